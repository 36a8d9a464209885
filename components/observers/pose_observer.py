"""The model of waves, bias and hull that the observers for dynamic positioning share."""

import casadi as ca

from seafmu.model import Block, Expr, Output, Parameter, Pose, Sampled, Wrench, derived
from seafmu.model.maths import rotation
from seafmu.roles import ObserverRole

from ..vessel.design_model import DesignModel

JUMP_DEVIATIONS = 5  # Assumed: a residual within so many of its deviations is no jump.
_USUAL_SAMPLES = 20  # Fewer than the square of that, so that one jump keeps the next like it from being one.
_QUARTER_TURN = ca.DM([[0, -1], [1, 0]])
_LONGEST_COASTING = 1e5  # s. The mass over this is added to the damping, which may be zero, before that is inverted.


class PoseObserver(ObserverRole, DesignModel, abstract=True):
    wave_frequency = Parameter(0.6, "rad/s", "Dominating wave frequency, ω", above=0)
    wave_damping_ratio = Parameter(0.1, "1", "Relative damping of the wave model, ζ", above=0, max=1)
    jump_tolerance = Parameter(0, Pose, "Residual that is a jump of the sensor, and no motion; 0 for none", min=0)

    usual_residual = Sampled(Block(3), "Mean square of the recent residuals, which a jump must stand out from")
    bias = Output(Wrench, "Estimated bias in the body frame")
    dead_reckoning = Output(bool, "A measurement is missing")

    @derived
    def load_per_flow(self) -> Expr:
        """The force and moment of a unit flow along each of the hull's axes."""
        return (self.damping + self.mass / _LONGEST_COASTING)[:, :2]

    @derived
    def flow_per_force(self) -> Expr:
        return ca.inv(self.load_per_flow[:2, :])

    def measured(self) -> Expr:
        return ca.vertcat(self.gnss.north, self.gnss.east, self.compass.heading)

    def valid(self) -> Expr:
        return ca.vertcat(self.gnss.valid, self.gnss.valid, self.compass.valid)

    def is_jump(self, residual: Expr, axis: int) -> Expr:
        """A residual that is like the recent ones is noise or an error of the model, and must be filtered as ever."""
        tolerance = self.jump_tolerance.vector[axis]
        stands_out = residual**2 > JUMP_DEVIATIONS**2 * self.usual_residual[axis]
        return (tolerance > 0) * (ca.fabs(residual) > tolerance) * stands_out

    def note_residual(self, residual: Expr, valid: Expr) -> None:
        self.usual_residual += ca.if_else(valid, residual**2 - self.usual_residual, 0) / _USUAL_SAMPLES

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

    def blind_bias_rate(self, x: Expr) -> Expr:
        """With no compass, db/dt as the hull turns, if b is the load of a flow that is fixed in the earth frame."""
        _, _, eta, b, nu = ca.vertsplit(x, 3)
        R = rotation(eta[2])
        flow = self.flow_per_force @ (R.T @ b)[:2]
        per_radian = ca.vertcat(_QUARTER_TURN @ b[:2], 0) - R @ self.load_per_flow @ _QUARTER_TURN @ flow
        return (1 - self.compass.valid) * nu[2] * per_radian

    def moment_arms(self, x: Expr) -> Expr:
        """The moment that goes with each newton of such a load, north and east."""
        _, _, eta, _, _ = ca.vertsplit(x, 3)
        return rotation(eta[2])[:2, :2] @ (self.load_per_flow[2, :] @ self.flow_per_force).T

    def show(self, x: Expr) -> None:
        """Assign the outputs from that state."""
        _, _, eta, b, nu = ca.vertsplit(x[:15], 3)
        self.pose, self.velocity, self.bias = eta, nu, rotation(eta[2]).T @ b
        self.dead_reckoning = 1 - ca.mmin(self.valid())
