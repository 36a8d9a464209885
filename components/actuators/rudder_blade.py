"""A rudder's servo and the flow past it, whether it is a component of its own or a part of a propulsion unit."""

import math

import casadi as ca

from seafmu.model import Expr, Parameter, Point, Review, Velocity
from seafmu.model.maths import clip, cos_sin, signed_square

from .rudder_law import RudderLaw


class RudderBlade(RudderLaw, abstract=True):
    """The equations are those of `Rudder`. A component that has one declares a `relative_velocity`."""

    position = Parameter(0, Point, "Where the force acts")
    propeller_diameter = Parameter(2, "m", "Gives the disc area, A", above=0)
    water_density = Parameter(1025, "kg/m3", "ρ", above=0)
    wake_fraction = Parameter(
        0.1, "1", "Share of the forward speed that the hull takes from the inflow (assumed)", min=0, max=1
    )
    max_rate = Parameter("5 deg/s", "rad/s", "Fastest turning (assumed)", above=0)
    initial_angle = Parameter(0, "rad", "Angle at the start", tunable=False)

    def turning_rate(self, order: Expr, angle: Expr, time_constant: Expr) -> Expr:
        error = clip(order, -self.max_angle, self.max_angle) - angle
        return clip(error / time_constant, -self.max_rate, self.max_rate)

    def blade_forces(self, angle: Expr, thrust: Expr, nu: Velocity) -> tuple[Expr, Expr]:
        """The force to starboard and the force astern."""
        half_rho_A = self.water_density * math.pi * self.propeller_diameter**2 / 8
        u, v = (1 - self.wake_fraction) * (nu.u - self.position.y * nu.r), nu.v + self.position.x * nu.r
        inflow = half_rho_A * signed_square(u)
        # Astern thrust can stop the flow from ahead, but its own slipstream goes the other way.
        axial = ca.if_else(u >= 0, ca.fmax(thrust + inflow, 0), ca.fmax(thrust, 0) + inflow)
        way, gamma = ca.if_else(axial >= 0, 1, -1), ca.atan2(v, ca.sqrt(ca.fabs(axial) / half_rho_A))
        L, D = (
            coefficient * (ca.fabs(axial) + half_rho_A * v**2)
            for coefficient in self.lift_and_drag(way * angle - gamma)
        )
        c, s = cos_sin(gamma)
        return L * c - D * s, way * (D * c + L * s)

    def review_values(self, review: Review) -> None:
        review.unused("wake_fraction", review.is_zero("relative_velocity"), "relative_velocity is not connected")
