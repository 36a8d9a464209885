import math
from typing import NamedTuple

import casadi as ca

from seafmu.model import Expr, Input, Output, Parameter, Pose, Review, Sampled, derived
from seafmu.model.maths import wrap

from .line_of_sight import MAX_WAYPOINTS, LineOfSight

# These are assumed.
SHARPEST = math.radians(125)  # A ship does not sail round a sharper corner.
ON_HEADING = math.radians(10)  # At a stop, it has turned when it is this near the next leg's heading.
SHORT = 2.5  # From a stop, a leg of less than so many arrival distances is left to DP.
SAILING, ARRIVING, TURNING = range(3)


class Leg(NamedTuple):
    """What follows its end is the rest of the way to the next stop, and the direction of the next leg."""

    north: Expr
    east: Expr
    direction: Expr
    wheel_over: Expr
    ends_in_stop: Expr
    way_after: Expr
    next_direction: Expr


class Route(LineOfSight):
    """A ship's route: line-of-sight guidance that turns on arcs, and stops where it cannot, and at the last waypoint.

        a turn through Δα starts turn_distance + R tan(|Δα| / 2) before its waypoint
        speed order = min(speed, arrival_speed exp((remaining − arrival_distance) / Λ))

    Source: our own. The slowing is that of a ship that coasts against a quadratic drag.

    A waypoint is a stop if its arc would take over half of a leg, or turn by over 125°. Near a stop, `arriving` asks
    DP to take the ship to `destination`: first to the waypoint, and then round to the next leg's heading. A ship that
    has passed a waypoint far off goes back for it. With no waypoints, the route ends where the ship is. In all else
    this is a `LineOfSight`.
    """

    count = Parameter(0, int, "Number of waypoints; 0 for no route", min=0, max=MAX_WAYPOINTS, tunable=False)
    turn_radius = Parameter(0, "m", "R", min=0)
    can_stop = Parameter(True, bool, "The ship can hold station and turn on the spot, so a waypoint may be a stop")
    arrival_speed = Parameter(0.5, "m/s", "Speed at which DP is to take over", above=0)
    arrival_distance = Parameter(5, "m", "Distance from a stop at which it is to do so", min=0)
    slowing_distance = Parameter(20, "m", "Distance in which the speed falls by the factor e, Λ", above=0)
    deceleration = Parameter(0.05, "m/s2", "With which DP stops a ship that comes in faster", above=0)
    acceptance = Parameter(2, "m", "Distance within which the ship is at a stop", above=0)

    vessel_speed = Input("m/s", "The ship's speed. One that is too fast needs more room to stop", optional=True)
    active = Input(bool, "The route is being followed. Otherwise it waits on its leg", start=True, optional=True)

    phase = Sampled(int, "0 sailing, 1 arriving at a stop, 2 turning there")
    sets_out = Sampled(bool, "The route has just been taken up, or a turn at a stop has just ended")
    remaining = Output("m", "Distance to the next stop, by the waypoints")
    arriving = Output(bool, "DP is to have the ship")
    destination = Output(Pose, "Where DP is to take it")

    def check(self) -> None:
        super().check()
        self.require(self.count != 1, "count must be 0, or 2 or more: the first waypoint is where the route starts")

    @derived
    def legs(self) -> Leg:
        """Columns, with an entry for each leg."""
        north, east = ca.horzsplit(ca.horzcat(*(point.vector for point in self.waypoint)).T)
        numbers, steps = ca.DM(range(1, MAX_WAYPOINTS)), (ca.diff(north), ca.diff(east))
        lengths, directions = ca.sqrt(steps[0] ** 2 + steps[1] ** 2), ca.atan2(steps[1], steps[0])
        next_lengths, next_directions = ca.vertcat(lengths[1:], 0), ca.vertcat(directions[1:], 0)
        turn = ca.fabs(wrap(next_directions - directions))
        arc = self.turn_radius * ca.tan(ca.fmin(turn, SHARPEST) / 2)
        is_tight = ca.logic_or(turn > SHARPEST, 2 * arc > ca.fmin(lengths, next_lengths))
        stops = ca.logic_or(self.can_stop * is_tight, numbers >= self.count - 1)
        after = [0 * arc[0]]
        for n in reversed(range(MAX_WAYPOINTS - 2)):
            after.insert(0, (1 - stops[n]) * (next_lengths[n] + after[0]))
        return Leg(
            north[1:], east[1:], directions, self.turn_distance + arc, stops, ca.vertcat(*after), next_directions
        )

    def present_leg(self) -> tuple[Leg, Expr]:
        """The leg, and the way from the ship to its end."""
        leg = Leg(*(ca.dot(self.leg == ca.DM(range(1, MAX_WAYPOINTS)), column) for column in self.legs))
        return leg, ca.vertcat(leg.north, leg.east) - self.pose.vector[:2]

    def initialize(self) -> None:
        super().initialize()
        self.sets_out = True

    def leaves_leg(self, to_go: Expr) -> Expr:
        leg, way = self.present_leg()
        is_near = ca.norm_2(way) <= leg.wheel_over + self.lookahead
        has_turned = (self.phase == TURNING) * (ca.fabs(wrap(self.pose.heading - leg.next_direction)) < ON_HEADING)
        return self.active * ca.if_else(leg.ends_in_stop, has_turned, is_near * (to_go <= leg.wheel_over))

    def update(self) -> None:
        (leg, way), number = self.present_leg(), self.leg
        super().update()
        distance, has_moved_on = ca.norm_2(way), self.leg > number
        braking = ca.fmax(self.vessel_speed**2 - self.arrival_speed**2, 0) / (2 * self.deceleration)
        is_near = leg.ends_in_stop * (distance <= self.arrival_distance * ca.if_else(self.sets_out, SHORT, 1) + braking)
        is_there = (self.phase == ARRIVING) * (distance <= self.acceptance) * (number < self.count - 1)
        self.phase = self.active * (1 - has_moved_on) * ca.fmax(self.phase, is_near + is_there * is_near)
        self.sets_out = ca.if_else(has_moved_on, ca.fmax(leg.ends_in_stop, self.sets_out), 1 - self.active)
        self.finished = (self.phase == ARRIVING) * (number >= self.count - 1)

    def outputs(self) -> None:
        super().outputs()
        leg, way = self.present_leg()
        self.remaining = ca.norm_2(way) + leg.way_after
        is_short = self.sets_out * leg.ends_in_stop * (self.remaining <= SHORT * self.arrival_distance)
        self.arriving = (self.phase > SAILING) + is_short + (self.count == 0) > 0
        stop = ca.vertcat(leg.north, leg.east, ca.if_else(self.phase == TURNING, leg.next_direction, leg.direction))
        self.destination = ca.if_else(self.count == 0, self.pose.vector, stop)
        self.heading_command = ca.if_else(self.distance_to_go < 0, ca.atan2(way[1], way[0]), self.heading_command)
        lengths_to_go = ca.fmin((self.remaining - self.arrival_distance) / self.slowing_distance, 10)
        self.speed_command = ca.fmin(self.speed, self.arrival_speed * ca.exp(lengths_to_go))

    def review_values(self, review: Review) -> None:
        super().review_values(review)
        review.unused("turn_radius acceptance", self.count == 2, "count is 2, which gives one leg")
        review.unused("turn_distance deceleration acceptance", self.active == 0, "active is false")
        is_forgotten = (self.count == 0) * review.is_given("waypoint")
        review.warn(is_forgotten, "count is 0, so there is no route. Set it to the number of waypoints.")
        review.warn(
            (self.count > 0) * (1 - self.can_stop),
            "this ship cannot turn on the spot, so it cuts or overshoots a tight corner, and does not end on the last "
            "leg's heading. If it has no side thrust at all, it drifts on past the last waypoint.",
        )
