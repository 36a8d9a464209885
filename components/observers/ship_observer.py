import casadi as ca

from seafmu.model import (
    Array,
    Block,
    Expr,
    HeadingFix,
    Input,
    Output,
    Parameter,
    Sampled,
    SampleTime,
    Velocity,
    Wrench,
)
from seafmu.model.maths import clip, pose_difference, rotation, runge_kutta
from seafmu.roles import ObserverRole

from ..curves import fade
from ..vessel.design_model import DesignModel

# These are assumed.
NOTCH_WIDTH = 0.6  # ζ of the poles at the wave frequency.
BELOW_NOTCH = ca.DM([3, 3, 2])  # ω is at least these times ωo, in north, east and heading.
NOTCH_RANGE = 0.35, 2.5  # In rad/s.
HEAVE_LAG = 1.0  # In seconds. Heave and its rate are taken after this lag.
SEA_TIME = 100.0  # In seconds. Their variances are taken over this time.
CALM = 0.02  # In metres. With less heave than this, the frequency tends to `wave_frequency`.
MEAN_TIME = 25  # The mean of the bias is taken over so many 1 / ωo.


class ShipObserver(ObserverRole, DesignModel):
    """An observer for a ship on station or under way, with a wave filter that follows the sea.

        dξ/dt = ηw + k1 e,    dηw/dt = −ω² ξ + k2 e,    dη/dt = R(ψ) ν + k3 e,    e = y − η − ηw
        on station:  M dν/dt = τ + τwind + Rᵀ b − D ν + M k4 Rᵀ e,    db/dt = R M k5 Rᵀ e
        under way:   dν/dt = a + (τx / M11 − c1 |u| u, 0, τn / M33 − c3 |u| r) + k4 Rᵀ e,    da/dt = k5 Rᵀ e

    The gains put the poles of the error at (s² + 2 ζ ω s + ω²) (s + ωo) (s² + ωo s + ωo²). ω is the frequency at which
    the ship meets the waves, found from its heave z as ω² = var(dz/dt) / var(z). In a calm, ωo is lower, so that less
    noise reaches the thrusters. Under way, the hull's lift is far beyond the linear model, so the observer passes over
    to first-order models of speed and steering, and to kinematics in sway.

    Source: the wave model is that of Fossen and Strand (1999). The gains and the rest are our own.

    A gyro stands in for a lost compass. With no measurement, the ship is reckoned on with the recent mean of the bias.
    The estimate jumps to the first valid measurement, at the start and after a loss.
    """

    bandwidth = Parameter((0.25, 0.25), Array("rad/s", 2), "Highest ωo on station, in position and heading", above=0)
    calm_share = Parameter(0.4, "1", "Of that in position, when there is no load to follow", above=0, max=1)
    weather_load = Parameter(100e3, "N", "Load of wind and bias from which the bandwidth is full", above=0)
    transit_bandwidth = Parameter((0.2, 0.35), Array("rad/s", 2), "ωo under way, in position and heading", above=0)
    transit_speed = Parameter(2, "m/s", "From this speed to twice it, the ship is taken to get under way", above=0)
    surge_damping = Parameter(0.001, "1/m", "c1: the resistance over mass and speed squared", min=0)
    yaw_damping = Parameter(0.02, "1/m", "c3, which is about 1.5 over the ship's length", min=0)
    wave_frequency = Parameter(1.2, "rad/s", "ω while there is no heave to find it from", above=0)
    sample_time = SampleTime(0.1)

    wind_load = Input(Wrench, "Known wind load, τwind", optional=True)
    heave = Input("m", "Measured heave, z", optional=True)
    gyro = Input(HeadingFix, "A heading that drifts, for when the compass is lost", optional=True)
    under_way = Input(bool, "The ship is steered as under way, whatever its speed", optional=True)
    start = Input(Velocity, "The velocity to start from; read at initialisation only", optional=True)

    estimate = Sampled(Block(3, 7), "ξ, ηw, η, ν, b, its mean, and a")
    sea = Sampled(Block(4), "The heave after a lag, its mean, and the variances of it and of its rate")
    transit = Sampled("1", "From 0 on station to 1 under way")
    weather = Sampled("1", "From 0 in a calm to 1 at `weather_load`")
    gyro_error = Sampled("rad", "The gyro's heading less the compass's, when both were last valid")
    was_valid = Sampled(Block(3), "The measurements that were valid at the last sample")
    bias = Output(Wrench, "Estimated load of current, wave drift and all else that the model lacks")
    encounter_frequency = Output("rad/s", "ω")
    dead_reckoning = Output(bool, "A measurement is missing")

    def check(self) -> None:
        super().check()
        fastest = ca.fmax(NOTCH_RANGE[1], 3 * ca.mmax(self.transit_bandwidth))
        self.require(self.sample_time * fastest < 1.5, "sample_time is too long for the wave filter")

    def measured(self) -> Expr:
        heading = ca.if_else(self.compass.valid, self.compass.heading, self.gyro.heading - self.gyro_error)
        return ca.vertcat(self.gnss.north, self.gnss.east, heading)

    def valid(self) -> Expr:
        return ca.vertcat(self.gnss.valid, self.gnss.valid, ca.fmax(self.compass.valid, self.gyro.valid))

    def initialize(self) -> None:
        self.estimate = ca.horzcat(ca.DM(3, 2), self.measured(), self.start.vector, ca.DM(3, 3))
        self.sea, self.was_valid = ca.vertcat(self.heave, 0, 0, 0), self.valid()
        self.transit = self.transit_wanted(self.start.u)

    def transit_wanted(self, u: Expr) -> Expr:
        return ca.fmax(self.under_way, 1 - fade(ca.fabs(u), self.transit_speed, 2 * self.transit_speed))

    def frequencies(self) -> tuple[Expr, Expr]:
        """ω and ωo of each axis. On station ωo keeps below the notch, and under way the notch keeps above ωo."""
        highest, under_way = (ca.vertcat(pair[0], pair) for pair in (self.bandwidth, self.transit_bandwidth))
        share = self.calm_share + (1 - self.calm_share) * self.weather
        on_station = ca.fmin(highest * ca.vertcat(share, share, 1), self.encounter_frequency / BELOW_NOTCH)
        omega_o = on_station + self.transit * (under_way - on_station)
        return ca.fmax(self.encounter_frequency, BELOW_NOTCH * omega_o), omega_o

    def gains(self, omega: Expr, omega_o: Expr) -> tuple[Expr, ...]:
        """k1 to k5, from the coefficients p of the error's characteristic polynomial."""
        n1, n0 = 2 * NOTCH_WIDTH * omega, omega**2
        c2, c1, c0 = 2 * omega_o, 2 * omega_o**2, omega_o**3
        p4, p3, p2, p1 = c2 + n1, c1 + n1 * c2 + n0, c0 + n1 * c1 + n0 * c2, n1 * c0 + n0 * c1
        k5, k4, k3 = c0, p1 / n0, (p2 - c0) / n0
        return (n0 + k4 - p3) / n0, p4 - k3, k3, k4, k5

    def rate(self, estimate: Expr) -> Expr:
        xi, eta_w, eta, nu, b, mean_b, a = ca.horzsplit(estimate)
        (omega, omega_o), R, share = self.frequencies(), rotation(eta[2]), self.transit
        k1, k2, k3, k4, k5 = self.gains(omega, omega_o)
        heard = self.valid() * self.was_valid
        e, lost = heard * pose_difference(self.measured(), eta + eta_w), (1 - heard) * omega
        modelled = self.inverse_mass @ (self.tau.vector + self.wind_load.vector + R.T @ b - self.damping @ nu)
        drag = ca.fabs(nu[0]) * ca.vertcat(self.surge_damping, 0, self.yaw_damping) * nu
        sailing = a + ca.vertcat(self.tau.x, 0, self.tau.n) / ca.diag(self.mass) - drag
        # The form that is not in use keeps up with the one that is.
        gap, learnt = omega_o * (sailing - modelled), k5 * (R.T @ e)
        return ca.horzcat(
            eta_w + k1 * e,
            k2 * e - omega**2 * xi - lost * eta_w,
            R @ nu + k3 * e,
            modelled + share * (sailing - modelled) + k4 * (R.T @ e),
            R @ self.mass @ (learnt + share * gap) + (1 - share) * lost * (mean_b - b),
            heard * (b - mean_b) * omega_o / MEAN_TIME,
            learnt - (1 - share) * gap - lost * a,
        )

    def follow_sea(self) -> None:
        h, (lagged, mean, variance, rate_variance) = self.sample_time, ca.vertsplit(self.sea)
        rate = (self.heave - lagged) * (1 - ca.exp(-h / HEAVE_LAG)) / h
        slow = ca.vertcat(lagged - mean, (lagged - mean) ** 2 - variance, rate**2 - rate_variance) / SEA_TIME
        self.sea = self.sea + h * ca.vertcat(rate, slow)

    def update(self) -> None:
        both = self.compass.valid * self.gyro.valid
        self.gyro_error = ca.if_else(both, self.gyro.heading - self.compass.heading, self.gyro_error)
        xi, eta_w, eta, nu, b, *rest = ca.horzsplit(runge_kutta(self.rate, self.estimate, self.sample_time))
        eta += (self.valid() > self.was_valid) * pose_difference(self.measured(), eta + eta_w)
        self.estimate, self.was_valid = ca.horzcat(xi, eta_w, eta, nu, b, *rest), self.valid()

        share, load = self.sample_time * self.frequencies()[1][0], ca.vertcat(b[:2], self.wind_load.vector[:2])
        self.transit = self.transit + share * (self.transit_wanted(nu[0]) - self.transit)
        self.weather = self.weather + share * (ca.fmin(ca.norm_2(load) / self.weather_load, 1) - self.weather)
        self.follow_sea()

    def outputs(self) -> None:
        _, _, eta, nu, b, _, _ = ca.horzsplit(self.estimate)
        _, _, variance, rate_variance = ca.vertsplit(self.sea)
        self.pose, self.velocity, self.bias = eta, nu, rotation(eta[2]).T @ b
        found = (rate_variance + (CALM * self.wave_frequency) ** 2) / (variance + CALM**2)
        self.encounter_frequency = clip(ca.sqrt(ca.fmax(found, 0)), *NOTCH_RANGE)
        self.dead_reckoning = 1 - self.gnss.valid * self.compass.valid
