import casadi as ca

from seafmu.model import Array, Block, Component, Expr, Input, Parameter, Review, Sampled, SampleTime
from seafmu.model.maths import wrap
from seafmu.roles import MAX_UNITS


class Changeover(Component):
    """Gives up to 16 thrusters the allocator's orders at low speed and the autopilot's under way, with no jump between.

        under way:  speed = throttle full_speed + steering steering_speed,    angle = steering steering_angle

    Source: our own.

    The new orders act at once. The difference from the last of the old ones is added, and fades over `changeover_time`.
    A tunnel has zeros for its three parameters, and so stops under way.
    """

    full_speed = Parameter(0, Array("rad/s", MAX_UNITS), "Shaft speed at full throttle")
    steering_angle = Parameter(0, Array("rad", MAX_UNITS), "Angle for hard over to starboard")
    steering_speed = Parameter(0, Array("rad/s", MAX_UNITS), "Extra shaft speed for the same, where no unit turns")
    changeover_time = Parameter(25, "s", "Time in which the difference fades", above=0)
    sample_time = SampleTime(0.1)

    under_way = Input(bool, "Take the autopilot's orders")
    throttle = Input("1", "The autopilot's, from −1 to 1")
    steering = Input("1", "The autopilot's, from −1 to 1")
    allocated_speed = Input(Array("rad/s", MAX_UNITS), "The allocator's shaft speed", optional=True)
    allocated_angle = Input(Array("rad", MAX_UNITS), "The allocator's angle", optional=True)

    speed = Sampled(Array("rad/s", MAX_UNITS), "Ordered shaft speed", output=True)
    angle = Sampled(Array("rad", MAX_UNITS), "Ordered rudder angle, or azimuth", output=True)
    was_under_way = Sampled(bool, "`under_way` at the last sample")
    difference = Sampled(Block(MAX_UNITS, 2), "In speed and in angle, at the last changeover")
    whole_turns = Sampled(Block(MAX_UNITS), "Added to the angle for good, so that it is continuous")
    left = Sampled("1", "Share of the difference that is left")

    def orders(self) -> Expr:
        speed = self.throttle * self.full_speed + self.steering * self.steering_speed
        sailing = ca.horzcat(speed, self.steering * self.steering_angle)
        return ca.if_else(self.under_way, sailing, ca.horzcat(self.allocated_speed, self.allocated_angle))

    def initialize(self) -> None:
        self.was_under_way = self.under_way
        self.speed, self.angle = ca.horzsplit(self.orders())

    def update(self) -> None:
        speed, angle = ca.horzsplit(self.orders())
        is_changed, turn = self.under_way != self.was_under_way, wrap(self.angle - angle)
        self.difference = ca.if_else(is_changed, ca.horzcat(self.speed - speed, turn), self.difference)
        self.whole_turns = ca.if_else(is_changed, self.angle - angle - turn, self.whole_turns)
        self.left = ca.if_else(is_changed, 1, ca.fmax(self.left - self.sample_time / self.changeover_time, 0))
        self.speed = speed + self.left * self.difference[:, 0]
        self.angle = angle + self.left * self.difference[:, 1] + self.whole_turns
        self.was_under_way = self.under_way

    def review_values(self, review: Review) -> None:
        review.unused("full_speed steering_angle steering_speed", self.under_way == 0, "under_way is false")
