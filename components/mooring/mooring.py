import math
import operator
from functools import partial

import casadi as ca

from seafmu.model import (
    Array,
    Expr,
    Matrix,
    Member,
    Output,
    Parameter,
    Point,
    Port,
    Pose,
    Position,
    Review,
    Wrench,
    derived,
)
from seafmu.model.loops import each_field, optional, subroutine
from seafmu.model.maths import force_at, rotation, with_jacobian
from seafmu.roles import MAX_LINES, MooringRole

from .catenary import Pull, Segments, solve

LINES = MAX_LINES
SHORTEST_TOP = 1e-3  # In metres. A winch leaves so much of the top segment, however much it hauls in.


class Line(Port):
    """One line of a spread. Segments count from the anchor."""

    distance = Member("m", "from the centre to the anchor")
    direction = Member("rad", "of the anchor, clockwise from north")
    length1 = Member("m", "of segment 1")
    weight1 = Member("N/m", "of segment 1, in water")
    stiffness1 = Member("N", "EA of segment 1")
    length2 = Member("m", "of segment 2")
    weight2 = Member("N/m", "of segment 2, in water")
    stiffness2 = Member("N", "EA of segment 2")
    length3 = Member("m", "of segment 3")
    weight3 = Member("N/m", "of segment 3, in water")
    stiffness3 = Member("N", "EA of segment 3")
    strength = Member("N", "breaking load")

    @property
    def segments(self) -> Segments:
        return Segments(
            ca.vertcat(self.length1, self.length2, self.length3),
            ca.vertcat(self.weight1, self.weight2, self.weight3),
            ca.vertcat(self.stiffness1, self.stiffness2, self.stiffness3),
        )


def _turning(angle: Expr) -> Expr:
    """R(angle) for a horizontal vector."""
    return rotation(angle)[:2, :2]


class Mooring(MooringRole):
    """A turret mooring of up to 16 elastic catenary lines, each of up to three segments, with seabed contact.

    Source: Strand, Sørensen and Fossen, "Design of Automatic Thruster Assisted Position Mooring Systems for Ships",
    equations 8 to 14, and 15 and 16 for the tangent. Its equation 11 is corrected to sin β in the second row, and to
    pull toward the anchor. The stretch and the segments are added to its catenary.

        load = Σ Hi (cos βi, sin βi, xi sin βi − yi cos βi) − damping,    Hi = f(hi),    tension = √(H² + V²)

    Line i pulls its fairlead at (xi, yi) toward its anchor, which is hi away on the bearing βi. The lines are
    quasi-static. A free turret keeps its own heading, and takes no moment. A locked one turns with the ship. With
    `linear`, f is the tangent at the working pose. The payout adds to the top segment. Only the damping uses the
    velocity.

    The spread is even, and all lines are alike, except where `line` says otherwise: one with a distance has its own
    anchor, one with a first length its own segments, and one with a strength its own breaking load.
    """

    count = Parameter(10, int, "Number of lines", min=1, max=LINES, tunable=False)
    anchor_radius = Parameter(1163.491, "m", "From the centre to each anchor", min=0)
    first_direction = Parameter(0, "rad", "Of anchor 1, clockwise from north; the rest follow clockwise")
    length = Parameter(1200, "m", "Unstretched length of the segment at the anchor", above=0)
    weight = Parameter(1800, "N/m", "Its weight in water", above=0)
    axial_stiffness = Parameter(1e9, "N", "Its EA", above=0)
    second_length = Parameter(0, "m", "Length of the next segment, if any", min=0)
    second_weight = Parameter(400, "N/m", "Its weight in water", above=0)
    second_axial_stiffness = Parameter(1e9, "N", "Its EA", above=0)
    third_length = Parameter(0, "m", "Length of a third segment, if any", min=0)
    third_weight = Parameter(1800, "N/m", "Its weight in water", above=0)
    third_axial_stiffness = Parameter(1e9, "N", "Its EA", above=0)
    breaking_load = Parameter(10e6, "N", "Of each line. A line breaks only when its input says so", above=0)
    line = Parameter(0, Array(Line, LINES), "A line that differs from the rest")
    depth = Parameter(125, "m", "Height of the fairleads above the seabed", above=0)
    centre = Parameter(0, Position, "Centre of the spread")
    turret = Parameter(0, Point, "Centre of the turret")
    fairlead_radius = Parameter(0, "m", "From the turret's centre to each fairlead", min=0)
    locked = Parameter(False, bool, "The turret turns with the ship")
    locked_angle = Parameter(0, "rad", "The turret's heading less the ship's, when locked")
    damping = Parameter(0, "N.s/m", "Force per speed of the turret, from the drag of the lines", min=0)
    linear = Parameter(False, bool, "Use each line's tangent at the working pose")
    working_pose = Parameter(0, Pose, "Where the lines are checked, and linearised")

    horizontal = Output(Array("N", LINES), "Horizontal force, H")
    bearing = Output(Array("rad", LINES), "From the fairlead to the anchor, clockwise from north, β")
    peak_tension = Output("N", "The largest tension now")
    turret_angle = Output("rad", "The turret's heading less the ship's")
    paid_out = Output(Array("m", LINES), "The payout, as the winch's counter reports it to a control system")
    present_stiffness = Output(Matrix(Wrench, per=Pose), "As stiffness, at the present pose and payout")

    @derived
    def directions(self) -> Expr:
        even = self.first_direction + 2 * math.pi * ca.DM(range(LINES)) / self.count
        return ca.vertcat(*(ca.if_else(line.distance > 0, line.direction, even[i]) for i, line in enumerate(self.line)))

    @derived
    def spokes(self) -> Expr:
        """A unit vector toward each anchor, as a column."""
        return ca.horzcat(ca.cos(self.directions), ca.sin(self.directions)).T

    @derived(Array(Position, LINES))
    def anchor(self) -> Expr:
        """Where the anchor lies."""
        radii = [ca.if_else(line.distance > 0, line.distance, self.anchor_radius) for line in self.line]
        return [Position.of(self.centre.vector + radius * self.spokes[:, i]) for i, radius in enumerate(radii)]

    @derived(Array("N", LINES))
    def strength(self) -> Expr:
        """Breaking load."""
        return ca.vertcat(*(ca.if_else(line.strength > 0, line.strength, self.breaking_load) for line in self.line))

    @derived
    def segments(self) -> list[Segments]:
        """Of each line. A segment with no length gets a harmless w and EA."""
        common = Segments(
            ca.vertcat(self.length, self.second_length, self.third_length),
            ca.vertcat(self.weight, self.second_weight, self.third_weight),
            ca.vertcat(self.axial_stiffness, self.second_axial_stiffness, self.third_axial_stiffness),
        )
        lines = [each_field(partial(ca.if_else, line.length1 > 0), line.segments, common) for line in self.line]
        harmless = Segments(length=0, weight=1, stiffness=1)
        return [each_field(partial(ca.if_else, line.length > 0), line, harmless) for line in lines]

    def geometry(self, pose: Pose) -> tuple[Expr, Expr]:
        """In the earth frame, with a column for each line: from its fairlead to its anchor, and its lever arm."""
        turret = _turning(pose.heading) @ self.turret.vector
        ring = self.fairlead_radius * _turning(self.locked * (pose.heading + self.locked_angle)) @ self.spokes
        anchors = ca.horzcat(*(anchor.vector for anchor in self.anchor))
        spans = anchors - ca.repmat(ca.vertcat(pose.north, pose.east) + turret, 1, LINES) - ring
        return spans, ca.repmat(turret, 1, LINES) + self.locked * ring

    def distances(self, pose: Pose) -> Expr:
        """h of each line. It is divided by, so it is kept from zero by a micrometre."""
        spans, _ = self.geometry(pose)
        return ca.sqrt(ca.sum1(spans**2).T + 1e-12)

    def catenaries(self, pose: Pose, payout: Expr, wanted: Expr) -> Pull:
        """Columns, with an entry for each line. It is zero for a line that is not wanted."""

        solve_if = optional(solve)

        def pull_of(distance: Expr, payout: Expr, segments: Segments) -> Pull:
            _, second, third = ca.vertsplit(segments.length)
            is_top = ca.vertcat(1 - (second + third > 0), (second > 0) * (third == 0), third > 0)
            length = ca.fmax(segments.length + is_top * payout, is_top * SHORTEST_TOP)
            whole = segments._replace(length=length)
            # A line of one segment does not pay for three.
            single = solve_if(is_top[0], distance, self.depth, Segments(*(column[0] for column in whole)))
            return Pull(*map(operator.add, single, solve_if(1 - is_top[0], distance, self.depth, whole)))

        pull_if, h = optional(pull_of), self.distances(pose)
        pulls = [pull_if(wanted[i] * (i < self.count), h[i], payout[i], self.segments[i]) for i in range(LINES)]
        return Pull(*each_field(ca.vertcat, *pulls))

    def earth_load(self, pose: Pose, H: Expr) -> Expr:
        """Equation 11. A line's span over its distance is (cos β, sin β)."""
        spans, arms = self.geometry(pose)
        north, east = ca.vertsplit(spans * ca.repmat((H / self.distances(pose)).T, 2, 1))
        x, y = ca.vertsplit(arms)
        return ca.vertcat(ca.sum2(north), ca.sum2(east), ca.sum2(x * east - y * north))

    @derived
    def working_pull(self) -> Pull:
        return self.catenaries(self.working_pose, ca.DM.zeros(LINES), ca.DM.ones(LINES))

    @derived
    def working_distances(self) -> Expr:
        return self.distances(self.working_pose)

    def tangent(self, distances: Expr) -> Expr:
        """Equation 15."""
        return self.working_pull.H + self.working_pull.slope * (distances - self.working_distances)

    def stiffness_at(self, pose: Pose, H: Expr, slope: Expr) -> Expr:
        """With the lines' horizontal forces at that pose, and their slopes dH/dh."""

        # As arguments, H and the slopes are constants. Otherwise the Jacobian would go through their iterations.
        def stiffness(H: Expr, slope: Expr) -> Expr:
            def load_at(eta: Expr) -> Expr:
                moved = Pose.of(eta)
                return self.earth_load(moved, H + slope * (self.distances(moved) - self.distances(pose)))

            return -with_jacobian(load_at, pose.vector)[1]

        return subroutine(stiffness)(H, slope)

    @derived(Matrix(Wrench, per=Pose))
    def stiffness(self) -> Expr:
        """Restoring load in the earth frame per change of pose, at the working pose."""
        return self.stiffness_at(self.working_pose, self.working_pull.H, self.working_pull.slope)

    def check(self) -> None:
        for i, line in enumerate(self.line):
            length, weight, stiffness = line.segments
            sound = ca.mmin(ca.if_else(length > 0, ca.fmin(weight, stiffness) > 0, length == 0))
            sound *= (
                (line.distance >= 0)
                * (line.strength >= 0)
                * ca.logic_or(line.length1 > 0, line.length2 + line.length3 == 0)
            )
            self.require(
                ca.logic_or(i >= self.count, sound),
                f"line {i + 1} is impossible: from the first on, each segment needs a length, weight and stiffness",
            )
        tension = ca.sqrt(self.working_pull.H**2 + self.working_pull.V**2)
        for i in range(LINES):
            self.require(
                tension[i] < self.strength[i],
                f"line {i + 1} is impossible: it is too short to reach its anchor without passing its breaking load",
            )

    def outputs(self) -> None:
        pose, nu, turret, intact = self.pose, self.velocity, self.turret, 1 - self.broken
        H, V, slope = self.catenaries(pose, self.payout, intact * (1 - self.linear))
        H = ca.if_else(self.linear, intact * ca.fmax(self.tangent(self.distances(pose) - self.payout), 0), H)
        V = ca.if_else(self.linear, intact * self.working_pull.V, V)
        slope = ca.if_else(self.linear, (H > 0) * self.working_pull.slope, slope)
        spans, _ = self.geometry(pose)
        north, east = ca.vertsplit(spans)

        drag = force_at(turret, self.damping * (nu.u - turret.y * nu.r), self.damping * (nu.v + turret.x * nu.r))
        self.load = rotation(pose.heading).T @ self.earth_load(pose, H) - drag.vector
        self.tension, self.horizontal = ca.sqrt(H**2 + V**2), H
        self.bearing = ca.atan2(east, north).T * (ca.DM(range(LINES)) < self.count)
        self.peak_tension = ca.mmax(self.tension)
        self.turret_angle = ca.if_else(self.locked, self.locked_angle, -pose.heading)
        self.paid_out = self.payout * (ca.DM(range(LINES)) < self.count)
        self.present_stiffness = self.stiffness_at(pose, H, slope)

    def review_values(self, review: Review) -> None:
        review.unused("locked_angle", self.locked == 0, "locked is false")
        review.unused("damping", review.is_zero("velocity"), "velocity is not connected")
        review.unused("second_weight second_axial_stiffness", self.second_length == 0, "second_length is 0")
        review.unused("third_weight third_axial_stiffness", self.third_length == 0, "third_length is 0")
        own_anchors = own_segments = own_strengths = 1
        for i, line in enumerate(self.line, 1):
            beyond = self.count < i
            review.unused(f"line_{i} payout_{i} broken_{i}", beyond, "count leaves that line out")
            review.unused(f"line_{i}_direction", line.distance == 0, "that line has no distance of its own")
            for k, length in enumerate([line.length1, line.length2, line.length3], 1):
                review.unused(f"line_{i}_weight{k} line_{i}_stiffness{k}", length == 0, "that segment has no length")
            own_anchors *= beyond + (line.distance > 0)
            own_segments *= beyond + (line.length1 > 0)
            own_strengths *= beyond + (line.strength > 0)
        review.unused("anchor_radius first_direction", own_anchors, "every line has its own anchor")
        review.unused("breaking_load", own_strengths, "every line has its own strength")
        for prefix in ("", "second_", "third_"):
            names = f"{prefix}length {prefix}weight {prefix}axial_stiffness"
            review.unused(names, own_segments, "every line has its own segments")
