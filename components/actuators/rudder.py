import math

import casadi as ca

from seafmu.model import Expr, Input, Output, Parameter, Point, Review, State, Velocity, Wrench, derived
from seafmu.model.maths import clip, cos_sin, force_at, signed_square

from .rudder_law import RudderLaw


class Rudder(RudderLaw):
    """A rudder in a propeller's slipstream and in the flow past the hull.

        L = Q (a1 α + a2 α |α|),    D = Q (b1 |α| + b2 α²),    Q = ρ A (V² + vr²) / 2,    α = δ − atan(vr / V)
        ρ A V |V| / 2 = T + ρ A ur |ur| / 2

    V is the speed in the slipstream by momentum theory, and (ur, vr) the rudder's velocity through the water. L and D
    act across and along that flow. At rest, Q = T and α = δ, and there is no force with the propeller stopped or
    astern. A servo with a rate limit turns the rudder.
    """

    position = Parameter(0, Point, "Where the force acts")
    propeller_diameter = Parameter(2, "m", "Gives the disc area, A", above=0)
    water_density = Parameter(1025, "kg/m3", "ρ", above=0)
    wake_fraction = Parameter(
        0.1, "1", "Share of the forward speed that the hull takes from the inflow (assumed)", min=0, max=1
    )
    max_rate = Parameter("5 deg/s", "rad/s", "Fastest turning (assumed)", above=0)
    time_constant = Parameter(0.5, "s", "Lag of the servo (assumed)", above=0)
    initial_angle = Parameter(0, "rad", "Angle at the start", tunable=False)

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
        order = clip(self.angle_command, -self.max_angle, self.max_angle)
        self.der.angle = clip((order - self.angle) / self.time_constant, -self.max_rate, self.max_rate)

    def outputs(self) -> None:
        nu, half_rho_A = self.relative_velocity, self.water_density * math.pi * self.propeller_diameter**2 / 8
        u, v = (1 - self.wake_fraction) * (nu.u - self.position.y * nu.r), nu.v + self.position.x * nu.r
        inflow = half_rho_A * signed_square(u)
        # Astern thrust can stop the flow from ahead, but its own slipstream goes the other way.
        axial = ca.if_else(u >= 0, ca.fmax(self.thrust + inflow, 0), ca.fmax(self.thrust, 0) + inflow)
        way, gamma = ca.if_else(axial >= 0, 1, -1), ca.atan2(v, ca.sqrt(ca.fabs(axial) / half_rho_A))
        L, D = (
            coefficient * (ca.fabs(axial) + half_rho_A * v**2)
            for coefficient in self.lift_and_drag(way * self.angle - gamma)
        )
        c, s = cos_sin(gamma)
        self.lift, self.drag = L * c - D * s, way * (D * c + L * s)
        self.load = force_at(self.position, -self.drag, self.lift)

    def review_values(self, review: Review) -> None:
        review.unused("wake_fraction", review.is_zero("relative_velocity"), "relative_velocity is not connected")
