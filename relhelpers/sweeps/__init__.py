"""The parts of a sweep: what is run, the processes that run it, and the rows that it keeps."""
