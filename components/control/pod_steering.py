"""From the force that one azimuth thruster should give to its shaft speed and its angle."""

import math

import casadi as ca

from seafmu.model import Component, Expr, Parameter
from seafmu.model.maths import clip, wrap


class PodSteering(Component, abstract=True):
    """A pod turns to the nearer end of the line of the wanted force, and its shaft reverses for the far end.

    Forces are columns (X, Y), in terms of the shaft speed that gives them. `surge_share` is what a miss in X costs, for
    each such miss in Y.
    """

    max_speed = Parameter(40, "rad/s", "Highest shaft speed to order, either way", above=0)
    max_angle = Parameter(math.pi, "rad", "Largest azimuth to order, either way; see reversal_margin", min=math.pi / 2)
    max_turn_rate = Parameter("120 deg/s", "rad/s", "Fastest change of an ordered azimuth", above=0)
    reversal_margin = Parameter("30 deg", "rad", "How far past abeam a pod turns before its shaft reverses", min=0)

    def within_reach(self, force: Expr) -> Expr:
        """The side force, which steers, comes first."""
        y = clip(force[1], -self.max_speed, self.max_speed)
        left = ca.sqrt(self.max_speed**2 - y**2)
        return ca.vertcat(clip(force[0], -left, left), y)

    def best_speed(self, force: Expr, angle: Expr, surge_share: Expr) -> tuple[Expr, Expr]:
        """The shaft speed that comes nearest to the force at this angle, and the size of what it misses."""
        weights = ca.vertcat(surge_share, 1)
        wanted, along = weights * force, weights * ca.vertcat(ca.cos(angle), ca.sin(angle))
        speed = ca.dot(wanted, along) / ca.sumsqr(along)
        return clip(speed, -self.max_speed, self.max_speed), ca.norm_2(wanted - speed * along)

    def turn_toward(self, force: Expr, angle: Expr, surge_share: Expr, dead_band: Expr) -> Expr:
        """How far to turn from this angle. It is nothing while the miss is within the dead band."""
        limit = ca.fmin(self.max_angle, math.pi / 2 + self.reversal_margin)
        nearer = angle + wrap(2 * (ca.atan2(force[1], force[0]) - angle)) / 2
        allowed = clip(nearer, -limit, limit)
        worth_reversing = ca.logic_and(allowed != nearer, self.best_speed(force, allowed, surge_share)[1] > dead_band)
        target = ca.if_else(worth_reversing, nearer - math.pi * ca.sign(nearer), allowed)
        miss = self.best_speed(force, angle, surge_share)[1]
        return (target - angle) * ca.fmax(miss - dead_band, 0) / ca.fmax(miss, 1e-12)
