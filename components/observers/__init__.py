"""Estimates of what is not measured."""
