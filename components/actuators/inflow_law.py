"""The thrust of a propeller that moves through the water, and its inverse."""

import casadi as ca

from seafmu.model import Component, Expr, Parameter, Point, Velocity


class InflowLaw(Component, abstract=True):
    """The defaults are for one of the Otter's two propellers: 119.5 N ahead and 66.5 N astern at bollard pull."""

    max_speed = Parameter(104, "rad/s", "Highest shaft speed; assumed", above=0)
    ahead_coefficient = Parameter(119.5 / 104**2, "N.s2/rad2", "Tnn ahead", above=0)
    astern_coefficient = Parameter(66.5 / 104**2, "N.s2/rad2", "Tnn astern", above=0)
    inflow_coefficient = Parameter(-0.15, "kg/rad", "Loss of thrust with inflow, Tnv; assumed", max=0)

    def inflow_at(self, position: Point, angle: Expr, velocity: Velocity) -> Expr:
        """V: the speed of that place through the water, along the shaft."""
        u, v = velocity.u - velocity.r * position.y, velocity.v + velocity.r * position.x
        return u * ca.cos(angle) + v * ca.sin(angle)

    def thrust_at(self, speed: Expr, inflow: Expr) -> Expr:
        Tnn = ca.if_else(speed >= 0, self.ahead_coefficient, self.astern_coefficient)
        return (Tnn * speed + self.inflow_coefficient * inflow) * ca.fabs(speed)

    def speed_for(self, thrust: Expr, inflow: Expr) -> Expr:
        """The shaft speed that gives `thrust`, of the same sign."""
        Tnn = ca.if_else(thrust >= 0, self.ahead_coefficient, self.astern_coefficient)
        loss = ca.sign(thrust) * self.inflow_coefficient * inflow
        return ca.sign(thrust) * (ca.sqrt(loss**2 + 4 * Tnn * ca.fabs(thrust)) - loss) / (2 * Tnn)
