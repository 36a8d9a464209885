"""The quadratic programme inside `QpAllocator`: least effort for a wrench, with each unit's force in a convex slice.

    minimise  Σ |fi|² / (2 ci) + sᵀ Q s / 2    with    s = τ − Σ Bi fi,    fi in its slice

For a multiplier λ = Q s, each force is the point of its slice nearest to ci Biᵀ λ. So only the three numbers of λ are
unknown, whatever the layout, and no iterate ever breaks a limit. Newton's method with a line search finds them.
"""

from typing import NamedTuple

import casadi as ca

from seafmu.model import Expr
from seafmu.model.loops import iterate, subroutine
from seafmu.model.maths import clip, with_jacobian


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


class Layout(NamedTuple):
    """Where the units are, how freely each is used (c), and the diagonal of Q⁻¹."""

    x: Expr
    y: Expr
    capacity: Expr
    softness: Expr


def nearest(slices: Slices, x: Expr, y: Expr) -> tuple[Expr, Expr]:
    along, across = slices.cos * x + slices.sin * y, slices.cos * y - slices.sin * x
    side, across = ca.if_else(across < 0, -1, 1), ca.fabs(across)

    spoke = slices.corner_x - slices.centre
    radius = ca.sqrt(spoke**2 + slices.corner_y**2)
    distance = ca.sqrt((along - slices.centre) ** 2 + across**2 + 1e-30)
    edge = slices.corner_x - slices.near
    faces_arc = (along - slices.centre) * radius >= spoke * distance
    inside = ca.logic_and(
        ca.if_else(faces_arc, distance <= radius, across * edge <= (along - slices.near) * slices.corner_y), radius > 0
    )
    on_arc = ca.logic_and(faces_arc, radius > 0)

    share = clip(
        ((along - slices.near) * edge + across * slices.corner_y) / (edge**2 + slices.corner_y**2 + 1e-30), 0, 1
    )
    a = ca.if_else(on_arc, slices.centre + (along - slices.centre) * radius / distance, slices.near + share * edge)
    b = side * ca.if_else(on_arc, across * radius / distance, share * slices.corner_y)
    return ca.if_else(inside, x, slices.cos * a - slices.sin * b), ca.if_else(
        inside, y, slices.sin * a + slices.cos * b
    )


def wrench_of(layout: Layout, x: Expr, y: Expr) -> Expr:
    return ca.vertcat(ca.sum1(x), ca.sum1(y), ca.sum1(layout.x * y - layout.y * x))


def solve(layout: Layout, slices: Slices, tau: Expr, guess: Expr, ceiling: Expr) -> Expr:
    """The x and y forces of the units, λ and twice the cost, as one column.

    It starts from λ = `guess`. Every λ gives a lower bound on the cost, so it gives up once that passes `ceiling`.
    """

    def forces(multiplier: Expr) -> tuple[Expr, Expr]:
        x, y = multiplier[0] - layout.y * multiplier[2], multiplier[1] + layout.x * multiplier[2]
        return nearest(slices, layout.capacity * x, layout.capacity * y)

    def residual(multiplier: Expr) -> Expr:
        return tau - wrench_of(layout, *forces(multiplier)) - layout.softness * multiplier

    def assess(multiplier: Expr) -> tuple[Expr, Expr, Expr]:
        """Twice the cost of this λ's forces, twice the lower bound, and the residual."""
        x, y = forces(multiplier)
        effort, miss = ca.sum1((x**2 + y**2) / ca.fmax(layout.capacity, 1e-12)), tau - wrench_of(layout, x, y)
        bound = effort + ca.dot(multiplier, 2 * miss - layout.softness * multiplier)
        return effort + ca.sum1(miss**2 / layout.softness), bound, miss - layout.softness * multiplier

    evaluate = subroutine(residual, (3, 1))

    def newton(state: Expr) -> Expr:
        multiplier = state[:3]
        r, J = with_jacobian(residual, multiplier)
        direction = -ca.solve(J, r)
        slope = ca.dot(direction, r)

        # Where units are at their limits the full step is far too long, so the search halves on a log scale.
        def search(bracket: Expr) -> Expr:
            low, high, trial, _ = ca.vertsplit(bracket)
            left = ca.dot(direction, evaluate(multiplier + trial * direction)) / (slope + 1e-300)
            found = ca.logic_or(ca.fabs(left) < 0.1, ca.logic_and(left > 0, trial == 1))
            low, high = ca.if_else(left > 0, trial, low), ca.if_else(left > 0, high, trial)
            return ca.vertcat(low, high, ca.if_else(found, trial, ca.sqrt(low * high)), found)

        length = iterate(search, ca.vertcat(1e-12, 1, 1, 0), 48, unless=lambda bracket: bracket[3])[2]
        return judged(multiplier + length * direction, 1e-9)

    def judged(multiplier: Expr, tolerance: float) -> Expr:
        _, bound, r = assess(multiplier)
        return ca.vertcat(multiplier, ca.logic_or(ca.norm_inf(r) < tolerance, bound > ceiling))

    multiplier = iterate(newton, judged(guess, 0), 48, unless=lambda state: state[3])[:3]
    return ca.vertcat(*forces(multiplier), multiplier, assess(multiplier)[0])
