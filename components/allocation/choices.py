"""The discrete part of `QpAllocator`: ahead or astern for a rudder's propeller, and the side of a forbidden sector.

Source: our own method, a local search with hysteresis. From the choices in use it tries to change each unit alone, each
unit with one partner, and all units that the multiplier pulls across. The partners change from sample to sample. That
is 2 n + 1 trials for n units with a choice, and it is exhaustive for up to two. The multiplier bounds what a change can
save, so most trials need no solution, and most samples no trial.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import casadi as ca

from seafmu.model import Expr
from seafmu.model.loops import each_field, iterate, optional

from .slices import Solution

ALIGNED = 0.7  # Assumed: the cosine of about 45°, between what a reversal changes and what is missing.
CLEAR_GAIN = 0.3  # Assumed: a reversal that takes this share off the miss is made, whatever else it changes.


class Options(NamedTuple):
    """Columns, with an entry for each unit."""

    has_choice: Expr
    second: Expr  # It is astern, or on the far side of its sector.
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
    options: Options,
    solve_for: Callable[[Expr, Expr, Expr], Solution],
    present: Solution,
    pull: Expr,
    margin: Expr,
    sample: Expr,
) -> Candidate:
    """`solve_for` takes the choices, a multiplier to start from, and a cost at which to give up.

    `present` is its solution for the choices in use. No change saves more than the sum of its units' `pull`.
    """

    def search(kept: Candidate, options: Options, pull: Expr, sample: Expr) -> Candidate:
        present, solve_if = kept.solution, optional(solve_for)
        n, rank = ca.sum1(options.has_choice), ca.cumsum(options.has_choice) - 1
        count, stride = ca.if_else(n > 2, 2 * n + 1, 2**n - 1), 1 + _modulo(sample, n - 1)

        def try_next(search: _Search) -> _Search:
            trial, best = search
            first = _modulo(trial, n)
            partner = ca.if_else(trial < n, first, _modulo(first + stride, n))
            pair = ca.logic_or(rank == first, rank == partner)
            changed = options.has_choice * ca.if_else(trial < 2 * n, pair, pull > 0)
            charged = changed * options.charged
            least, most = ca.mmax(charged * options.least_saving), ca.mmax(charged * options.most_saving)
            charge = margin * (least + ca.fmin(present.cost, most))

            second, ceiling = ca.fabs(options.second - changed), best.score - charge
            may_win = present.cost - ca.dot(changed, pull) < ceiling
            found = solve_if(may_win, second, present.multiplier, ceiling)

            # Where the order is missed either way, a reversal that only trades one axis for another would be undone
            # as soon as the vessel had moved. So most of what it changes must go toward what is missing, or it must
            # cut the miss by much.
            gain = ca.norm_2(present.miss) - ca.norm_2(found.miss)
            helps = gain >= ca.fmin(
                ALIGNED * ca.norm_2(present.miss - found.miss), CLEAR_GAIN * ca.norm_2(present.miss)
            )
            meets_order = 2 * ca.sumsqr(found.miss) <= found.cost
            free = margin * ca.dot(charged, options.reverses) == 0
            wins = may_win * (found.cost < ceiling) * (helps + meets_order + free > 0)
            candidate = Candidate(second, found, found.cost + charge)
            return _Search(trial + 1, each_field(partial(ca.if_else, wins), candidate, best))

        most_trials = 4 ** math.ceil(math.log(2 * pull.numel() + 1, 4))  # With a power of 4 the C has the step once.
        end: _Search = iterate(try_next, _Search(0, kept), most_trials, unless=lambda search: search.tried >= count)
        return end.best

    least_charge = margin * options.charged * (options.least_saving + ca.fmin(present.cost, options.most_saving))
    pulled = options.has_choice * (pull > 0)
    may_pay = ca.mmax(pulled * (ca.dot(pulled, pull) > least_charge))
    kept = Candidate(options.second, present, present.cost)
    best: Candidate = optional(search, passes_through=True)(may_pay, kept, options, pull, sample)
    return best


def _modulo(number: Expr, divisor: Expr) -> Expr:
    """Of whole numbers, with a divisor of at least 1. It is several times as fast as the C library's `fmod`."""
    divisor = ca.fmax(divisor, 1)
    return number - divisor * ca.floor(number / divisor)
