import casadi as ca

from seafmu.model import Component, Expr, Flow, Input, Parameter, Sampled, SampleTime, Seed
from seafmu.model.maths import rotation


class WindSensor(Component):
    """An anemometer and a vane, whose reading has been corrected for the ship's own heading and speed.

        reading = scale (1 + relative_noise w1) R(direction_bias + direction_noise w2) wind,    w standard normal
        T d(measured)/dt = reading − measured

    Source: our own. The default noise and lag are assumed.

    A second WindLoad turns the measured wind into the load that a controller feeds forward. During a dropout the last
    measurement is held, and marked as not valid. A sensor that is lost from the start reads no wind.
    """

    relative_noise = Parameter(0.02, "1", "Standard deviation of the noise in speed, as a share of the speed", min=0)
    direction_noise = Parameter("2 deg", "rad", "Standard deviation of the noise in direction", min=0)
    scale = Parameter(1, "1", "Measured speed over true speed, as where the superstructure disturbs the flow", min=0)
    direction_bias = Parameter(0, "rad", "Constant error in direction, clockwise")
    time_constant = Parameter(2, "s", "Lag of the instrument and its filter, T", min=0)
    sample_time = SampleTime(0.5)
    seed = Seed()

    wind = Input(Flow, "True velocity of the air")
    dropout = Input(bool, "The signal is lost", optional=True)

    measured_wind = Sampled(Flow, "Measured velocity of the air", output=True)
    valid = Sampled(bool, "The measurement is new", output=True)

    def initialize(self) -> None:
        self.measured_wind = ca.DM.zeros(2)
        self.take_reading(1)

    def update(self) -> None:
        self.take_reading(1 - ca.exp(-self.sample_time / ca.fmax(self.time_constant, 1e-9)))

    def take_reading(self, weight: Expr | float) -> None:
        w, last = self.random.normal(2), self.measured_wind.vector
        turn = rotation(self.direction_bias + self.direction_noise * w[1])[:2, :2]
        reading = self.scale * (1 + self.relative_noise * w[0]) * turn @ self.wind.vector
        self.measured_wind = ca.if_else(self.dropout, last, last + weight * (reading - last))
        self.valid = ca.logic_not(self.dropout)
