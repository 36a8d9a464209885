"""The templates of `seafmu new`, each with flaws that its parameter `flaw` turns on."""

import math
from typing import ClassVar

import casadi as ca

from seafmu.model import Array, Output, Parameter, Pose, State, Velocity, Wrench
from seafmu.model.maths import force_at, rotation, wrap
from seafmu.templates.actuator import MyActuator
from seafmu.templates.allocator import MyAllocator
from seafmu.templates.force_controller import MyForceController
from seafmu.templates.hull import MyHull
from seafmu.templates.mooring import MyMooring
from seafmu.templates.motion_controller import MyMotionController
from seafmu.templates.observer import MyObserver

DEGREES = 180 / math.pi


class Flawed:
    """`flaws` has, for each flaw, words that its fault must hold. They are None for what is odd but honest."""

    def pick(self, sound, **flawed):
        for name, value in flawed.items():
            sound = ca.if_else(self.flaw == list(self.flaws).index(name), value, sound)
        return sound


def flaw():
    return Parameter(-1, int, "Which flaw it has")


class Hull(Flawed, MyHull):
    flaws: ClassVar = {
        "sway_reversed": "velocity_v does not go the way of tau_y",
        "yaw_reversed": "velocity_r does not go the way of tau_n",
        "no_surge": "No tau_x changes",
        "earth_frame_load": "does not go the way of tau_",
        "disturbance_reversed": "disturbance_x has -1 times",
        "drifts": "With no load",
        "pose_in_degrees": "pose_heading changes by",
        "pose_not_rotated": "the velocity adds up to",
        "current_reversed": "does not carry the hull",
        "current_not_rotated": "less the current in the body frame",
        "wrapped": "jumps by a whole turn",
        "unstable": None,
    }
    flaw = flaw()
    eta = State(Pose, "η")
    pose = Output(Pose, "η, as it is shown")

    def derivatives(self):
        M, D = ca.vertcat(self.masses, self.yaw_inertia), ca.vertcat(self.drag, self.yaw_drag)
        R, nu, tau = rotation(self.eta.heading), self.velocity.vector, self.tau.vector
        tau *= self.pick(1, sway_reversed=ca.DM([1, -1, 1]), yaw_reversed=ca.DM([1, 1, -1]), no_surge=ca.DM([0, 1, 1]))
        load = tau + self.pick(1, disturbance_reversed=ca.DM([-1, 1, 1])) * self.disturbance.vector
        munk = ca.vertcat(M[1] * nu[1] * nu[2], -M[0] * nu[0] * nu[2], (M[0] - M[1]) * nu[0] * nu[1])
        load = self.pick(load, earth_frame_load=R.T @ load, drifts=load + ca.DM([1e3, 0, 0]), unstable=load + munk)
        self.der.eta = self.pick(R @ nu, pose_not_rotated=nu)
        self.der.velocity = (load - D * self.relative_velocity.vector) / M

    def outputs(self):
        psi, flow = self.eta.heading, ca.vertcat(self.current.vector, 0)
        body = rotation(psi).T @ flow
        current = self.pick(body, current_reversed=-body, current_not_rotated=flow)
        self.relative_velocity = self.velocity.vector - current
        self.pose = self.eta.north, self.eta.east, self.pick(psi, pose_in_degrees=DEGREES * psi, wrapped=wrap(psi))


class Actuator(Flawed, MyActuator):
    flaws: ClassVar = {
        "reversed": "thrust does not have the sign",
        "one_way": "when that is negative",
        "creeps": "force with no order",
        "rpm": "speed comes to 47.7",
        "sway_reversed": "The force turns -0.3",
        "moment_reversed": "load_n turns the bow the wrong way",
        "kilonewtons": "0.001 times the thrust",
        "steers_to_port": "angle changes by -0.3",
        "degrees": "The force turns 0.005",
        "never_fails": "has not died away",
        "keeps_quiet": "fault stays false",
        "generates": "power is negative",
        "fixed": None,
    }
    flaw = flaw()

    def derivatives(self):
        order = self.pick(1 - self.failed, never_fails=1, rpm=(1 - self.failed) * 30 / math.pi) * self.speed_command
        self.der.speed = (order - self.speed) / self.time_constant

    def outputs(self):
        thrust = self.thrust_coefficient * self.speed * ca.fabs(self.speed)
        self.thrust = self.pick(thrust, reversed=-thrust, one_way=ca.fabs(thrust), creeps=thrust + 500)
        self.angle = self.pick(1, steers_to_port=-1, fixed=0) * self.angle_command
        toward = self.pick(1, sway_reversed=-1, degrees=1 / DEGREES) * self.angle
        load = force_at(self.position, self.thrust * ca.cos(toward), self.thrust * ca.sin(toward)).vector
        self.load = self.pick(1, moment_reversed=ca.DM([1, 1, -1]), kilonewtons=1e-3) * load
        self.power = self.pick(1, generates=-1) * self.speed**2
        self.fault = self.pick(self.failed, keeps_quiet=0)


class Allocator(Flawed, MyAllocator):
    flaws: ClassVar = {
        "surge_reversed": "against the order in tau_x",
        "sway_reversed": "against the order in tau_y",
        "yaw_reversed": "against the order in tau_n",
        "shortfall_reversed": "shortfall_y points against",
        "no_shortfall": "which no craft can meet",
        "always_short": "not zero for any order",
        "degrees": "angle_3 is ordered to 90",
        "ignores_failure": "speed_1 is not zero while failed_1",
        "no_sway": None,
    }
    flaw = flaw()

    def outputs(self):
        B = ca.DM([[1, 1, 0], [0, 0, 1], [3, -3, 14]])
        signs = self.pick(1, surge_reversed=ca.DM([-1, 1, 1]), sway_reversed=ca.DM([1, -1, 1]))
        signs = self.pick(signs, yaw_reversed=ca.DM([1, 1, -1]))
        wanted = ca.inv(B) @ (signs * self.pick(1, no_sway=ca.DM([1, 0, 1])) * self.tau.vector)
        thrust = self.pick(1 - self.failed, ignores_failure=1) * ca.fmin(ca.fmax(wanted, -5e4), 5e4)
        self.speed = ca.sign(thrust) * ca.sqrt(ca.fabs(thrust) / 350)
        self.angle = 0, 0, self.pick(0, degrees=90)
        short = self.tau.vector - signs * (B @ thrust)
        short = self.pick(short, shortfall_reversed=short * ca.DM([1, -1, 1]), no_shortfall=0 * short)
        self.shortfall = self.pick(short, always_short=self.tau.vector)


class ForceController(Flawed, MyForceController):
    flaws: ClassVar = {
        "yaw_reversed": "tau_n is -1 times desired_n",
        "positive_feedback": "tau_y does not rise",
        "no_feedback": "tau_x does not rise",
        "no_feedforward": "tau_x is 0 times",
        "saturated": None,
    }
    flaw = flaw()

    def outputs(self):
        gain = self.pick(1, positive_feedback=ca.DM([1, -1, 1]), no_feedback=0)
        tau = self.pick(1, no_feedforward=0) * self.desired.vector + gain * self.correction.vector
        self.tau = self.pick(tau, yaw_reversed=tau * ca.DM([1, 1, -1]), saturated=ca.fmin(ca.fmax(tau, -20), 20))


class MotionController(Flawed, MyMotionController):
    flaws: ClassVar = {
        "sway_reversed": "At a heading of 0°, tau_y pushes away",
        "earth_frame": "At a heading of 138°, tau_x pushes away",
        "rotated_backward": "At a heading of -109°, tau_x pushes away",
        "degrees": "At a heading of 138°, tau_x pushes away",
        "long_way": "does not turn the shorter way",
        "no_yaw": "tau_n does not push toward",
        "open_loop": "tau_y does not push back from an estimated pose",
        "positive_feedback": "tau_y does not push back from an estimated pose",
        "negative_damping": "tau_x does not push against estimated_velocity_u",
        "with_the_wind": "tau_x pushes with wind_load_x",
        "against_the_reference": "tau_x pushes against desired_velocity_u",
        "dead_band": None,
        "rate_limited": None,
    }
    flaw = flaw()
    limited = State(Wrench, "The order, at a limited rate")

    def wanted(self):
        psi, error = self.estimated_pose.heading, self.desired_pose.vector - self.estimated_pose.vector
        error[1] += self.pick(0, open_loop=1, positive_feedback=2) * self.estimated_pose.east
        error[2] = self.pick(wrap(error[2]), long_way=error[2], no_yaw=0)
        error[:2] *= self.pick(1, dead_band=ca.norm_2(error[:2]) > 2)
        R = rotation(self.pick(psi, earth_frame=0, rotated_backward=-psi, degrees=psi / DEGREES))
        slip = self.pick(1, against_the_reference=-1) * self.desired_velocity.vector
        slip -= self.pick(1, negative_damping=-1) * self.estimated_velocity.vector
        tau = (
            self.stiffness @ R.T @ error + self.braking @ slip - self.pick(1, with_the_wind=-1) * self.wind_load.vector
        )
        return self.pick(1, sway_reversed=ca.DM([1, -1, 1])) * tau

    def derivatives(self):
        self.der.limited = ca.fmin(ca.fmax(self.wanted() - self.limited.vector, -10), 10)

    def outputs(self):
        self.tau = self.pick(self.wanted(), rate_limited=self.limited.vector)


class Observer(Flawed, MyObserver):
    flaws: ClassVar = {
        "east_reversed": "pose_east comes to -12",
        "earth_frame_velocity": "At a heading of 138°, velocity_u is -0.1",
        "rate_in_degrees": "velocity_r is 0.57",
        "long_way": "swings round",
        "trusts_gnss": "follows gnss_north though that is not valid",
        "trusts_compass": "follows compass_heading though that is not valid",
        "against_tau": "velocity_u goes against tau_x",
        "wrapped": None,
    }
    flaw = flaw()
    eta, nu = State(Pose, "η"), State(Velocity, "ν")
    pose, velocity = Output(Pose, "η, as it is shown"), Output(Velocity, "ν, as it is shown")

    def initialize(self):
        """It starts at the origin, whatever is measured."""

    def derivatives(self):
        e, R = self.measured() - self.eta.vector, rotation(self.eta.heading)
        e[:2] *= self.pick(self.gnss.valid, trusts_gnss=1)
        e[2] = self.pick(wrap(e[2]), long_way=e[2]) * self.pick(self.compass.valid, trusts_compass=1)
        self.der.eta = R @ self.nu.vector + e
        self.der.nu = R.T @ e / 4 + self.pick(1e-6, against_tau=-1e-6) * self.tau.vector

    def outputs(self):
        psi, nu = self.eta.heading, self.nu.vector
        self.pose = self.eta.north, self.pick(1, east_reversed=-1) * self.eta.east, self.pick(psi, wrapped=wrap(psi))
        nu = self.pick(nu, earth_frame_velocity=rotation(psi) @ nu, rate_in_degrees=nu * ca.DM([1, 1, DEGREES]))
        self.velocity = nu


class Mooring(Flawed, MyMooring):
    flaws: ClassVar = {
        "sway_reversed": "At a heading of 0°, load_y pushes the hull on",
        "earth_frame": "At a heading of 138°, load_x pushes the hull on",
        "overturns": "load_n pushes the hull on",
        "no_load": "does not pull back",
        "negative_damping": "load_x pushes with velocity_u",
        "pushes": "goes below zero",
        "hauls_in": "does not lower tension_1",
        "unbreakable": "tension_1 is not zero while broken_1",
        "slack": None,
    }
    flaw = flaw()
    reach = Parameter((1, 0, -1, 0), Array("1", 4), "The cosine of each line's bearing")

    def outputs(self):
        cos, sin = ca.vertcat(self.reach, ca.DM(12, 1)), ca.vertcat(self.reach[3], self.reach[:3], ca.DM(12, 1))
        stretch = -self.pose.north * cos - self.pose.east * sin - self.pick(1, hauls_in=-1) * self.payout
        tension = self.pick(self.pretension, pushes=0, slack=-20 * self.line_stiffness) + self.line_stiffness * stretch
        holds = (cos**2 + sin**2) * self.pick(1 - self.broken, unbreakable=1)
        self.tension = holds * self.pick(ca.fmax(tension, 0), pushes=tension)
        earth = ca.vertcat(ca.dot(self.tension, cos), ca.dot(self.tension, sin), 0)
        earth[2] = self.pick(0, overturns=1e6 * self.pose.heading)
        load = self.pick(rotation(self.pose.heading).T @ earth, earth_frame=earth)
        load += self.pick(0, negative_damping=1e5) * self.velocity.vector
        self.load = self.pick(1, sway_reversed=ca.DM([1, -1, 1]), no_load=0) * load


FLAWED = {
    "hull": Hull,
    "actuator": Actuator,
    "allocator": Allocator,
    "force_controller": ForceController,
    "motion_controller": MotionController,
    "observer": Observer,
    "mooring": Mooring,
}
