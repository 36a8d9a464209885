import casadi as ca

from seafmu.model import (
    Block,
    Component,
    Expr,
    Flow,
    Input,
    Output,
    Parameter,
    Pose,
    Review,
    Sampled,
    SampleTime,
    Velocity,
    Wrench,
)
from seafmu.model.maths import rotation, with_jacobian, wrap

from ..sensors.satellite_compass import ASSUMED_NOISE, Navigation
from ..vessel.planar_otter import otter_acceleration
from .kalman import correct, predict

_HEADING, _SPEED, _COURSE = 2, 3, 4


def _ground_velocity(x: Expr) -> Expr:
    return rotation(x[2]) @ x[3:6] + ca.vertcat(x[6:8], 0)


def _expected_reading(x: Expr) -> Expr:
    north, east, r = ca.vertsplit(_ground_velocity(x))
    north += 1e-9  # Speed and course have no slope at rest.
    return ca.vertcat(x[:3], ca.sqrt(north**2 + east**2), ca.atan2(east, north), r)


class OtterFilter(Component):
    """An ordinary or adaptive Kalman filter for the Otter's motion and the current, from a satellite compass.

        dη/dt = R(ψ) νr + Vc,    dνr/dt = f(νr, τ + (0, 0, b)) + noise,    dVc/dt = noise,    db/dt = noise
        x ← x + K e,    K = P Hᵀ / (H P Hᵀ + R)
        adaptive:    S ← S + (1 − exp(−h/T)) (½ (e − e₋₁)² − S),    R = max(S − H P Hᵀ, R0)

    f is the model of `PlanarOtter`, linearised at each sample, and b the yaw moment that it lacks. The ordinary filter
    keeps R = R0. The adaptive one finds the variance of each reading from its innovations e. It takes their change from
    sample to sample, so that a lasting error of the model is not mistaken for noise. Speed and course are not used
    near rest.
    """

    adaptive = Parameter(True, bool, "Estimate the measurement noise")
    adaptation_time = Parameter(3, "s", "Memory of the mean square innovation, T", above=0)
    measurement_noise = Parameter(ASSUMED_NOISE, Navigation, "Standard deviation of a reading, √R0", above=0)
    velocity_drift = Parameter([0.04, 0.04, 0.01], Velocity, "Deviation that the model's errors give in 1 s", above=0)
    current_drift = Parameter(0.003, "m/s", "Deviation of the current's change in 1 s", min=0)
    moment_drift = Parameter(0.7, "N.m", "Deviation of the change of b in 1 s", min=0)
    initial_speed_deviation = Parameter(0.5, "m/s", "Uncertainty of velocity and current at the start", above=0)
    min_speed = Parameter(0.3, "m/s", "Speed over ground under which speed and course are not used", above=0)
    sample_time = SampleTime(0.1, "Time between samples, h; the same as the compass's")

    reading = Input(Navigation, "From the satellite compass")
    valid = Input(bool, "The reading can be used", start=1, optional=True)
    tau = Input(Wrench, "Force and moment from the propellers, τ")

    estimate = Sampled(Block(9), "η, νr, Vc and b")
    covariance = Sampled(Block(9, 9), "P")
    innovation_square = Sampled(Block(6), "S")
    last_innovation = Sampled(Block(6), "e₋₁")
    has_fix = Sampled(bool, "There has been a valid reading")
    noise = Sampled(Navigation, "Standard deviation that the filter takes a reading to have, √R", output=True)
    pose = Output(Pose, "Estimated pose, η")
    velocity = Output(Velocity, "Estimated velocity over ground")
    relative_velocity = Output(Velocity, "Estimated velocity through the water, νr")
    current = Output(Flow, "Estimated current, Vc")

    def first_estimate(self) -> tuple[Expr, Expr]:
        y, sigma, speed = self.reading.vector, self.measurement_noise.vector, self.initial_speed_deviation
        drift_angle = y[_COURSE] - y[_HEADING]
        x = ca.vertcat(y[:3], y[_SPEED] * ca.cos(drift_angle), y[_SPEED] * ca.sin(drift_angle), y[5], 0, 0, 0)
        return x, ca.diag(ca.vertcat(sigma[:3], speed, speed, sigma[5], speed, speed, 0) ** 2)

    def initialize(self) -> None:
        self.estimate, self.covariance = self.first_estimate()
        self.innovation_square = self.measurement_noise.vector**2
        self.noise = self.measurement_noise
        self.has_fix = self.valid

    def update(self) -> None:
        def model(x: Expr) -> Expr:
            tau = self.tau.vector + ca.vertcat(0, 0, x[8])
            return ca.vertcat(_ground_velocity(x), otter_acceleration(x[3:6], tau), 0, 0, 0)

        h = self.sample_time
        drift = ca.vertcat(
            0, 0, 0, self.velocity_drift.vector, self.current_drift, self.current_drift, self.moment_drift
        )
        prior, P = predict(model, self.estimate, self.covariance, h * ca.diag(drift**2), h)
        expected, H = with_jacobian(_expected_reading, prior)
        e = self.reading.vector - expected
        e = ca.vertcat(*(wrap(e[i]) if i in (_HEADING, _COURSE) else e[i] for i in range(6)))
        moving = ca.logic_and(self.valid, ca.fmin(expected[_SPEED], self.reading.speed) > self.min_speed)
        used = ca.vertcat(*(moving if i in (_SPEED, _COURSE) else self.valid for i in range(6)))

        S = self.innovation_square
        S = S + used * (1 - ca.exp(-h / self.adaptation_time)) * ((e - self.last_innovation) ** 2 / 2 - S)
        R = ca.fmax(self.adaptive * used * (S - ca.sum2((H @ P) * H)), self.measurement_noise.vector**2)
        x = prior
        for i in range(6):
            x, P = correct(x, P, H[i, :], e[i] - H[i, :] @ (x - prior), R[i], used[i])

        first_x, first_P = self.first_estimate()
        self.estimate = ca.if_else(self.has_fix, x, first_x)
        self.covariance = ca.if_else(self.has_fix, P, first_P)
        self.innovation_square = ca.if_else(self.has_fix, S, self.innovation_square)
        self.last_innovation = self.has_fix * used * e
        self.noise = ca.if_else(self.has_fix, ca.sqrt(R), self.noise.vector)
        self.has_fix = ca.logic_or(self.has_fix, self.valid)

    def outputs(self) -> None:
        x = self.estimate
        self.pose = x[:3]
        self.velocity = rotation(x[2]).T @ _ground_velocity(x)
        self.relative_velocity = x[3:6]
        self.current = x[6:8]

    def review_values(self, review: Review) -> None:
        review.unused("adaptation_time", self.adaptive == 0, "adaptive is false")
