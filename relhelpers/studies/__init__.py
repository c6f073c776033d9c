"""The mathematics of one paper each."""
