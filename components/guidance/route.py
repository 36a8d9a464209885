import casadi as ca

from seafmu.model import Expr, Output, Parameter, Pose, Review, derived
from seafmu.model.maths import wrap

from .line_of_sight import MAX_WAYPOINTS, LineOfSight

SHARPEST = 2.1  # In radians. A sharper turn starts no earlier than one of this angle.


class Route(LineOfSight):
    """A ship's route: line-of-sight guidance that turns on arcs, and slows down toward the last waypoint.

        a turn through Δα starts turn_distance + R tan(|Δα| / 2) before its waypoint
        speed order = min(speed, arrival_speed exp((remaining − arrival_distance) / Λ))

    It is a `LineOfSight` in all else. The slowing is that of a ship that coasts against a quadratic drag. With no
    waypoints, the route ends where the ship is.

    Source: our own.
    """

    count = Parameter(0, int, "Number of waypoints; 0 for no route", min=0, max=MAX_WAYPOINTS, tunable=False)
    turn_radius = Parameter(0, "m", "R", min=0)
    arrival_speed = Parameter(0.5, "m/s", "Speed at which DP is to take over", above=0)
    arrival_distance = Parameter(5, "m", "Distance from the end at which it is to do so", min=0)
    slowing_distance = Parameter(20, "m", "Distance in which the speed falls by the factor e, Λ", above=0)

    remaining = Output("m", "Distance along the legs to the last waypoint")
    arriving = Output(bool, "That is less than arrival_distance, on the last leg")
    destination = Output(Pose, "The last waypoint, with the direction of the last leg")

    @derived
    def legs(self) -> Expr:
        """A row for each leg: the length of those after it, and the distance before its end at which to turn."""
        points = ca.horzcat(*(point.vector for point in self.waypoint))
        north, east = ca.vertsplit(points[:, 1:] - points[:, :-1])
        lengths, directions = (self.count > self.numbers().T) * ca.sqrt(north**2 + east**2), ca.atan2(east, north)
        turns = ca.horzcat(ca.fmin(ca.fabs(wrap(directions[1:] - directions[:-1])), SHARPEST), 0)
        return ca.vertcat(ca.sum2(lengths) - ca.cumsum(lengths), self.turn_radius * ca.tan(turns / 2)).T

    @derived
    def end(self) -> Expr:
        before, last = (
            sum((self.count - back == number) * point.vector for number, point in enumerate(self.waypoint, 1))
            for back in (1, 0)
        )
        north, east = ca.vertsplit(last - before)
        return ca.vertcat(last, ca.atan2(east, north))

    def check(self) -> None:
        super().check()
        self.require(self.count != 1, "count must be 0, or 2 or more: the first waypoint is where the route starts")

    def numbers(self) -> Expr:
        return ca.DM(range(1, MAX_WAYPOINTS))

    def wheel_over(self) -> Expr:
        return self.turn_distance + ca.dot(self.leg == self.numbers(), self.legs[:, 1])

    def outputs(self) -> None:
        super().outputs()
        self.remaining = self.distance_to_go + ca.dot(self.leg == self.numbers(), self.legs[:, 0])
        self.arriving = (self.leg >= self.count - 1) * (self.remaining <= self.arrival_distance) + (self.count == 0) > 0
        self.destination = ca.if_else(self.count == 0, self.pose.vector, self.end)
        lengths_to_go = ca.fmin((self.remaining - self.arrival_distance) / self.slowing_distance, 10)
        self.speed_command = ca.fmin(self.speed, self.arrival_speed * ca.exp(lengths_to_go))

    def review_values(self, review: Review) -> None:
        super().review_values(review)
        review.unused("turn_radius", self.count == 2, "count is 2, which gives one leg")
        is_forgotten = (self.count == 0) * review.is_given("waypoint")
        review.warn(is_forgotten, "count is 0, so there is no route. Set it to the number of waypoints.")
