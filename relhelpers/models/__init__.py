"""Model files. Start at `loading`; `keys` defines the format."""
