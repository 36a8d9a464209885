"""The tuning, the start and the correction that `EkfObserver` and `MooringObserver` share."""

import casadi as ca

from seafmu.model import (
    Block,
    Expr,
    Parameter,
    Pose,
    Sampled,
    SampleTime,
    Velocity,
    Wrench,
    derived,
)
from seafmu.model.maths import wrap

from .kalman import correct
from .pose_observer import JUMP_DEVIATIONS, PoseObserver


class KalmanObserver(PoseObserver, abstract=True):
    """The equations are those of `EkfObserver`. An observer adds its `update`."""

    wave_motion = Parameter((0.4, 0.4, "0.5 deg"), Pose, "Standard deviation of the wave-frequency motion", min=0)
    measurement_noise = Parameter((0.1, 0.1, "0.01 deg"), Pose, "Standard deviation of the measurements", above=0)
    force_noise = Parameter((2e3, 2e3, 20e3), Wrench, "Standard deviation of w3, averaged over a second", min=0)
    bias_drift = Parameter((300, 300, 3e3), Wrench, "Standard deviation of the bias's change in a second", min=0)
    initial_bias_deviation = Parameter((20e3, 20e3, 100e3), Wrench, "How large the bias may be", min=0, tunable=False)
    initial_velocity_deviation = Parameter((0.1, 0.1, 0.002), Velocity, "How fast it may start", min=0, tunable=False)
    sample_time = SampleTime(0.1)

    estimate = Sampled(Block(15), "ξ, ηw, η, b and ν")
    covariance = Sampled(Block(15, 15), "Covariance of the estimate's error")

    @derived
    def process_noise(self) -> Expr:
        waves = 4 * self.wave_damping_ratio * self.wave_frequency * self.wave_motion.vector**2
        forces = (self.inverse_mass**2) @ self.force_noise.vector**2
        return self.sample_time * ca.diag(ca.vertcat(0, 0, 0, waves, 0, 0, 0, self.bias_drift.vector**2, forces))

    def check(self) -> None:
        super().check()
        self.require(self.sample_time * self.wave_frequency < 1, "sample_time is too long for wave_frequency")

    def initialize(self) -> None:
        self.estimate = ca.vertcat(ca.DM(6, 1), self.measured(), ca.DM(6, 1))
        waves = self.wave_motion.vector
        unknown = ca.vertcat(1e3, 1e3, 10) * (1 - self.valid())
        pose = waves + self.measurement_noise.vector + unknown
        velocity = self.initial_velocity_deviation.vector
        deviations = ca.vertcat(waves / self.wave_frequency, waves, pose, self.initial_bias_deviation.vector, velocity)
        self.covariance = ca.diag(deviations**2)

    def corrected(self, x: Expr, P: Expr, measured: Expr, valid: Expr) -> tuple[Expr, Expr]:
        residuals = []
        for axis in range(3):
            H = ca.DM(1, 15)
            H[3 + axis] = H[6 + axis] = 1
            innovation = measured[axis] - H @ x
            innovation = wrap(innovation) if axis == 2 else innovation
            variance = self.measurement_noise.vector[axis] ** 2
            unlikely = innovation**2 > JUMP_DEVIATIONS**2 * (H @ P @ H.T + variance)
            P = ca.SX(P)
            P[6 + axis, 6 + axis] += valid[axis] * unlikely * self.is_jump(innovation, axis) * innovation**2
            x, P = correct(x, P, H, innovation, variance, valid[axis])
            residuals.append(innovation)
        self.note_residual(ca.vertcat(*residuals), valid)
        return x, P

    def outputs(self) -> None:
        self.show(self.estimate)
