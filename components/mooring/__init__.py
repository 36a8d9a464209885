"""Mooring lines, and finding a broken one."""
