import casadi as ca

from seafmu.model import Component, HeadingFix, Input, Parameter, Pose, Sampled, SampleTime, Seed


class Compass(Component):
    """A gyrocompass.

        fix = heading + bias + noise

    The heading is continuous: it does not jump at ±180°. During a dropout the last fix is held, and marked as not
    valid.
    """

    noise = Parameter("0.01 deg", "rad", "Standard deviation of the noise", min=0)
    bias = Parameter(0, "rad", "Constant error")
    sample_time = SampleTime(0.1)
    seed = Seed()

    pose = Input(Pose, "True pose, with the wave-frequency motion")
    dropout = Input(bool, "The signal is lost", optional=True)
    fix = Sampled(HeadingFix, "Measured heading", output=True)

    def initialize(self) -> None:
        self.update()

    def update(self) -> None:
        measured = self.pose.heading + self.bias + self.noise * self.random.normal()
        self.fix = HeadingFix(ca.if_else(self.dropout, self.fix.heading, measured), valid=ca.logic_not(self.dropout))
