"""The ports that every observer for dynamic positioning has, so that one can take another's place."""

import casadi as ca

from seafmu.model import Expr, HeadingFix, Input, Output, Parameter, Pose, PositionFix, Velocity, Wrench
from seafmu.model.maths import rotation

from ..vessel.design_model import DesignModel


class PoseObserver(DesignModel, abstract=True):
    wave_frequency = Parameter(0.6, "rad/s", "Dominating wave frequency, ω", above=0)
    wave_damping_ratio = Parameter(0.1, "1", "Relative damping of the wave model, ζ", above=0, max=1)

    gnss = Input(PositionFix, "Measured position", start=(0, 0, True))
    compass = Input(HeadingFix, "Measured heading", start=(0, True))
    tau = Input(Wrench, "Force and moment from the actuators, τ")

    pose = Output(Pose, "Estimated low-frequency pose, η")
    velocity = Output(Velocity, "Estimated low-frequency velocity, ν")
    bias = Output(Wrench, "Estimated bias in the body frame")
    dead_reckoning = Output(bool, "A measurement is missing")

    def measured(self) -> Expr:
        return ca.vertcat(self.gnss.north, self.gnss.east, self.compass.heading)

    def valid(self) -> Expr:
        return ca.vertcat(self.gnss.valid, self.gnss.valid, self.compass.valid)

    def frequency_in_use(self) -> Expr:
        return self.wave_frequency

    def known_load(self) -> Expr:
        return self.tau.vector

    def model(self, x: Expr) -> Expr:
        """The rate of the state (ξ, ηw, η, b, ν), with no noise and no correction."""
        xi, eta_w, eta, b, nu = ca.vertsplit(x, 3)
        omega, zeta, R = self.frequency_in_use(), self.wave_damping_ratio, rotation(eta[2])
        acceleration = self.inverse_mass @ (R.T @ b + self.known_load() - self.damping @ nu)
        return ca.vertcat(eta_w, -(omega**2) * xi - 2 * zeta * omega * eta_w, R @ nu, 0, 0, 0, acceleration)

    def show(self, x: Expr) -> None:
        """Assign the outputs from that state."""
        _, _, eta, b, nu = ca.vertsplit(x[:15], 3)
        self.pose, self.velocity, self.bias = eta, nu, rotation(eta[2]).T @ b
        self.dead_reckoning = 1 - ca.mmin(self.valid())
