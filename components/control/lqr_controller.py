import casadi as ca

from seafmu.model import (
    Acceleration,
    Expr,
    Input,
    Matrix,
    Output,
    Parameter,
    Pose,
    State,
    Velocity,
    Wrench,
    derived,
)
from seafmu.model.maths import lqr, matrix, pose_difference, rotation

from ..vessel.design_model import DesignModel


class LqrController(DesignModel):
    """A motion controller with LQR gains, integral action and reference feedforward.

        τ = −Gp e − Gd (ν − νd) + τi + M dνd/dt + D νd,    e = Rᵀ(ψ) (η − ηd)
        dτi/dt = −λ Gp e

    Gd and Gp minimise the cost whose weights are one over each tolerance squared (Bryson's rule), and are computed
    inside the FMU. λ places the slow poles of the integral action at about −λ. The integral is kept in the earth frame,
    like the loads that it balances, and is unwound by what the actuators cannot deliver.
    """

    pose_tolerance = Parameter((2, 2, 0.1), Pose, "Acceptable error ahead, sideways and in heading", above=0)
    velocity_tolerance = Parameter((0.2, 0.2, 0.02), Velocity, "Acceptable velocity error", above=0)
    force_tolerance = Parameter((20e3, 20e3, 100e3), Wrench, "Acceptable effort", above=0)
    integral_rate = Parameter(0.01, "1/s", "Speed of the integral action, λ; 0 turns it off", min=0)
    unwind_time = Parameter(20, "s", "How fast a shortfall unwinds the integral", above=0)

    estimated_pose = Input(Pose, "η")
    estimated_velocity = Input(Velocity, "ν")
    desired_pose = Input(Pose, "ηd")
    desired_velocity = Input(Velocity, "νd, in the desired body frame", optional=True)
    desired_acceleration = Input(Acceleration, "dνd/dt", optional=True)
    shortfall = Input(Wrench, "The part of the order that the actuators cannot deliver", optional=True)

    integral = State(Wrench, "Integral action τi, in the earth frame")
    tau = Output(Wrench, "Ordered force and moment, τ")

    @derived
    def gain(self) -> Expr:
        zero = ca.DM(3, 3)
        A = matrix([[-self.inverse_mass @ self.damping, zero], [ca.DM.eye(3), zero]])
        B = ca.vertcat(self.inverse_mass, zero)
        Q = ca.diag(ca.vertcat(self.velocity_tolerance.vector, self.pose_tolerance.vector) ** -2)
        return lqr(A, B, Q, R=ca.diag(self.force_tolerance.vector**-2))

    @derived(Matrix(Wrench, per=Pose))
    def pose_gain(self) -> Expr:
        """Gp."""
        return self.gain[:, 3:]

    @derived(Matrix(Wrench, per=Velocity))
    def velocity_gain(self) -> Expr:
        """Gd."""
        return self.gain[:, :3]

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
        self.tau = feedback + feedforward + rotation(self.estimated_pose.heading).T @ self.integral.vector
