import casadi as ca

from seafmu.model import (
    Acceleration,
    Block,
    Component,
    Expr,
    Input,
    Output,
    Parameter,
    Pose,
    State,
    Velocity,
    derived,
)
from seafmu.model.maths import clip, pose_difference, rotation


class ReferenceFilter(Component):
    """A setpoint, and a smooth way there from where the vessel starts.

        ηd(s) = ω³ / (s + ω)³ setpoint(s)

    Source: Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control, on reference models. The form of the
    limits is our own.

    For a distant setpoint the speed and the rate of turn level off at their limits. The position moves along a straight
    line, and the heading turns the short way. Neither overshoots.
    """

    frequency = Parameter(0.1, "rad/s", "Bandwidth, ω", above=0)
    max_speed = Parameter(0.2, "m/s", "Highest speed over ground", above=0)
    max_turn_rate = Parameter("0.5 deg/s", "rad/s", "Highest rate of turn", above=0)

    setpoint = Input(Pose, "Where the vessel should be", optional=True)
    start = Input(Pose, "Where the reference starts; read at initialisation only", optional=True)

    pose = State(Pose, "Desired pose, ηd", output=True)
    rate = State(Block(3), "dηd/dt")
    second_rate = State(Block(3), "d²ηd/dt²")
    velocity = Output(Velocity, "Desired velocity in the desired body frame")
    acceleration = Output(Acceleration, "Rate of change of the desired velocity")

    @derived
    def max_step(self) -> Expr:
        return 0.1 / self.frequency

    def initialize(self) -> None:
        self.pose = self.start

    def derivatives(self) -> None:
        omega = self.frequency
        wanted = omega / 3 * pose_difference(self.setpoint.vector, self.pose.vector)
        slowing = self.max_speed / ca.sqrt(ca.fmax(ca.sumsqr(wanted[:2]), self.max_speed**2))
        wanted = ca.vertcat(slowing * wanted[:2], clip(wanted[2], -self.max_turn_rate, self.max_turn_rate))
        self.der.pose = self.rate
        self.der.rate = self.second_rate
        self.der.second_rate = 3 * omega**2 * (wanted - self.rate) - 3 * omega * self.second_rate

    def outputs(self) -> None:
        R = rotation(self.pose.heading)
        self.velocity = R.T @ self.rate
        u, v, r = self.velocity.u, self.velocity.v, self.velocity.r
        self.acceleration = R.T @ self.second_rate + ca.vertcat(r * v, -r * u, 0)
