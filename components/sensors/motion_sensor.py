import casadi as ca

from seafmu.model import Component, Expr, HeadingFix, Input, Parameter, Pose6, Sampled, SampleTime, Seed, State, derived


class MotionSensor(Component):
    """A motion reference unit at the body origin: heave, and a heading from a rate gyro, which drifts.

        measured heave = down + noise,    measured heading = heading + drift t

    Source: our own. The default errors are assumed.

    The heading is no use for long, but it can bridge the loss of a compass. During a dropout both are held.
    """

    heave_noise = Parameter(0.005, "m", "Standard deviation of the noise in heave", min=0)
    drift = Parameter("0.01 deg/s", "rad/s", "Constant error of the rate gyro")
    sample_time = SampleTime(0.1)
    seed = Seed()

    pose = Input(Pose6, "True pose, with the wave-frequency motion")
    dropout = Input(bool, "The signal is lost", optional=True)

    gyro_error = State("rad", "What the drift has added up to")
    measured_heave = Sampled("m", "Measured heave, downward", output=True)
    measured_heading = Sampled(HeadingFix, "The gyro's heading", output=True)

    @derived
    def max_step(self) -> Expr:
        return self.sample_time

    def initialize(self) -> None:
        self.update()

    def derivatives(self) -> None:
        self.der.gyro_error = self.drift

    def update(self) -> None:
        heave, heading = (
            self.pose.down + self.heave_noise * self.random.normal(),
            self.pose.heading + self.gyro_error,
        )
        self.measured_heave = ca.if_else(self.dropout, self.measured_heave, heave)
        self.measured_heading = HeadingFix(
            ca.if_else(self.dropout, self.measured_heading.heading, heading), valid=ca.logic_not(self.dropout)
        )
