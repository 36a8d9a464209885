import casadi as ca

from seafmu.model import Array, Component, Input, Parameter, Sampled, SampleTime, Seed
from seafmu.model.variables import FormerName

from ..mooring.mooring import LINES


class TensionSensor(Component):
    """A load cell on each mooring line.

        measured = tension + bias + √(noise² + (relative_noise · tension)²) w,    w standard normal

    Source: our own.
    """

    noise = Parameter(20e3, "N", "Standard deviation of the noise (assumed)", min=0)
    relative_noise = Parameter(0.02, "1", "Standard deviation of further noise, as a share of the tension", min=0)
    bias = Parameter(0, Array("N", LINES), "Constant error")
    sample_time = SampleTime(0.5)
    seed = Seed()

    tension = Input(Array("N", LINES), "True tension")
    measured_tension = Sampled(Array("N", LINES), "Measured tension", output=True)
    measured = FormerName("measured_tension")

    def initialize(self) -> None:
        self.update()

    def update(self) -> None:
        deviation = ca.sqrt(self.noise**2 + (self.relative_noise * self.tension) ** 2)
        self.measured_tension = self.tension + self.bias + deviation * self.random.normal(LINES)
