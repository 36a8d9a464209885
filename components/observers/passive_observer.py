import casadi as ca

from seafmu.model import Block, Expr, Parameter, Sampled, SampleTime, State, derived
from seafmu.model.maths import pose_difference, rotation

from .pose_observer import PoseObserver


class PassiveObserver(PoseObserver):
    """The nonlinear passive observer of Fossen and Strand (1999): fixed gains, and a notch at the wave frequency.

        dξ/dt = ηw − 2 (1 − ζ) (ωc/ω) e,    dηw/dt = −ω² ξ − 2 ζ ω ηw + 2 (1 − ζ) ω e
        dη/dt = R(ψ) ν + ωc e,    db/dt = −b/T + λ K e,    M dν/dt = −D ν + Rᵀ(ψ) (b + K e) + τ
        e = y − η − ηw,    K = ωv² diag(m, m, M33),    m = (M11 + M22)/2

    Source: Fossen and Strand (1999), as in Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control, on
    passive observers. The choice of K, and what it does about a lost measurement, are our own.

    It is passive for 1/T < λ < ω < ωc. A measurement that is not valid is left out, which gives dead reckoning. It
    starts at the first measurement. When one returns after longer than the wave model remembers, 1 / (ζ ω), η goes to
    it at once, so that the drift is not taken for a velocity. So it does for a jump beyond `jump_tolerance`. With no
    compass, b is assumed to be the load of a flow that is fixed in the earth frame, as in `EkfObserver`, but nothing
    corrects the heading.
    """

    cutoff_ratio = Parameter(1.2, "1", "ωc over ω", above=1)
    velocity_bandwidth = Parameter(0.25, "rad/s", "ωv, which sets the gain K", above=0)
    bias_rate = Parameter(0.04, "1/s", "λ", above=0)
    bias_time = Parameter(1e4, "s", "T", above=0)
    sample_time = SampleTime(0.1, "Time between looks for a measurement that has returned")

    estimate = State(Block(15), "ξ, ηw, η, b and ν")
    lost_time = Sampled(Block(3), "For how long each measurement has been missing")

    @derived
    def max_step(self) -> Expr:
        return 0.4 / ((2 + self.cutoff_ratio) * self.wave_frequency)

    def check(self) -> None:
        super().check()
        in_order = ca.logic_and(1 / self.bias_time < self.bias_rate, self.bias_rate < self.wave_frequency)
        self.require(in_order, "bias_rate must lie between 1 / bias_time and wave_frequency")

    def initialize(self) -> None:
        self.estimate = ca.vertcat(ca.DM(6, 1), self.measured(), ca.DM(6, 1))
        self.lost_time = (1 - self.valid()) * self.bias_time

    def residual(self) -> Expr:
        _, eta_w, eta, _, _ = ca.vertsplit(self.estimate, 3)
        return self.valid() * pose_difference(self.measured(), eta + eta_w)

    def update(self) -> None:
        forgotten = 1 - ca.exp(-((self.wave_damping_ratio * self.wave_frequency * self.lost_time) ** 2))
        e = self.residual()
        share = ca.fmax(forgotten, ca.vertcat(*(self.is_jump(e[axis], axis) for axis in range(3))))
        self.estimate = self.estimate + ca.vertcat(ca.DM(6, 1), share * e, ca.DM(6, 1))
        self.lost_time = (1 - self.valid()) * (self.lost_time + self.sample_time)
        self.note_residual(e, self.valid())

    def derivatives(self) -> None:
        _, _, eta, b, _ = ca.vertsplit(self.estimate, 3)
        e = (self.lost_time == 0) * self.residual()
        omega, notch = self.wave_frequency, 2 * (1 - self.wave_damping_ratio)
        # The same gain north and east, so that the observer does not depend on the heading.
        masses = ca.vertcat(*[(self.mass[0, 0] + self.mass[1, 1]) / 2] * 2, self.mass[2, 2])
        Ke = self.velocity_bandwidth**2 * masses * e
        Ke += ca.vertcat(0, 0, (1 - self.compass.valid) * ca.dot(self.moment_arms(self.estimate), Ke[:2]))
        self.der.estimate = self.model(self.estimate) + ca.vertcat(
            -notch * self.cutoff_ratio * e,
            notch * omega * e,
            self.cutoff_ratio * omega * e,
            self.bias_rate * Ke - b / self.bias_time + self.blind_bias_rate(self.estimate),
            self.inverse_mass @ rotation(eta[2]).T @ Ke,
        )

    def outputs(self) -> None:
        self.show(self.estimate)
