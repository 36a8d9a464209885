import math

import casadi as ca

from seafmu.model import Array, Block, Expr, Parameter, Review, Sampled, SampleTime, Velocity
from seafmu.model.maths import clip, lqr, matrix

from .pod_controller import PodController

FOLLOWED = [0, 2]
"""Surge and yaw, of the three velocities."""

MAX_DEVIATION = math.pi / 4
"""How far from the working angle its linearisation is trusted."""


class ScheduledPodController(PodController):
    """Gain-scheduled LQ control of surge speed and yaw rate with two azimuth thrusters, with integral action.

        T dνf/dt = νd − νf
        X = m duf/dt + Xu uf − m v rf,    x Y = Iz drf/dt + Nr rf,    2 μ n̄ (cos ᾱ, sin ᾱ) = (X, Y)
        (n1, n2, α1, α2) = (n̄, n̄, ᾱ, ᾱ) − S L(n̄, ᾱ, v) (e, ∫e dt),    e = (u − uf, r − rf)

    Source: our own design, after a proposal in section 4.2.1 of a thesis on LQ control of a scale ship with two azimuth
    thrusters.

    The working point is the thrust that follows the filtered reference at the present sway speed, and x is the
    thrusters' mean position. The model is linearised there and L is solved anew at each sample, so there is no switch
    between gains. Sway is left free. An angle is weighted by the side force it gives, which keeps the bandwidth
    the same at any thrust. While a thruster turns toward its order, it gives only the share of the wanted force that
    lies along it, and the integrals wait.
    """

    reference_time_constant = Parameter(2, "s", "Lag of the reference filter, T", above=0)
    surge_tolerance = Parameter(0.3, "m/s", "Surge error that costs as much as force_tolerance", above=0)
    yaw_tolerance = Parameter(0.04, "rad/s", "Yaw rate error that costs as much as force_tolerance", above=0)
    force_tolerance = Parameter(0.3, "N", "Scale of one thruster's deviation from the working point", above=0)
    integral_time = Parameter(5, "s", "An integral costs as much as its error held for this long", above=0)
    min_working_speed = Parameter(0.2, "rad/s", "Lowest shaft speed to linearise at: at rest, no angle steers", above=0)
    max_speed = Parameter(40, "rad/s", "Highest shaft speed to order, either way", above=0)
    max_angle = Parameter(math.pi, "rad", "Largest azimuth to order, either way", min=math.pi / 2)
    max_turn_rate = Parameter("120 deg/s", "rad/s", "Fastest change of an ordered azimuth", above=0)
    sample_time = SampleTime(0.04)

    integral = Sampled(Block(2), "Integrals of the errors in surge and yaw rate")
    reference = Sampled(Velocity, "Filtered reference, νf; its sway is not used", output=True)
    working_speed = Sampled("rad/s", "Shaft speed at the working point, n̄", output=True)
    working_angle = Sampled("rad", "Azimuth at the working point, ᾱ", output=True)
    speed = Sampled(Array("rad/s", 2), "Ordered shaft speed, n", output=True)
    angle = Sampled(Array("rad", 2), "Ordered azimuth, α", output=True)

    def lever(self) -> Expr:
        return (self.position[0].x + self.position[1].x) / 2

    def check(self) -> None:
        self.require(ca.fabs(self.lever()) > 1e-6, "the thrusters' mean position must be ahead or astern of the origin")
        self.require(
            self.sample_time < self.reference_time_constant, "sample_time must be under reference_time_constant"
        )

    def initialize(self) -> None:
        self.reference = self.estimated_velocity.vector

    def working_point(self, reference: Expr, rate: Expr) -> tuple[Expr, Expr]:
        u, r = reference[0], reference[2]
        x = self.mass * (rate[0] - self.estimated_velocity.v * r) + self.surge_damping * u
        y = (self.inertia * rate[2] + self.yaw_damping * r) / self.lever()
        return ca.hypot(x, y) / (2 * self.thrust_coefficient), ca.atan2(y, x)

    def gain(self, speed: Expr, angle: Expr) -> Expr:
        speed = ca.fmax(speed, self.min_working_speed)
        A = self.state_matrix(0, surge_from_yaw=self.estimated_velocity.v)[FOLLOWED, FOLLOWED]
        B = self.input_matrix(speed, angle)[FOLLOWED, :]
        errors = ca.vertcat(self.surge_tolerance, self.yaw_tolerance)
        Q = ca.diag(1 / ca.vertcat(errors, self.integral_time * errors) ** 2)
        R = ca.diag((self.thrust_coefficient / self.force_tolerance * ca.vertcat(1, 1, speed, speed)) ** 2)
        with_integrals = matrix([[A, ca.DM(2, 2)], [ca.DM.eye(2), ca.DM(2, 2)]])
        return lqr(with_integrals, ca.vertcat(B, ca.DM(2, 4)), Q, (2 - self.differential) * R)

    def update(self) -> None:
        h, reference, integral, last_angle = self.sample_time, self.reference.vector, self.integral, self.angle
        rate = (self.desired_velocity.vector - reference) / self.reference_time_constant
        error = (self.estimated_velocity.vector - reference)[FOLLOWED]
        working_speed, working_angle = self.working_point(reference, rate)
        deviation = -self.steering() @ self.gain(working_speed, working_angle) @ ca.vertcat(error, integral)

        wanted_speed = working_speed + deviation[:2]
        wanted_angle = working_angle + clip(deviation[2:], -MAX_DEVIATION, MAX_DEVIATION)
        turn = clip(wanted_angle, -self.max_angle, self.max_angle) - last_angle
        angle = last_angle + clip(turn, -h * self.max_turn_rate, h * self.max_turn_rate)
        speed = wanted_speed * ca.cos(wanted_angle - angle)
        limited = ca.logic_or(ca.norm_inf(turn) > MAX_DEVIATION, ca.norm_inf(speed) > self.max_speed)

        self.speed, self.angle = clip(speed, -self.max_speed, self.max_speed), angle
        self.working_speed, self.working_angle = working_speed, working_angle
        self.integral = integral + h * (1 - limited) * error
        self.reference = reference + h * rate

    def review_values(self, review: Review) -> None:
        review.unused("sway_damping", True, "this controller leaves sway free")
