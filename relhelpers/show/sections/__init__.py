"""Whole sections of the reports on a model, a sweep or a failure log."""
