import casadi as ca

from seafmu.model import (
    Array,
    Block,
    Expr,
    Input,
    Matrix,
    Output,
    Parameter,
    Point,
    Pose,
    PositionFix,
    Review,
    Sampled,
    Wrench,
)
from seafmu.model.maths import clip, force_at, pose_difference, rotation

from .kalman import predict
from .kalman_observer import KalmanObserver

# These are assumed.
_WHITE = 1.5  # White residuals have a persistence of 1. The margin keeps chance from raising the noise.
_MOST_PERSISTENCE = 20  # Limits how fast the noise rises.
_NOISE_IN_WAVES = 0.125  # About the share of the position's noise, in variance, that is taken for wave motion.
_FORGETTING_TIME = 20  # s. How long a wave group's drift lasts, after which the mean is the better guess.
_RECKONING_ERROR = ca.DM([0.1, 0.1, 0.002])  # Deviation of ν in dead reckoning, once the forgetting time has passed.
_NEVER_MEASURED = 1e4  # s. A sensor that is lost at the start counts as lost for so long.


class MooringObserver(KalmanObserver):
    """The extended Kalman filter of `EkfObserver`, with the mooring and the wind, and a tuning that follows the sea.

        M dν/dt = −D ν + Rᵀ(ψ) b + τ + τwind + τmooring − Rᵀ(ψ) G (η − η0)
        ω = ⟨ω (ηw dξ/dt − ξ dηw/dt)⟩ / ⟨ηw² + ω² ξ²⟩
        Ts d(ln s)/dt = n ⟨e⟩² / ⟨e²⟩ − 1.5,    least_noise_share ≤ s ≤ 1

    Source: the observer's task is from Strand, Sørensen and Fossen, "Design of Automatic Thruster Assisted Position
    Mooring Systems for Ships". The adaptation and the dead reckoning are our own.

    The mooring's load and its stiffness G come from a model at the last estimate, η0. Without G the load comes late,
    which feeds the surge oscillation in dead reckoning. The forces of the bias and the noise act at `weather_centre`.

    The estimated wave motion (ω ξ, ηw) is a pointer that turns at the true wave frequency, whatever frequency the
    filter assumes. Its mean rate of turn north and east, weighted by its length squared, becomes the filter's ω.

    Each axis uses the share s of `force_noise` and `bias_drift`. It rises while the residuals e keep one sign over n
    samples, and falls while they are white. So the filter is quick in a storm, and passes little noise in a calm.
    The drift force grows with the square of the waves, so s stays above the square of their motion over `storm_motion`.
    Otherwise it would fall in each lull, and the filter would be slow when the next group of waves comes.

    Without `gnss` it uses `backup`, if that is valid. In dead reckoning the bias goes to its recent mean. What is lost
    is taken to be as predicted, since the model is too rough to find a heading from the position, or a position from
    the heading. The covariance is raised on its return.

    A `gnss` that jumps by more than `jump_tolerance` is refused, if there is a `backup`, until it is within half of
    that of the estimate again. With no backup, the pose takes the jump.
    """

    adaptation_time = Parameter(200, "s", "Time over which the wave frequency is averaged", above=0)
    frequency_range = Parameter(2, "1", "Factor by which ω may differ from wave_frequency; 1 holds it", min=1, max=4)
    least_noise_share = Parameter(1, "1", "Lowest share of force_noise and bias_drift; 1 holds them", above=0, max=1)
    noise_time = Parameter(60, "s", "How slowly that share changes, Ts; ⟨e⟩ is over a sixth of it", above=0)
    storm_motion = Parameter(0, "m", "RMS wave motion north and east that holds s at 1; 0 for none", min=0)
    bias_time = Parameter(300, "s", "Time over which the bias is averaged, for dead reckoning", above=0)
    weather_centre = Parameter(0, Point, "Where the force of the current and the wave drift acts")

    mooring_load = Input(Wrench, "Force and moment of a mooring model at the estimated pose", optional=True)
    mooring_stiffness = Input(Matrix(Wrench, per=Pose), "That model's stiffness in the earth frame, G", optional=True)
    wind_load = Input(Wrench, "Load of the measured wind, τwind", optional=True)
    backup = Input(PositionFix, "A second position, such as that of TensionPosition", optional=True)

    averages = Sampled(Block(2), "The two means of the wave frequency")
    residual = Sampled(Block(3), "⟨e⟩, in the body frame")
    residual_square = Sampled(Block(3), "⟨e²⟩")
    mean_bias = Sampled(Block(3), "The bias's mean while it was measured")
    mean_time = Sampled("s", "The time that it is over: a quarter of the time measured, up to bias_time")
    lost_time = Sampled(Block(3), "For how long each measurement has been missing")
    had_gnss = Sampled(bool, "gnss was in use at the last sample")
    gnss_refused = Sampled(bool, "gnss has jumped, and backup is used in its place", output=True)
    noise_share = Sampled(Array("1", 3), "Share of the noise in use in surge, sway and yaw, s", output=True)
    estimated_frequency = Sampled("rad/s", "Wave frequency in use, ω", output=True)
    position_lost = Output(bool, "The position from gnss is missing or refused")

    def uses_gnss(self) -> Expr:
        return self.gnss.valid * (1 - self.gnss_refused)

    def judge_gnss(self, expected: Expr) -> None:
        """One that returns from a dropout is believed, since the backup may have led the estimate astray."""
        e, valid = self.gnss.vector[:2] - expected[:2], self.gnss.valid
        jumps = valid * self.had_gnss * ca.fmax(self.is_jump(e[0], 0), self.is_jump(e[1], 1))
        tolerance = self.jump_tolerance.vector[:2]
        is_back = valid * (1 - ca.mmax((tolerance > 0) * (ca.fabs(e) > tolerance / 2)))
        self.gnss_refused = self.backup.valid * ca.if_else(self.gnss_refused, 1 - is_back, jumps)
        self.had_gnss = self.uses_gnss()

    def measured(self) -> Expr:
        uses_backup = ca.logic_not(self.uses_gnss()) * self.backup.valid
        return ca.vertcat(ca.if_else(uses_backup, self.backup.vector[:2], self.gnss.vector[:2]), self.compass.heading)

    def valid(self) -> Expr:
        has_position = ca.logic_or(self.gnss.valid, self.backup.valid)
        return ca.vertcat(has_position, has_position, self.compass.valid)

    def frequency_in_use(self) -> Expr:
        return self.estimated_frequency

    def known_load(self) -> Expr:
        return self.tau.vector + self.wind_load.vector + self.mooring_load.vector

    def moment_of_bias(self, x: Expr) -> Expr:
        """What its force adds about the origin. With no compass, the mean force swings the model toward the weather."""
        _, _, eta, b, _ = ca.vertsplit(x, 3)
        X, Y, _ = ca.vertsplit(rotation(eta[2]).T @ ca.if_else(self.compass.valid, b, self.mean_bias))
        return ca.vertcat(0, 0, force_at(self.weather_centre, X, Y).n)

    def model(self, x: Expr) -> Expr:
        eta, last_eta = ca.vertsplit(x, 3)[2], ca.vertsplit(self.estimate, 3)[2]
        load = self.moment_of_bias(x) - rotation(eta[2]).T @ self.mooring_stiffness @ (eta - last_eta)
        return super().model(x) + ca.vertcat(ca.DM(12, 1), self.inverse_mass @ load)

    def noise_in_use(self) -> Expr:
        _, _, eta, _, _ = ca.vertsplit(self.estimate, 3)
        at_centre = ca.horzcat(*(force_at(self.weather_centre, *unit).vector for unit in ((1, 0), (0, 1))), [0, 0, 1])
        bias = rotation(eta[2]) @ ca.diag(self.noise_share * self.bias_drift.vector)
        velocity = self.inverse_mass @ at_centre @ ca.diag(self.noise_share * self.force_noise.vector)
        return ca.diagcat(self.process_noise[:9, :9], *(self.sample_time * G @ G.T for G in (bias, velocity)))

    def initialize(self) -> None:
        super().initialize()
        self.estimated_frequency = self.wave_frequency
        self.averages = (0.1 * ca.sumsqr(self.wave_motion.vector[:2]) + 1e-6) * ca.vertcat(self.wave_frequency, 1)
        self.noise_share = ca.sqrt(self.least_noise_share) * ca.DM.ones(3)
        self.residual_square = self.measurement_noise.vector**2
        self.lost_time = _NEVER_MEASURED * (1 - self.valid())

    def update(self) -> None:
        before, valid = self.estimate, self.valid()
        x, P = predict(self.model, before, self.covariance, self.noise_in_use(), self.sample_time)
        _, eta_w, eta, _, _ = ca.vertsplit(x, 3)
        self.judge_gnss(eta + eta_w)
        measured = ca.if_else(valid, self.measured(), eta + eta_w)
        corrected, self.covariance = self.corrected(x, P + self.doubt(valid * self.lost_time), measured, ca.DM.ones(3))
        x = ca.if_else(ca.repmat(ca.vertcat(1, 1, self.compass.valid), 5), corrected, x)
        xi, eta_w, eta, b, nu = ca.vertsplit(x, 3)
        self.estimate = ca.vertcat(xi, eta_w, eta, self.reckoned(b), nu)
        self.lost_time = (1 - valid) * (self.lost_time + self.sample_time)
        self.adapt_frequency(before, x)
        self.adapt_noise(rotation(eta[2]).T @ (valid * pose_difference(measured, eta + eta_w)))

    def doubt(self, lost_time: Expr) -> Expr:
        """The covariance that dead reckoning for so long has added to η and ν."""
        velocity = _RECKONING_ERROR * ca.fmin(lost_time / _FORGETTING_TIME, 1)
        return ca.diag(ca.vertcat(ca.DM(6, 1), velocity * lost_time, ca.DM(3, 1), velocity) ** 2)

    def reckoned(self, b: Expr) -> Expr:
        """Average the bias while all is measured, and take the average in an axis that is not."""
        h, valid = self.sample_time, self.valid()
        known = ca.mmin(valid)  # The mean force and moment must stay those of the same time.
        self.mean_time = ca.fmin(self.mean_time + h * known / 4, self.bias_time)  # Leaves out the start.
        self.mean_bias += known * (b - self.mean_bias) * h / ca.fmax(self.mean_time, h)
        kept = ca.exp(-h / _FORGETTING_TIME) * ca.vertcat(1, 1, 0)  # The moment goes with the mean force at once.
        return ca.if_else(valid, b, self.mean_bias + kept * (b - self.mean_bias))

    def adapt_frequency(self, before: Expr, after: Expr) -> None:
        omega = self.estimated_frequency
        across = omega * (ca.dot(before[3:5], after[0:2]) - ca.dot(before[0:2], after[3:5]))
        along = ca.dot(before[3:5], after[3:5]) + omega**2 * ca.dot(before[0:2], after[0:2])
        size = ca.sqrt(across**2 + along**2)
        latest = size * ca.vertcat(ca.atan2(across, along) / self.sample_time, 1)
        floor = 0.01 * ca.sumsqr(self.measurement_noise.vector[:2]) * ca.vertcat(omega, 1)  # In a calm, ω stays put.
        self.averages += (latest + floor - self.averages) * (1 - ca.exp(-self.sample_time / self.adaptation_time))
        low, high = self.wave_frequency / self.frequency_range, self.wave_frequency * self.frequency_range
        self.estimated_frequency = clip(self.averages[0] / self.averages[1], low, high)

    def adapt_noise(self, e: Expr) -> None:
        valid, slow = self.valid(), self.sample_time / self.noise_time
        weight = 1 - ca.exp(-6 * slow)
        self.residual += weight * (e - self.residual)
        self.residual_square += valid * (1 - ca.exp(-slow)) * (e**2 - self.residual_square)
        floor = (0.1 * self.measurement_noise.vector) ** 2  # For sensors with no noise.
        persistence = (2 / weight - 1) * self.residual**2 / (self.residual_square + floor)
        change = ca.exp(valid * slow * (ca.fmin(persistence, _MOST_PERSISTENCE) - _WHITE))
        waves = self.averages[1] / 2 - _NOISE_IN_WAVES * ca.sumsqr(self.measurement_noise.vector[:2])
        of_the_sea = (self.storm_motion > 0) * waves / ca.fmax(self.storm_motion, 1e-9) ** 2
        self.noise_share = clip(self.noise_share * change, ca.fmax(self.least_noise_share, of_the_sea), 1)

    def outputs(self) -> None:
        super().outputs()
        self.bias = self.bias.vector + self.moment_of_bias(self.estimate)
        self.position_lost = ca.logic_not(self.uses_gnss())
        self.dead_reckoning = 1 - self.uses_gnss() * self.compass.valid

    def review_values(self, review: Review) -> None:
        review.unused("adaptation_time", self.frequency_range == 1, "frequency_range is 1")
        review.unused("noise_time storm_motion", self.least_noise_share == 1, "least_noise_share is 1")
