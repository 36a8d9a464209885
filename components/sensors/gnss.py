import casadi as ca

from seafmu.model import Component, Input, Parameter, Pose, PositionFix, Sampled, SampleTime, Seed
from seafmu.model.variables import FormerName


class Gnss(Component):
    """A satellite position receiver at the body origin.

        measured = position + bias + noise

    Source: J. M. Haugland, master's thesis, NTNU, 2017, table 2.3.

    During a dropout the last fix is held, and marked as not valid.
    """

    noise = Parameter(0.1, "m", "Standard deviation of the noise in each direction", min=0)
    bias_north = Parameter(0, "m", "Constant error to the north")
    bias_east = Parameter(0, "m", "Constant error to the east")
    sample_time = SampleTime(0.1)
    seed = Seed()

    pose = Input(Pose, "True pose, with the wave-frequency motion")
    dropout = Input(bool, "The signal is lost", optional=True)
    measured_position = Sampled(PositionFix, "Measured position", output=True)
    fix = FormerName("measured_position")

    def initialize(self) -> None:
        self.update()

    def update(self) -> None:
        bias = ca.vertcat(self.bias_north, self.bias_east)
        measured = self.pose.vector[:2] + bias + self.noise * self.random.normal(2)
        position = ca.if_else(self.dropout, self.measured_position.vector[:2], measured)
        self.measured_position = PositionFix(position[0], position[1], valid=ca.logic_not(self.dropout))
