"""The water's force on a ship's bare hull in the horizontal plane, at any speed and angle of drift."""

import math

import casadi as ca

from seafmu.model import Array, Component, Expr, Member, Parameter, Port, Review
from seafmu.model.maths import signed_square

from ..curves import evenly_spaced, fade
from .cross_flow import strip_drag

RESISTANCE_POINTS = 33
ANGLES = 37
MMG_DRIFT = math.radians(25), math.radians(45)  # The polynomials hold up to the first, and are gone at the second.
MMG_TURNING = 1.0, 2.0  # The same for r L / U. Captive tests seldom go beyond 1.
STILL = 1e-6  # In m/s. It spares a division by zero.


class SurgeTerms(Port):
    """The MMG model's coefficients of X, but for the resistance."""

    vv = Member("1", "of V²")
    vr = Member("1", "of V R")
    rr = Member("1", "of R²")
    vvvv = Member("1", "of V⁴")


class SideTerms(Port):
    """The MMG model's coefficients of Y or of N."""

    v = Member("1", "of V")
    r = Member("1", "of R")
    vvv = Member("1", "of V³")
    vvr = Member("1", "of V² R")
    vrr = Member("1", "of V R²")
    rrr = Member("1", "of R³")


class Manoeuvring(Component, abstract=True):
    """The equations are in `ShipHull`. The defaults are estimates for a supply vessel of 80 m."""

    length = Parameter(80, "m", "Length between perpendiculars, L", above=0)
    draught = Parameter(6, "m", "Draught, d", above=0)
    water_density = Parameter(1025, "kg/m3", "Density of the water, ρ", above=0)
    surge_added_mass = Parameter(0.8e6, "kg", "Added mass in surge at low frequency, mx", min=0)
    sway_added_mass = Parameter(4.4e6, "kg", "Added mass in sway at low frequency, my", min=0)

    resistance = Parameter(
        4e3, Array("N.s2/m2", RESISTANCE_POINTS), "Resistance over speed squared, at even steps from rest", min=0
    )
    resistance_speed = Parameter(10, "m/s", "Speed of the last of those, beyond which it is level", above=0)
    astern_resistance = Parameter(1.3, "1", "Resistance astern over that ahead; assumed", min=0)
    surge_terms = Parameter((-0.005, 0.03, -0.005, 0.08), SurgeTerms, "Coefficient X")
    sway_terms = Parameter((-0.449, 0.117, -1.30, -0.75, -0.483, -0.051), SideTerms, "Coefficient Y")
    yaw_terms = Parameter((-0.15, -0.0585, -0.193, -0.524, 0.009, -0.018), SideTerms, "Coefficient N")
    cross_flow_drag = Parameter(0.6, "1", "Drag abeam over ½ ρ L d v², CD", min=0)
    lateral_centre_x = Parameter(0, "m", "Middle of the lateral area under water, forward of the origin")

    table_speed = Parameter(0, "m/s", "Speed up to which the three tables hold at every angle; 0 for no tables", min=0)
    current_x = Parameter(0, Array("1", ANGLES), "X over ½ ρ L d U², each 5° of current from ahead to astern")
    current_y = Parameter(0, Array("1", ANGLES), "Y over ½ ρ L d U², for a current from starboard")
    current_n = Parameter(0, Array("1", ANGLES), "N over ½ ρ L² d U², for a current from starboard")

    def drag_factor(self) -> Expr:
        return self.water_density * self.length * self.draught / 2

    def resistance_at(self, speed: Expr) -> Expr:
        return speed**2 * evenly_spaced(self.resistance, speed / self.resistance_speed)

    def mmg_force(self, U: Expr, V: Expr, R: Expr, resistance: Expr) -> Expr:
        q, X = self.drag_factor() * U**2, self.surge_terms
        terms = ca.vertcat(V, R, V**3, V**2 * R, V * R**2, R**3)
        return ca.vertcat(
            q * (X.vv * V**2 + X.vr * V * R + X.rr * R**2 + X.vvvv * V**4) - resistance,
            q * ca.dot(self.sway_terms.vector, terms),
            q * self.length * ca.dot(self.yaw_terms.vector, terms),
        )

    def drift_force(self, u: Expr, v: Expr, r: Expr, U: Expr, resistance: Expr) -> Expr:
        """The force for a steady drift, from the tables or from lift and drag, and what turning adds to it."""
        half_rho_L_d, L, Y, N = self.drag_factor(), self.length, self.sway_terms, self.yaw_terms
        drag = half_rho_L_d * self.cross_flow_drag
        abeam = -drag * signed_square(v) * ca.vertcat(1, self.lateral_centre_x)
        estimated = ca.vertcat(
            -resistance * signed_square(u / U) * ca.if_else(u < 0, self.astern_resistance, 1),
            half_rho_L_d * ca.vertcat(Y.v * ca.fabs(u) * v, L * N.v * u * v) + abeam,
        )
        tables = ca.horzcat(self.current_x, self.current_y, self.current_n)
        measured = evenly_spaced(tables, ca.atan2(ca.fabs(v), u) / math.pi) * half_rho_L_d * U**2
        measured *= ca.vertcat(1, ca.sign(v), L * ca.sign(v))

        turning = ca.vertcat(*strip_drag(v, r, self.lateral_centre_x, L, drag)) - abeam
        turning += half_rho_L_d * L * r * ca.vertcat(Y.r * u, L * N.r * ca.fabs(u))
        return ca.if_else(self.table_speed > 0, measured, estimated) + ca.vertcat(0, turning)

    def hull_force(self, u: Expr, v: Expr, r: Expr) -> Expr:
        """X, Y and N for a velocity through the water, with the Coriolis terms of the added mass."""
        U = ca.sqrt(u**2 + v**2 + STILL**2)
        V, R, resistance = v / U, r * self.length / U, self.resistance_at(U)
        in_range = fade(ca.atan2(ca.fabs(v), u), *MMG_DRIFT) * fade(ca.fabs(R), *MMG_TURNING)
        in_range *= 1 - fade(U, self.table_speed, 2 * self.table_speed + STILL)
        F = in_range * self.mmg_force(U, V, R, resistance) + (1 - in_range) * self.drift_force(u, v, r, U, resistance)
        F += ca.vertcat(self.sway_added_mass * v * r, -self.surge_added_mass * u * r, 0)

        # Fitted coefficients can give power far from where they were fitted. A drag then takes just that away.
        nu = ca.vertcat(u, v, r)
        drag = nu * ca.vertcat(1, 1, self.length**2 / 12)
        return F - drag * ca.fmax(ca.dot(F, nu), 0) / (ca.dot(drag, nu) + STILL**2)

    def review_values(self, review: Review) -> None:
        review.unused("current_x current_y current_n", self.table_speed == 0, "table_speed is 0")
