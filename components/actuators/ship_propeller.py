import math

import casadi as ca

from seafmu.model import Array, Expr, Output, Parameter, Review, State
from seafmu.model.maths import clip, signed_root, signed_square

from .powered_propeller import FourQuadrantPropeller

STALL = math.radians(40)  # Assumed. The normal force grows no more beyond this angle of attack.
_OF_THE_RUDDER = (
    "rudder_height rudder_x lift_slope max_angle max_turn_rate race_factor rudder_wake_ratio straightening "
    "straightening_x steering_deduction hull_lift hull_lift_x"
)


class ShipPropeller(FourQuadrantPropeller):
    """A propeller on a shaft at any speed, within its engine's power, and a rudder in its race.

        uP = u (1 − w) (1 + (1 − exp(−C1 |βP|)) (C2 − 1)),    βP = β − xP r / U
        T, Q = open water(ω, uP),    I dω/dt = Qm − Q,    |Qm ω| ≤ P
        uR² = ε² (η (uP + κ (√(uP² + 2 T / (ρ A)) − uP))² + (1 − η) uP²),    η = D / HR
        vR = γ (U β − lR r),    FN = ½ ρ AR fα (uR² + vR²) sin(δ − atan2(vR, uR))
        X = (1 − t) T − (1 − tR) FN sin δ,    Y = −(1 + aH) FN cos δ,    N = −(xR + aH xH) FN cos δ

    β is the hull's angle of drift, atan2(−v, |u|), and A is the propeller's disc. The rudder angle δ of the source
    turns the ship to starboard. It is −`angle`, since an actuator's positive angle turns its force to starboard. The
    engine's torque Qm takes the shaft to its ordered speed at a limited rate.

    Source: the MMG model of Yasukawa and Yoshimura (2015), and van Lammeren, van Manen and Oosterveld (1969) for the
    four quadrants. These are our own: squares keep their sign, there is no wake astern, thrust astern slows the flow
    over the rudder, the rudder stalls at 40°, and aH and most of t fade away toward the bollard.
    """

    wake_change = Parameter(2, "1", "How fast drift changes the wake, C1", min=0)
    drifting_inflow = Parameter(1, Array("1", 2), "C2, where βP is positive and where it is negative", above=0)
    wake_x = Parameter(-38, "m", "Where the drift counts for the wake, xP")

    rudder_area = Parameter(7, "m2", "AR; 0 for no rudder", min=0)
    rudder_height = Parameter(3.5, "m", "HR", above=0)
    rudder_x = Parameter(-1.8, "m", "Distance of the rudder forward of the propeller")
    lift_slope = Parameter(2.7, "1", "fα", min=0)
    max_angle = Parameter("35 deg", "rad", "Hard-over angle", min=0, max=math.pi / 2)
    max_turn_rate = Parameter("4.7 deg/s", "rad/s", "Fastest turning", above=0)
    race_factor = Parameter(0.55, "1", "Share of the race's extra speed that reaches the rudder, κ", min=0, max=2)
    rudder_wake_ratio = Parameter(1, "1", "1 − w at the rudder, over that at the propeller, ε", above=0)
    straightening = Parameter(0.45, Array("1", 2), "γ, where vR is positive and where it is negative", min=0)
    straightening_x = Parameter(-72, "m", "Where the drift counts for the rudder, lR")
    steering_deduction = Parameter(0.39, "1", "Share of the rudder's drag that the hull gives back, tR", min=0, max=1)
    hull_lift = Parameter(0.3, "1", "Side force on the hull, over that on the rudder, aH", min=0)
    hull_lift_x = Parameter(-32, "m", "Where that acts, xH")

    angle = State("rad", "Rudder angle. A positive one pushes the stern to starboard", output=True)
    normal_force = Output("N", "On the rudder, FN")

    def derivatives(self) -> None:
        super().derivatives()
        order = (self.rudder_area > 0) * clip(self.angle_command, -self.max_angle, self.max_angle)
        self.der.angle = self.servo(order - self.angle, self.max_turn_rate)

    def drift(self) -> tuple[Expr, Expr]:
        """U and β."""
        nu = self.relative_velocity
        return ca.sqrt(nu.u**2 + nu.v**2 + 1e-12), ca.atan2(-nu.v, ca.fabs(nu.u) + 1e-12)

    def propeller_inflow(self) -> Expr:
        (u, _), (U, beta) = self.local_velocity(), self.drift()
        beta_P = beta - self.wake_x * self.relative_velocity.r / U
        C2 = ca.if_else(beta_P > 0, *ca.vertsplit(self.drifting_inflow))
        share = (1 - self.wake) * (1 + (1 - ca.exp(-self.wake_change * ca.fabs(beta_P))) * (C2 - 1))
        return ca.if_else(u > 0, share * u, u)

    def rudder_inflow(self, uP: Expr) -> tuple[Expr, Expr]:
        """uR and vR."""
        (U, beta), eta = self.drift(), ca.fmin(self.diameter / self.rudder_height, 1)
        race = signed_root(signed_square(uP) + 2 * self.thrust / (self.water_density * self.disc_area()))
        in_race = uP + self.race_factor * (ca.fmax(race, ca.fmin(uP, 0)) - uP)
        uR = self.rudder_wake_ratio * signed_root(eta * signed_square(in_race) + (1 - eta) * signed_square(uP))
        across = U * beta - self.straightening_x * self.relative_velocity.r
        return uR, across * ca.if_else(across > 0, *ca.vertsplit(self.straightening))

    def outputs(self) -> None:
        uP = self.propeller_inflow()
        self.ventilate(*self.thrust_and_torque(uP))
        (uR, vR), cos, sin = self.rudder_inflow(uP), ca.cos(self.angle), -ca.sin(self.angle)  # Of δ.
        UR = ca.sqrt(uR**2 + vR**2)
        attack = clip(uR * sin - vR * cos, -math.sin(STALL) * UR, math.sin(STALL) * UR)  # UR sin αR
        FN = self.normal_force = self.water_density / 2 * self.rudder_area * self.lift_slope * UR * attack
        aH = self.hull_lift * self.under_way(uP)
        self.show(
            self.net_thrust(uP) - (1 - self.steering_deduction) * FN * sin,
            -(1 + aH) * FN * cos,
            -(self.rudder_x + aH * (self.hull_lift_x - self.position.x)) * FN * cos,
        )

    def review_values(self, review: Review) -> None:
        review.unused(_OF_THE_RUDDER, self.rudder_area == 0, "rudder_area is 0")
