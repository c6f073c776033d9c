"""Compute a report's results again from what it carries. A report is input, and is not trusted."""
