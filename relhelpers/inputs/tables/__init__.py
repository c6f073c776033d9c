"""Tables as people save them, and the logs and lists that they hold. Start at `table`."""
