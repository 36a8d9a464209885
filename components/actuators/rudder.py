import math

import casadi as ca

from seafmu.model import Component, Expr, Input, Output, Parameter, Point, State, Wrench, derived
from seafmu.model.maths import clip, force_at, signed_square


class Rudder(Component):
    """A rudder in a propeller's slipstream.

        L = T (a1 δ + a2 δ |δ|),    D = T (b1 |δ| + b2 δ²)

    With the propeller stopped or astern there is no slipstream, and both are zero. A servo with a rate limit turns the
    rudder. The default coefficients are those of a NACA 0020 rudder of 2.58 m² behind a propeller of 2 m (Haugland
    2017).
    """

    position = Parameter(0, Point, "Where the force acts")
    lift_linear = Parameter(1.1999, "1/rad", "Lift per thrust and angle, a1")
    lift_quadratic = Parameter(-1.0010, "1/rad2", "Lift per thrust and angle squared, a2")
    drag_linear = Parameter(0.0465, "1/rad", "Drag per thrust and angle, b1", min=0)
    drag_quadratic = Parameter(0.4505, "1/rad2", "Drag per thrust and angle squared, b2", min=0)
    max_angle = Parameter("34 deg", "rad", "Hard-over angle", min=0, max=math.pi / 2)
    max_rate = Parameter("5 deg/s", "rad/s", "Fastest turning (assumed)", above=0)
    time_constant = Parameter(0.5, "s", "Lag of the servo (assumed)", above=0)
    initial_angle = Parameter(0, "rad", "Angle at the start", tunable=False)

    angle_command = Input("rad", "Ordered angle; positive gives force to starboard")
    thrust = Input("N", "Thrust of the propeller ahead of the rudder, T")

    angle = State("rad", "Actual angle, δ", output=True)
    lift = Output("N", "Force to starboard, L")
    drag = Output("N", "Force astern, D")
    load = Output(Wrench, "Force and moment on the hull")

    @derived
    def max_step(self) -> Expr:
        return self.time_constant / 4

    def initialize(self) -> None:
        self.angle = self.initial_angle

    def derivatives(self) -> None:
        order = clip(self.angle_command, -self.max_angle, self.max_angle)
        self.der.angle = clip((order - self.angle) / self.time_constant, -self.max_rate, self.max_rate)

    def outputs(self) -> None:
        T, delta = ca.fmax(self.thrust, 0), self.angle
        self.lift = T * (self.lift_linear * delta + self.lift_quadratic * signed_square(delta))
        self.drag = T * (self.drag_linear * ca.fabs(delta) + self.drag_quadratic * delta**2)
        self.load = force_at(self.position, -self.drag, self.lift)
