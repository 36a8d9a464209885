"""The control law with a mode for each axis, which `MooringController` and `AxisController` share."""

import casadi as ca

from seafmu.model import (
    Acceleration,
    Array,
    Expr,
    Input,
    Parameter,
    Pose,
    Review,
    Sampled,
    SampleTime,
    Velocity,
    Wrench,
    derived,
)
from seafmu.model.maths import lqr, matrix, pose_difference, rotation

from ..vessel.design_model import DesignModel

MANUAL, DAMPING, SETPOINT, TRACKING = range(4)


MODES = "0 manual, 1 damping, 2 setpoint, 3 tracking"


class AxisControl(DesignModel, abstract=True):
    """A controller gives its own `delivered`."""

    pose_tolerance = Parameter((2, 2, "1.5 deg"), Pose, "Acceptable error ahead, sideways and in heading", above=0)
    velocity_tolerance = Parameter((0.1, 0.1, "0.1 deg/s"), Velocity, "Acceptable velocity error", above=0)
    force_tolerance = Parameter((400e3, 400e3, 20e6), Wrench, "Acceptable effort", above=0)
    thruster_lag = Parameter(5, "s", "Time constant of the thrusters", above=0)
    integral_rate = Parameter(0.015, "1/s", "Speed of the integral action, λ", min=0)
    unwind_time = Parameter(30, "s", "How fast a shortfall unwinds the integral", above=0)
    transfer_time = Parameter(20, "s", "How fast the difference fades after a change of mode", above=0)
    wind_gain = Parameter((0, 0, 1), Array("1", 3), "Gw in surge, sway and yaw", min=0)
    line_break_gain = Parameter(1, "1", "Gb", min=0)
    sample_time = SampleTime(0.5)

    surge_mode = Input(int, MODES, optional=True)
    sway_mode = Input(int, MODES, optional=True)
    yaw_mode = Input(int, MODES, optional=True)
    manual = Input(Wrench, "The operator's order, τmanual", optional=True)
    estimated_pose = Input(Pose, "η")
    estimated_velocity = Input(Velocity, "ν")
    desired_pose = Input(Pose, "ηd")
    desired_velocity = Input(Velocity, "νd, in the desired body frame", optional=True)
    desired_acceleration = Input(Acceleration, "dνd/dt", optional=True)
    wind_load = Input(Wrench, "Known wind load, τwind", optional=True)
    lost_load = Input(Wrench, "What broken lines carried, τbreak", optional=True)
    shortfall = Input(Wrench, "The part of the order that the thrusters cannot deliver", optional=True)

    integral = Sampled(Wrench, "Integral action, τi")
    transfer = Sampled(Wrench, "What is left of the difference from the last change of mode")
    mode = Sampled(Array(int, 3), "Mode in force in surge, sway and yaw", output=True)
    tau = Sampled(Wrench, "Ordered force and moment, τ", output=True)

    @derived
    def gains(self) -> Expr:
        """A row for each axis: on velocity, thrust and position with position control, and on the first two without.

        The LQ law is −gv ν − gη e − gt τthrusters. The controllers' Gv, Gη and Gt are those three over 1 + gt.
        """
        rows = []
        for axis in range(3):
            mass, lag, effort = 1 / self.inverse_mass[axis, axis], self.thruster_lag, self.force_tolerance.vector[axis]
            A = matrix([[-self.damping[axis, axis] / self.mass[axis, axis], 1 / mass, 0], [0, -1 / lag, 0], [1, 0, 0]])
            B, R = ca.vertcat(0, 1 / lag, 0), 0.5 / effort**2
            Q = ca.diag(
                ca.vertcat(self.velocity_tolerance.vector[axis] ** -2, R, self.pose_tolerance.vector[axis] ** -2)
            )
            rows.append(ca.horzcat(lqr(A, B, Q, R), lqr(A[:2, :2], B[:2], Q[:2, :2], R)))
        return ca.vertcat(*rows)

    def delivered(self) -> Expr:
        """τthrusters, the force and moment that the thrusters deliver."""
        raise NotImplementedError

    def error(self) -> Expr:
        R = rotation(self.estimated_pose.heading)
        return R.T @ pose_difference(self.estimated_pose.vector, self.desired_pose.vector)

    def order(self, mode: Expr) -> Expr:
        holds, tracks = mode >= SETPOINT, mode >= TRACKING
        holding_v, holding_t, g_eta, damping_v, damping_t = ca.horzsplit(self.gains)
        g_v, g_t = ca.if_else(holds, holding_v, damping_v), ca.if_else(holds, holding_t, damping_t)
        to_body = rotation(self.desired_pose.heading - self.estimated_pose.heading)
        nu_d = tracks * (to_body @ self.desired_velocity.vector)
        (u, v, r), (p_x, p_y, _) = ca.vertsplit(nu_d), ca.vertsplit(self.mass @ nu_d)
        reference = self.mass @ (tracks * (to_body @ self.desired_acceleration.vector)) + self.damping @ nu_d
        reference += ca.vertcat(-p_y * r, p_x * r, p_y * u - p_x * v)

        feedback = -g_v * (self.estimated_velocity.vector - nu_d) - holds * g_eta * self.error()
        steady = holds * self.integral.vector + tracks * reference
        steady += self.line_break_gain * self.lost_load.vector - self.wind_gain * self.wind_load.vector
        automatic = feedback + (1 + g_t) * steady - g_t * self.delivered()
        return ca.if_else(mode <= MANUAL, self.manual.vector, automatic)

    def modes(self) -> Expr:
        return ca.fmin(ca.fmax(ca.vertcat(self.surge_mode, self.sway_mode, self.yaw_mode), MANUAL), TRACKING)

    def initialize(self) -> None:
        self.mode = self.modes()

    def update(self) -> None:
        h, holds = self.sample_time, self.modes() >= SETPOINT
        _, g_t, g_eta, _, _ = ca.horzsplit(self.gains)
        G_eta = g_eta / (1 + g_t)
        rate = (
            -self.integral_rate * G_eta * self.error()
            - (self.integral_rate > 0) * self.shortfall.vector / self.unwind_time
        )
        old = self.order(self.mode)
        self.mode, self.integral = self.modes(), holds * self.integral.vector
        new = self.order(self.mode)
        self.transfer = self.transfer.vector * ca.exp(-h / self.transfer_time) + old - new
        self.tau = new + self.transfer.vector
        self.integral = holds * (self.integral.vector + h * rate)

    def review_values(self, review: Review) -> None:
        modes = [self.surge_mode, self.sway_mode, self.yaw_mode]
        axes = zip(modes, ("surge", "sway", "yaw"), Pose.members, Velocity.members, Wrench.members, strict=True)
        for number, (mode, axis, eta, nu, tau) in enumerate(axes, 1):
            gains = f"velocity_tolerance_{nu} force_tolerance_{tau} wind_gain_{number}"
            review.unused(gains, mode <= MANUAL, f"{axis}_mode is manual")
            review.unused(f"pose_tolerance_{eta}", mode < SETPOINT, f"{axis}_mode is manual or damping")
            review.unused(f"manual_{tau}", mode > MANUAL, f"{axis}_mode is not manual")
        highest = ca.mmax(ca.vertcat(*modes))
        review.unused(
            "mass damping thruster_lag transfer_time line_break_gain", highest <= MANUAL, "all modes are manual"
        )
        review.unused("integral_rate unwind_time", highest < SETPOINT, "all modes are manual or damping")
        review.unused("unwind_time", self.integral_rate == 0, "integral_rate is 0")
        review.unused("unwind_time", review.is_zero("shortfall"), "shortfall is not connected")
        review.unused("wind_gain", review.is_zero("wind_load"), "wind_load is not connected")
        review.unused("line_break_gain", review.is_zero("lost_load"), "lost_load is not connected")
