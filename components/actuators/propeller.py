import casadi as ca

from seafmu.model import Component, Expr, Input, Output, Parameter, Point, State, Wrench, derived
from seafmu.model.maths import clip, force_at, signed_square


class Propeller(Component):
    """A fixed-pitch propeller or tunnel thruster at bollard pull.

        T = kT ω |ω|,    Q = kQ ω |ω|,    P = Q ω,    dω/dt = (ωc − ω) / time_constant

    kT and kQ differ ahead and astern. The order ωc is limited to the speeds that give the largest thrusts. From the
    usual coefficients, kT = KT ρ D⁴ in N.s2/rev2 and kQ = KQ ρ D⁵ in N.m.s2/rev2.
    """

    position = Parameter(0, Point, "Where the thrust acts")
    direction = Parameter(0, "rad", "Direction of positive thrust: 0 is ahead, and π/2 to starboard")
    thrust_coefficient_ahead = Parameter(350, "N.s2/rad2", "kT for positive speed", above=0)
    thrust_coefficient_astern = Parameter(230, "N.s2/rad2", "kT for negative speed", above=0)
    torque_coefficient_ahead = Parameter(75, "N.m.s2/rad2", "kQ for positive speed", min=0)
    torque_coefficient_astern = Parameter(85, "N.m.s2/rad2", "kQ for negative speed", min=0)
    max_thrust = Parameter(50e3, "N", "Largest thrust ahead", min=0)
    min_thrust = Parameter(-30e3, "N", "Largest thrust astern, as a negative number", max=0)
    time_constant = Parameter(5, "s", "Lag of the shaft speed", above=0)
    initial_speed = Parameter(0, "rad/s", "Shaft speed at the start", tunable=False)

    speed_command = Input("rad/s", "Ordered shaft speed, ωc")
    failed = Input(bool, "The drive has failed, and the shaft runs down", optional=True)

    speed = State("rad/s", "Shaft speed, ω", output=True)
    thrust = Output("N", "Thrust, T")
    torque = Output("N.m", "Shaft torque, Q")
    power = Output("W", "Shaft power, P")
    fault = Output(bool, "The drive has failed, for an allocator to know")
    load = Output(Wrench, "Force and moment on the hull")

    @derived("rad/s")
    def max_speed(self) -> Expr:
        """Shaft speed at the largest thrust ahead."""
        return ca.sqrt(self.max_thrust / self.thrust_coefficient_ahead)

    @derived("rad/s")
    def min_speed(self) -> Expr:
        """Shaft speed at the largest thrust astern."""
        return -ca.sqrt(-self.min_thrust / self.thrust_coefficient_astern)

    @derived
    def axis(self) -> Expr:
        return ca.vertcat(ca.cos(self.direction), ca.sin(self.direction))

    @derived
    def max_step(self) -> Expr:
        return self.time_constant / 10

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
        self.load = force_at(self.position, self.thrust * self.axis[0], self.thrust * self.axis[1])
