import casadi as ca

from seafmu.model import Block, Expr, Parameter, Sampled

from .kalman import predict
from .kalman_observer import KalmanObserver

_BIAS = slice(9, 12)
_YAW = [8, 14]  # Where ψ and r are in the state.


class EkfObserver(KalmanObserver):
    """An extended Kalman filter that parts low-frequency from wave-frequency motion, and finds velocity and bias.

        dξ/dt = ηw,    dηw/dt = −ω² ξ − 2 ζ ω ηw + w1
        dη/dt = R(ψ) ν,    db/dt = w2,    M dν/dt = −D ν + Rᵀ(ψ) b + τ + w3
        y = η + ηw + v

    Source: J. M. Haugland, master's thesis, NTNU, 2017, (2.62) to (2.71). What it does with no compass is our own.

    The bias b stands for current, wave drift and all else that the model lacks. A measurement that is not valid is
    left out, which gives dead reckoning. The filter starts at the first measurement. A residual beyond `jump_tolerance`
    that the covariance does not explain is added to that of η, so the pose takes the jump and the velocity does not.

    With no compass, b is assumed to be the load of a flow c that is fixed in the earth frame, R(ψ) D Rᵀ(ψ) c, and so
    changes as the hull turns. Its moment follows its force, and has little drift of its own. The load then shows the
    heading, as it would to a weathervane, and a shift of the weather is partly taken for a turn. What the positions say
    of ψ and r is noisy, and reaches the outputs with a lag. What the model predicts has no lag.
    """

    blind_moment_share = Parameter(0.05, "1", "Share of bias_drift_n that is used with no compass", min=0)
    blind_lag = Parameter(40, "s", "Lag of the corrections to heading and rate of turn with no compass", above=0)

    withheld = Sampled(Block(2), "The corrections to ψ and r that have not yet reached the outputs")

    def model(self, x: Expr) -> Expr:
        return super().model(x) + ca.vertcat(ca.DM(9, 1), self.blind_bias_rate(x), ca.DM(3, 1))

    def noise_in_use(self) -> Expr:
        Q, drift = ca.SX(self.process_noise), self.bias_drift.vector
        arms = self.moment_arms(self.estimate).T * drift[:2].T
        blind = ca.vertcat(ca.diag(drift)[:2, :], ca.horzcat(arms, self.blind_moment_share * drift[2]))
        Q[_BIAS, _BIAS] = ca.if_else(self.compass.valid, Q[_BIAS, _BIAS], self.sample_time * blind @ blind.T)
        return Q

    def update(self) -> None:
        x, P = predict(self.model, self.estimate, self.covariance, self.noise_in_use(), self.sample_time)
        self.estimate, self.covariance = self.corrected(x, P, self.measured(), self.valid())
        kept = (1 - self.compass.valid) * ca.exp(-self.sample_time / self.blind_lag)
        self.withheld = kept * (self.withheld + (self.estimate - x)[_YAW])

    def outputs(self) -> None:
        x = ca.SX(self.estimate)
        x[_YAW] -= self.withheld
        self.show(x)
