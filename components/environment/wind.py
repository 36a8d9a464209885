import math
from typing import NamedTuple

import casadi as ca
import numpy as np

from seafmu.model import Array, Component, Expr, Flow, Output, Parameter, Review, Sampled, SampleTime, Seed, derived
from seafmu.model.loops import for_columns, sum_over
from seafmu.model.maths import cos_sin

from .markov import gauss_markov

HARMONICS = 100
LOWEST, HIGHEST = 1 / 3600, 0.5  # Hz


class Harmonic(NamedTuple):
    amplitude: Expr
    omega: Expr
    phase: Expr


class Wind(Component):
    """Wind at a height: a mean with its profile, a slow variation, and gusts from the NORSOK spectrum.

        U(z) = U10 (5/2) √κ ln(z/z0) + σU x1 + gusts,    z0 = 10 exp(−2 / (5 √κ)),    direction = toward + σψ x2
        S(f) = 320 (U10/10)² (z/10)^0.45 / (1 + yⁿ)^(5/(3n)),    y = 172 f (z/10)^(2/3) (U10/10)^(−3/4),    n = 0.468

    Source: J. M. Haugland, master's thesis, NTNU, 2017, (2.22) to (2.27).

    x1 and x2 are Gauss-Markov processes of unit variance. The gusts are 100 harmonics from 1/3600 to 0.5 Hz, each at a
    random frequency within its own band.
    """

    speed = Parameter(0, "m/s", "One-hour mean at 10 m, U10", min=0)
    toward = Parameter(0, "rad", "Mean direction that the air moves toward, clockwise from north")
    height = Parameter(10, "m", "Height at which the wind is given, z", min=0.1)
    surface_drag = Parameter(0.003, "1", "Drag coefficient of the sea, κ", above=0, max=0.007)
    gusts = Parameter(True, bool, "Add the gusts")
    speed_deviation = Parameter(0, "m/s", "Standard deviation of the slow variation in speed, σU", min=0)
    direction_deviation = Parameter(0, "rad", "Standard deviation of the direction, σψ", min=0)
    time_constant = Parameter(600, "s", "Correlation time of the slow variation", above=0)
    sample_time = SampleTime(1.0, "Time between changes of the slow variation")
    seed = Seed()

    variation = Sampled(Array("1", 2), "x1 and x2")
    velocity = Output(Flow, "Velocity of the air")

    @derived("m/s")
    def mean_speed(self) -> Expr:
        """Mean speed at the height."""
        return self.speed * (1 + 2.5 * ca.sqrt(self.surface_drag) * ca.log(self.height / 10))

    def harmonic(self, column: Expr) -> Harmonic:
        number, place, phase = ca.vertsplit(column)
        growth = math.log(HIGHEST / LOWEST) / HARMONICS
        f, n = LOWEST * ca.exp(growth * (number + 0.1 + 0.8 * place)), 0.468
        y = 172 * f * (self.height / 10) ** (2 / 3) * (ca.fmax(self.speed, 1e-6) / 10) ** -0.75
        S = 320 * (self.speed / 10) ** 2 * (self.height / 10) ** 0.45 / (1 + y**n) ** (5 / (3 * n))
        return Harmonic(ca.sqrt(2 * S * f * growth), 2 * math.pi * f, 2 * math.pi * phase)

    @derived
    def harmonics(self) -> Expr:
        """Rows, with an entry for each `Harmonic`."""
        draws = ca.reshape(self.random.uniform(2 * HARMONICS), 2, -1)
        return for_columns(self.harmonic, ca.vertcat(ca.DM(np.arange(HARMONICS)).T, draws))

    def gust_of(self, harmonic: Harmonic) -> Expr:
        cosine, _ = cos_sin(harmonic.omega * self.time + harmonic.phase)
        return harmonic.amplitude * cosine

    def initialize(self) -> None:
        self.variation = self.random.normal(2)

    def update(self) -> None:
        self.variation = gauss_markov(self.variation, self.random.normal(2), self.sample_time, self.time_constant)

    def outputs(self) -> None:
        count = HARMONICS * self.gusts * (self.speed > 0)
        gust = sum_over(self.gust_of, self.harmonics, count)
        speed = self.mean_speed + self.speed_deviation * self.variation[0] + gust
        c, s = cos_sin(self.toward + self.direction_deviation * self.variation[1])
        self.velocity = Flow(speed * c, speed * s)

    def review_values(self, review: Review) -> None:
        steady = (self.speed_deviation == 0) * (self.direction_deviation == 0)
        review.unused("time_constant sample_time", steady, "speed_deviation and direction_deviation are 0")
        review.unused("seed", steady * (self.gusts == 0), "gusts is false and both deviations are 0")
        if not review.is_given("speed"):  # A zero that the user wrote turns the wind off on purpose.
            calm = (self.speed == 0) * (self.speed_deviation == 0)
            review.unused("height surface_drag gusts", self.speed == 0, "speed is 0")
            review.unused("toward direction_deviation time_constant sample_time seed", calm, "speed is 0")
