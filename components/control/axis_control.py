"""The control law with a mode for each axis, which `MooringController` and `AxisController` share."""

import casadi as ca

from seafmu.model import (
    Array,
    Block,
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
from seafmu.roles import MotionInputs

from ..vessel.design_model import DesignModel

MANUAL, DAMPING, SETPOINT, TRACKING = range(4)


MODES = "0 manual, 1 damping, 2 setpoint, 3 tracking"
_RESTART_SHARE = 1 / 3  # Of the handover time. The rest is for the signal to reach the reference, and its answer.
_SAME_TARGET = 1e-9  # A smaller change is rounding.


class AxisControl(MotionInputs, DesignModel, abstract=True):
    """A controller gives its own `thrust` and `manual_order`."""

    pose_tolerance = Parameter((2, 2, "1.5 deg"), Pose, "Acceptable error ahead, sideways and in heading", above=0)
    velocity_tolerance = Parameter((0.1, 0.1, "0.1 deg/s"), Velocity, "Acceptable velocity error", above=0)
    force_tolerance = Parameter((400e3, 400e3, 20e6), Wrench, "Acceptable effort", above=0)
    thruster_lag = Parameter(5, "s", "Time constant of the thrusters", above=0)
    integral_rate = Parameter(0.015, "1/s", "Speed of the integral action, λ", min=0)
    unwind_time = Parameter(30, "s", "How fast a shortfall unwinds the integral", above=0)
    transfer_time = Parameter(20, "s", "How fast the difference fades after a change of mode", above=0)
    tracking_time = Parameter(10, "s", "Lag of the force that the integral takes over at a handover", above=0)
    handover_time = Parameter(
        3, "s", "How long the order stands while the reference restarts; 3 steps or more", above=0
    )
    wind_gain = Parameter((0, 0, 1), Array("1", 3), "Gw in surge, sway and yaw", min=0)
    line_break_gain = Parameter(1, "1", "Gb", min=0)
    sample_time = SampleTime(0.5)

    surge_mode = Input(int, MODES, optional=True)
    sway_mode = Input(int, MODES, optional=True)
    yaw_mode = Input(int, MODES, optional=True)
    lost_load = Input(Wrench, "What broken lines carried, τbreak", optional=True)
    delivered = Input(Wrench, "Force and moment that the thrusters deliver", optional=True)
    bypassed = Input(Array(bool, 3), "The order in surge, sway or yaw is overridden", optional=True)
    target = Input(Pose, "Where the reference is going, which shows when the operator gives a setpoint", optional=True)
    target_held = Input(Array(bool, 2), "Its position, or its heading, is from a handover", optional=True)

    integral = Sampled(Wrench, "Integral action, τi")
    transfer = Sampled(Wrench, "What is left of the difference from the last change of mode")
    holding = Sampled(Wrench, "What would hold the vessel still, less the feedforward, τh")
    last_velocity = Sampled(Block(3), "ν at the last sample")
    last_target = Sampled(Block(3), "The target at the last sample")
    was_taken = Sampled(Block(3), "The axes that were overridden at the last sample")
    given = Sampled(Block(3), "The axes that were given a setpoint in manual or damping mode")
    waiting = Sampled(Array("s", 3), "What is left of the handover time")
    restart = Sampled(Array(bool, 3), "The reference should take the present pose; for its input manual", output=True)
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

    def thrust(self) -> Expr:
        """τthrusters, the force and moment that the thrusters deliver."""
        raise NotImplementedError

    def manual_order(self) -> Expr:
        """τmanual, the operator's order."""
        raise NotImplementedError

    def error(self) -> Expr:
        R = rotation(self.estimated_pose.heading)
        return R.T @ pose_difference(self.estimated_pose.vector, self.desired_pose.vector)

    def feedforward(self) -> Expr:
        return self.line_break_gain * self.lost_load.vector - self.wind_gain * self.wind_load.vector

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
        steady = holds * self.integral.vector + tracks * reference + self.feedforward()
        automatic = feedback + (1 + g_t) * steady - g_t * self.thrust()
        return ca.if_else(mode <= MANUAL, self.manual_order(), automatic)

    def modes(self) -> Expr:
        return ca.fmin(ca.fmax(ca.vertcat(self.surge_mode, self.sway_mode, self.yaw_mode), MANUAL), TRACKING)

    def taken(self) -> Expr:
        """For each axis, whether something else gives the thrusters their order."""
        return self.bypassed

    def initialize(self) -> None:
        self.mode, self.was_taken = (1 - self.taken()) * self.modes(), self.taken()
        self.last_velocity = self.estimated_velocity.vector

    def track_holding_force(self) -> None:
        """T dτh/dt = τthrusters − M dν/dt − D ν − feedforward − τh."""
        h, nu = self.sample_time, self.estimated_velocity.vector
        force = self.thrust() - self.mass @ (nu - self.last_velocity) / h - self.damping @ nu - self.feedforward()
        self.holding = self.holding.vector + (1 - ca.exp(-h / self.tracking_time)) * (force - self.holding.vector)
        self.last_velocity = nu

    def take_over(self, starts: Expr) -> None:
        """For the axes that start to hold now: wait, and have the reference restart unless it was given a setpoint."""
        moved = ca.fabs(self.target.vector - self.last_target) > _SAME_TARGET
        is_setpoint = 1 - self.target_held[[0, 0, 1]]  # A handover moves the target too.
        given = is_setpoint * ca.fmax(self.given, ca.vertcat(*[ca.fmax(moved[0], moved[1])] * 2, moved[2]))
        self.given, self.last_target = given * (self.mode < SETPOINT), self.target.vector

        left = ca.fmax(self.waiting - self.sample_time, 0)
        self.waiting = (self.mode >= SETPOINT) * ca.if_else(starts, self.handover_time, left)
        signals = self.waiting > (1 - _RESTART_SHARE) * self.handover_time
        self.restart = signals * ca.if_else(starts, (1 - given) * (1 - self.was_taken), self.restart)

    def update(self) -> None:
        h, taken, last_order = self.sample_time, self.taken(), self.tau.vector
        old, held = ca.if_else(self.was_taken, self.thrust(), self.order(self.mode)), self.mode >= SETPOINT
        self.mode = (1 - taken) * self.modes()
        holds = self.mode >= SETPOINT
        starts = holds * (1 - held)
        self.take_over(starts)
        self.track_holding_force()

        integrates = (self.integral_rate > 0) * (self.modes() >= SETPOINT)
        self.integral = integrates * ca.if_else(taken + starts, self.holding.vector, self.integral.vector)
        new, waits = self.order(self.mode), (1 - starts) * (self.waiting > 0)
        transfer = self.transfer.vector * ca.exp(-h / self.transfer_time) + old - new
        self.transfer = (1 - taken) * ca.if_else(waits, last_order - new, transfer)
        self.tau = ca.if_else(taken, self.thrust(), new + self.transfer.vector)
        self.was_taken = taken

        _, g_t, g_eta, _, _ = ca.horzsplit(self.gains)
        rate = -self.integral_rate * g_eta / (1 + g_t) * self.error() - self.shortfall.vector / self.unwind_time
        self.integral = self.integral.vector + h * integrates * holds * (self.waiting == 0) * rate

    def review_values(self, review: Review) -> None:
        modes = [self.surge_mode, self.sway_mode, self.yaw_mode]
        axes = zip(modes, ("surge", "sway", "yaw"), Pose.members, Velocity.members, Wrench.members, strict=True)
        for number, (mode, axis, eta, nu, tau) in enumerate(axes, 1):
            gains = f"velocity_tolerance_{nu} force_tolerance_{tau} wind_gain_{number}"
            review.unused(gains, mode <= MANUAL, f"{axis}_mode is manual")
            review.unused(f"pose_tolerance_{eta}", mode < SETPOINT, f"{axis}_mode is manual or damping")
            of_axis = f"{gains} pose_tolerance_{eta} " + " ".join(f"damping_{number}_{column}" for column in "123")
            review.unused(of_axis, self.taken()[number - 1], f"the order in {axis} is overridden")
            review.unused(f"manual_{tau}", mode > MANUAL, f"{axis}_mode is not manual")
        highest = ca.mmax(ca.vertcat(*modes))
        review.unused(
            "mass damping thruster_lag transfer_time line_break_gain", highest <= MANUAL, "all modes are manual"
        )
        of_holding = "integral_rate unwind_time tracking_time handover_time"
        review.unused(of_holding, highest < SETPOINT, "all modes are manual or damping")
        review.unused("unwind_time tracking_time", self.integral_rate == 0, "integral_rate is 0")
        review.unused("unwind_time", review.is_zero("shortfall"), "shortfall is not connected")
        review.unused("wind_gain", review.is_zero("wind_load"), "wind_load is not connected")
        review.unused("line_break_gain", review.is_zero("lost_load"), "lost_load is not connected")
