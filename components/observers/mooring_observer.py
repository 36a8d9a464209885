import casadi as ca

from seafmu.model import Block, Expr, Input, Parameter, Review, Sampled, Wrench
from seafmu.model.maths import clip

from .ekf_observer import EkfObserver


class MooringObserver(EkfObserver):
    """The extended Kalman filter of `EkfObserver`, with the mooring force, and a wave frequency that follows the sea.

        M dν/dt = −D ν + Rᵀ(ψ) b + τ + τmooring
        ω = ⟨ω (ηw dξ/dt − ξ dηw/dt)⟩ / ⟨ηw² + ω² ξ²⟩

    Source: the observer's task is from Strand, Sørensen and Fossen, "Design of Automatic Thruster Assisted Position
    Mooring Systems for Ships". The estimate of ω is our own.

    The estimated wave motion (ω ξ, ηw) is a pointer that turns at the true wave frequency, whatever frequency the
    filter assumes. Its mean rate of turn north and east, weighted by its length squared, becomes the filter's ω.
    """

    adaptation_time = Parameter(200, "s", "Time over which the wave frequency is averaged", above=0)
    frequency_range = Parameter(2, "1", "Factor by which ω may differ from wave_frequency; 1 holds it", min=1, max=4)

    mooring_load = Input(Wrench, "Force and moment of a mooring model at the estimated pose", optional=True)

    averages = Sampled(Block(2), "The two means")
    estimated_frequency = Sampled("rad/s", "Wave frequency in use, ω", output=True)

    def frequency_in_use(self) -> Expr:
        return self.estimated_frequency

    def known_load(self) -> Expr:
        return self.tau.vector + self.mooring_load.vector

    def initialize(self) -> None:
        super().initialize()
        self.estimated_frequency = self.wave_frequency
        self.averages = (0.1 * ca.sumsqr(self.wave_motion.vector[:2]) + 1e-6) * ca.vertcat(self.wave_frequency, 1)

    def update(self) -> None:
        omega, before = self.estimated_frequency, self.estimate
        super().update()
        after = self.estimate
        across = omega * (ca.dot(before[3:5], after[0:2]) - ca.dot(before[0:2], after[3:5]))
        along = ca.dot(before[3:5], after[3:5]) + omega**2 * ca.dot(before[0:2], after[0:2])
        size = ca.sqrt(across**2 + along**2)
        latest = size * ca.vertcat(ca.atan2(across, along) / self.sample_time, 1)
        floor = 0.01 * ca.sumsqr(self.measurement_noise.vector[:2]) * ca.vertcat(omega, 1)  # In a calm, ω stays put.
        self.averages += (latest + floor - self.averages) * (1 - ca.exp(-self.sample_time / self.adaptation_time))
        low, high = self.wave_frequency / self.frequency_range, self.wave_frequency * self.frequency_range
        self.estimated_frequency = clip(self.averages[0] / self.averages[1], low, high)

    def review_values(self, review: Review) -> None:
        review.unused("adaptation_time", self.frequency_range == 1, "frequency_range is 1")
