"""Propellers, thrusters and rudders."""
