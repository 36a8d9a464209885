"""The first-order Gauss-Markov process behind slowly varying weather."""

import casadi as ca

from seafmu.model import Expr


def gauss_markov(value: Expr, draw: Expr, step: Expr, time_constant: Expr) -> Expr:
    """The exact step of dx/dt = −x/T + w for a process of unit variance. `draw` is a standard normal number."""
    decay = ca.exp(-step / time_constant)
    return decay * value + ca.sqrt(1 - decay**2) * draw
