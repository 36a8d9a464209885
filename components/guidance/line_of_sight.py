import casadi as ca

from seafmu.model import Array, Component, Expr, Input, Output, Parameter, Pose, Position, Review, Sampled, SampleTime
from seafmu.model.maths import wrap

MAX_WAYPOINTS = 32


class LineOfSight(Component):
    """Line-of-sight guidance with integral action, along straight legs between up to 32 waypoints.

        heading = α − atan((y + σ) / Δ),    T dσ/dt = y Δ² / (Δ² + (y + σ)²)

    Source: Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control, on line-of-sight guidance with integral
    action.

    α is the direction of the leg, and y the distance to starboard of it. σ finds the crab angle that a current needs,
    and grows slowly far from the leg. The next leg starts `turn_distance` before the end of this one, measured along
    it, so a waypoint cannot be missed. Past the last waypoint the speed order is zero.

    While the steering is manual the guidance goes on, for an outside controller to follow. Back in Auto, σ is put back
    to what it was before, since the operator's distance from the leg says nothing of the current.
    """

    waypoint = Parameter(
        [[0, 0], [100, 0]] + [[0, 0]] * (MAX_WAYPOINTS - 2), Array(Position, MAX_WAYPOINTS), "The route, from its start"
    )
    count = Parameter(2, int, "Number of waypoints", min=2, max=MAX_WAYPOINTS, tunable=False)
    lookahead = Parameter(8, "m", "Distance along the leg to the point that is steered for, Δ", above=0)
    integral_time = Parameter(18, "s", "T; 4 Δ / speed gives critical damping", above=0)
    integral_action = Parameter(True, bool, "Include σ")
    turn_distance = Parameter(8, "m", "Distance before a waypoint at which the next leg starts", min=0)
    sample_time = SampleTime(0.1)

    pose = Input(Pose, "Estimated pose")
    speed = Input("m/s", "Speed to keep along the route", optional=True)
    manual = Input(Array(bool, 3), "The order in surge, sway or yaw is overridden", optional=True)

    leg = Sampled(int, "Number of the waypoint that the present leg starts from", output=True)
    finished = Sampled(bool, "The last waypoint is passed", output=True)
    offset = Sampled("m", "Integral state, σ")
    auto_offset = Sampled("m", "σ when no axis was last manual")
    was_manual = Sampled(bool, "An axis was manual at the last sample")
    heading_command = Output("rad", "Heading to steer, in [−π, π)")
    speed_command = Output("m/s", "Speed to keep")
    cross_track_error = Output("m", "Distance to starboard of the leg, y")
    distance_to_go = Output("m", "Distance along the leg to its end")

    def check(self) -> None:
        for number in range(1, MAX_WAYPOINTS):
            length = ca.norm_2(self.waypoint[number].vector - self.waypoint[number - 1].vector)
            self.require(
                ca.logic_or(number >= self.count, length > 0), f"waypoints {number} and {number + 1} must differ"
            )

    def position_on_leg(self) -> tuple[Expr, Expr, Expr]:
        """α, y and the distance to go."""
        start, end = (
            sum((self.leg + ahead == number) * point.vector for number, point in enumerate(self.waypoint, 1))
            for ahead in (0, 1)
        )
        north, east = ca.vertsplit(end - start)
        along = ca.vertcat(north, east) / ca.sqrt(north**2 + east**2)
        to_end = end - self.pose.vector[:2]
        return ca.atan2(east, north), to_end[0] * along[1] - to_end[1] * along[0], ca.dot(to_end, along)

    def leaves_leg(self, to_go: Expr) -> Expr:
        return to_go <= self.turn_distance

    def initialize(self) -> None:
        self.leg = 1

    def update(self) -> None:
        _, y, to_go = self.position_on_leg()
        is_last = self.leg >= self.count - 1
        is_manual = ca.mmax(self.manual)
        self.offset = ca.if_else(self.was_manual > is_manual, self.auto_offset, self.offset)
        self.auto_offset, self.was_manual = ca.if_else(is_manual, self.auto_offset, self.offset), is_manual
        rate = y / (1 + ((y + self.offset) / self.lookahead) ** 2) / self.integral_time
        self.offset = self.integral_action * (self.offset + self.sample_time * rate * ca.logic_not(self.finished))
        self.finished = ca.logic_or(self.finished, ca.logic_and(is_last, to_go <= 0))
        self.leg = self.leg + ca.logic_and(ca.logic_not(is_last), self.leaves_leg(to_go))

    def outputs(self) -> None:
        direction, y, to_go = self.position_on_leg()
        self.heading_command = wrap(direction - ca.if_else(self.finished, 0, ca.atan2(y + self.offset, self.lookahead)))
        self.speed_command = ca.if_else(self.finished, 0, self.speed)
        self.cross_track_error = y
        self.distance_to_go = to_go

    def review_values(self, review: Review) -> None:
        review.unused("integral_time", self.integral_action == 0, "integral_action is false")
        review.unused("turn_distance", self.count == 2, "count is 2, which gives one leg")
        for number in range(1, MAX_WAYPOINTS + 1):
            review.unused(f"waypoint_{number}", ca.fmax(self.count, 2) < number, "count ends the route earlier")
