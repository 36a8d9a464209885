import casadi as ca

from seafmu.model import (
    Array,
    Component,
    Expr,
    Input,
    Output,
    Parameter,
    Pose,
    Review,
    Sampled,
    SampleTime,
    Seed,
    State,
    derived,
)
from seafmu.model.maths import rotation


class WaveOscillator(Component):
    """Wave-frequency motion as one noise-driven oscillator for each of surge, sway and yaw.

        ηw(s) = σ s / (s² + 2 ζ ω s + ω²) w(s),    σ = deviation √(4 ζ ω)

    Source: Strand, Sørensen and Fossen, "Design of Automatic Thruster Assisted Position Mooring Systems for Ships",
    (5).

    w is white noise of unit intensity, held over each sample. The motion starts fully developed. It needs no hull
    data, and knows nothing of the direction of the waves.
    """

    frequency = Parameter(0.6, "rad/s", "Dominating wave frequency, ω", above=0)
    damping_ratio = Parameter(0.1, "1", "Relative damping, ζ, which sets the width of the spectrum", above=0, max=1)
    surge_deviation = Parameter(0, "m", "Standard deviation of the surge motion", min=0)
    sway_deviation = Parameter(0, "m", "Standard deviation of the sway motion", min=0)
    yaw_deviation = Parameter(0, "rad", "Standard deviation of the yaw motion", min=0)
    sample_time = SampleTime(0.1, "Time between draws of the noise")
    seed = Seed()

    pose = Input(Pose, "Low-frequency pose of the vessel")

    noise = Sampled(Array("1", 3), "Standard normal draw for each axis")
    unit_motion = State(Array("1", 3), "Motion in each axis over its deviation")
    unit_integral = State(Array("s", 3), "Time integral of the unit motion")
    total_pose = Output(Pose, "Low-frequency plus wave-frequency pose")

    @derived
    def max_step(self) -> Expr:
        return 0.2 / self.frequency

    def initialize(self) -> None:
        self.unit_motion = self.random.normal(3)
        self.unit_integral = self.random.normal(3) / self.frequency
        self.noise = self.random.normal(3)

    def update(self) -> None:
        self.noise = self.random.normal(3)

    def derivatives(self) -> None:
        omega, zeta = self.frequency, self.damping_ratio
        forcing = ca.sqrt(4 * zeta * omega / self.sample_time) * self.noise
        self.der.unit_integral = self.unit_motion
        self.der.unit_motion = forcing - 2 * zeta * omega * self.unit_motion - omega**2 * self.unit_integral

    def outputs(self) -> None:
        motion = ca.vertcat(self.surge_deviation, self.sway_deviation, self.yaw_deviation) * self.unit_motion
        self.total_pose = self.pose.vector + rotation(self.pose.heading) @ motion

    def review_values(self, review: Review) -> None:
        deviations = ["surge_deviation", "sway_deviation", "yaw_deviation"]
        if not any(map(review.is_given, deviations)):
            review.unused("frequency damping_ratio seed", all(map(review.is_zero, deviations)), "all deviations are 0")
