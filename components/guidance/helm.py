import casadi as ca

from seafmu.model import (
    Component,
    Expr,
    Input,
    Member,
    Output,
    Parameter,
    Port,
    Pose,
    Review,
    Sampled,
    SampleTime,
    Velocity,
    Wrench,
)
from seafmu.model.maths import clip

DP, JOYSTICK, AUTOPILOT, ROUTE = range(4)
TOO_FAST = 1.3  # Over `changeover_speed`. From this speed, the allocator gives up a ship that is on the joystick.


class Stick(Port):
    """A joystick's position, from −1 to 1."""

    forward = Member("1", "ahead")
    right = Member("1", "to starboard")
    turn = Member("1", "turn to starboard")


class Helm(Component):
    """The modes of a ship: DP, joystick, autopilot, and a route that ends on DP.

        τ = the DP controller's order on DP,    τ = joystick · full_stick on the joystick

    Source: our own.

    At low speed the allocator has the thrusters, and gets its order from the DP controller or the joystick. Under way
    the autopilot has them. A ship that is to go on DP from speed first coasts on its heading, until it is slow enough,
    but DP takes over at once at a route's stop. The joystick becomes a throttle and a wheel when the ship is fast.

    The autopilot holds the heading that the ship had when the mode was chosen, unless `heading` has changed since the
    autopilot was last in use, or `resume` is true. A run that starts on the autopilot steers `heading`.
    """

    mode = Parameter(DP, int, "0 DP, 1 joystick, 2 autopilot, 3 route", min=DP, max=ROUTE)
    heading = Parameter(0, "rad", "For the autopilot to steer")
    resume = Parameter(False, bool, "Steer `heading` even if it has not changed")
    speed = Parameter(5, "m/s", "For the autopilot to keep, over ground", min=0)
    full_stick = Parameter((100e3, 50e3, 1e6), Wrench, "Force and moment at full stick", min=0)
    has_dp = Parameter(True, bool, "Pass on the DP controller's order. Otherwise the ship drifts when on DP")
    changeover_speed = Parameter(2.5, "m/s", "Speed at which the allocator takes over", above=0)
    coasting_time = Parameter(600, "s", "Longest wait for that speed, as in a strong current from astern", min=0)
    sample_time = SampleTime(0.1)

    joystick = Input(Stick, "The joystick", optional=True)
    dp_order = Input(Wrench, "The DP controller's force and moment")
    delivered = Input(Wrench, "Force and moment that the actuators deliver", optional=True)
    estimated_pose = Input(Pose, "η")
    estimated_velocity = Input(Velocity, "ν")
    route_heading = Input("rad", "The route's order", optional=True)
    route_speed = Input("m/s", "The route's order", optional=True)
    route_arriving = Input(bool, "The route is at a stop", optional=True)

    under_way = Sampled(bool, "The autopilot has the thrusters, and not the allocator", output=True)
    arrived = Sampled(bool, "The route is at a stop, and DP is to take the ship there", output=True)
    coasted = Sampled("s", "Time spent slowing down for DP")
    held_heading = Sampled("rad", "The heading when the autopilot was last not holding one")
    last_heading = Sampled("rad", "`heading` at the last sample")
    heading_is_new = Sampled(bool, "`heading` has changed since the autopilot was last in use")
    last_mode = Sampled(int, "`mode` at the last sample")
    standby = Output(bool, "The DP controller does not have the ship")
    has_route = Output(bool, "The mode is the route")
    off_route = Output(bool, "The autopilot is not following the route")
    by_hand = Output(bool, "The joystick has the ship")
    tau = Output(Wrench, "Force and moment to allocate")
    heading_command = Output("rad", "For the autopilot")
    speed_command = Output("m/s", "For the autopilot")
    throttle = Output("1", "The joystick's, from −1 to 1")
    steering = Output("1", "The joystick's, from −1 to 1")

    def on_route(self) -> Expr:
        return (self.mode == ROUTE) * (1 - self.arrived)

    def is_sailing(self) -> Expr:
        return (self.mode == AUTOPILOT) + self.on_route()

    def initialize(self) -> None:
        self.under_way = ca.fmax(self.is_sailing(), self.estimated_velocity.u > self.changeover_speed)
        self.held_heading = self.estimated_pose.heading
        self.last_heading, self.last_mode, self.heading_is_new = (
            self.heading,
            self.mode,
            ca.logic_or(self.heading != 0, self.mode == AUTOPILOT),
        )

    def update(self) -> None:
        speed = self.estimated_velocity.u / self.changeover_speed
        is_changed, was_arrived = self.mode != self.last_mode, self.arrived
        self.arrived = (self.mode == ROUTE) * self.route_arriving
        is_coasting = self.under_way * (1 - self.is_sailing()) * (1 - self.by_hand)
        self.coasted = is_coasting * (self.coasted + self.sample_time)
        goes_on = self.under_way * (speed > 1) * (1 - self.arrived) * (self.coasted <= self.coasting_time)
        self.under_way = self.is_sailing() + goes_on + self.by_hand * (speed > TOO_FAST) > 0

        is_left = is_changed * (self.last_mode == AUTOPILOT)
        self.heading_is_new = ca.fmax(self.heading_is_new * (1 - is_left), self.heading != self.last_heading)
        takes_present = is_changed + (self.arrived > was_arrived)
        self.held_heading = ca.if_else(takes_present, self.estimated_pose.heading, self.held_heading)
        self.last_heading, self.last_mode = self.heading, self.mode

    def outputs(self) -> None:
        stick = clip(self.joystick.vector, -1, 1)
        self.by_hand, self.off_route = self.mode == JOYSTICK, 1 - self.on_route()
        self.has_route = self.mode == ROUTE
        self.standby = self.under_way + self.by_hand + self.is_sailing() > 0
        self.throttle, self.steering = stick[0], stick[2]

        # Under way, the allocator keeps up with the thrust ahead, so that it is ready to take over.
        at_low_speed = ca.if_else(self.by_hand, stick * self.full_stick.vector, self.has_dp * self.dp_order.vector)
        self.tau = ca.if_else(self.under_way, ca.vertcat(ca.fmax(self.delivered.x, 0), 0, 0), at_low_speed)

        held = ca.if_else(self.mode == self.last_mode, self.held_heading, self.estimated_pose.heading)
        steered = ca.if_else((self.mode == AUTOPILOT) * (self.heading_is_new + self.resume), self.heading, held)
        self.heading_command = ca.if_else(self.on_route(), self.route_heading, steered)
        self.speed_command = self.on_route() * self.route_speed + (self.mode == AUTOPILOT) * self.speed

    def review_values(self, review: Review) -> None:
        review.unused("heading resume speed", self.mode != AUTOPILOT, "mode is not 2, the autopilot")
        review.unused("has_dp", ca.logic_or(self.mode == JOYSTICK, self.mode == AUTOPILOT), "mode is 1 or 2")
        review.unused("full_stick", self.mode != JOYSTICK, "mode is not 1, the joystick")
        review.unused("changeover_speed coasting_time", self.mode == AUTOPILOT, "mode is 2, the autopilot")
