"""The discrete part of `QpAllocator`: ahead or astern for a rudder's propeller, and the side of a forbidden sector.

Source: our own method, a local search with hysteresis. From the choices in use it tries to change each unit alone, each
unit with one partner, and all units that the multiplier pulls across. The partners change from sample to sample. That
is 2 n + 1 trials for n units with a choice, and it is exhaustive for up to two.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import casadi as ca

from seafmu.model import Expr
from seafmu.model.loops import each_field, iterate

from .slices import NO_CEILING, Solution

ALIGNED = 0.7  # Assumed: the cosine of about 45°, between what a reversal changes and what is missing.


class Options(NamedTuple):
    """Columns, with an entry for each unit."""

    has_choice: Expr
    second: Expr  # It is astern, or on the far side of its sector.
    pulled: Expr  # The other choice is nearer to what the multiplier asks of it.
    charged: Expr  # A change must save the margin.
    reverses: Expr  # A change reverses its shaft.
    least_saving: Expr
    most_saving: Expr


class Candidate(NamedTuple):
    """The units' choices, their solution, and its cost with the charge for changing to them."""

    second: Expr
    solution: Solution
    score: Expr


class _Search(NamedTuple):
    tried: Expr
    best: Candidate


def best_choices(
    options: Options, solve_for: Callable[[Expr, Expr, Expr], Solution], guess: Expr, margin: Expr, sample: Expr
) -> Candidate:
    """`solve_for` takes the choices, a multiplier to start from, and a cost at which to give up."""
    n, rank = ca.sum1(options.has_choice), ca.cumsum(options.has_choice) - 1
    count, stride = ca.if_else(n > 2, 2 * n + 1, 2**n - 1), 1 + ca.fmod(sample, ca.fmax(n - 1, 1))
    present = solve_for(options.second, guess, NO_CEILING)

    def try_next(search: _Search) -> _Search:
        trial, best = search
        first = ca.fmod(trial, ca.fmax(n, 1))
        partner = ca.if_else(trial < n, first, ca.fmod(first + stride, ca.fmax(n, 1)))
        changed = options.has_choice * ca.if_else(
            trial < 2 * n, ca.logic_or(rank == first, rank == partner), options.pulled
        )
        charged = changed * options.charged
        least, most = ca.mmax(charged * options.least_saving), ca.mmax(charged * options.most_saving)
        charge = margin * (least + ca.fmin(present.cost, most))

        second = ca.fabs(options.second - changed)
        found = solve_for(second, present.multiplier, best.score - charge)

        # Where the order is missed either way, a reversal that only trades one axis for another would be undone
        # as soon as the vessel had moved. So most of what it changes must go toward what is missing.
        gain = ca.norm_2(present.miss) - ca.norm_2(found.miss)
        helps = gain >= ALIGNED * ca.norm_2(present.miss - found.miss)
        meets_order = 2 * ca.sumsqr(found.miss) <= found.cost
        free = margin * ca.dot(charged, options.reverses) == 0
        wins = (found.cost + charge < best.score) * (helps + meets_order + free > 0)
        return _Search(
            trial + 1, each_field(partial(ca.if_else, wins), Candidate(second, found, found.cost + charge), best)
        )

    start = _Search(tried=0, best=Candidate(options.second, present, present.cost))
    end: _Search = iterate(try_next, start, 2 * options.second.numel() + 1, unless=lambda search: search.tried >= count)
    return end.best
