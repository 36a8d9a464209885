import math

import casadi as ca

from seafmu.model import Array, Expr, Input, Output, Parameter, Point, Review, derived
from seafmu.model.maths import clip, matrix, signed_root
from seafmu.roles import AllocatorRole

PORT, STARBOARD = 0, 1
_MOST_REST = 20  # In chatter offsets. It bounds the resting thrust of units that are given no real limit.
_HEADING_PRIORITY = 1e3  # How much more a missed moment costs than a missed force, with a unit lost.


class RudderAllocator(AllocatorRole):
    """Thrust allocation for two propellers with rudders and a bow tunnel.

    Units 1, 2 and 3 are port, starboard and bow. At most one rudder is used: the port one for force to port, the
    starboard one for force to starboard. For each, the least-squares solution of A u = τ is moved along the null space
    of A until the unit's force (T, L) is inside its sector. The cheapest of these and the solution with no rudder wins.

        0 ≤ ±L ≤ (T − chatter_offset) tan(max_angle)
        δ = L / (kL T),    D = kD T |δ|,    kT ω |ω| = T + D

    The linear rudder model overrates a real rudder, and force feedback makes up for that. An order beyond the thrust
    limits is scaled down as a whole, so that it keeps its direction. The ratios scale kL, kD and the sector.

    The rudders rest amidships while the propellers can give the order alone, with less than `rest_share` of the largest
    thrust, and less than 20 times `chatter_offset`. The sector opens from there, and is whole at twice that thrust.

    With a unit lost, the rudders rest, and the other units come as near to τ as they can, with the moment first.
    `QpAllocator` goes on using the rudders.

    Source: (2.91) to (2.106) of Haugland's thesis (NTNU, 2017), after Lindegaard and Fossen (2003). The scaling, the
    resting and the answer to a loss are our own.
    """

    position = Parameter([(-12, -3), (-12, 3), (14, 0)], Array(Point, 3), "Where the unit acts")
    thrust_coefficient_ahead = Parameter(350, Array("N.s2/rad2", 3), "kT for positive speed", above=0)
    thrust_coefficient_astern = Parameter(230, Array("N.s2/rad2", 3), "kT for negative speed", above=0)
    max_thrust = Parameter(50e3, Array("N", 3), "Largest thrust ahead", above=0)
    min_thrust = Parameter(-30e3, Array("N", 3), "Largest thrust astern, as a negative number", max=0)
    max_angle = Parameter("34 deg", "rad", "Width of the sector; 0 leaves the rudders unused", min=0, max=math.pi / 3)
    chatter_offset = Parameter(100, "N", "Thrust below which a rudder is not used", min=0)
    rest_share = Parameter(0.04, "1", "Share of the largest thrust below which the rudders rest", min=0, max=0.5)
    lift_slope = Parameter(1.1999, "1/rad", "Lift per thrust and angle, kL", above=0)
    drag_slope = Parameter(0.3221, "1/rad", "Drag per thrust and angle, kD", min=0)

    failed = Input(Array(bool, 3), "The unit is lost", optional=True)
    lift_ratio = Input(Array("1", 3), "Estimated over nominal lift", start=1, optional=True)
    drag_ratio = Input(Array("1", 3), "Estimated over nominal drag", start=1, optional=True)

    speed = Output(Array("rad/s", 3), "Ordered shaft speed, ω")
    angle = Output(Array("rad", 3), "Ordered rudder angle, δ")
    thrust = Output(Array("N", 3), "Allocated force along the unit's axis, T")
    lift = Output(Array("N", 3), "Allocated rudder force to starboard, L")

    def configuration(self) -> Expr:
        """Gives the wrench of the three thrusts, when no rudder is used."""
        port, starboard, bow = self.position
        return matrix([[1, 1, 0], [0, 0, 1], [-port.y, -starboard.y, bow.x]])

    @derived
    def inverse_configuration(self) -> Expr:
        return ca.inv(self.configuration())

    def check(self) -> None:
        port, starboard, _ = self.position
        self.require(port.y < starboard.y, "position_1_y must be to port of position_2_y")
        self.require(ca.mmax(self.min_thrust) < 0, "min_thrust must be below 0 for every unit")

    def opening(self, plain: Expr) -> Expr:
        """The share of the sector that may be used, from the thrusts `plain` with no rudder."""
        rest = ca.fmin(self.rest_share * ca.mmax(self.max_thrust), _MOST_REST * self.chatter_offset)
        return clip(ca.norm_inf(plain) / ca.fmax(rest, 1e-12) - 1, 0, 1)

    def with_rudder(self, unit: int, side: int, plain: Expr) -> tuple[Expr, Expr]:
        """The best thrusts and lift with one rudder, from the thrusts `plain` with none.

        `side` is the sign of its lift.
        """
        # Each newton of lift changes the thrusts by `exchange` and leaves the wrench alone: (exchange, 1) spans the
        # null space.
        exchange = -side * self.inverse_configuration @ ca.vertcat(0, 1, self.position[unit].x)
        unconstrained = ca.fmax(-ca.dot(plain, exchange) / (1 + ca.sumsqr(exchange)), 0)

        # The sector's edge is lift · narrowing ≤ room.
        slope = ca.fmax(self.lift_ratio[unit], 0) * ca.tan(self.max_angle) * self.opening(plain)
        room, narrowing = (plain[unit] - self.chatter_offset) * slope, 1 - exchange[unit] * slope
        on_edge = room / ca.if_else(narrowing == 0, 1, narrowing)
        lift = ca.if_else(unconstrained * narrowing <= room, unconstrained, on_edge)

        # The edge's backward extension would be lift from reverse thrust, which no rudder gives.
        lift = ca.if_else(ca.logic_and(lift > 0, plain[unit] + lift * exchange[unit] >= self.chatter_offset), lift, 0)
        return plain + lift * exchange, side * lift * ca.DM.eye(3)[:, unit]

    def after_a_loss(self) -> Expr:
        """The thrusts of the working units, by weighted least squares."""
        B = self.configuration() @ ca.diag(1 - self.failed)
        arm = ca.mmax(ca.fabs(self.configuration().T @ ca.vertcat(0, 0, 1)))
        weighted = B.T @ ca.diag(ca.vertcat(1, 1, _HEADING_PRIORITY / arm**2))
        return (1 - self.failed) * ca.solve(weighted @ B + ca.diag(self.failed), weighted @ self.tau.vector)

    def outputs(self) -> None:
        plain = self.inverse_configuration @ self.tau.vector
        T, L = plain, ca.DM.zeros(3)
        for unit, side in ((PORT, -1), (STARBOARD, 1)):
            T_rudder, L_rudder = self.with_rudder(unit, side, plain)
            cheaper = ca.sumsqr(T_rudder) + ca.sumsqr(L_rudder) < ca.sumsqr(T) + ca.sumsqr(L)
            T, L = ca.if_else(cheaper, T_rudder, T), ca.if_else(cheaper, L_rudder, L)
        any_lost = ca.mmax(self.failed)
        T, L = ca.if_else(any_lost, self.after_a_loss(), T), ca.if_else(any_lost, 0, L)

        delta = L / ca.fmax(self.lift_ratio * self.lift_slope * T, 1e-9)
        needed = T + ca.fmax(self.drag_ratio, 0) * self.drag_slope * T * ca.fabs(delta)
        scale = 1 / ca.fmax(1, ca.mmax(ca.fmax(needed / self.max_thrust, needed / self.min_thrust)))
        coefficient = ca.if_else(needed >= 0, self.thrust_coefficient_ahead, self.thrust_coefficient_astern)

        self.speed = signed_root(scale * needed / coefficient)
        self.angle = delta
        self.thrust, self.lift = scale * T, scale * L
        tau = self.tau.vector
        self.shortfall = ca.if_else(any_lost, tau - self.configuration() @ self.thrust, (1 - scale) * tau)

    def review_values(self, review: Review) -> None:
        review.unused("position_3_y", True, "that unit pushes sideways only")
