"""The two steps of an extended Kalman filter."""

from collections.abc import Callable

import casadi as ca

from seafmu.model import Expr
from seafmu.model.maths import runge_kutta, with_jacobian


def predict(model: Callable[[Expr], Expr], x: Expr, P: Expr, Q: Expr, h: Expr) -> tuple[Expr, Expr]:
    """Step dx/dt = model(x) over h, and P ← Φ P Φᵀ + Q with Φ = I + A h + (A h)²/2 and A = ∂model/∂x."""
    _, A = with_jacobian(model, x)
    Phi = ca.DM.eye(x.numel()) + h * A + (h * A) @ (h * A) / 2
    return runge_kutta(model, x, h), _mirrored(Phi @ _mirrored(P) @ Phi.T + Q)


def correct(x: Expr, P: Expr, H: Expr, innovation: Expr, variance: Expr, valid: Expr = 1) -> tuple[Expr, Expr]:
    """x ← x + K e,    P ← P − K H P,    K = P Hᵀ / (H P Hᵀ + R), for one scalar measurement if it is valid."""
    PH = P @ H.T
    K = PH * (valid / (H @ PH + variance))
    return x + K * ca.if_else(valid, innovation, 0), _mirrored(P - K @ PH.T)


def _mirrored(P: Expr) -> Expr:
    """The upper triangle on both sides: exactly symmetric, for half the work."""
    return ca.triu2symm(ca.triu(P))
