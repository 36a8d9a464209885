"""The model of waves, bias and hull that the observers for dynamic positioning share."""

import casadi as ca

from seafmu.model import Expr, Output, Parameter, Wrench
from seafmu.model.maths import rotation
from seafmu.roles import ObserverRole

from ..vessel.design_model import DesignModel


class PoseObserver(ObserverRole, DesignModel, abstract=True):
    wave_frequency = Parameter(0.6, "rad/s", "Dominating wave frequency, ω", above=0)
    wave_damping_ratio = Parameter(0.1, "1", "Relative damping of the wave model, ζ", above=0, max=1)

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
