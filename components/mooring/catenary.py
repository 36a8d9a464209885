"""One elastic catenary line in segments, on a flat seabed with no friction.

A segment of unstretched length L, weight w per length and stiffness EA, with the vertical force V at its top and
Vb = max(V − w L, 0) at its foot, spans

    x = L − (V − Vb)/w + (H/w) ln((V + T)/(Vb + Tb)) + H L/EA,    z = (T − Tb)/w + (V² − Vb²)/(2 w EA)

where T = √(H² + V²). Newton's method finds the H and V at the fairlead for which the spans add up.
"""

import casadi as ca

from seafmu.model import Expr
from seafmu.model.loops import iterate
from seafmu.model.maths import clip, with_jacobian


def span(forces: Expr, segments: Expr) -> Expr:
    """Horizontal and vertical. `segments` has a column (L, w, EA) for each, from the anchor up. L may be zero."""
    H, V, x, z = forces[0], forces[1], 0, 0
    T = ca.sqrt(H**2 + V**2)
    for segment in reversed(ca.horzsplit(segments)):
        length, w, EA = ca.vertsplit(segment)
        hanging = ca.if_else(w * length < V, w * length, V)  # The weight that is off the seabed.
        V_foot = V - hanging
        T_foot = ca.sqrt(H**2 + V_foot**2)
        rise = hanging * (V + V_foot) / (T + T_foot)  # T − Tb, with no cancellation in a taut line.
        x += length - hanging / w + H / w * ca.log1p((hanging + rise) / (V_foot + T_foot)) + H * length / EA
        z += rise / w + hanging * (V + V_foot) / (2 * w * EA)
        V, T = V_foot, T_foot
    return ca.vertcat(x, z)


def solve(distance: Expr, height: Expr, segments: Expr) -> Expr:
    """H, V and the slope dH/d(distance). A slack or vertical line has H = 0."""
    lengths = segments[0, :]
    length, weight = ca.sum2(lengths), ca.dot(lengths, segments[1, :])
    least = 1e-9 * weight  # H never gets smaller, which keeps the logarithm finite.

    # The first guess is the parabola of an even line that lies on the seabed, plus what any stretch would need.
    w, chord = weight / length, ca.sqrt(distance**2 + height**2)
    stretch = ca.fmax(chord - length, 0) / ca.sum2(lengths / segments[2, :]) / chord
    ratio = clip((length - distance) / height, 0.05, 1)
    H = w * height * (1 - ratio**2) ** 2 / (4.5 * ratio**2) + stretch * distance
    start = ca.vertcat(ca.fmax(H, least), ca.sqrt(w * height * (w * height + 2 * H)) + stretch * height, 0, 0, 0, 1)

    def newton(state: Expr) -> Expr:
        (H, V), (reached, J) = ca.vertsplit(state[:2]), with_jacobian(lambda forces: span(forces, segments), state[:2])
        short_x, short_z = ca.vertsplit(ca.vertcat(distance, height) - reached)
        slope = 1 / (J[0, 0] - J[0, 1] * J[1, 0] / J[1, 1])
        new_H = clip(H + slope * (short_x - J[0, 1] / J[1, 1] * short_z), ca.fmax(H / 4, least), 8 * H + w * height)
        new_H = ca.if_else(ca.logic_and(H < 1e-3 * V, new_H == H / 4), ca.fmax(H / 100, least), new_H)
        new_V = clip(V + (short_z - J[1, 0] * (new_H - H)) / J[1, 1], V / 3, 8 * V)
        done = ca.logic_and(ca.fabs(new_H - H) <= 1e-7 * H, ca.fabs(new_V - V) <= 1e-7 * V)

        # Where a heavy segment lifts off the seabed, full steps can swing to and fro. They are then shortened.
        last_change, share = state[4], state[5]
        swings = (new_V - V) * last_change < -0.5 * last_change**2
        share = ca.if_else(swings, share / 2, ca.fmin(1.3 * share, 1))
        return ca.vertcat(new_H + (1 - share) * (H - new_H), V + share * (new_V - V), slope, done, new_V - V, share)

    H, V, slope = ca.vertsplit(iterate(newton, start, 64, unless=lambda state: state[3])[:3])
    return ca.vertcat(H * (least < H), V, slope * (least < H))
