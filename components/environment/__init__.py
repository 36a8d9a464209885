"""Current, wind and waves, and their loads."""
