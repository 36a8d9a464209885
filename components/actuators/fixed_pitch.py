"""The shaft and the thrust of a fixed-pitch propeller, with or without a rudder behind it."""

import casadi as ca

from seafmu.model import Expr, Input, Output, Parameter, Point, State, derived
from seafmu.model.maths import clip, signed_square
from seafmu.roles import ActuatorRole


class FixedPitch(ActuatorRole, abstract=True):
    """The equations are those of `Propeller`. A unit adds its `angle` and its `load`."""

    position = Parameter(0, Point, "Where the thrust acts")
    thrust_coefficient_ahead = Parameter(350, "N.s2/rad2", "kT for positive speed", above=0)
    thrust_coefficient_astern = Parameter(230, "N.s2/rad2", "kT for negative speed", above=0)
    torque_coefficient_ahead = Parameter(75, "N.m.s2/rad2", "kQ for positive speed", min=0)
    torque_coefficient_astern = Parameter(85, "N.m.s2/rad2", "kQ for negative speed", min=0)
    max_thrust = Parameter(50e3, "N", "Largest thrust ahead", min=0)
    min_thrust = Parameter(-30e3, "N", "Largest thrust astern, as a negative number", max=0)
    time_constant = Parameter(5, "s", "Lag of the shaft speed", above=0)
    initial_speed = Parameter(0, "rad/s", "Shaft speed at the start", tunable=False)

    speed_command = Input("rad/s", "Ordered shaft speed, ωc")

    speed = State("rad/s", "Shaft speed, ω", output=True)
    thrust = Output("N", "Thrust, T")
    torque = Output("N.m", "Shaft torque, Q")
    power = Output("W", "Shaft power, P")

    @derived("rad/s")
    def max_speed(self) -> Expr:
        """Shaft speed at the largest thrust ahead."""
        return ca.sqrt(self.max_thrust / self.thrust_coefficient_ahead)

    @derived("rad/s")
    def min_speed(self) -> Expr:
        """Shaft speed at the largest thrust astern."""
        return -ca.sqrt(-self.min_thrust / self.thrust_coefficient_astern)

    def initialize(self) -> None:
        self.speed = self.initial_speed

    def derivatives(self) -> None:
        order = ca.if_else(self.failed, 0, clip(self.speed_command, self.min_speed, self.max_speed))
        self.der.speed = (order - self.speed) / self.time_constant

    def outputs(self) -> None:
        ahead, square = self.speed >= 0, signed_square(self.speed)
        self.thrust = ca.if_else(ahead, self.thrust_coefficient_ahead, self.thrust_coefficient_astern) * square
        self.torque = ca.if_else(ahead, self.torque_coefficient_ahead, self.torque_coefficient_astern) * square
        self.fault = self.failed
        self.power = self.torque * self.speed
