import math

import casadi as ca

from seafmu.model import (
    Array,
    Component,
    Expr,
    Input,
    Matrix,
    Member,
    Output,
    Parameter,
    Point,
    Port,
    Pose,
    Position,
    Review,
    Velocity,
    Wrench,
    derived,
)
from seafmu.model.loops import optional
from seafmu.model.maths import force_at, rotation, with_jacobian

from .catenary import solve

LINES = 16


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


class Mooring(Component):
    """A turret mooring of up to 16 elastic catenary lines, each of up to three segments, with seabed contact.

        load = Σ Hi (cos βi, sin βi, xi sin βi − yi cos βi) − damping,    Hi = f(hi),    tension = √(H² + V²)

    Line i pulls its fairlead at (xi, yi) toward its anchor, which is hi away on the bearing βi. The lines are
    quasi-static. A free turret keeps its own heading, and takes no moment. A locked one turns with the ship. With
    `linear`, f is the tangent at the working pose.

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

    pose = Input(Pose, "Pose of the vessel")
    velocity = Input(Velocity, "Velocity of the vessel, for the damping", optional=True)
    payout = Input(Array("m", LINES), "Length that the winch has added to the top segment", optional=True)
    broken = Input(Array(bool, LINES), "The line has parted", optional=True)

    load = Output(Wrench, "Force and moment on the hull")
    tension = Output(Array("N", LINES), "Tension at the fairlead")
    horizontal = Output(Array("N", LINES), "Horizontal force, H")
    bearing = Output(Array("rad", LINES), "From the fairlead to the anchor, clockwise from north, β")
    peak_tension = Output("N", "The largest tension now")
    turret_angle = Output("rad", "The turret's heading less the ship's")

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
    def segments(self) -> Expr:
        """For each line, a column of L, w and EA for each segment. One with no length gets a harmless w and EA."""
        common = ca.vertcat(self.length, self.weight, self.axial_stiffness)
        common = ca.vertcat(common, self.second_length, self.second_weight, self.second_axial_stiffness)
        common = ca.vertcat(common, self.third_length, self.third_weight, self.third_axial_stiffness)
        columns = [ca.if_else(line.length1 > 0, line.vector[2:11], common) for line in self.line]
        parts = [
            ca.if_else(part[0] > 0, part, ca.vertcat(0, 1, 1)) for column in columns for part in ca.vertsplit(column, 3)
        ]
        return ca.reshape(ca.vertcat(*parts), 9, LINES)

    def geometry(self, pose: Expr) -> tuple[Expr, Expr]:
        """In the earth frame, with a column for each line: from its fairlead to its anchor, and its lever arm."""
        turret = rotation(pose[2])[:2, :2] @ self.turret.vector
        ring = self.fairlead_radius * rotation(self.locked * (pose[2] + self.locked_angle))[:2, :2] @ self.spokes
        anchors = ca.horzcat(*(anchor.vector for anchor in self.anchor))
        return anchors - ca.repmat(pose[:2] + turret, 1, LINES) - ring, ca.repmat(turret, 1, LINES) + self.locked * ring

    def distances(self, pose: Expr) -> Expr:
        return ca.sqrt(ca.sum1(self.geometry(pose)[0] ** 2).T + 1e-12)

    def catenaries(self, pose: Expr, payout: Expr, wanted: Expr) -> Expr:
        """H, V and dH/dh, with a row for each line."""

        def one(column: Expr) -> Expr:
            segments = ca.reshape(column[2:], 3, 3)
            top = ca.horzcat(
                1 - (segments[0, 1] + segments[0, 2] > 0),
                (segments[0, 1] > 0) * (segments[0, 2] == 0),
                segments[0, 2] > 0,
            )
            lengths = ca.fmax(segments[0, :] + top * column[1], top * 1e-3)
            return solve(column[0], self.depth, ca.vertcat(lengths, segments[1:, :]))

        call, columns = optional(one, (11, 1)), ca.vertcat(self.distances(pose).T, payout.T, self.segments)
        return ca.horzcat(*(call(wanted[i] * (i < self.count), columns[:, i]) for i in range(LINES))).T

    def earth_load(self, pose: Expr, H: Expr) -> Expr:
        spans, arms = self.geometry(pose)
        forces = spans * ca.repmat((H / self.distances(pose)).T, 2, 1)
        return ca.vertcat(ca.sum2(forces), ca.sum2(arms[0, :] * forces[1, :] - arms[1, :] * forces[0, :]))

    @derived
    def working(self) -> Expr:
        """H, V, dH/dh and h at the working pose."""
        pose = self.working_pose.vector
        return ca.horzcat(self.catenaries(pose, ca.DM.zeros(LINES), ca.DM.ones(LINES)), self.distances(pose))

    def tangent(self, distances: Expr) -> Expr:
        H, _, slope, at = ca.horzsplit(self.working)
        return H + slope * (distances - at)

    @derived(Matrix(Wrench, per=Pose))
    def stiffness(self) -> Expr:
        """Restoring load in the earth frame per change of pose, at the working pose."""
        _, J = with_jacobian(
            lambda pose: self.earth_load(pose, self.tangent(self.distances(pose))), self.working_pose.vector
        )
        return -J

    def check(self) -> None:
        for i, line in enumerate(self.line):
            unused, own = i >= self.count, ca.vertsplit(line.vector[2:11], 3)
            sound = ca.mmin(ca.vertcat(*(ca.if_else(part[0] > 0, ca.mmin(part) > 0, part[0] == 0) for part in own)))
            sound *= (
                (line.distance >= 0)
                * (line.strength >= 0)
                * ca.logic_or(line.length1 > 0, line.length2 + line.length3 == 0)
            )
            self.require(
                ca.logic_or(unused, sound),
                f"line {i + 1} is impossible: from the first on, each segment needs a length, weight and stiffness",
            )
        for i in range(LINES):
            self.require(
                ca.norm_2(self.working[i, :2]) < self.strength[i],
                f"line {i + 1} is impossible: it is too short to reach its anchor without passing its breaking load",
            )

    def outputs(self) -> None:
        pose, intact = self.pose.vector, 1 - self.broken
        H, V, _ = ca.horzsplit(self.catenaries(pose, self.payout, intact * (1 - self.linear)))
        H = ca.if_else(self.linear, intact * ca.fmax(self.tangent(self.distances(pose) - self.payout), 0), H)
        V = ca.if_else(self.linear, intact * self.working[:, 1], V)
        spans, R, nu, (x, y) = (
            self.geometry(pose)[0],
            rotation(pose[2]),
            self.velocity,
            ca.vertsplit(self.turret.vector),
        )

        drag = force_at(self.turret, self.damping * (nu.u - y * nu.r), self.damping * (nu.v + x * nu.r))
        self.load = R.T @ self.earth_load(pose, H) - drag.vector
        self.tension, self.horizontal = ca.sqrt(H**2 + V**2), H
        self.bearing = ca.atan2(spans[1, :], spans[0, :]).T * (ca.DM(range(LINES)) < self.count)
        self.peak_tension = ca.mmax(self.tension)
        self.turret_angle = ca.if_else(self.locked, self.locked_angle, -pose[2])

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
