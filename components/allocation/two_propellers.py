"""Allocation for two propellers that steer ±90°, which `TwinAllocator` and `TwoPropellerAllocator` share."""

from typing import Any

import casadi as ca

from seafmu.model import Expr, Input, Parameter, Point, Review, Velocity, derived
from seafmu.model.maths import clip, matrix

from ..actuators.inflow_law import InflowLaw

_NARROW = 0.1  # Assumed: units closer abeam than this share of their distance do not steer by differential thrust.
_HALVINGS = 14  # These find a share of the order to 0.01 %.


class TwoPropellers(InflowLaw, abstract=True):
    """The equations are those of `TwoPropellerAllocator`. An allocator adds its `places` and its ports."""

    failed: Any

    rest_share = Parameter(0.03, "1", "Share of the bollard pull below which a unit rests amidships", min=0, max=0.5)

    relative_velocity = Input(Velocity, "The hull's velocity through the water, for V", optional=True)

    def places(self) -> tuple[Point, Point]:
        raise NotImplementedError

    def are_apart(self) -> Expr:
        a, b = self.places()
        return ca.norm_2(a.vector - b.vector) > 1e-6

    def configuration(self) -> Expr:
        """T, which gives the wrench of (Fx1, Fy1, Fx2, Fy2)."""
        a, b = self.places()
        return matrix([[1, 0, 1, 0], [0, 1, 0, 1], [-a.y, a.x, -b.y, b.x]])

    @derived
    def pseudo_inverse(self) -> Expr:
        T = self.configuration()
        return T.T @ ca.inv(T @ T.T)

    def forces(self, tau: Expr) -> Expr:
        """(Fx1, Fy1, Fx2, Fy2), with no limits."""
        X, Y, N = ca.vertsplit(tau)
        force, alone = ca.vertcat(X, Y), []
        for unit, place in enumerate(self.places()):
            arm = ca.vertcat(-place.y, place.x)  # The moment of each newton ahead and to starboard.
            for_moment = arm * (N - ca.dot(arm, force)) / ca.fmax(ca.sumsqr(arm), 1e-12)
            alone.append((1 - self.failed[unit]) * (force + for_moment))
        return ca.if_else(self.any_lost(), ca.vertcat(*alone), self.pseudo_inverse @ tau)

    def any_lost(self) -> Expr:
        return ca.mmax(self.failed[:2])

    def rested(self, forces: Expr) -> Expr:
        """A unit's side force fades between twice the resting thrust and that thrust, and so does its angle.

        Differential thrust makes up the moment, where both units work and have thrust to spare. A unit that works
        alone rests along the line through the origin, since amidships its thrust would turn the boat.
        """
        rest = ca.fmax(self.rest_share * self.ahead_coefficient * self.max_speed**2, 1e-12)
        kept = [clip(ca.norm_2(force) / rest - 1, 0, 1) for force in ca.vertsplit(forces, 2)]
        lines = [ca.if_else(self.any_lost() * (p.x != 0), p.vector, ca.DM([1, 0])) for p in self.places()]
        along = ca.vertcat(
            *(line * ca.dot(line, f) / ca.sumsqr(line) for line, f in zip(lines, ca.vertsplit(forces, 2), strict=True))
        )
        faded = along + (forces - along) * ca.vertcat(kept[0], kept[0], kept[1], kept[1])
        a, b = self.places()
        _, _, moment = ca.vertsplit(self.configuration() @ (forces - faded))
        couple = moment * (b.y - a.y) / ca.fmax((b.y - a.y) ** 2, _NARROW**2 * ca.sumsqr(a.vector - b.vector))
        made_up = faded + (1 - self.any_lost()) * couple * ca.vertcat(1, 0, -1, 0)
        return ca.if_else(self.can_give(made_up), made_up, faded)

    def orders(self, forces: Expr) -> Expr:
        """Shaft speed and angle of the first unit, and then of the second, with no limit on the speeds."""
        rows = []
        for force, position in zip(ca.vertsplit(forces, 2), self.places(), strict=True):
            x, y = ca.vertsplit(force)
            direction = ca.if_else(x < 0, -1, 1)
            angle = ca.atan2(direction * y, ca.fabs(x))
            inflow = self.inflow_at(position, angle, self.relative_velocity)
            rows += [self.speed_for(direction * ca.norm_2(force), inflow), angle]
        return ca.vertcat(*rows)

    def fits(self, tau: Expr) -> Expr:
        return self.can_give(self.forces(tau))

    def can_give(self, forces: Expr) -> Expr:
        n1, _, n2, _ = ca.vertsplit(self.orders(forces))
        return ca.fmax(ca.fabs(n1), ca.fabs(n2)) <= self.max_speed

    def extended(self, base: Expr, extra: Expr) -> Expr:
        """`base` and as much of `extra` as the shaft speeds allow, by bisection."""
        share = 0
        for halvings in range(1, _HALVINGS + 1):
            trial = share + 0.5**halvings
            share = ca.if_else(self.fits(base + trial * extra), trial, share)
        return ca.if_else(self.fits(base + extra), base + extra, base + share * extra)

    def within_limits(self, order: Expr) -> Expr:
        """The order if it fits, and otherwise as much as fits of its moment, and then of its force."""
        X, Y, N = ca.vertsplit(order)
        moment = self.extended(ca.DM.zeros(3), ca.vertcat(0, 0, N))
        return ca.if_else(self.fits(order), order, self.extended(moment, ca.vertcat(X, Y, 0)))

    def review_values(self, review: Review) -> None:
        review.unused("inflow_coefficient", review.is_zero("relative_velocity"), "relative_velocity is not connected")
