"""One elastic catenary line in segments, on a flat seabed with no friction.

Source: Strand, Sørensen and Fossen, "Design of Automatic Thruster Assisted Position Mooring Systems for Ships",
equation 8, gives one segment that does not stretch. The stretch is Hooke's law, and the iteration is our own.

A segment of unstretched length L, weight w per length and stiffness EA, with the vertical force V at its top and
Vb = max(V − w L, 0) at its foot, spans

    x = L − (V − Vb)/w + (H/w) ln((V + T)/(Vb + Tb)) + H L/EA,    z = (T − Tb)/w + (V² − Vb²)/(2 w EA)

where T = √(H² + V²). Newton's method finds the H and V at the fairlead for which the spans add up.
"""

from typing import NamedTuple

import casadi as ca

from seafmu.model import Expr
from seafmu.model.loops import iterate
from seafmu.model.maths import clip, with_jacobian

# The iteration's settings are our own choices. They bear on how soon it gets to the solution, which they do not move.
MAX_STEPS = 64
TOLERANCE = 1e-7  # It ends when a step changes H and V by less than this share.
LEAST_H = 1e-9  # Times the line's weight. This keeps the logarithm finite, and a line that comes down to it is slack.
LEAST_SPARE = 0.05  # For the first guess, a line has at least so much spare length per height.
MOST_GROWTH = 8  # One step multiplies H or V by no more than about this,
MOST_H_FALL, MOST_V_FALL = 4, 3  # and divides them by no more than these, so they stay positive.
NEARLY_SLACK, SLACK_H_FALL = 1e-3, 100  # Below the first as H/V, a falling H is divided by the second.
SWING = 0.5  # A step that takes back more than this share of the last one is a swing, and halves the steps.
RECOVERY = 1.3  # Any other step lengthens them by this factor. It is below 2, so a swing outweighs a recovery.


class Segments(NamedTuple):
    """L, w and EA, as columns with an entry for each segment, from the anchor up. L may be zero."""

    length: Expr
    weight: Expr
    stiffness: Expr


class Pull(NamedTuple):
    """The horizontal and vertical forces at the fairlead, and dH/d(distance)."""

    H: Expr
    V: Expr
    slope: Expr


class _Iterate(NamedTuple):
    """With the last full step in V, and the share of a full step that is taken."""

    pull: Pull
    done: Expr
    V_step: Expr
    share: Expr


def span(forces: Expr, segments: Segments) -> Expr:
    """x and z of the whole line for H and V at the fairlead, summed from there down."""
    H, V = ca.vertsplit(forces)
    x, z, T = 0, 0, ca.sqrt(H**2 + V**2)
    for L, w, EA in reversed(list(zip(*map(ca.vertsplit, segments), strict=True))):
        hanging = ca.if_else(w * L < V, w * L, V)  # V − Vb, the weight that is off the seabed.
        V_foot = V - hanging
        T_foot = ca.sqrt(H**2 + V_foot**2)
        rise = hanging * (V + V_foot) / (T + T_foot)  # T − Tb, with no cancellation in a taut line.
        x += L - hanging / w + H / w * ca.log1p((hanging + rise) / (V_foot + T_foot)) + H * L / EA
        z += rise / w + hanging * (V + V_foot) / (2 * w * EA)
        V, T = V_foot, T_foot
    return ca.vertcat(x, z)


def first_guess(distance: Expr, height: Expr, length: Expr, w: Expr, compliance: Expr) -> tuple[Expr, Expr]:
    """H and V of an even line that lies partly on the seabed, plus what any stretch would need.

    A shallow catenary is the parabola z = w x² / (2 H), whose arc is longer than x by 2 z² / (3 x). With that spare
    length per height as r, H = w z / (4.5 r²). The factor (1 − r²)² takes H to zero where the line hangs straight down.
    V is the weight of the hanging length, which is √(z (z + 2 H/w)) by equation 8.
    """
    chord = ca.sqrt(distance**2 + height**2)
    stretch = ca.fmax(chord - length, 0) / compliance / chord  # The tension of a straight line, per length of chord.
    r = clip((length - distance) / height, LEAST_SPARE, 1)
    H = w * height * (1 - r**2) ** 2 / (4.5 * r**2) + stretch * distance
    return H, ca.sqrt(w * height * (w * height + 2 * H)) + stretch * height


def solve(distance: Expr, height: Expr, segments: Segments) -> Pull:
    """The pull on a fairlead so far from the anchor, and so high above it. A slack or vertical line has H = 0."""
    length, weight = ca.sum1(segments.length), ca.dot(segments.length, segments.weight)
    w, least = weight / length, LEAST_H * weight

    def newton(now: _Iterate) -> _Iterate:
        H, V, _ = now.pull
        reached, J = with_jacobian(lambda forces: span(forces, segments), ca.vertcat(H, V))
        short_x, short_z = ca.vertsplit(ca.vertcat(distance, height) - reached)
        dx_dH, dz_dH, dx_dV, dz_dV = ca.vertsplit(ca.vec(J))

        # Newton's step, with V eliminated, so that V can follow the step in H that the limits allow.
        slope = 1 / (dx_dH - dx_dV * dz_dH / dz_dV)
        new_H = H + slope * (short_x - dx_dV / dz_dV * short_z)
        new_H = clip(new_H, ca.fmax(H / MOST_H_FALL, least), MOST_GROWTH * H + w * height)
        going_slack = ca.logic_and(H < NEARLY_SLACK * V, new_H == H / MOST_H_FALL)
        new_H = ca.if_else(going_slack, ca.fmax(H / SLACK_H_FALL, least), new_H)
        new_V = clip(V + (short_z - dz_dH * (new_H - H)) / dz_dV, V / MOST_V_FALL, MOST_GROWTH * V)
        done = ca.logic_and(ca.fabs(new_H - H) <= TOLERANCE * H, ca.fabs(new_V - V) <= TOLERANCE * V)

        # Where a heavy segment lifts off the seabed, full steps can swing to and fro. They are then shortened.
        swings = (new_V - V) * now.V_step < -SWING * now.V_step**2
        share = ca.if_else(swings, now.share / 2, ca.fmin(RECOVERY * now.share, 1))
        pull = Pull(new_H + (1 - share) * (H - new_H), V + share * (new_V - V), slope)
        return _Iterate(pull, done, new_V - V, share)

    H, V = first_guess(distance, height, length, w, compliance=ca.sum1(segments.length / segments.stiffness))
    start = _Iterate(Pull(ca.fmax(H, least), V, slope=0), done=False, V_step=0, share=1)
    H, V, slope = iterate(newton, start, MAX_STEPS, unless=lambda now: now.done).pull
    return Pull(H * (least < H), V, slope * (least < H))
