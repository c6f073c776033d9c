"""One question about a system each."""
