import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import casadi as ca

from seafmu.model import (
    Array,
    Block,
    Expr,
    Input,
    Parameter,
    Point,
    Review,
    Sampled,
    SampleTime,
    Wrench,
    derived,
)
from seafmu.model.loops import each_field, iterate, subroutine
from seafmu.model.maths import clip, signed_root, wrap
from seafmu.roles import MAX_UNITS, AllocatorRole

from ..actuators.rudder_law import RudderLaw
from .slices import NO_CEILING, Arrangement, Forces, Slices, Solution, solve, wrench_of

UNITS = MAX_UNITS
FIXED, AZIMUTH, RUDDER = 0, 1, 2
MOST_DRAG = 0.9  # Assumed: a rudder's drag never takes more of the thrust, whatever the estimate says.
IDLE = 1e-3  # An azimuth does not turn for less than this share of its largest thrust.
SHORTEST_ARM = 1e-3  # In metres. It is l where all units are at the origin.
WIDEST_SECTOR = 6.2  # In radians. It is just short of a full turn, so that some direction is left.
SECTOR_EDGE = 1e-6  # In radians. An azimuth so close to the edge of its forbidden sector is outside, despite rounding.
_OF_A_UNIT = (
    "kind position direction thrust_coefficient_ahead thrust_coefficient_astern max_thrust min_thrust max_thrust_rate "
    "max_angle_rate forbidden_direction forbidden_width failed lift_ratio drag_ratio"
)


class Scales(NamedTuple):
    """F and F l. The solver works in these units."""

    force: Expr
    moment: Expr

    @property
    def wrench(self) -> Expr:
        return ca.vertcat(self.force, self.force, self.moment)


class Candidate(NamedTuple):
    """A combination of the units' choices, and its solution."""

    combination: Expr
    solution: Solution


class Search(NamedTuple):
    """How many combinations have been tried, and the best of them."""

    tried: Expr
    best: Candidate


def _first(*values: object) -> list[object]:
    return [*values, *[values[-1]] * (UNITS - len(values))]


class QpAllocator(RudderLaw, AllocatorRole):
    """Constrained thrust allocation for up to 8 fixed, tunnel, azimuth and propeller-rudder units.

    Source: the formulation and its solver are our own. A rudder gives lift only with thrust ahead, and within a sector,
    as in Lindegaard and Fossen (2003), which Haugland (NTNU master's thesis, 2017) presents in section 1.5.2.

        minimise  Σ (F/Tmax,i) |fi|² + w (sx² + sy² + p (sn/l)²),    s = τ − Σ Bi fi

    F is the largest Tmax, and l the longest arm. The heading comes first when τ cannot be met, since p is large.
    Each sample solves this twice. The first pass has no rate limits, and finds where rudders and azimuths should point.
    They turn that way as fast as they may. The second pass takes the angles as they are, and finds the thrusts within
    their limits and rates.

    A rudder is either ahead or astern, and an azimuth is on one side or the other of its forbidden sector. The first
    pass tries every combination. An azimuth does not use reverse thrust, and gives none while it crosses its sector.
    """

    count = Parameter(3, int, "Number of units", min=1, max=UNITS, tunable=False)
    kind = Parameter(
        _first(RUDDER, RUDDER, FIXED),
        Array(int, UNITS),
        "0 fixed or tunnel, 1 azimuth, 2 propeller and rudder",
        min=0,
        max=2,
        tunable=False,
    )
    position = Parameter(_first((-12, -3), (-12, 3), (14, 0)), Array(Point, UNITS), "Where the unit acts")
    direction = Parameter(
        _first(0, 0, "90 deg"), Array("rad", UNITS), "Of a fixed unit's thrust, and of an azimuth at the start"
    )
    thrust_coefficient_ahead = Parameter(350, Array("N.s2/rad2", UNITS), "kT for positive speed", above=0)
    thrust_coefficient_astern = Parameter(230, Array("N.s2/rad2", UNITS), "kT for negative speed", above=0)
    max_thrust = Parameter(50e3, Array("N", UNITS), "Largest thrust ahead, Tmax", above=0)
    min_thrust = Parameter(-30e3, Array("N", UNITS), "Largest thrust astern, as a negative number", max=0)
    max_thrust_rate = Parameter(10e3, Array("N/s", UNITS), "Fastest change of thrust", above=0)
    max_angle_rate = Parameter("5 deg/s", Array("rad/s", UNITS), "Fastest turning", above=0)
    forbidden_direction = Parameter(0, Array("rad", UNITS), "Middle of the directions that an azimuth must not push in")
    forbidden_width = Parameter(0, Array("rad", UNITS), "Width of that sector; 0 for none", min=0, max=WIDEST_SECTOR)
    slack_weight = Parameter(1e3, "1", "Cost of missing the order, w", above=0, max=1e5)
    heading_priority = Parameter(1e3, "1", "How much more a missed moment costs, p", min=1, max=1e4)
    switch_margin = Parameter(0.1, "1", "Share of the cost that another combination must save, against chatter", min=0)
    sample_time = SampleTime(0.5)

    lift_ratio = Input(Array("1", UNITS), "Estimated over nominal lift", start=1, optional=True)
    drag_ratio = Input(Array("1", UNITS), "Estimated over nominal drag", start=1, optional=True)

    angle = Sampled(Array("rad", UNITS), "Ordered rudder angle, or azimuth", output=True)
    thrust = Sampled(Array("N", UNITS), "Allocated force along the unit's axis", output=True)
    lift = Sampled(Array("N", UNITS), "Allocated rudder force to starboard", output=True)
    shortfall = Sampled(Wrench, "The part of τ that is beyond the limits", output=True)
    propeller_thrust = Sampled(Array("N", UNITS), "Ordered thrust, before any rudder's drag")
    multiplier = Sampled(Block(3), "Of the last solution, to start the next from")
    combination = Sampled(int, "The combination in use, with a bit for each unit that has a choice")

    def of_kind(self, kind: int) -> Expr:
        return (self.kind == kind) * (ca.DM(range(UNITS)) < self.count)

    @derived
    def scales(self) -> Scales:
        used, arms = ca.DM(range(UNITS)) < self.count, ca.vertcat(*(ca.norm_2(point.vector) for point in self.position))
        force = ca.mmax(used * self.max_thrust)
        return Scales(force, force * ca.fmax(ca.mmax(used * arms), SHORTEST_ARM))

    def arrangement(self) -> Arrangement:
        force, arm = self.scales.force, self.scales.moment / self.scales.force
        working = (ca.DM(range(UNITS)) < self.count) * (1 - self.failed)
        return Arrangement(
            x=ca.vertcat(*(point.x for point in self.position)) / arm,
            y=ca.vertcat(*(point.y for point in self.position)) / arm,
            capacity=working * self.max_thrust / force,
            softness=1 / (self.slack_weight * ca.vertcat(1, 1, self.heading_priority)),
        )

    def rudder_force(self, angle: Expr) -> tuple[Expr, Expr]:
        """Force ahead and to starboard, per thrust."""
        lift, drag = self.lift_and_drag(angle)
        return 1 - clip(self.drag_ratio * drag, 0, MOST_DRAG), ca.fmax(self.lift_ratio, 0) * lift

    def rudder_angle(self, x: Expr, y: Expr) -> Expr:
        """The smallest angle at which a propeller and its rudder push along (x, y).

        With L and D per thrust, L(α) = slope (1 − D(α)) is the quadratic a α² + b α = slope. The floors spare a
        division by zero.
        """
        slope, lift, drag = ca.fabs(y) / ca.fmax(x, 1e-12), ca.fmax(self.lift_ratio, 1e-6), ca.fmax(self.drag_ratio, 0)
        a = lift * self.lift_quadratic + slope * drag * self.drag_quadratic
        b = lift * self.lift_linear + slope * drag * self.drag_linear
        return ca.sign(y) * ca.fmin(2 * slope / (b + ca.sqrt(ca.fmax(b**2 + 4 * a * slope, 0))), self.max_angle)

    def choices(self) -> Expr:
        return (1 - self.failed) * (self.of_kind(RUDDER) + self.of_kind(AZIMUTH) * (self.forbidden_width > 0))

    def bits(self, combination: Expr) -> Expr:
        """For each unit, whether it takes its second choice: astern, or the far side of the sector."""
        bits = []
        for has_choice in ca.vertsplit(self.choices()):
            half = ca.floor(combination / 2)
            bits.append(has_choice * (combination - 2 * half))
            combination = ca.if_else(has_choice, half, combination)
        return ca.vertcat(*bits)

    def reach(self, second: Expr) -> Slices:
        """What each unit can give, in time."""
        azimuth, rudder = self.of_kind(AZIMUTH), self.of_kind(RUDDER)
        working = self.arrangement().capacity > 0
        high, low = (working * limit / self.scales.force for limit in (self.max_thrust, self.min_thrust))

        span = math.pi - self.forbidden_width / 2  # Of each of an azimuth's two choices.
        half_angle = ca.if_else(self.forbidden_width > 0, span / 2, math.pi)
        middle = self.forbidden_direction + math.pi + (second - 0.5) * span
        axis = ca.if_else(azimuth, middle, (1 - rudder) * self.direction)

        # A rudder's arc passes through full thrust straight ahead and hard over, and lies within its true reach.
        # So its centre is as far from (1, 0) as from (p, q). A rudder with next to no lift has only a line.
        p, q = self.rudder_force(self.max_angle)
        centre = clip((1 - p**2 - q**2) / ca.fmax(2 * (1 - p), 1e-9), 0, (p**2 + q**2) / p)
        shrink, ahead = 1 / ca.fmax(ca.sqrt(p**2 + q**2), 1), rudder * (1 - second) * (q > 1e-6)
        corner_x = ca.if_else(azimuth, ca.cos(half_angle), ca.if_else(ahead, p * shrink, 1 - rudder * second))
        corner_y = ca.if_else(azimuth, ca.sin(half_angle), ahead * q * shrink)
        centre = ca.if_else(azimuth, 0, ca.if_else(ahead, centre, corner_x))
        near = (1 - azimuth) * (1 - rudder * (1 - second)) * low
        return Slices(ca.cos(axis), ca.sin(axis), near, high * corner_x, high * corner_y, high * centre)

    def turn_toward(self, wanted: Forces) -> Expr:
        """The angles after one sample. An azimuth with next to nothing to do stays where it is."""
        x, y = wanted
        idle = x**2 + y**2 < (IDLE * self.arrangement().capacity) ** 2 + 1e-18  # So is one with no capacity.
        change = ca.if_else(
            self.of_kind(AZIMUTH),
            (1 - idle) * wrap(ca.atan2(y, x) - self.angle),
            self.of_kind(RUDDER) * ((x > 0) * self.rudder_angle(x, y) - self.angle),
        )
        most = self.max_angle_rate * self.sample_time
        return self.angle + clip(change, -most, most)

    def is_forbidden(self, angle: Expr) -> Expr:
        off_middle = ca.fabs(wrap(angle - self.forbidden_direction))
        return self.of_kind(AZIMUTH) * (off_middle < self.forbidden_width / 2 - SECTOR_EDGE)

    def initialize(self) -> None:
        self.angle, self.combination = self.of_kind(AZIMUTH) * self.direction, -1

    def best_combination(self, solver: Callable[..., Solution]) -> Candidate:
        """The one in use is tried first. The others have a handicap, and are given up once they cannot win."""
        count, in_use = 2 ** ca.sum1(self.choices()), ca.fmax(self.combination, 0)

        def try_next(search: Search) -> Search:
            best = search.best.solution
            combination = ca.fmod(in_use + search.tried, count)
            handicap = 1 + self.switch_margin * (combination != self.combination)
            found = solver(self.reach(self.bits(combination)), best.multiplier, best.cost / handicap)
            found = found._replace(cost=found.cost * handicap)
            better = partial(ca.if_else, found.cost < best.cost)
            return Search(search.tried + 1, each_field(better, Candidate(combination, found), search.best))

        none_yet = Solution(Forces(ca.DM.zeros(UNITS), ca.DM.zeros(UNITS)), self.multiplier, cost=NO_CEILING)
        start = Search(tried=0, best=Candidate(0, none_yet))
        end: Search = iterate(try_next, start, 2**UNITS, unless=lambda search: search.tried >= count)
        return end.best

    def update(self) -> None:
        units, tau = self.arrangement(), self.tau.vector / self.scales.wrench
        solver = subroutine(lambda slices, guess, ceiling: solve(units, slices, tau, guess, ceiling))

        # The first pass finds where the units should point.
        self.combination, wanted = self.best_combination(solver)
        self.multiplier = wanted.multiplier
        self.shortfall = (tau - wrench_of(units, wanted.forces)) * self.scales.wrench
        angle = self.turn_toward(wanted.forces)

        # The thrusts that each unit can reach in this sample. A rudder's propeller keeps to one sign within it.
        azimuth, rudder, most = self.of_kind(AZIMUTH), self.of_kind(RUDDER), self.max_thrust_rate * self.sample_time
        low = clip(self.propeller_thrust - most, (1 - azimuth) * self.min_thrust, self.max_thrust)
        high = clip(self.propeller_thrust + most, low, self.max_thrust)
        ahead = rudder * ca.if_else(self.bits(self.combination), low > 0, high >= 0)
        low, high = ca.if_else(ahead, ca.fmax(low, 0), low), ca.if_else(rudder - ahead, ca.fmin(high, 0), high)
        # An azimuth that is to cross its forbidden sector waits outside until its thrust has died down.
        crossing = self.is_forbidden(angle)
        self.angle = ca.if_else(crossing * (low > 0), self.angle, angle)
        high = ca.if_else(crossing, low, high)
        stopped = units.capacity == 0
        low, high = (1 - stopped) * low, (1 - stopped) * high

        # In the second pass each unit pushes along a line. `gain` is its scaled force per propeller thrust.
        p, q = self.rudder_force(self.angle)
        p, q = ca.if_else(ahead, p, 1), ahead * q
        axis = ca.if_else(azimuth, self.angle, ca.if_else(rudder, ca.atan2(q, p), self.direction))
        gain = ca.sqrt(p**2 + q**2) / self.scales.force
        lines = Slices(ca.cos(axis), ca.sin(axis), gain * low, gain * high, ca.DM.zeros(UNITS), gain * high)
        x, y = solver(lines, self.multiplier, NO_CEILING).forces
        self.propeller_thrust = clip((x * lines.cos + y * lines.sin) / gain, low, high)
        self.thrust, self.lift = p * self.propeller_thrust, q * self.propeller_thrust

    def outputs(self) -> None:
        ahead = self.propeller_thrust >= 0
        coefficient = ca.if_else(ahead, self.thrust_coefficient_ahead, self.thrust_coefficient_astern)
        self.speed = signed_root(self.propeller_thrust / coefficient)

    def review_values(self, review: Review) -> None:
        for i, kind in enumerate(ca.vertsplit(self.kind), 1):
            for names, condition, reason in [
                (_OF_A_UNIT, self.count < i, "count leaves that unit out"),
                ("forbidden_direction forbidden_width", kind != AZIMUTH, "that unit's kind is not 1, an azimuth"),
                ("forbidden_direction", self.forbidden_width[i - 1] == 0, "that unit's forbidden_width is 0"),
                (
                    "min_thrust thrust_coefficient_astern",
                    kind == AZIMUTH,
                    "that unit is an azimuth",
                ),
                ("max_angle_rate", kind == FIXED, "that unit is fixed"),
                ("direction", kind == RUDDER, "that unit has a rudder, and points ahead"),
                ("lift_ratio drag_ratio", kind != RUDDER, "that unit has no rudder"),
            ]:
                review.unused(" ".join(f"{name}_{i}" for name in names.split()), condition, reason)
        rudders = ca.sum1(self.of_kind(RUDDER))
        review.unused(
            "lift_linear lift_quadratic drag_linear drag_quadratic max_angle", rudders == 0, "no unit has a rudder"
        )
