import casadi as ca

from seafmu.model import (
    Array,
    Block,
    Expr,
    Input,
    Output,
    Parameter,
    Pose,
    Review,
    Sampled,
    SampleTime,
    State,
    Velocity,
    Wrench,
    derived,
)
from seafmu.model.maths import clip, lqr, matrix, with_jacobian, wrap
from seafmu.model.variables import FormerName

from ..vessel.design_model import BoatModel

_SURGE, _YAW = 0, 2  # Rows of K, and axes.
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
    for them. The integrals give way by what the propellers fall short. With `waits`, a reference slows when the boat
    lags it by half the tolerance, and stops at the whole.

    While surge or yaw is manual, its errors are left out, and its integral tracks so that the order is the one
    applied, less the shortfall. Its reference goes on, for an outside controller to follow. Back in Auto, ud starts
    again from the present speed. The present heading is held until `heading_command` next changes, unless that
    changed in manual.
    """

    design_speed = Parameter("3 kn", "m/s", "Speed at which the model is linearised", min=0)
    velocity_tolerance = Parameter([0.3, 1, 0.2], Velocity, "Acceptable error of velocity", above=0)
    heading_tolerance = Parameter("20 deg", "rad", "Acceptable error of heading", above=0)
    integral_time = Parameter([1.5, 5], Array("s", 2), "Time that errors of speed and heading may last", above=0)
    effort = Parameter([30, 5, 25], Wrench, "Acceptable force and moment", above=0)
    reference_time = Parameter(1.5, "s", "Lag from the orders to ud and ψd", above=0)
    max_acceleration = Parameter(0.3, "m/s2", "Highest rate of ud", above=0)
    max_turn_rate = Parameter("10 deg/s", "rad/s", "Highest rate of ψd", above=0)
    waits = Parameter(False, bool, "Slow ud and ψd for a boat that cannot follow")
    windup_time = Parameter(1, "s", "Time in which the integrals give way or track", above=0)
    sample_time = SampleTime(0.1, "Time between looks for a handover")

    speed_command = Input("m/s", "Ordered forward speed over ground", optional=True)
    heading_command = Input("rad", "Ordered heading", optional=True)
    estimated_pose = Input(Pose, "Estimated pose")
    pose = FormerName("estimated_pose")
    estimated_velocity = Input(Velocity, "Estimated velocity over ground")
    velocity = FormerName("estimated_velocity")
    relative_velocity = Input(Velocity, "Estimated velocity through the water")
    shortfall = Input(Wrench, "The part of τ that the propellers cannot give", optional=True)
    manual = Input(Array(bool, 3), "The order in surge, sway or yaw is overridden", optional=True)
    applied = Input(Wrench, "The order that the allocator gets, for a manual axis", optional=True)

    speed_reference = State("m/s", "ud", output=True)
    heading_reference = State("rad", "ψd", output=True)
    speed_integral = State("m", "∫(u − ud)")
    heading_integral = State("rad.s", "∫(ψ − ψd)")
    was_manual = Sampled(Block(3), "The axes that were manual at the last sample")
    last_command = Sampled("rad", "heading_command at the last sample")
    pending = Sampled(bool, "heading_command has changed since yaw became manual")
    held_offset = Sampled("rad", "The heading to hold less the ordered one, since a handover")
    target_heading = Output("rad", "Where ψd is going: the order, or the heading at a handover")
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
        self.heading_reference, self.last_command = self.estimated_pose.heading, self.heading_command

    def in_auto(self) -> Expr:
        """For surge and yaw: the axis is not manual, and its reference has restarted."""
        return 1 - ca.fmax(self.manual, self.was_manual)[[_SURGE, _YAW]]

    def errors(self) -> Expr:
        """u − ud and ψ − ψd."""
        heading_error = wrap(self.estimated_pose.heading - self.heading_reference)
        return self.in_auto() * ca.vertcat(self.estimated_velocity.u - self.speed_reference, heading_error)

    def offset_in_force(self) -> Expr:
        return (self.heading_command == self.last_command) * self.held_offset

    def reference_rates(self) -> Expr:
        turn = wrap(self.heading_command + self.offset_in_force() - self.heading_reference)
        wanted = ca.vertcat(self.speed_command - self.speed_reference, turn) / self.reference_time
        lag = -ca.sign(wanted) * self.errors() / ca.vertcat(self.velocity_tolerance.u, self.heading_tolerance)
        limit = clip(2 - 2 * self.waits * lag, 0, 1) * ca.vertcat(self.max_acceleration, self.max_turn_rate)
        return clip(wanted, -limit, limit)

    def derivatives(self) -> None:
        self.der.speed_reference, self.der.heading_reference = ca.vertsplit(self.reference_rates())
        gains = ca.vertcat(self.gain[_SURGE, _SPEED_INTEGRAL], self.gain[_YAW, _HEADING_INTEGRAL])
        unmet = self.shortfall.vector + self.manual * (self.tau.vector - self.applied.vector)
        rates = self.errors() + unmet[[_SURGE, _YAW]] / (gains * self.windup_time)
        self.der.speed_integral, self.der.heading_integral = ca.vertsplit(rates)

    def update(self) -> None:
        is_back, heading = self.was_manual > self.manual, self.estimated_pose.heading
        self.speed_reference = ca.if_else(is_back[_SURGE], self.estimated_velocity.u, self.speed_reference)
        self.heading_reference = ca.if_else(is_back[_YAW], heading, self.heading_reference)
        self.held_offset = ca.if_else(is_back[_YAW], heading - self.heading_command, self.held_offset)
        is_new = ca.logic_or(self.pending, self.heading_command != self.last_command)
        self.held_offset, self.pending = (1 - is_new) * self.held_offset, self.manual[_YAW] * is_new
        self.was_manual, self.last_command = self.manual, self.heading_command

    def outputs(self) -> None:
        self.target_heading = self.heading_command + self.offset_in_force()
        rates = ca.if_else(self.in_auto(), self.reference_rates(), ca.vertcat(0, self.estimated_velocity.r))
        (acceleration, r_d), (speed_error, heading_error) = ca.vertsplit(rates), ca.vertsplit(self.errors())
        through_water = self.relative_velocity.u - speed_error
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
        review.warn(ca.sum1(self.manual) * review.is_zero("applied"), "manual needs applied to be connected")
