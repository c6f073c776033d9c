"""How much each unit matters to a system."""
