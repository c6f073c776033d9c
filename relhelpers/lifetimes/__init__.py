"""`Lifetime`, the laws and the blocks. Start at `lifetime`."""
