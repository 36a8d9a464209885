"""The quadratic programme inside `QpAllocator`: least effort for a wrench, with each unit's force in a convex slice.

Source: our own method, which maximises the Lagrange dual of this problem.

    minimise  Σ |fi − bi|² / (2 ci) + sᵀ Q s / 2    with    s = τ − Σ Bi fi,    fi in its slice

For a multiplier λ = Q s, each force is the point of its slice nearest to bi + ci Biᵀ λ. So only the three numbers of λ
are unknown, however many units there are, and no iterate ever breaks a limit. Newton's method with a line search
finds them.
"""

import operator
from collections.abc import Callable
from typing import NamedTuple

import casadi as ca

from seafmu.model import Expr
from seafmu.model.loops import each_field, iterate, optional, subroutine
from seafmu.model.maths import clip, with_jacobian

# The solver's settings are our own choices. Forces are in units of the largest thrust.
MAX_STEPS = 48  # Of Newton's method, and of each line search.
TOLERANCE = 1e-9  # On the residual.
SHORTEST_STEP = 1e-12  # As a share of Newton's full step.
FLAT_ENOUGH = 0.1  # A line search ends where the dual's slope has fallen to this share of the first.
NO_CEILING = 1e300  # Above any cost, and finite, so that arithmetic with it is safe.
FEW = 4  # Up to so many units have a solver of their own, so that they do not pay for the unused ones.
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


class _Assessment(NamedTuple):
    """Of one λ: twice the cost of its forces, twice the dual, which no forces can cost less than, and s − Q⁻¹ λ."""

    cost: Expr
    bound: Expr
    residual: Expr


class _Iterate(NamedTuple):
    multiplier: Expr
    done: Expr


class _Bracket(NamedTuple):
    """Shares of Newton's full step. The best lies between `low` and `high`."""

    low: Expr
    high: Expr
    trial: Expr
    found: Expr


def nearest(slices: Slices, x: Expr, y: Expr) -> Forces:
    """For each unit, the point of its slice that is nearest to (x, y)."""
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
    projection = (along - slices.near) * edge + across * slices.corner_y
    share = clip(projection / (edge**2 + slices.corner_y**2 + TINY), 0, 1)
    a = ca.if_else(on_arc, slices.centre + (along - slices.centre) * radius / distance, slices.near + share * edge)
    b = side * ca.if_else(on_arc, across * radius / distance, share * slices.corner_y)
    return Forces(
        ca.if_else(inside, x, slices.cos * a - slices.sin * b),
        ca.if_else(inside, y, slices.sin * a + slices.cos * b),
    )


def wrench_of(units: Arrangement, forces: Forces) -> Expr:
    """Σ Bi fi"""
    return ca.vertcat(ca.sum1(forces.x), ca.sum1(forces.y), ca.sum1(units.x * forces.y - units.y * forces.x))


def asked_of(units: Arrangement, multiplier: Expr) -> Forces:
    """bi + ci Biᵀ λ, which are the forces with no limits."""
    x, y, n = ca.vertsplit(multiplier)
    return Forces(
        units.preferred_x + units.capacity * (x - units.y * n), units.preferred_y + units.capacity * (y + units.x * n)
    )


def solver_for(count: Expr) -> Callable[..., Solution]:
    """`solve` as one piece of C, for the first `count` units."""
    for_few, for_all = optional(solve), optional(solve)

    def either(units: Arrangement, slices: Slices, *rest: Expr) -> Solution:
        few_units, few_slices = (
            each_field(lambda column: ca.vertcat(*ca.vertsplit(column)[:FEW]), record) for record in (units, slices)
        )
        few = for_few(count <= FEW, few_units, few_slices, *rest)
        unused = ca.DM.zeros(slices.cos.numel() - FEW)
        few = few._replace(forces=each_field(lambda column: ca.vertcat(column, unused), few.forces))
        found: Solution = each_field(operator.add, few, for_all(count > FEW, units, slices, *rest))
        return found

    return subroutine(either)


def solve(units: Arrangement, slices: Slices, tau: Expr, guess: Expr, ceiling: Expr) -> Solution:
    """It starts from λ = `guess`. Every λ bounds the cost from below, so it gives up once that passes `ceiling`."""

    def forces_for(multiplier: Expr) -> Forces:
        return nearest(slices, *asked_of(units, multiplier))

    def residual(multiplier: Expr) -> Expr:
        """s − Q⁻¹ λ, which is the gradient of the dual, and zero at the solution."""
        return tau - wrench_of(units, forces_for(multiplier)) - units.softness * multiplier

    def assess(multiplier: Expr) -> _Assessment:
        f = forces_for(multiplier)
        squares = (f.x - units.preferred_x) ** 2 + (f.y - units.preferred_y) ** 2
        effort = ca.sum1(squares / ca.fmax(units.capacity, 1e-12))  # A unit with no capacity has no force.
        s = tau - wrench_of(units, f)
        return _Assessment(
            cost=effort + ca.sum1(s**2 / units.softness),
            bound=effort + ca.dot(multiplier, 2 * s - units.softness * multiplier),
            residual=s - units.softness * multiplier,
        )

    def judged(multiplier: Expr, tolerance: float) -> _Iterate:
        found = assess(multiplier)
        return _Iterate(multiplier, ca.logic_or(ca.norm_inf(found.residual) < tolerance, found.bound > ceiling))

    shared_residual = subroutine(residual)

    def newton(now: _Iterate) -> _Iterate:
        r, J = with_jacobian(residual, now.multiplier)
        direction = -ca.solve(J, r)
        first_slope = ca.dot(direction, r) + 1e-300  # It is divided by, and is zero at the solution.

        # Where units are at their limits the full step is far too long, so the search halves on a log scale.
        def search(bracket: _Bracket) -> _Bracket:
            trial = bracket.trial
            slope = ca.dot(direction, shared_residual(now.multiplier + trial * direction)) / first_slope
            too_short = slope > 0
            found = ca.logic_or(ca.fabs(slope) < FLAT_ENOUGH, ca.logic_and(too_short, trial == 1))
            low, high = ca.if_else(too_short, trial, bracket.low), ca.if_else(too_short, bracket.high, trial)
            return _Bracket(low, high, ca.if_else(found, trial, ca.sqrt(low * high)), found)

        whole = _Bracket(low=SHORTEST_STEP, high=1, trial=1, found=False)
        length = iterate(search, whole, MAX_STEPS, unless=lambda bracket: bracket.found).trial
        return judged(now.multiplier + length * direction, TOLERANCE)

    # With no tolerance on the guess, the forces follow even the smallest change of τ.
    multiplier = iterate(newton, judged(guess, tolerance=0), MAX_STEPS, unless=lambda now: now.done).multiplier
    forces = forces_for(multiplier)
    miss = (tau - wrench_of(units, forces)) / ca.sqrt(units.softness)
    return Solution(forces, multiplier, assess(multiplier).cost, miss)
