"""Loading, initialising and stepping FMUs."""
