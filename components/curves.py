"""Curves whose points are parameters."""

import casadi as ca

from seafmu.model import Expr
from seafmu.model.maths import clip


def evenly_spaced(points: Expr, share: Expr) -> Expr:
    """Straight lines through points that are evenly spaced from a `share` of 0 to 1. It is level beyond them.

    `points` has a column for each curve, and the result a row for each.
    """
    spans = points.size1() - 1
    passed = clip(share * spans - ca.DM(range(spans)), 0, 1)
    return points[0, :].T + (points[1:, :] - points[:-1, :]).T @ passed


def fade(value: Expr, start: Expr, end: Expr) -> Expr:
    """1 up to `start` and 0 from `end` on, with no kink."""
    s = clip((value - start) / (end - start), 0, 1)
    return 1 - s**2 * (3 - 2 * s)
