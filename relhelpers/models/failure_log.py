"""A failure log that is read by itself, to fit laws to."""

from relhelpers.inputs.tables.failure_log import load_failures

__all__ = ["load_failures"]
