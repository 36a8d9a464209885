import casadi as ca

from seafmu.model import Array, Expr, Input, Parameter, Pose, Sampled
from seafmu.model.maths import rotation

from .reference_filter import ReferenceFilter


class ShipReference(ReferenceFilter):
    """The reference of a ship that also sails: it stands by meanwhile, and takes the ship to a route's stops.

        |(surge acceleration / its limit, sway acceleration / its limit)| ≤ 1

    It is a `ReferenceFilter` in all else. On standby it moves with the vessel, and the end of a standby is a handover.
    When `arriving` turns true, the target becomes `destination`, until the setpoint next changes.

    Source: our own.
    """

    max_acceleration = Parameter(0.05, Array("m/s2", 2), "In surge and sway, for a handover at speed", above=0)

    standby = Input(bool, "The ship is not on DP", optional=True)
    arriving = Input(bool, "The route is at a stop", optional=True)
    destination = Input(Pose, "Where that is", optional=True)

    was_arriving = Sampled(bool, "`arriving` at the last sample")
    is_bound = Sampled(bool, "The target is the destination")

    def taken(self) -> Expr:
        return ca.fmax(super().taken(), self.standby)

    def within_thrust(self, acceleration: Expr) -> Expr:
        body = rotation(self.pose.heading).T @ acceleration
        share = ca.sqrt(ca.sumsqr(body[:2] / self.max_acceleration) + 1e-30)
        return ca.vertcat(acceleration[:2] / ca.fmax(share, 1), acceleration[2])

    def update(self) -> None:
        stays = self.is_bound * (1 - ca.mmax(self.is_new())) * (1 - ca.mmax(super().taken()))
        self.is_bound, self.was_arriving = self.arriving * ca.fmax(1 - self.was_arriving, stays), self.arriving
        super().update()
        self.offset = ca.if_else(self.is_bound, self.destination.vector - self.setpoint.vector, self.offset)
        moving = rotation(self.estimated_pose.heading) @ self.estimated_velocity.vector
        self.pose = ca.if_else(self.standby, self.estimated_pose.vector, self.pose.vector)
        self.rate = ca.if_else(self.standby, moving, self.rate)
