"""Keeping Ctrl-C for a moment when it can be handled."""

from seafmu.interrupts import holding_ctrl_c as holding_ctrl_c
