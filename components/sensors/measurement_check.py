import casadi as ca

from seafmu.model import Array, Block, Component, Expr, HeadingFix, Input, Parameter, PositionFix, Sampled, SampleTime
from seafmu.model.maths import wrap
from seafmu.model.variables import FormerName

DROPOUT, FROZEN, WILD = 1, 2, 3


class MeasurementCheck(Component):
    """Checks position and heading for wild points, frozen signals and dropouts, and marks those as not valid.

        wild: |y − last good y| > jump + rate · (time since then),    frozen: any of y unchanged for freeze_time

    Source: our own.

    An observer then reckons on without them. The gate for wild points widens with time, so a true jump is accepted in
    the end. Only a noisy signal can be told from a frozen one.
    """

    position_jump = Parameter(2, "m", "Largest believable change between two fixes at rest", above=0)
    max_speed = Parameter(5, "m/s", "Highest believable speed", above=0)
    heading_jump = Parameter("3 deg", "rad", "Largest believable change between two headings at rest", above=0)
    max_turn_rate = Parameter("10 deg/s", "rad/s", "Highest believable rate of turn", above=0)
    freeze_time = Parameter(2, "s", "Longer than the time between fixes; 0 turns this check off", min=0)
    sample_time = SampleTime(0.1)

    gnss = Input(PositionFix, "Measured position", start=(0, 0, True))
    compass = Input(HeadingFix, "Measured heading", start=(0, True))

    checked_gnss = Sampled(PositionFix, "The last good position, and whether the newest is good", output=True)
    position = FormerName("checked_gnss")
    checked_compass = Sampled(HeadingFix, "The last good heading, and whether the newest is good", output=True)
    heading = FormerName("checked_compass")
    fault = Sampled(Array(int, 2), "Of position and of heading: 0 none, 1 dropout, 2 frozen, 3 wild", output=True)
    previous = Sampled(Block(3), "The last measurements")
    unchanged = Sampled(Array("s", 2), "How long each has not changed")
    age = Sampled(Array("s", 2), "How long ago each was good")

    def measured(self) -> Expr:
        return ca.vertcat(self.gnss.north, self.gnss.east, self.compass.heading)

    def initialize(self) -> None:
        self.checked_gnss, self.checked_compass, self.previous = self.gnss, self.compass, self.measured()
        self.fault = 1 - ca.vertcat(self.gnss.valid, self.compass.valid)
        self.age = 1e9 * self.fault  # With nothing good to compare with, the first valid fix is believed.

    def update(self) -> None:
        y, same = self.measured(), self.measured() == self.previous
        self.unchanged = ca.vertcat(ca.fmax(same[0], same[1]), same[2]) * (self.unchanged + self.sample_time)
        self.age, self.previous = self.age + self.sample_time, y
        position, heading = self.checked_gnss.vector[:2], self.checked_compass.heading
        change = ca.vertcat(ca.norm_2(y[:2] - position), ca.fabs(wrap(y[2] - heading)))
        gate = (
            ca.vertcat(self.position_jump, self.heading_jump)
            + ca.vertcat(self.max_speed, self.max_turn_rate) * self.age
        )

        lost = 1 - ca.vertcat(self.gnss.valid, self.compass.valid)
        frozen = (self.freeze_time > 0) * (self.unchanged > self.freeze_time - self.sample_time / 2)
        self.fault = ca.if_else(lost, DROPOUT, ca.if_else(frozen, FROZEN, WILD * (change > gate)))
        good = self.fault == 0
        self.age = (1 - good) * self.age
        self.checked_gnss = ca.vertcat(ca.if_else(good[0], y[:2], position), good[0])
        self.checked_compass = HeadingFix(ca.if_else(good[1], y[2], heading), good[1])
