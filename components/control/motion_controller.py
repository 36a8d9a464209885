"""The control law that the PID and LQR motion controllers share."""

from typing import Any

import casadi as ca

from seafmu.model import Expr, Parameter, Review, State, Wrench
from seafmu.model.maths import pose_difference, rotation
from seafmu.roles import MotionControllerRole

from ..vessel.design_model import DesignModel


class MotionController(MotionControllerRole, DesignModel, abstract=True):
    """A controller derives its own `pose_gain` and `velocity_gain`.

    The integral is kept in the earth frame, like the loads that it balances, and is unwound by what the actuators
    cannot deliver.
    """

    pose_gain: Any
    velocity_gain: Any

    integral_rate = Parameter(0.01, "1/s", "Speed of the integral action, λ; 0 turns it off", min=0)
    unwind_time = Parameter(20, "s", "How fast a shortfall unwinds the integral", above=0)
    wind_gain = Parameter(1, "1", "Share of the wind load to counter at once, kw", min=0)

    integral = State(Wrench, "Integral action τi, in the earth frame")

    def pose_error(self) -> Expr:
        R = rotation(self.estimated_pose.heading)
        return R.T @ pose_difference(self.estimated_pose.vector, self.desired_pose.vector)

    def derivatives(self) -> None:
        rate = -self.integral_rate * self.pose_gain @ self.pose_error() - self.shortfall.vector / self.unwind_time
        self.der.integral = ca.if_else(self.integral_rate > 0, rotation(self.estimated_pose.heading) @ rate, 0)

    def outputs(self) -> None:
        to_body = rotation(self.desired_pose.heading - self.estimated_pose.heading)
        nu_d = to_body @ self.desired_velocity.vector
        feedback = -self.pose_gain @ self.pose_error() - self.velocity_gain @ (self.estimated_velocity.vector - nu_d)
        feedforward = self.mass @ to_body @ self.desired_acceleration.vector + self.damping @ nu_d
        feedforward -= self.wind_gain * self.wind_load.vector
        self.tau = feedback + feedforward + rotation(self.estimated_pose.heading).T @ self.integral.vector

    def review_values(self, review: Review) -> None:
        review.unused("wind_gain", review.is_zero("wind_load"), "wind_load is not connected")
        review.unused("unwind_time", review.is_zero("shortfall"), "shortfall is not connected")
        review.unused("unwind_time", review.is_zero("integral_rate"), "integral_rate is 0")
