import casadi as ca

from seafmu.model import (
    Expr,
    Matrix,
    Parameter,
    Pose,
    Velocity,
    Wrench,
    derived,
)
from seafmu.model.maths import lqr, matrix

from .motion_controller import MotionController


class LqrController(MotionController):
    """A motion controller with LQR gains, integral action and feedforward.

        τ = −Gp e − Gd (ν − νd) + τi + M dνd/dt + D νd − kw τwind,    e = Rᵀ(ψ) (η − ηd)
        dτi/dt = −λ Gp e

    Source: J. M. Haugland, master's thesis, NTNU, 2017, (2.73) to (2.89). The weights are our own.

    Gd and Gp minimise the cost whose weights are one over each tolerance squared (Bryson's rule), and are computed
    inside the FMU. λ places the slow poles of the integral action at about −λ.
    """

    pose_tolerance = Parameter((2, 2, 0.1), Pose, "Acceptable error ahead, sideways and in heading", above=0)
    velocity_tolerance = Parameter((0.2, 0.2, 0.02), Velocity, "Acceptable velocity error", above=0)
    force_tolerance = Parameter((20e3, 20e3, 100e3), Wrench, "Acceptable effort", above=0)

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
