from collections.abc import Mapping
from typing import ClassVar

import casadi as ca

from seafmu.model import (
    Block,
    Expr,
    Flow,
    HeadingFix,
    Input,
    Output,
    Parameter,
    Pose,
    PositionFix,
    Review,
    Sampled,
    SampleTime,
    Velocity,
    Wrench,
)
from seafmu.model.maths import rotation, with_jacobian, wrap
from seafmu.roles import ObserverRole

from ..sensors.satellite_compass import ASSUMED_NOISE, Navigation
from ..vessel.design_model import BoatModel
from .kalman import correct, predict

_HEADING, _SPEED, _COURSE, _RATE = 2, 3, 4, 5  # In a reading.
_POSE, _VELOCITY, _CURRENT, _MOMENT = slice(0, 3), slice(3, 6), slice(6, 8), 8  # In the estimate.
_UNKNOWN_POSE = ca.DM([1e3, 1e3, 10])  # The deviation of a pose that has not been measured, in m and rad.
_UNKNOWN_RATE = 0.1  # rad/s; assumed.


def _ground_velocity(x: Expr) -> Expr:
    return rotation(x[_HEADING]) @ x[_VELOCITY] + ca.vertcat(x[_CURRENT], 0)


def _expected_reading(x: Expr) -> Expr:
    north, east, r = ca.vertsplit(_ground_velocity(x))
    north += 1e-9  # Speed and course have no slope at rest.
    return ca.vertcat(x[_POSE], ca.sqrt(north**2 + east**2), ca.atan2(east, north), r)


class OtterFilter(ObserverRole, BoatModel):
    """An ordinary or adaptive Kalman filter for a boat's motion and the current. The defaults are the Otter's.

        dη/dt = R(ψ) νr + Vc,    dνr/dt = f(νr, τ + (0, 0, b)) + noise,    dVc/dt = noise,    db/dt = noise
        x ← x + K e,    K = P Hᵀ / (H P Hᵀ + R)
        adaptive:    S ← S + (1 − exp(−h/T)) (½ (e − e₋₁)² − S),    R = max(S − H P Hᵀ, R0)

    Source: "Linear Control of the Otter", with its measurements (41) to (45) and current (52) to (56). The adaptation
    and b are our own.

    f is M⁻¹ (τ − C(νr) νr − D νr − Q νr |νr|), linearised at each sample, and b the yaw moment that it lacks. The
    ordinary filter keeps R = R0. The adaptive one finds the variance of each reading from its innovations e. It takes
    their change from sample to sample, so that a lasting error of the model is not mistaken for noise. Speed and course
    are not used near rest.

    It uses a satellite compass's `reading`, which includes speed, course and rate of turn. While that is all zero, as
    it is when not connected, it uses `gnss` and `compass`.
    """

    _in_role: ClassVar[Mapping[str, str]] = {"relative_velocity": "velocity"}  # For an observer that knows no current.

    adaptive = Parameter(True, bool, "Estimate the measurement noise")
    adaptation_time = Parameter(3, "s", "Memory of the mean square innovation, T", above=0)
    measurement_noise = Parameter(ASSUMED_NOISE, Navigation, "Standard deviation of a reading, √R0", above=0)
    velocity_drift = Parameter([0.04, 0.04, 0.01], Velocity, "Deviation that the model's errors give in 1 s", above=0)
    current_drift = Parameter(0.003, "m/s", "Deviation of the current's change in 1 s", min=0)
    moment_drift = Parameter(0.7, "N.m", "Deviation of the change of b in 1 s", min=0)
    initial_speed_deviation = Parameter(0.5, "m/s", "Uncertainty of velocity and current at the start", above=0)
    min_speed = Parameter(0.3, "m/s", "Speed over ground under which speed and course are not used", above=0)
    sample_time = SampleTime(0.1, "Time between samples, h; the same as the compass's")

    gnss = Input(PositionFix, "Measured position", start=(0, 0, True), optional=True)
    compass = Input(HeadingFix, "Measured heading", start=(0, True), optional=True)
    reading = Input(Navigation, "From a satellite compass, in place of those two", optional=True)
    valid = Input(bool, "The reading can be used", start=1, optional=True)
    tau = Input(Wrench, "Force and moment from the propellers, τ")

    estimate = Sampled(Block(9), "η, νr, Vc and b")
    covariance = Sampled(Block(9, 9), "P")
    innovation_square = Sampled(Block(6), "S")
    last_innovation = Sampled(Block(6), "e₋₁")
    has_fix = Sampled(bool, "There has been a valid reading")
    on_fixes = Sampled(bool, "gnss and compass are in use")
    noise = Sampled(Navigation, "Standard deviation that the filter takes a reading to have, √R", output=True)
    pose = Output(Pose, "Estimated pose, η")
    velocity = Output(Velocity, "Estimated velocity over ground")
    relative_velocity = Output(Velocity, "Estimated velocity through the water, νr")
    current = Output(Flow, "Estimated current, Vc")

    def fixes(self) -> tuple[Expr, Expr]:
        """`gnss` and `compass` as a reading, and whether each part of it is valid."""
        valid = ca.vertcat(self.gnss.valid, self.gnss.valid, self.compass.valid, 0, 0, 0)
        return ca.if_else(valid, ca.vertcat(self.gnss.north, self.gnss.east, self.compass.heading, 0, 0, 0), 0), valid

    def takes_fixes(self) -> Expr:
        """Whether the reading is blank, and the fixes have left their start values, so that they must be connected."""
        y, valid = self.fixes()
        has_changed = ca.logic_or(ca.norm_1(y) > 0, ca.mmin(valid[_POSE]) == 0)
        return ca.logic_and(ca.norm_1(self.reading.vector) == 0, ca.logic_or(self.on_fixes, has_changed))

    def measurements(self) -> tuple[Expr, Expr]:
        """The reading in use, and whether each part of it is valid."""
        y, valid = self.fixes()
        return ca.if_else(self.on_fixes, y, self.reading.vector), self.valid * ca.if_else(self.on_fixes, valid, 1)

    def first_estimate(self) -> tuple[Expr, Expr]:
        (y, valid), speed = self.measurements(), self.initial_speed_deviation
        unknown = self.on_fixes * (1 - valid) * ca.vertcat(_UNKNOWN_POSE, 0, 0, _UNKNOWN_RATE)
        sigma, drift_angle = self.measurement_noise.vector + unknown, y[_COURSE] - y[_HEADING]
        u, v = y[_SPEED] * ca.cos(drift_angle), y[_SPEED] * ca.sin(drift_angle)
        deviations = ca.vertcat(sigma[_POSE], speed, speed, sigma[_RATE], speed, speed, 0)
        return ca.vertcat(y[_POSE], u, v, y[_RATE], 0, 0, 0), ca.diag(deviations**2)

    def initialize(self) -> None:
        self.on_fixes = self.takes_fixes()
        self.estimate, self.covariance = self.first_estimate()
        self.innovation_square = self.measurement_noise.vector**2
        self.noise = self.measurement_noise
        self.has_fix = ca.mmax(self.measurements()[1])

    def update(self) -> None:
        def model(x: Expr) -> Expr:
            tau = self.tau.vector + ca.vertcat(0, 0, x[_MOMENT])
            return ca.vertcat(_ground_velocity(x), self.acceleration(x[_VELOCITY], tau), 0, 0, 0)

        on_fixes = self.takes_fixes()
        # Until the fixes showed themselves, the estimate rested on a blank reading. A mere dropout keeps it.
        starts_anew = ca.logic_and(on_fixes > self.on_fixes, ca.norm_1(self.fixes()[0]) > 0)
        self.has_fix = ca.logic_and(self.has_fix, ca.logic_not(starts_anew))
        self.on_fixes = on_fixes
        h, (y, valid) = self.sample_time, self.measurements()
        drift = ca.vertcat(
            0, 0, 0, self.velocity_drift.vector, self.current_drift, self.current_drift, self.moment_drift
        )
        prior, P = predict(model, self.estimate, self.covariance, h * ca.diag(drift**2), h)
        expected, H = with_jacobian(_expected_reading, prior)
        e = y - expected
        e = ca.vertcat(*(wrap(e[i]) if i in (_HEADING, _COURSE) else e[i] for i in range(6)))
        # The speed's own reading must not decide whether it is used, or only the high ones would be.
        moving = {_SPEED: expected[_SPEED], _COURSE: ca.fmin(expected[_SPEED], y[_SPEED])}
        used = valid * ca.vertcat(*(moving[i] > self.min_speed if i in moving else 1 for i in range(6)))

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
        self.has_fix = ca.logic_or(self.has_fix, ca.mmax(valid))

    def outputs(self) -> None:
        x = self.estimate
        self.pose = x[_POSE]
        self.velocity = rotation(x[_HEADING]).T @ _ground_velocity(x)
        self.relative_velocity = x[_VELOCITY]
        self.current = x[_CURRENT]

    def review_values(self, review: Review) -> None:
        review.unused("adaptation_time", self.adaptive == 0, "adaptive is false")
        self.review_leftovers(review, "moment_drift")
        review.warn(
            all(map(review.is_zero, ("reading", "gnss_north", "gnss_east", "compass_heading"))),
            "it has no measurements. Connect reading, or gnss and compass.",
        )
