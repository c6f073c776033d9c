"""Fault trees in the Open-PSA Model Exchange Format: reading them, and writing a model as one."""
