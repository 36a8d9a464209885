import casadi as ca

from seafmu.model import Expr, Input, Output, Parameter, Point, Review, Velocity, Wrench, derived
from seafmu.model.maths import matrix

from ..actuators.inflow_law import InflowLaw


class TwinAllocator(InflowLaw):
    """Pseudo-inverse allocation for two propellers that steer ±90°, and reverse to push aft.

        (Fx1, Fy1, Fx2, Fy2) = T⁺ τ,    ξ = atan(Fy / Fx),    t = sign(Fx) |F|
        n solves t = Tnn n |n| + Tnv V |n|

    When the propellers cannot give the order, the yaw moment comes first, and the force is scaled down to what is left.
    """

    port_position = Parameter([-0.8, -0.395], Point, "Where the port propeller is; x is assumed")
    starboard_position = Parameter([-0.8, 0.395], Point, "Where the starboard propeller is; x is assumed")

    tau_command = Input(Wrench, "Ordered force and moment, τ")
    relative_velocity = Input(Velocity, "The hull's velocity through the water, for V", optional=True)

    port_speed = Output("rad/s", "Shaft speed order of the port propeller")
    port_angle = Output("rad", "Angle order of the port propeller")
    starboard_speed = Output("rad/s", "Shaft speed order of the starboard propeller")
    starboard_angle = Output("rad", "Angle order of the starboard propeller")
    tau = Output(Wrench, "The force and moment that these orders give")
    shortfall = Output(Wrench, "The part of the order that they do not give")

    @derived
    def pseudo_inverse(self) -> Expr:
        a, b = self.port_position, self.starboard_position
        T = matrix([[1, 0, 1, 0], [0, 1, 0, 1], [-a.y, a.x, -b.y, b.x]])
        return T.T @ ca.inv(T @ T.T)

    def check(self) -> None:
        apart = ca.norm_2(self.port_position.vector - self.starboard_position.vector)
        self.require(apart > 1e-6, "port_position and starboard_position must differ")

    def orders(self, tau: Expr) -> Expr:
        """Shaft speed and angle to port, and then to starboard, with no limit on the speeds."""
        rows = []
        forces = ca.vertsplit(self.pseudo_inverse @ tau, 2)
        for force, position in zip(forces, (self.port_position, self.starboard_position), strict=True):
            direction = ca.if_else(force[0] < 0, -1, 1)
            angle = ca.atan2(direction * force[1], ca.fabs(force[0]))
            inflow = self.inflow_at(position, angle, self.relative_velocity)
            rows += [self.speed_for(direction * ca.norm_2(force), inflow), angle]
        return ca.vertcat(*rows)

    def extended(self, base: Expr, extra: Expr) -> Expr:
        """`base` and as much of `extra` as the shaft speeds allow, by bisection."""

        def fits(share: Expr) -> Expr:
            return ca.mmax(ca.fabs(self.orders(base + share * extra)[::2])) <= self.max_speed

        share = 0
        for halvings in range(1, 15):
            trial = share + 0.5**halvings
            share = ca.if_else(fits(trial), trial, share)
        return ca.if_else(fits(1), base + extra, base + share * extra)

    def outputs(self) -> None:
        order = self.tau_command.vector
        moment = self.extended(ca.DM.zeros(3), ca.vertcat(0, 0, order[2]))
        limited = self.extended(moment, ca.vertcat(order[:2], 0))
        tau = ca.if_else(ca.mmax(ca.fabs(self.orders(order)[::2])) <= self.max_speed, order, limited)
        self.port_speed, self.port_angle, self.starboard_speed, self.starboard_angle = ca.vertsplit(self.orders(tau))
        self.tau = tau
        self.shortfall = order - tau

    def review_values(self, review: Review) -> None:
        review.unused("inflow_coefficient", review.is_zero("relative_velocity"), "relative_velocity is not connected")
