"""Sums and sources of signals."""
