import casadi as ca

from seafmu.model import Array, Component, Expr, Flow, Output, Parameter, Review, Sampled, SampleTime, Seed, derived

from .markov import gauss_markov


class Current(Component):
    """A uniform current, steady or slowly varying, with a depth profile.

        V = (speed + σV x1) (1 − z/h)^(1/7) + wind_driven_speed (1 − z/h0)^(1/7),    direction = toward + σψ x2

    Source: J. M. Haugland, master's thesis, NTNU, 2017, (2.17) to (2.21).

    x1 and x2 are first-order Gauss-Markov processes of unit variance. The wind-driven part ends at the depth h0.
    """

    speed = Parameter(0, "m/s", "Mean tidal speed at the surface", min=0)
    toward = Parameter(0, "rad", "Mean direction that the water moves toward, clockwise from north")
    wind_driven_speed = Parameter(0, "m/s", "Wind-driven speed at the surface; about 1.5 % of the wind speed", min=0)
    speed_deviation = Parameter(0, "m/s", "Standard deviation of the tidal speed, σV", min=0)
    direction_deviation = Parameter(0, "rad", "Standard deviation of the direction, σψ", min=0)
    time_constant = Parameter(600, "s", "Correlation time of the variation", above=0)
    depth = Parameter(0, "m", "Depth at which the current is given, z", min=0)
    water_depth = Parameter(100, "m", "Depth of the seabed, h", above=0)
    wind_driven_depth = Parameter(50, "m", "Depth that the wind-driven part reaches, h0", above=0)
    sample_time = SampleTime(1.0, "Time between changes of the variation")
    seed = Seed()

    variation = Sampled(Array("1", 2), "x1 and x2")
    velocity = Output(Flow, "Velocity of the water")

    @derived
    def profile(self) -> Expr:
        reach = ca.vertcat(self.water_depth, self.wind_driven_depth)
        return ca.fmax(1 - self.depth / reach, 0) ** (1 / 7)

    def initialize(self) -> None:
        self.variation = self.random.normal(2)

    def update(self) -> None:
        self.variation = gauss_markov(self.variation, self.random.normal(2), self.sample_time, self.time_constant)

    def outputs(self) -> None:
        tidal = self.speed + self.speed_deviation * self.variation[0]
        speed = tidal * self.profile[0] + self.wind_driven_speed * self.profile[1]
        direction = self.toward + self.direction_deviation * self.variation[1]
        self.velocity = Flow(speed * ca.cos(direction), speed * ca.sin(direction))

    def review_values(self, review: Review) -> None:
        steady = (self.speed_deviation == 0) * (self.direction_deviation == 0)
        review.unused("time_constant sample_time seed", steady, "speed_deviation and direction_deviation are 0")
        review.unused("water_depth wind_driven_depth", self.depth == 0, "depth is 0")
        review.unused("wind_driven_depth", self.wind_driven_speed == 0, "wind_driven_speed is 0")
        if not review.is_given("speed"):  # A zero that the user wrote turns the current off on purpose.
            still = (self.speed == 0) * (self.speed_deviation == 0) * (self.wind_driven_speed == 0)
            review.unused("toward direction_deviation depth water_depth", still, "speed is 0")
