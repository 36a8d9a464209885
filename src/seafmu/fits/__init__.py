"""Fitting coefficients to tables of measurements."""
