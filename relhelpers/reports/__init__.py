"""Run a notebook into HTML, PDF and an index. Knows nothing about reliability."""
