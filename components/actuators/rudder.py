from seafmu.model import Expr, Input, Output, Parameter, State, Velocity, Wrench, derived
from seafmu.model.maths import force_at

from .rudder_blade import RudderBlade


class Rudder(RudderBlade):
    """A rudder in a propeller's slipstream and in the flow past the hull.

        L = Q (a1 α + a2 α |α|),    D = Q (b1 |α| + b2 α²),    Q = ρ A (V² + vr²) / 2,    α = δ − atan(vr / V)
        ρ A V |V| / 2 = T + ρ A ur |ur| / 2

    V is the speed in the slipstream by momentum theory, and (ur, vr) the rudder's velocity through the water. L and D
    act across and along that flow. At rest, Q = T and α = δ, and there is no force with the propeller stopped or
    astern. A servo with a rate limit turns the rudder. It has no shaft, so it has no role: see `PropellerWithRudder`.

    Source: (2.38) and (2.39) of Haugland's thesis (NTNU, 2017). The flow past the hull and the servo are our own.
    """

    time_constant = Parameter(0.5, "s", "Lag of the servo (assumed)", above=0)

    angle_command = Input("rad", "Ordered angle; positive gives force to starboard")
    thrust = Input("N", "Thrust of the propeller ahead of the rudder, T")
    relative_velocity = Input(Velocity, "Velocity of the vessel through the water", optional=True)

    angle = State("rad", "Actual angle, δ", output=True)
    lift = Output("N", "Force to starboard")
    drag = Output("N", "Force astern")
    load = Output(Wrench, "Force and moment on the hull")

    @derived
    def max_step(self) -> Expr:
        return self.time_constant / 10

    def initialize(self) -> None:
        self.angle = self.initial_angle

    def derivatives(self) -> None:
        self.der.angle = self.turning_rate(self.angle_command, self.angle, self.time_constant)

    def outputs(self) -> None:
        self.lift, self.drag = self.blade_forces(self.angle, self.thrust, self.relative_velocity)
        self.load = force_at(self.position, -self.drag, self.lift)
