"""Generating and sharing out power."""
