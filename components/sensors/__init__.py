"""Measurements, with noise and bias."""
