import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import casadi as ca

from seafmu.model import Array, Block, Expr, Parameter, Review, Sampled, SampleTime, Wrench, derived
from seafmu.model.loops import each_field, optional, subroutine
from seafmu.model.maths import clip, signed_root, wrap

from .choices import Candidate, Options, best_choices
from .power_limits import PoweredUnits
from .slices import NO_CEILING, Arrangement, Forces, Slices, Solution, asked_of, nearest, solve, wrench_of
from .thrust_units import AZIMUTH, RUDDER, UNITS, Bearing

SIZES = (4, 6, 8, UNITS)  # The C has a sample for each. It takes the least that holds `count`, so cost follows count.

# These are assumed.
IDLE = 1e-3  # With no dead band, a unit still does not turn for less than this share of its largest thrust.
BIAS_FADES_AT = 2  # The mean load at which no bias is left, over `thrust_bias`.
MEAN_LOAD_TIME = 10  # The mean load is taken over so many steering lags.
SWING_TIME = 50  # And the order's swing about it over so many.
BIAS_PER_SWING = 6  # Both are shares of the units' thrust. The bias must outweigh the largest swings.
RUDDER_BAND = 3  # In dead bands. A rudder has no bias to steady the direction of a small force.
STEADY = 100  # A dead band is at most so many times the order's distance from the smoothed order.
PASSING_PRIORITY = 3  # The most that p is in the second pass, whose misses pass as the units come round.
SWITCH_BAND = 5  # In dead bands. The margin for a change of choice is never a share of less than such a miss.
CROSSING_THRUST = 0.5  # For a crossing under load, which misses little, it is the effort of this share of Tmax.
RETURN_AFTER = 5  # A rudder returns amidships once it has been idle for so many times its time to go hard over.
WAKING_BAND = 2  # It then stays there until its thrust ahead is so many of its dead bands.


class _Orders(NamedTuple):
    """What one sample finds, in the solver's units. The last six are columns, with an entry for each unit."""

    combination: Expr
    multiplier: Expr
    given: Expr
    angle: Expr
    idle_time: Expr
    propeller_thrust: Expr
    thrust: Expr
    lift: Expr
    price: Expr


def _resized(column: Expr, size: int) -> Expr:
    """Its first entries, and then zeros. What is left out costs nothing in the C."""
    return ca.vertcat(column, ca.DM.zeros(size))[:size]


class QpAllocator(PoweredUnits):
    """Constrained thrust allocation for up to 16 fixed, tunnel, azimuth and propeller-rudder units.

    Source: the formulation and its solver are our own. A rudder gives lift only with thrust ahead, and within a sector,
    as in Lindegaard and Fossen (2003), which Haugland (NTNU master's thesis, 2017) presents in section 1.5.2.

        minimise  Σ (F/Tmax,i) |fi − bi|² + w (sx² + sy² + p (sn/l)²),    s = τ − Σ Bi fi

    F is the largest Tmax, and l the longest arm. The heading comes first when τ cannot be met, since p is large.
    Each sample solves this twice. The first pass has no rate limits, and finds where rudders and azimuths should point
    for the smoothed order. Its b is the bias, with which azimuths push against each other at low load, and which may
    shrink while the order is still. A unit turns only for a force beyond its dead band, which is three times as wide
    for a rudder. An idle rudder returns amidships. The second pass takes the angles as they are, and finds the thrusts
    for the present order within their limits and rates. Its b is the first pass's forces, and its weights are
    `quick_weight` √w and p ≤ 3.

    A rudder is either ahead or astern, and an azimuth is on one side or the other of its forbidden sector. Such a
    choice changes only for a clear saving. An azimuth does not use reverse thrust, and gives none while it crosses its
    sector, unless it `crosses_under_load`. A unit that can turn through its whole range within one sample has no dead
    band and no bias.

    Units may share a `supply`. While the first pass asks more power of one than it has, the cost of its units rises
    from sample to sample. The second pass limits their thrusts so that Σ rated_power (T/Tmax)^1.5 ≤ available_power.
    """

    slack_weight = Parameter(1e3, "1", "Cost of missing the order, w", above=0, max=1e5)
    heading_priority = Parameter(1e3, "1", "How much more a missed moment costs, p", min=1, max=1e4)
    switch_margin = Parameter(0.1, "1", "Share of the cost that a reversal must save; 0 for no hysteresis", min=0)
    turning_cost = Parameter(
        0.1, "1", "Lag of the order that is steered for, over the slowest unit's time to turn", min=0
    )
    dead_band = Parameter(0.005, "1", "Share of its Tmax that an azimuth does not turn for", min=0, max=0.5)
    thrust_bias = Parameter(0.15, "1", "Largest share of its Tmax that an azimuth gives with no load", min=0, max=0.5)
    bias_saving = Parameter(0, "1", "Share of thrust_bias that is given up while the order is still", min=0, max=1)
    quick_weight = Parameter(1, "1", "Factor on the cost of missing the order's quick changes", above=0, max=1)
    bias_closes_band = Parameter(False, bool, "Azimuths have no dead band while the bias steadies them")
    crosses_under_load = Parameter(False, bool, "An azimuth keeps its thrust while it crosses its forbidden sector")
    sample_time = SampleTime(0.5)

    angle = Sampled(Array("rad", UNITS), "Ordered rudder angle, or azimuth", output=True)
    thrust = Sampled(Array("N", UNITS), "Allocated force along the unit's axis", output=True)
    lift = Sampled(Array("N", UNITS), "Allocated rudder force to starboard", output=True)
    shortfall = Sampled(Wrench, "The part of τ that these orders do not give", output=True)
    propeller_thrust = Sampled(Array("N", UNITS), "Ordered thrust, before any rudder's drag")
    multiplier = Sampled(Block(3), "Of the last solution, to start the next from")
    combination = Sampled(int, "The choices in use, with a bit for each unit")
    smoothed_order = Sampled(Block(3), "τ after the steering lag, in the solver's units")
    mean_order = Sampled(Block(3), "τ after a longer lag, which the bias fades with")
    swing = Sampled(Block(1), "Mean distance of τ from that mean, which the bias grows with")
    idle_time = Sampled(Block(UNITS), "For how long a rudder has had too little thrust ahead to turn for")
    samples = Sampled(Block(1), "How many have been taken")

    @derived
    def turning_time(self) -> Expr:
        """For half a turn of an azimuth, or for a rudder to go hard over."""
        return (self.of_kind(AZIMUTH) * math.pi + self.of_kind(RUDDER) * self.max_angle) / self.max_angle_rate

    def is_slow(self) -> Expr:
        return self.turning_time > self.sample_time

    def lagged(self, state: Expr, order: Expr, lags: float) -> Expr:
        lag = lags * self.turning_cost * ca.mmax(self.turning_time)
        return order + (state - order) * ca.exp(-self.sample_time / ca.fmax(lag, 1e-9))

    def arrangement(self, size: int) -> Arrangement:
        """The bias points to the middle of the azimuths, in proportion to the distance, so its wrench is zero."""
        arm, capacity = self.scales.moment / self.scales.force, self.capacity()[:size]
        x = ca.vertcat(*(point.x for point in self.position[:size])) / arm
        y = ca.vertcat(*(point.y for point in self.position[:size])) / arm
        biased = capacity * (self.of_kind(AZIMUTH) * self.is_slow())[:size]
        total = ca.fmax(ca.sum1(biased), 1e-12)
        to_x, to_y = ca.dot(biased, x) / total - x, ca.dot(biased, y) / total - y
        farthest = ca.sqrt(ca.fmax(ca.mmax((biased > 0) * (to_x**2 + to_y**2)), 1e-12))
        load, swing = (part / ca.fmax(ca.sum1(capacity), 1e-12) for part in (ca.norm_2(self.mean_order), self.swing))
        unloaded = clip(BIAS_PER_SWING * swing, (1 - self.bias_saving) * self.thrust_bias, self.thrust_bias)
        bias = biased * ca.fmax(unloaded - load / BIAS_FADES_AT, 0) / farthest
        softness = 1 / (self.slack_weight * ca.vertcat(1, 1, self.heading_priority))
        return Arrangement(x, y, capacity, bias * to_x, bias * to_y, softness)

    def options(self, size: int) -> Options:
        halves = ca.floor(ca.fmax(self.combination, 0) * 0.5 ** ca.DM(range(UNITS + 1)))
        # Opposite its sector, an azimuth passes from one side to the other by just turning on, which is free.
        near_sector = ca.fabs(wrap(self.angle - self.forbidden_direction)) < 0.75 * math.pi + self.forbidden_width / 8
        full_miss = self.slack_weight * self.capacity() ** 2
        crosses_freely = self.crosses_under_load * self.of_kind(AZIMUTH)
        least_miss = full_miss * (SWITCH_BAND * self.dead_band) ** 2
        options = Options(
            has_choice=self.choices(),
            second=self.choices() * (halves[:-1] - 2 * halves[1:]),
            charged=(self.combination >= 0) * ca.logic_or(self.of_kind(RUDDER), near_sector),
            reverses=self.of_kind(RUDDER),
            least_saving=ca.if_else(crosses_freely, self.capacity() * CROSSING_THRUST**2, least_miss),
            most_saving=full_miss,
        )
        return Options(*(column[:size] for column in options))

    def turn_toward(self, units: Arrangement, wanted: Forces, unrest: Expr, beyond: Expr) -> tuple[Expr, Expr]:
        """The angles and the idle times after one sample.

        A unit turns until the force that it misses by is down to its dead band. The band is there against an order
        that moves, so it closes with that `unrest`, and a steady order is met. It also closes as the part of the
        order that is `beyond` the units' reach grows to twice the band, since any force is then worth having.
        """
        x, y = wanted
        force, capacity = ca.sqrt(x**2 + y**2), self.capacity()
        error = ca.if_else(
            self.of_kind(AZIMUTH),
            wrap(ca.atan2(y, x) - self.angle),
            self.of_kind(RUDDER) * ((x > 0) * self.rudder_angle(x, y) - self.angle),
        )
        bias = ca.sqrt(units.preferred_x**2 + units.preferred_y**2) / ca.fmax(self.thrust_bias * units.capacity, 1e-9)
        steadied = self.bias_closes_band * ca.fmin(2 * ca.mmax(bias), 1)  # Fully, while half of the bias is left.
        widest = self.dead_band * capacity * ca.if_else(self.of_kind(RUDDER), RUDDER_BAND, 1 - steadied)
        band = self.is_slow() * clip(2 * widest - beyond, 0, ca.fmin(widest, STEADY * unrest))
        idle = IDLE * capacity * ca.logic_or(self.of_kind(AZIMUTH), self.is_slow())
        missed = (force > idle + 1e-9) * force * ca.fmin(ca.fabs(error), 1)
        most = self.max_angle_rate * self.sample_time
        turn = error * ca.fmax(missed - band, 0) / ca.fmax(missed, 1e-30)
        longest = RETURN_AFTER * self.turning_time
        least_thrust = ca.fmax(ca.if_else(self.idle_time > longest, WAKING_BAND, 1) * band, idle + 1e-9)
        idle_time = self.of_kind(RUDDER) * (x <= least_thrust) * (self.idle_time + self.sample_time)
        turn = ca.if_else(idle_time > longest, -self.angle, turn)
        return self.angle + clip(turn, -most, most), idle_time

    def initialize(self) -> None:
        self.angle, self.combination = self.of_kind(AZIMUTH) * self.direction, -1
        self.swing = self.thrust_bias * ca.sum1(self.capacity()) / BIAS_PER_SWING  # Until the order is known.

    def update(self) -> None:
        tau = self.tau.vector / self.scales.wrench
        unrest = ca.norm_2(tau - self.smoothed_order)
        self.smoothed_order = self.lagged(self.smoothed_order, tau, 1)
        self.mean_order = self.lagged(self.mean_order, tau, MEAN_LOAD_TIME)
        self.swing = self.lagged(self.swing, ca.norm_2(tau - self.mean_order), SWING_TIME)
        of_each_size = [
            optional(partial(self.allocate, size))((fewer < self.count) * (self.count <= size), tau, unrest)
            for fewer, size in pairwise((0, *SIZES))
        ]
        orders = each_field(lambda *fields: sum(fields), *of_each_size)
        self.combination, self.multiplier, self.samples = orders.combination, orders.multiplier, self.samples + 1
        self.angle, self.idle_time, self.propeller_thrust = orders.angle, orders.idle_time, orders.propeller_thrust
        self.thrust, self.lift, self.price = orders.thrust, orders.lift, orders.price
        self.shortfall = (tau - orders.given) * self.scales.wrench

    def first_pass(self, units: Arrangement, solver: Callable[..., Solution]) -> Candidate:
        """Where the units should point."""
        size = units.x.numel()
        options = self.options(size)
        reaches = [Slices(*(column[:size] for column in self.reach(second))) for second in (0, 1)]

        def slices_for(second: Expr) -> Slices:
            return Slices(*map(partial(ca.if_else, second), *reversed(reaches)))

        def solve_for(second: Expr, guess: Expr, ceiling: Expr) -> Solution:
            return solver(units, slices_for(second), self.smoothed_order, guess, ceiling)

        # A unit is pulled to its other choice by as much as that is nearer to what the multiplier asks of it.
        present = solve_for(options.second, self.multiplier, NO_CEILING)
        x, y = asked_of(units, present.multiplier)
        other = nearest(slices_for(1 - options.second), x, y)
        gap, other_gap = ((f.x - x) ** 2 + (f.y - y) ** 2 for f in (present.forces, other))
        pull = (gap - other_gap) / ca.fmax(units.capacity, 1e-12)
        return best_choices(options, solve_for, present, pull, self.switch_margin, self.samples)

    def allocate(self, size: int, tau: Expr, unrest: Expr) -> _Orders:
        """Both passes, for the first `size` units."""
        units, solver = self.priced(self.arrangement(size)), subroutine(solve)
        second, wanted, _ = self.first_pass(units, solver)
        second = _resized(second, UNITS)
        beyond = ca.norm_2(self.smoothed_order - wrench_of(units, wanted.forces))
        angle, idle_time = self.turn_toward(
            units, Forces(*(_resized(part, UNITS) for part in wanted.forces)), unrest, beyond
        )

        # The thrusts that each unit can reach in this sample. A rudder's propeller keeps to one sign within it.
        azimuth, rudder, most = self.of_kind(AZIMUTH), self.of_kind(RUDDER), self.max_thrust_rate * self.sample_time
        low = clip(self.propeller_thrust - most, (1 - azimuth) * self.min_thrust, self.max_thrust)
        high = clip(self.propeller_thrust + most, low, self.max_thrust)
        ahead = rudder * ca.if_else(second, low > 0, high >= 0)
        low, high = ca.if_else(ahead, ca.fmax(low, 0), low), ca.if_else(rudder - ahead, ca.fmin(high, 0), high)
        # A lack of power cuts the thrust at once, whatever its rate.
        is_supplied = ca.mmax(self.supply[:size]) > 0
        rationed = optional(lambda forces: ca.horzcat(*self.ration(forces)))(is_supplied, wanted.forces)
        allowed, price = (_resized(column, UNITS) for column in ca.horzsplit(rationed))
        allowed = ca.if_else(is_supplied, allowed, 1)
        low, high = (clip(limit, allowed * self.min_thrust, allowed * self.max_thrust) for limit in (low, high))
        # An azimuth that is to cross its forbidden sector waits outside until its thrust has died down.
        crossing = (1 - self.crosses_under_load) * self.is_forbidden(angle)
        angle = ca.if_else(crossing * (low > 0), self.angle, angle)
        high = ca.if_else(crossing, low, high)
        stopped = self.capacity() == 0
        low, high = (1 - stopped) * low, (1 - stopped) * high

        # In the second pass each unit pushes along a line. `gain` is its scaled force per propeller thrust.
        p, q = self.rudder_force(angle)
        p, q = ca.if_else(ahead, p, 1), ahead * q
        length = ca.sqrt(p**2 + q**2)
        axis = each_field(partial(ca.if_else, rudder), Bearing(p / length, q / length), self.axes[0])
        axis, gain = each_field(partial(ca.if_else, azimuth), Bearing.of(angle), axis), length / self.scales.force
        lines = Slices(*(column[:size] for column in (*axis, gain * low, gain * high, ca.DM.zeros(size), gain * high)))
        # It aims at what the first pass found feasible, and at the part of the order that the lag has held back. With
        # the full weights, units that point nearly the same way would spend all their thrust on a small miss.
        aim = wrench_of(units, wanted.forces) + tau - self.smoothed_order
        priority = ca.fmin(self.heading_priority, PASSING_PRIORITY)
        weights = self.quick_weight * ca.sqrt(self.slack_weight) * ca.vertcat(1, 1, priority)
        passing = units._replace(preferred_x=wanted.forces.x, preferred_y=wanted.forces.y, softness=1 / weights)
        # A rudder's true reach is a little beyond the first pass's arc. Once nothing is passing, the first programme
        # is solved again along the lines, to use that too.
        settled = (ca.sum1(ahead[:size]) > 0) * ca.logic_or(STEADY * unrest < IDLE, ca.mmax(self.is_slow()[:size]) == 0)
        units, aim = each_field(partial(ca.if_else, settled), units, passing), ca.if_else(settled, tau, aim)
        x, y = given = solver(units, lines, aim, settled * wanted.multiplier, NO_CEILING).forces
        thrust = clip(_resized(x * lines.cos + y * lines.sin, UNITS) / gain, low, high)
        of_units = angle, idle_time, thrust, p * thrust, q * thrust, price
        columns = (_resized(column[:size], UNITS) for column in of_units)
        combination = ca.dot(second, 2 ** ca.DM(range(UNITS)))
        return _Orders(combination, wanted.multiplier, wrench_of(units, given), *columns)

    def outputs(self) -> None:
        ahead = self.propeller_thrust >= 0
        coefficient = ca.if_else(ahead, self.thrust_coefficient_ahead, self.thrust_coefficient_astern)
        self.speed = signed_root(self.propeller_thrust / coefficient)

    def review_values(self, review: Review) -> None:
        super().review_values(review)
        azimuths, rudders = (ca.sum1(self.of_kind(kind)) for kind in (AZIMUTH, RUDDER))
        review.unused("bias_closes_band thrust_bias bias_saving", azimuths < 2, "there are fewer than two azimuths")
        review.unused("crosses_under_load", azimuths == 0, "no unit is an azimuth")
        review.unused("bias_saving", self.thrust_bias == 0, "thrust_bias is 0")
        review.unused("turning_cost dead_band", azimuths + rudders == 0, "no unit turns")
