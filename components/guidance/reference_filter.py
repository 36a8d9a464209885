import casadi as ca

from seafmu.model import (
    Acceleration,
    Array,
    Block,
    Expr,
    Input,
    Output,
    Parameter,
    Pose,
    Review,
    Sampled,
    SampleTime,
    State,
    Velocity,
    Wrench,
    derived,
)
from seafmu.model.maths import clip, pose_difference, rotation

from ..vessel.design_model import DesignModel

_MOTIONS = ca.DM([[1, 0], [1, 0], [0, 1]])  # From the move and the turn to north, east and heading.
_NEARLY_THERE = 0.1  # Of the distance covered in 1 / ω. Nearer than this, the way to the target has no direction.


def _lengths(change: Expr) -> Expr:
    """The size of the move and of the turn in a change of pose."""
    return ca.sqrt(_MOTIONS.T @ change**2 + 1e-30)


class ReferenceFilter(DesignModel):
    """A setpoint, and a smooth way there from where the vessel starts or is handed over.

        ηd(s) = ω³ / (s + ω)³ target(s)

    Source: Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control, on reference models. The form of the
    limits, the waiting, the handover and the answer to a jump are our own.

    For a distant setpoint the speed and the rate of turn level off at their limits. The position moves along a straight
    line, and the heading turns the short way. Neither overshoots.

    With `waits`, each limit is lowered to the share `pace` of itself while the vessel lags or thrust falls short along
    the way. A shortfall counts as the speed that it costs, (D + ω M)⁻¹ shortfall. While the force falls short too, only
    a lag slows a turn, which would otherwise linger at a heading where the vessel cannot hold its position.

    The target is the setpoint, until an axis comes back from manual. The reference then starts again from the vessel's
    pose and velocity in that axis. The target is that position or heading, as `holding` shows, until its setpoint next
    changes or `resume` is true. A setpoint that was given in manual, or less than `fresh_time` before the handover,
    stays the target. While an axis is manual the reference goes on without waiting, for an outside controller to
    follow. If only one of surge and sway is manual, it moves with the vessel along that axis, so that the other can
    still be held.

    When `estimated_pose` jumps, as it does after dead reckoning, the reference jumps with it and the target stays. The
    controller then sees no new error, and the way back is an ordinary move.
    """

    frequency = Parameter(0.1, "rad/s", "Bandwidth, ω", above=0)
    max_speed = Parameter(0.2, "m/s", "Highest speed over ground", above=0)
    max_turn_rate = Parameter("0.5 deg/s", "rad/s", "Highest rate of turn", above=0)
    waits = Parameter(False, bool, "Slow down for a vessel that cannot follow; needs estimated_pose")
    lag_tolerance = Parameter(1, "1", "Lag that starts to slow it, over limit / ω; twice as much stops it", above=0)
    shortfall_tolerance = Parameter(0.02, "1", "Speed that a shortfall may cost unheeded, over the limit", min=0)
    slowing_rate = Parameter(1.5, "1", "Fall of the pace in 1 / ω, for a shortfall that costs the whole limit", min=0)
    recovery_rate = Parameter(0.03, "1", "Rise of the pace in 1 / ω", above=0)
    fresh_time = Parameter(5, "s", "A setpoint that is newer than this outlasts a handover", min=0)
    jump_tolerance = Parameter(0.5, "1", "Sudden change of estimated_pose that is a jump, over limit / ω", above=0)
    sample_time = SampleTime(0.1)

    setpoint = Input(Pose, "Where the vessel should be", optional=True)
    start = Input(Pose, "Where the reference starts; read at initialisation only", optional=True)
    estimated_pose = Input(Pose, "The vessel's pose, for waiting, for a handover and for jumps", optional=True)
    estimated_velocity = Input(Velocity, "The vessel's velocity, for a handover", optional=True)
    shortfall = Input(Wrench, "The part of the order that the actuators cannot deliver", optional=True)
    manual = Input(Array(bool, 3), "The controller does not have surge, sway or yaw", optional=True)
    bypassed = Input(Array(bool, 3), "As manual, for a second place where the order can be taken over", optional=True)
    resume = Input(bool, "Go to the setpoint, and not to where a handover left the vessel", optional=True)

    pose = State(Pose, "Desired pose, ηd", output=True)
    rate = State(Block(3), "dηd/dt")
    second_rate = State(Block(3), "d²ηd/dt²")
    slowing = State(Block(2), "What shortfalls have taken off the pace of the move and of the turn")
    was_manual = Sampled(Block(3), "The axes that were manual at the last sample")
    last_setpoint = Sampled(Block(3), "The setpoint at the last sample")
    setpoint_age = Sampled(Block(2), "Time since the position's and the heading's setpoint changed")
    pending = Sampled(Block(2), "That setpoint was given in manual, and is to be the target afterwards")
    last_estimate = Sampled(Block(3), "The vessel's pose at the last sample")
    estimate_age = Sampled("s", "Time since that changed")
    offset = Sampled(Block(3), "The target less the setpoint, since a handover")
    velocity = Output(Velocity, "Desired velocity in the desired body frame")
    acceleration = Output(Acceleration, "Rate of change of the desired velocity")
    target = Output(Pose, "Where the reference is going: the setpoint, or where a handover left the vessel")
    holding = Output(Array(bool, 2), "The target's position, or its heading, is from a handover and not the setpoint")
    pace = Output(Array("1", 2), "Share of the highest speed, and of the highest rate of turn, that is allowed now")

    @derived
    def max_step(self) -> Expr:
        return 0.1 / self.frequency

    @derived
    def speed_per_force(self) -> Expr:
        return ca.inv(self.damping + self.frequency * self.mass)

    def limits(self) -> Expr:
        return ca.vertcat(self.max_speed, self.max_turn_rate)

    def taken(self) -> Expr:
        return ca.fmax(self.manual, self.bypassed)

    def is_new(self) -> Expr:
        """For the position and the heading: whether the setpoint has changed since the last sample."""
        return _MOTIONS.T @ ca.fabs(self.setpoint.vector - self.last_setpoint) > 0

    def offset_in_force(self) -> Expr:
        return (_MOTIONS @ (1 - self.is_new())) * self.offset

    def to_go(self) -> tuple[Expr, Expr]:
        """The way to the target, and its length for the move and for the turn."""
        way = pose_difference(self.setpoint.vector + self.offset_in_force(), self.pose.vector)
        return way, _lengths(way)

    def along_the_way(self, body: Expr) -> Expr:
        """The parts of a body-frame vector that point to the target, in the axes that the reference waits for."""
        way, length = self.to_go()
        earth = rotation(self.estimated_pose.heading) @ (self.waits * (1 - self.taken()) * body)
        return _MOTIONS.T @ (way * earth) / ca.fmax(length, _NEARLY_THERE * self.limits() / self.frequency)

    def within_thrust(self, acceleration: Expr) -> Expr:
        return acceleration

    def initialize(self) -> None:
        self.pose, self.last_setpoint, self.last_estimate = self.start, self.setpoint.vector, self.estimated_pose.vector
        self.setpoint_age = self.fresh_time * ca.DM.ones(2)
        way = pose_difference(self.setpoint.vector, self.start.vector)
        self.pending = _lengths(way) * self.frequency > self.limits()

    def derivatives(self) -> None:
        omega, (way, length) = self.frequency, self.to_go()
        wanted = way * (_MOTIONS @ ca.fmin(omega / 3, self.pace * self.limits() / length))
        self.der.pose = self.rate
        self.der.rate = self.second_rate
        self.der.second_rate = 3 * omega * (self.within_thrust(omega * (wanted - self.rate)) - self.second_rate)

        lost_speed = self.speed_per_force @ self.shortfall.vector
        force = ca.vertcat(self.shortfall.vector[:2], 0)
        drift = ca.sqrt(ca.sumsqr((self.speed_per_force @ force)[:2]) + 1e-30) / self.max_speed
        holds_position = clip(2 - drift / ca.fmax(self.shortfall_tolerance, 1e-9), 0, 1)
        cost = self.along_the_way(lost_speed) / self.limits() * ca.vertcat(1, holds_position)
        arrived = ca.fmax(1 - length * omega / self.limits(), 0)
        change = self.slowing_rate * ca.fmax(cost - self.shortfall_tolerance, 0) - self.recovery_rate - arrived
        self.der.slowing = omega * clip(change, -self.slowing, 2 * (1 - self.slowing))

    def follow_jump(self) -> Expr:
        """Move with an estimate that changes by more than its velocity explains. Says which of the motions did."""
        change = pose_difference(self.estimated_pose.vector, self.last_estimate)
        age = self.estimate_age + self.sample_time  # The estimate may come less often than the samples.
        explained = age * _lengths(self.estimated_velocity.vector)
        jumps = _lengths(change) > explained + self.jump_tolerance * self.limits() / self.frequency
        self.pose = self.pose.vector + (_MOTIONS @ jumps) * change
        self.last_estimate, self.estimate_age = self.estimated_pose.vector, age * (ca.norm_1(change) == 0)
        return jumps

    def keeps_setpoint(self) -> Expr:
        """For the position and the heading: whether a handover now would leave the setpoint as the target."""
        is_new, is_manual = self.is_new(), _MOTIONS.T @ (self.taken() + self.was_manual) > 0
        self.setpoint_age = (1 - is_new) * (self.setpoint_age + self.sample_time)
        self.pending = is_manual * ca.fmax(self.pending, is_new)
        return ca.fmax(ca.fmax(self.pending, self.setpoint_age < self.fresh_time), self.resume)

    def update(self) -> None:
        jumps, keeps = self.follow_jump(), _MOTIONS @ self.keeps_setpoint()
        taken, R = self.taken(), rotation(self.estimated_pose.heading)
        follows = taken * ca.vertcat(1 - taken[1], 1 - taken[0], 0)
        along, onto = (R @ ca.diag(axes) @ R.T for axes in (follows, follows + self.was_manual * (1 - taken)))
        # A velocity that follows the vessel turns with it, or a turn would carry it over into the axis that is held.
        self.rate = rotation(ca.mmax(follows) * self.estimated_velocity.r * self.sample_time) @ self.rate
        away = self.estimated_pose.vector - self.setpoint.vector
        self.offset = ca.if_else(keeps, along @ away, self.offset + onto @ (away - self.offset))
        self.pose = self.pose.vector + onto @ (self.estimated_pose.vector - self.pose.vector)
        self.rate = self.rate + onto @ (R @ self.estimated_velocity.vector - self.rate)
        self.second_rate = self.second_rate - onto @ self.second_rate
        step = _MOTIONS.T @ ca.fabs(pose_difference(self.setpoint.vector, self.last_setpoint))
        self.slowing = self.slowing * (1 - jumps) * (step * self.frequency < self.limits())  # A new move has full pace.
        self.was_manual, self.last_setpoint = taken, self.setpoint.vector

    def outputs(self) -> None:
        R = rotation(self.pose.heading)
        self.velocity = R.T @ self.rate
        u, v, r = self.velocity.u, self.velocity.v, self.velocity.r
        self.acceleration = R.T @ self.second_rate + ca.vertcat(r * v, -r * u, 0)
        self.target = self.setpoint.vector + self.offset_in_force()
        self.holding = _MOTIONS.T @ ca.fabs(self.offset_in_force()) > 0

        behind = rotation(self.estimated_pose.heading).T @ pose_difference(self.pose.vector, self.estimated_pose.vector)
        lag = self.along_the_way(behind) * self.frequency / (self.lag_tolerance * self.limits())
        self.pace = clip(ca.fmin(2 - lag, 1 - self.slowing), 0, 1)

    def review_values(self, review: Review) -> None:
        of_shortfall = "shortfall_tolerance slowing_rate recovery_rate mass damping"
        review.unused(f"lag_tolerance {of_shortfall}", self.waits == 0, "waits is false")
        review.unused(of_shortfall, review.is_zero("shortfall"), "shortfall is not connected")
        review.unused("jump_tolerance", review.is_zero("estimated_pose"), "estimated_pose is not connected")
        review.warn(
            review.is_zero("estimated_pose") * (self.waits + ca.sum1(self.taken())),
            "waits, manual and bypassed need estimated_pose to be connected",
        )
