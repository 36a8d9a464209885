"""The control law that the PID and LQR motion controllers share."""

from typing import Any

import casadi as ca

from seafmu.model import Array, Block, Expr, Input, Parameter, Review, State, Wrench, derived
from seafmu.model.maths import clip, pose_difference, rotation
from seafmu.roles import MotionControllerRole

from ..vessel.design_model import DesignModel

_HANDOVER_TIME = (
    1.0  # s. Feedback resumes from 0.7 to 1.4 times this after a handover, once the reference has restarted.
)


class MotionController(MotionControllerRole, DesignModel, abstract=True):
    """A controller derives its own `pose_gain` and `velocity_gain`.

    The integral is kept in the earth frame, like the loads that it balances, and is unwound by what the actuators
    cannot deliver.

    While an axis is manual, its errors are left out of every axis's feedback, and its integral tracks the force that
    would hold the vessel still, τdelivered + kw τwind − M dν/dt − D ν. The order is then about what is delivered.
    """

    pose_gain: Any
    velocity_gain: Any

    integral_rate = Parameter(0.01, "1/s", "Speed of the integral action, λ; 0 turns it off", min=0)
    unwind_time = Parameter(20, "s", "How fast a shortfall unwinds the integral", above=0)
    wind_gain = Parameter(1, "1", "Share of the wind load to counter at once, kw", min=0)
    tracking_time = Parameter(10, "s", "How fast the integral of a manual axis tracks", above=0)
    max_position_error = Parameter(0, "m", "A larger error is acted on as if it were this; 0 for no limit", min=0)
    max_heading_error = Parameter(0, "rad", "The same for the heading", min=0)
    max_order = Parameter(0, Wrench, "Limit of the order in each axis; 0 for none", min=0)

    manual = Input(Array(bool, 3), "The order in surge, sway or yaw is overridden", optional=True)
    bypassed = Input(Array(bool, 3), "As manual, for a second place where the order can be taken over", optional=True)
    delivered = Input(Wrench, "Force and moment that the actuators deliver, for a manual axis", optional=True)

    integral = State(Wrench, "Integral action τi, in the earth frame")
    lately_manual = State(Block(3), "Whether each axis is manual, with a lag")
    lagged_velocity = State(Block(3), "ν with a lag, which gives dν/dt")

    @derived
    def max_step(self) -> Expr:
        return ca.fmin(0.1, self.tracking_time / 10)

    def taken(self) -> Expr:
        return ca.fmax(self.manual, self.bypassed)

    def authority(self) -> Expr:
        """For each axis, 1 in Auto and 0 in manual."""
        return (1 - self.taken()) * clip(2 - 4 * self.lately_manual, 0, 1)

    def initialize(self) -> None:
        self.lagged_velocity = self.estimated_velocity.vector

    def whole_error(self) -> Expr:
        R = rotation(self.estimated_pose.heading)
        return self.authority() * (R.T @ pose_difference(self.estimated_pose.vector, self.desired_pose.vector))

    def heeded_share(self) -> Expr:
        error, limits = self.whole_error(), ca.vertcat(self.max_position_error, self.max_heading_error)
        sizes = ca.sqrt(ca.vertcat(ca.sumsqr(error[:2]), error[2] ** 2) + 1e-30)
        position, heading = ca.vertsplit(ca.if_else(limits > 0, ca.fmin(limits / sizes, 1), 1))
        return ca.vertcat(position, position, heading)

    def pose_error(self) -> Expr:
        return self.heeded_share() * self.whole_error()

    def derivatives(self) -> None:
        R, nu = rotation(self.estimated_pose.heading), self.estimated_velocity.vector
        acceleration = (nu - self.lagged_velocity) / (self.tracking_time / 5)
        holding = self.delivered.vector + self.wind_gain * self.wind_load.vector
        holding -= self.mass @ acceleration + self.damping @ nu
        # Beyond its limit the error is constant, and would speed the craft up for as long as the way back takes. The
        # integral then takes in the damping too, so that the craft comes back at a steady speed.
        damping = (self.heeded_share() < 1) * (self.velocity_gain @ (nu - self.wanted_velocity()))
        rate = -self.integral_rate * (self.pose_gain @ self.pose_error() + damping)
        rate -= (self.shortfall.vector + self.order() - self.tau.vector) / self.unwind_time
        rate = ca.if_else(self.taken(), (holding - R.T @ self.integral.vector) / self.tracking_time, rate)
        self.der.integral = ca.if_else(self.integral_rate > 0, R @ rate, 0)
        self.der.lately_manual = (self.taken() - self.lately_manual) / _HANDOVER_TIME
        self.der.lagged_velocity = acceleration

    def to_body(self) -> Expr:
        return rotation(self.desired_pose.heading - self.estimated_pose.heading)

    def wanted_velocity(self) -> Expr:
        authority, nu = self.authority(), self.estimated_velocity.vector
        return authority * (self.to_body() @ self.desired_velocity.vector) + (1 - authority) * nu

    def order(self) -> Expr:
        authority, to_body = self.authority(), self.to_body()
        nu, nu_d = self.estimated_velocity.vector, self.wanted_velocity()
        feedback = -self.pose_gain @ self.pose_error() - self.velocity_gain @ (nu - nu_d)
        feedforward = self.mass @ (authority * (to_body @ self.desired_acceleration.vector)) + self.damping @ nu_d
        feedforward -= self.wind_gain * self.wind_load.vector
        return feedback + feedforward + rotation(self.estimated_pose.heading).T @ self.integral.vector

    def outputs(self) -> None:
        order, most = self.order(), self.max_order.vector
        self.tau = ca.if_else(most > 0, clip(order, -most, most), order)

    def review_values(self, review: Review) -> None:
        review.unused("wind_gain", review.is_zero("wind_load"), "wind_load is not connected")
        review.unused(
            "unwind_time",
            review.is_zero("shortfall") * (ca.sum1(self.max_order.vector) == 0),
            "shortfall is not connected",
        )
        review.unused("unwind_time", review.is_zero("integral_rate"), "integral_rate is 0")
        is_told = ca.sum1(self.manual + self.bypassed)
        review.warn(is_told * review.is_zero("delivered"), "manual and bypassed need delivered to be connected")
