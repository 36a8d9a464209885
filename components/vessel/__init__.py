"""Equations of motion of hulls."""
