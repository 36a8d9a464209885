import casadi as ca

from seafmu.model import (
    Array,
    Expr,
    Input,
    Output,
    Parameter,
    Pose,
    Review,
    State,
    Velocity,
    Wrench,
    derived,
)
from seafmu.model.maths import clip, lqr, matrix, with_jacobian, wrap
from seafmu.model.variables import FormerName

from ..vessel.design_model import BoatModel

_SURGE, _YAW = 0, 2  # Rows of K.
_SPEED_INTEGRAL, _HEADING_INTEGRAL = 4, 5  # Columns of K.


class OtterController(BoatModel):
    """LQ control of a boat's speed and heading, with integral action. The defaults are the Otter's.

        τ = τff − K (u − ud, vr, r − rd, ψ − ψd, ∫(u − ud), ∫(ψ − ψd))
        M dνr/dt + C(νr) νr + D νr + Q νr |νr| = τ
        K minimises ∫ Σ (error / tolerance)² + Σ (τ / effort)² dt

    Source: "Linear Control of the Otter", with its linear model (12) and (13). The reference, feedforward and
    anti-windup are our own.

    The model is linearised going straight at `design_speed`. ud and ψd follow the orders with a lag and
    a limit on their rates, the heading by the shorter way. τff is the surge force and yaw moment that the model needs
    for them. The integrals give way by what the propellers fall short.
    """

    design_speed = Parameter("3 kn", "m/s", "Speed at which the model is linearised", min=0)
    velocity_tolerance = Parameter([0.3, 1, 0.2], Velocity, "Acceptable error of velocity", above=0)
    heading_tolerance = Parameter("20 deg", "rad", "Acceptable error of heading", above=0)
    integral_time = Parameter([1.5, 5], Array("s", 2), "Time that errors of speed and heading may last", above=0)
    effort = Parameter([30, 5, 25], Wrench, "Acceptable force and moment", above=0)
    reference_time = Parameter(1.5, "s", "Lag from the orders to ud and ψd", above=0)
    max_acceleration = Parameter(0.3, "m/s2", "Highest rate of ud", above=0)
    max_turn_rate = Parameter("10 deg/s", "rad/s", "Highest rate of ψd", above=0)
    windup_time = Parameter(1, "s", "Time in which the integrals give way", above=0)

    speed_command = Input("m/s", "Ordered forward speed over ground", optional=True)
    heading_command = Input("rad", "Ordered heading", optional=True)
    estimated_pose = Input(Pose, "Estimated pose")
    pose = FormerName("estimated_pose")
    estimated_velocity = Input(Velocity, "Estimated velocity over ground")
    velocity = FormerName("estimated_velocity")
    relative_velocity = Input(Velocity, "Estimated velocity through the water")
    shortfall = Input(Wrench, "The part of τ that the propellers cannot give", optional=True)

    speed_reference = State("m/s", "ud", output=True)
    heading_reference = State("rad", "ψd", output=True)
    speed_integral = State("m", "∫(u − ud)")
    heading_integral = State("rad.s", "∫(ψ − ψd)")
    tau = Output(Wrench, "Ordered force and moment, τ")

    @derived
    def max_step(self) -> Expr:
        return ca.fmin(self.reference_time, self.windup_time) / 10

    @derived
    def gain(self) -> Expr:
        _, A = with_jacobian(lambda nu: self.acceleration(nu, ca.DM.zeros(3)), ca.vertcat(self.design_speed, 0, 0))
        integrators = ca.DM([[0, 0, 1, 0, 0, 0], [1, 0, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0]])
        integrals = ca.vertcat(self.velocity_tolerance.u, self.heading_tolerance) * self.integral_time
        tolerance = ca.vertcat(self.velocity_tolerance.vector, self.heading_tolerance, integrals)
        return lqr(
            matrix([[A, ca.DM(3, 3)], [integrators]]),
            ca.vertcat(self.inverse_mass, ca.DM(3, 3)),
            ca.diag(tolerance**-2),
            ca.diag(self.effort.vector**-2),
        )

    def initialize(self) -> None:
        self.speed_reference = self.estimated_velocity.u
        self.heading_reference = self.estimated_pose.heading

    def reference_rates(self) -> tuple[Expr, Expr]:
        acceleration = (self.speed_command - self.speed_reference) / self.reference_time
        turn = wrap(self.heading_command - self.heading_reference) / self.reference_time
        return (
            clip(acceleration, -self.max_acceleration, self.max_acceleration),
            clip(turn, -self.max_turn_rate, self.max_turn_rate),
        )

    def errors(self) -> tuple[Expr, Expr]:
        return self.estimated_velocity.u - self.speed_reference, wrap(
            self.estimated_pose.heading - self.heading_reference
        )

    def derivatives(self) -> None:
        speed_error, heading_error = self.errors()
        self.der.speed_reference, self.der.heading_reference = self.reference_rates()
        speed_gain, heading_gain = self.gain[_SURGE, _SPEED_INTEGRAL], self.gain[_YAW, _HEADING_INTEGRAL]
        self.der.speed_integral = speed_error + self.shortfall.x / (speed_gain * self.windup_time)
        self.der.heading_integral = heading_error + self.shortfall.n / (heading_gain * self.windup_time)

    def outputs(self) -> None:
        (acceleration, r_d), (speed_error, heading_error) = self.reference_rates(), self.errors()
        through_water = self.speed_reference - self.estimated_velocity.u + self.relative_velocity.u
        unforced = self.acceleration(ca.vertcat(through_water, 0, r_d), ca.DM.zeros(3))
        feedforward = ca.vertcat(acceleration - unforced[0], 0, -unforced[2]) / ca.diag(self.inverse_mass)
        x = ca.vertcat(
            speed_error,
            self.relative_velocity.v,
            self.estimated_velocity.r - r_d,
            heading_error,
            self.speed_integral,
            self.heading_integral,
        )
        self.tau = feedforward - self.gain @ x

    def review_values(self, review: Review) -> None:
        sway_terms = "coriolis_scale_1 quadratic_damping_1_2 quadratic_damping_2_2 quadratic_damping_3_2"
        review.unused(sway_terms, True, "the design is for a boat that does not sway")
        self.review_leftovers(review, "effort")
