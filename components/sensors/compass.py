import casadi as ca

from seafmu.model import Component, HeadingFix, Input, Parameter, Pose, Sampled, SampleTime, Seed
from seafmu.model.variables import FormerName


class Compass(Component):
    """A gyrocompass.

        measured = heading + bias + noise

    Source: J. M. Haugland, master's thesis, NTNU, 2017, table 2.3.

    The heading is continuous: it does not jump at ±180°. During a dropout the last fix is held, and marked as not
    valid.
    """

    noise = Parameter("0.01 deg", "rad", "Standard deviation of the noise", min=0)
    bias = Parameter(0, "rad", "Constant error")
    sample_time = SampleTime(0.1)
    seed = Seed()

    pose = Input(Pose, "True pose, with the wave-frequency motion")
    dropout = Input(bool, "The signal is lost", optional=True)
    measured_heading = Sampled(HeadingFix, "Measured heading", output=True)
    fix = FormerName("measured_heading")

    def initialize(self) -> None:
        self.update()

    def update(self) -> None:
        measured = self.pose.heading + self.bias + self.noise * self.random.normal()
        self.measured_heading = HeadingFix(
            ca.if_else(self.dropout, self.measured_heading.heading, measured), valid=ca.logic_not(self.dropout)
        )
