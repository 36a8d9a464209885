"""The quadratic programme inside `QpAllocator`: least effort for a wrench, with each unit's force in a convex slice.

Source: our own method, which maximises the Lagrange dual of this problem.

    minimise  Σ |fi − bi|² / (2 ci) + sᵀ Q s / 2    with    s = τ − Σ Bi fi,    fi in its slice

For a multiplier λ = Q s, each force is the point of its slice nearest to bi + ci Biᵀ λ. So only the three numbers of λ
are unknown, however many units there are, and no iterate ever breaks a limit. Newton's method with a line search
finds them.
"""

from functools import partial
from typing import NamedTuple

import casadi as ca

from seafmu.model import Expr
from seafmu.model.loops import each_field, iterate
from seafmu.model.maths import clip, matrix

# The solver's settings are our own choices. Forces are in units of the largest thrust.
MAX_TRIALS = 1024  # Values of λ, in all steps and their line searches. With a power of 4 the C has the step once.
TOLERANCE = 1e-9  # On the residual.
SHORTEST_STEP = 1e-12  # As a share of Newton's full step.
FLAT_ENOUGH = 0.1  # A line search ends where the dual's slope has fallen to this share of the first,
NARROWEST = 1e-12  # or where its bracket is down to this share of the step.
NO_CEILING = 1e300  # Above any cost, and finite, so that arithmetic with it is safe.
TINY = 1e-30  # Keeps a squared length that is divided by from being zero.


class Slices(NamedTuple):
    """Columns, with an entry for each unit. In a unit's own frame, whose x axis is (cos, sin), its slice is symmetric.

    It runs from (near, 0) along a straight edge to the corner, and from there along an arc about (centre, 0) to the
    axis. A corner on the axis, with centre = corner_x, makes it a line segment.
    """

    cos: Expr
    sin: Expr
    near: Expr
    corner_x: Expr
    corner_y: Expr
    centre: Expr


class Arrangement(NamedTuple):
    """Where the units are, how freely each is used (c), the force that costs it nothing (b), and Q⁻¹'s diagonal."""

    x: Expr
    y: Expr
    capacity: Expr
    preferred_x: Expr
    preferred_y: Expr
    softness: Expr


class Forces(NamedTuple):
    """Columns, with each unit's force ahead and to starboard."""

    x: Expr
    y: Expr


class Solution(NamedTuple):
    """The forces, λ, twice the cost, and √Q s, whose square is the part of it that is for missing the order."""

    forces: Forces
    multiplier: Expr
    cost: Expr
    miss: Expr


class _Freedom(NamedTuple):
    """Columns, with the symmetric Jacobian of each unit's nearest point."""

    xx: Expr
    xy: Expr
    yy: Expr


class _Assessment(NamedTuple):
    """Of one λ. No forces can cost less than half of `bound`, which is twice the dual."""

    solution: Solution
    bound: Expr
    residual: Expr  # s − Q⁻¹ λ, which is the gradient of the dual, and zero at the solution.
    curvature: Expr  # The dual's Hessian, negated.


class _Search(NamedTuple):
    """Along one of Newton's steps. The best share of it lies between `low` and `high`, and `trial` is tried next."""

    start: Expr
    step: Expr
    first_slope: Expr
    low: Expr
    high: Expr
    trial: Expr
    done: Expr


def nearest(slices: Slices, x: Expr, y: Expr) -> Forces:
    """For each unit, the point of its slice that is nearest to (x, y)."""
    return _projection(slices, x, y)[0]


def _projection(slices: Slices, x: Expr, y: Expr) -> tuple[Forces, _Freedom]:
    along, across = slices.cos * x + slices.sin * y, slices.cos * y - slices.sin * x
    side, across = ca.if_else(across < 0, -1, 1), ca.fabs(across)

    # The spoke from the arc's centre to the corner parts the points that face the arc from those that face the edge.
    spoke = slices.corner_x - slices.centre
    radius = ca.sqrt(spoke**2 + slices.corner_y**2)
    distance = ca.sqrt((along - slices.centre) ** 2 + across**2 + TINY)
    edge = slices.corner_x - slices.near
    faces_arc = (along - slices.centre) * radius >= spoke * distance
    within_edge = across * edge <= (along - slices.near) * slices.corner_y
    inside = ca.logic_and(ca.if_else(faces_arc, distance <= radius, within_edge), radius > 0)
    on_arc = ca.logic_and(faces_arc, radius > 0)

    # (a, b) is the nearest point of the arc, or of the edge, in the unit's own frame.
    per_edge, shrink = 1 / (edge**2 + slices.corner_y**2 + TINY), radius / distance
    projection = ((along - slices.near) * edge + across * slices.corner_y) * per_edge
    share = clip(projection, 0, 1)
    a = ca.if_else(on_arc, slices.centre + (along - slices.centre) * shrink, slices.near + share * edge)
    b = side * ca.if_else(on_arc, across * shrink, share * slices.corner_y)
    forces = Forces(
        ca.if_else(inside, x, slices.cos * a - slices.sin * b),
        ca.if_else(inside, y, slices.sin * a + slices.cos * b),
    )

    # From outside, the point moves only along the outline's tangent, and in a corner not at all.
    a, b = ca.if_else(on_arc, -across, edge), side * ca.if_else(on_arc, along - slices.centre, slices.corner_y)
    tx, ty = slices.cos * a - slices.sin * b, slices.sin * a + slices.cos * b
    gain = (1 - inside) * ca.if_else(on_arc, shrink / distance**2, (share == projection) * per_edge)
    return forces, _Freedom(inside + gain * tx * tx, gain * tx * ty, inside + gain * ty * ty)


def wrench_of(units: Arrangement, forces: Forces) -> Expr:
    """Σ Bi fi"""
    return ca.vertcat(ca.sum1(forces.x), ca.sum1(forces.y), ca.sum1(units.x * forces.y - units.y * forces.x))


def asked_of(units: Arrangement, multiplier: Expr) -> Forces:
    """bi + ci Biᵀ λ, which are the forces with no limits."""
    x, y, n = ca.vertsplit(multiplier)
    return Forces(
        units.preferred_x + units.capacity * (x - units.y * n), units.preferred_y + units.capacity * (y + units.x * n)
    )


def _assess(units: Arrangement, slices: Slices, tau: Expr, multiplier: Expr) -> _Assessment:
    f, freedom = _projection(slices, *asked_of(units, multiplier))
    squares = (f.x - units.preferred_x) ** 2 + (f.y - units.preferred_y) ** 2
    effort = ca.sum1(squares / ca.fmax(units.capacity, 1e-12))  # A unit with no capacity has no force.
    s = tau - wrench_of(units, f)
    miss = s / ca.sqrt(units.softness)

    xx, xy, yy = (units.capacity * column for column in freedom)
    xn, yn = units.x * xy - units.y * xx, units.x * yy - units.y * xy
    rows = [[xx, xy, xn], [xy, yy, yn], [xn, yn, units.x * yn - units.y * xn]]
    return _Assessment(
        Solution(f, multiplier, effort + ca.sumsqr(miss), miss),
        bound=effort + ca.dot(multiplier, 2 * s - units.softness * multiplier),
        residual=s - units.softness * multiplier,
        curvature=matrix([[ca.sum1(column) for column in row] for row in rows]) + ca.diag(units.softness),
    )


def solve(units: Arrangement, slices: Slices, tau: Expr, guess: Expr, ceiling: Expr) -> Solution:
    """It starts from λ = `guess`. Every λ bounds the cost from below, so it gives up once that passes `ceiling`."""

    def try_next(now: _Search) -> _Search:
        multiplier, trial = now.start + now.trial * now.step, now.trial
        _, bound, residual, curvature = _assess(units, slices, tau, multiplier)
        # With no tolerance on the guess, the forces follow even the smallest change of τ.
        done = ca.logic_or((trial > 0) * (ca.norm_inf(residual) < TOLERANCE), bound > ceiling)

        # Where units are at their limits the full step is far too long, so the search halves on a log scale.
        # It takes Newton's step along the line instead where that stays within the bracket.
        slope = ca.dot(now.step, residual)
        low, high = ca.if_else(slope > 0, trial, now.low), ca.if_else(slope > 0, now.high, trial)
        level = trial + slope / (ca.bilin(curvature, now.step, now.step) + 1e-300)
        trial = ca.if_else((low < level) * (level < high), level, ca.sqrt(low * high))
        found = ca.logic_or(ca.fabs(slope) <= FLAT_ENOUGH * now.first_slope, high - low <= NARROWEST * high)

        step = ca.solve(curvature, residual)
        onward = _Search(multiplier, step, ca.dot(step, residual), SHORTEST_STEP, high=1, trial=1, done=done)
        closer = now._replace(low=low, high=high, trial=trial)
        following: _Search = each_field(partial(ca.if_else, ca.logic_or(found, done)), onward, closer)
        return following

    first = _Search(guess, step=ca.DM.zeros(3), first_slope=0, low=0, high=0, trial=0, done=False)
    return _assess(units, slices, tau, iterate(try_next, first, MAX_TRIALS, unless=lambda now: now.done).start).solution
