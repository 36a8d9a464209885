from typing import NamedTuple

import casadi as ca

from seafmu.model import Array, Expr, Parameter, Review, Sampled, SampleTime, Wrench, derived
from seafmu.model.equations import equations_of
from seafmu.model.loops import iterate
from seafmu.model.maths import clip, matrix

from ..vessel.planar_vessel import PlanarVessel
from .lqr_controller import LqrController

INTERVALS = 8
_SWEEPS = 64
_SQUARINGS = 16  # The exponential starts from so many halvings of an interval.
_SETTLED = 1e-6  # A sweep that moves the plan by less, in force tolerances, is the last.
_NO_LIMIT = 1e30


class Plan(NamedTuple):
    """The thrusts of each interval, their weighted departures from the LQR's order, and how far a sweep moved those."""

    thrusts: Expr
    departures: Expr
    moved: Expr


class MpcController(LqrController):
    """A model predictive motion controller, which plans ahead within the limits of three thrusts.

        minimise Σ ckᵀ R ck,    ck = τk − τLQR(xk),    x(k+1) = Φ xk + Γ τk,    k = 0 … 7
        τk = (f1, f2 + f3, bow_x f2 + stern_x f3),    min_thrust ≤ f ≤ max_thrust,    τ = τLQR + c0

    Source: our own. The cost is the LQR's, since ∫ xᵀ Q x + τᵀ R τ dt = xᵀ P x + ∫ cᵀ R c dt.

    The thrusts f are the force ahead, the side force at the bow and the side force at the stern. Φ and Γ come from the
    equations of `PlanarVessel` at rest. The feedforward and the integral are held over the horizon, and use up thrust.
    While no limit is in reach, c is zero and the order is that of `LqrController`. The plan is found by coordinate
    descent, in at most 64 sweeps, and every sweep's plan is within the limits.
    """

    max_thrust = Parameter(0, Array("N", 3), "Most force ahead, and to starboard at bow and stern; 0 for none", min=0)
    min_thrust = Parameter(0, Array("N", 3), "The same astern and to port, as negative numbers; 0 for none", max=0)
    bow_x = Parameter(14, "m", "Where the bow's side force acts, forward of the origin")
    stern_x = Parameter(-12, "m", "Where the stern's side force acts")
    horizon = Parameter(32, "s", "How far ahead it plans, in 8 intervals", above=0)
    sample_time = SampleTime(0.5, "Time between plans")

    correction = Sampled(Wrench, "What the plan adds to the LQR's order, c0", output=True)

    def check(self) -> None:
        super().check()
        self.require(self.bow_x > self.stern_x, "bow_x must be forward of stern_x")
        transition, push = self.prediction
        growth = iterate(lambda M: clip(M @ M, -1e9, 1e9), transition - push @ self.gain, 12)
        self.require(
            ca.logic_or(ca.logic_not(self.is_limited()), ca.norm_fro(growth) < 1e6),
            "horizon is too long for the gains: the LQR is not stable with an order in each eighth of it",
        )

    def is_limited(self) -> Expr:
        return ca.sum1(self.max_thrust - self.min_thrust) > 0

    def configuration(self) -> Expr:
        """Gives the wrench of the three thrusts."""
        return ca.sparsify(matrix([[1, 0, 0], [0, 1, 1], [0, self.bow_x, self.stern_x]]))

    def thrusts_for(self, tau: Expr) -> Expr:
        bow = (tau[2] - self.stern_x * tau[1]) / (self.bow_x - self.stern_x)
        return ca.vertcat(tau[0], bow, tau[1] - bow)

    def limits(self) -> tuple[Expr, Expr]:
        low, high = self.min_thrust, self.max_thrust
        return ca.if_else(low < 0, low, -_NO_LIMIT), ca.if_else(high > 0, high, _NO_LIMIT)

    @derived
    def prediction(self) -> tuple[Expr, Expr]:
        """Φ and Γ over one interval, for x = (ν − νd, e)."""
        fixed = {"added_mass": 0, "disturbance": 0, "current": 0}
        hull = equations_of(PlanarVessel, fixed, ["rigid_body_mass", "damping"])
        point = ca.SX.sym("point", 9)
        velocity, pose, tau = ca.vertsplit(point, 3)
        rates = hull(velocity=velocity, pose=pose, tau=tau, rigid_body_mass=self.mass, damping=self.damping)
        slopes = ca.jacobian(ca.vertcat(rates["der_velocity"], rates["der_pose"], ca.DM(3, 1)), point)
        small = ca.substitute(slopes, point, ca.SX.zeros(9)) * self.horizon / INTERVALS / 2**_SQUARINGS
        exponential = iterate(lambda M: M @ M, ca.DM.eye(9) + small + small @ small / 2, _SQUARINGS)
        return exponential[:6, :6], exponential[:6, 6:]

    @derived
    def influence(self) -> list[Expr]:
        """How the thrusts of one interval change the weighted c of that interval, and of each one after it."""
        (transition, push), weight = self.prediction, ca.diag(1 / self.force_tolerance.vector)
        blocks, state = [weight @ self.configuration()], push @ self.configuration()
        for _ in range(INTERVALS - 1):
            blocks.append(weight @ self.gain @ state)
            state = transition @ state
        return blocks

    def clipped_lqr(self) -> Plan:
        """The plan in which each interval has the LQR's order, cut off at the limits."""
        transition, push = self.prediction
        x = ca.vertcat(self.estimated_velocity.vector - self.wanted_velocity(), self.pose_error())
        held, thrusts, departures = self.order() + self.gain @ x, [], []
        for _ in range(INTERVALS):
            wanted = self.thrusts_for(held - self.gain @ x)
            thrusts.append(clip(wanted, *self.limits()))
            departures.append(self.influence[0] @ (thrusts[-1] - wanted))
            x = transition @ x + push @ (self.configuration() @ thrusts[-1] - held)
        cut = ca.vertcat(*departures)
        return Plan(ca.horzcat(*thrusts), cut, ca.norm_inf(cut))

    def sweep(self, plan: Plan) -> Plan:
        """Give each thrust in turn its best value within its limits."""
        thrusts, departures, (low, high) = ca.SX(plan.thrusts), ca.SX(plan.departures), self.limits()
        for interval in range(INTERVALS):
            later = slice(3 * interval, 3 * INTERVALS)
            for unit, effect in enumerate(ca.horzsplit(ca.vertcat(*self.influence[: INTERVALS - interval]))):
                now = thrusts[unit, interval]
                best = clip(now - ca.dot(effect, departures[later]) / ca.sumsqr(effect), low[unit], high[unit])
                departures[later] += effect * (best - now)
                thrusts[unit, interval] = best
        return Plan(thrusts, departures, ca.norm_inf(departures - plan.departures))

    def update(self) -> None:
        plan = iterate(self.sweep, self.clipped_lqr(), _SWEEPS, unless=lambda plan: plan.moved < _SETTLED)
        self.correction = self.authority() * plan.departures[:3] * self.force_tolerance.vector

    def outputs(self) -> None:
        order, most = self.order() + self.correction.vector, self.max_order.vector
        order = ca.if_else(most > 0, clip(order, -most, most), order)
        thrusts = self.thrusts_for(order)
        self.tau = order + self.configuration() @ (clip(thrusts, *self.limits()) - thrusts)

    def review_values(self, review: Review) -> None:
        review.unused("wind_gain", review.is_zero("wind_load"), "wind_load is not connected")
        unlimited = ca.sum1(self.max_thrust - self.min_thrust) == 0
        review.unused("bow_x stern_x horizon sample_time", unlimited, "max_thrust and min_thrust are 0")
        review.unused("unwind_time", review.is_zero("integral_rate"), "integral_rate is 0")
        is_told = ca.sum1(self.manual + self.bypassed)
        review.warn(is_told * review.is_zero("delivered"), "manual and bypassed need delivered to be connected")
