"""Answers as plain text for a terminal. Reports share some of their rows."""
