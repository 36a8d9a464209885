"""Finding an equilibrium of a system's map: by running until it settles, or by Newton's method."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from seafmu.analysis.linear.linear_model import Numbers
from seafmu.analysis.linear.reducing import reached
from seafmu.analysis.linear.step_map import StepMap
from seafmu.errors import InputError
from seafmu.model.symbolic import RIPPLE_PERIOD
from seafmu.system.plan import Signal

_WINDOWS_IN_A_RUN, _MOST_RUNS, _PATIENT_RUNS = 4, 20, 3
_STEADY, _CREEPING = 1e-6, 1e-3  # The change in a window, as a share of a variable's largest size.
_MAY_DRIFT = ("m", "rad", "s")  # A position at a steady speed, a gyro that drifts, and a timer.
_NEWTON_STEPS, _HALVINGS = 40, 12
_SHOTS, _HIT = 12, 1e-4


def settle(
    system: StepMap, z: Numbers, u: Numbers, watched: Sequence[Signal], duration: float, pinned: Sequence[int] = ()
) -> tuple[Numbers, list[str]]:
    """Run until all that feeds the `watched` signals is steady, for at most some times `duration`.

    With `pinned` entries, the loop is open and the rest need not settle.

    A filter's covariance shows in no signal at an equilibrium, so hidden blocks are judged too. Some grow for ever, and
    a filter may near its end as slowly as 1/t, so those only get a notice.
    """
    periods = RIPPLE_PERIOD * math.ceil(duration / _WINDOWS_IN_A_RUN / system.period / RIPPLE_PERIOD)
    window, entries = periods * system.period, system.entries
    judged = system.feeding(watched) & np.array([entry.real for entry in entries])
    named = judged & np.array([entry.unit is not None for entry in entries])
    hidden = judged & ~named
    drifts = np.array([entry.unit in _MAY_DRIFT for entry in entries])
    change, largest = np.full(len(z), np.inf), abs(z)
    for number in range(1, _WINDOWS_IN_A_RUN * (_PATIENT_RUNS if pinned else _MOST_RUNS) + 1):
        after = system.run(z, u, periods, not pinned, pinned)
        if not np.isfinite(after).all():
            raise InputError(
                f"There is no stable equilibrium: {_names(system, ~np.isfinite(after) & named)} grew without bound "
                f"within {number * window:g} s. {_ADVICE}"
            )
        bend, change, z = abs(after - z - change), after - z, after
        largest = np.maximum(largest, abs(z))
        share = np.where(named, np.where(drifts, bend, abs(change)) / (1 + largest), 0)
        creeping = (share > _STEADY) | (hidden & (bend > _CREEPING * abs(z) + _STEADY * (0.1 + largest)))
        if not creeping.any() or (share.max() <= _CREEPING and number >= _WINDOWS_IN_A_RUN * _PATIENT_RUNS):
            break
    if share.max() > _CREEPING and not pinned:
        raise InputError(
            f"There is no stable equilibrium: {_names(system, share > _CREEPING)} still changed after "
            f"{number * window:g} s, which is {_MOST_RUNS} runs of {duration:g} s. {_ADVICE}"
        )
    notices = []
    if creeping.any():
        notices.append(f"These still crept after {number * window:g} s: {_names(system, creeping)}.")
    places = np.array([entry.unit in ("m", "rad") and entry.continuous for entry in entries])
    if (moving := places & (abs(change) > 1e-5 * window)).any():
        notices.append(
            f"The equilibrium is a steady motion, or too slow a one to tell from that, in which these change: "
            f"{_names(system, moving)}."
        )
    return z, notices


_ADVICE = (
    "The loop may be unstable, slow, in a steady turn, or at a limit. Give trim the values to hold, or use trim=False "
    "with the states in at."
)


def shoot(
    system: StepMap, z: Numbers, u: Numbers, targets: Mapping[Signal, float], duration: float
) -> tuple[Numbers, Numbers] | None:
    """The z and u at which runs of the opened system stay on the targets, or None. It must be stable.

    Unlike `solve`, this needs no steady value of a filter's covariance, which may have none.
    """
    C, D, constant = system.reading(list(targets))
    wanted, periods, hits = np.array(list(targets.values())), math.ceil(duration / system.period), 0
    for _ in range(_SHOTS):
        z = system.run(z, u, periods, False)
        miss = C @ z + D @ u + constant - wanted
        hits = hits + 1 if (abs(miss) <= _HIT * (abs(wanted) + 0.1)).all() else 0
        if hits == _PATIENT_RUNS:
            return z, u
        if not np.isfinite(z).all():
            break
        if not hits:
            slopes = system.slopes(z, u, False)
            kept = np.flatnonzero(reached(slopes.A.T, C.sum(axis=0)))
            held = np.block(
                [[slopes.A[np.ix_(kept, kept)], slopes.B[kept]], [np.eye(len(u), len(kept) + len(u), len(kept))]]
            )
            with np.errstate(all="ignore"):
                gain = C[:, kept] @ np.linalg.matrix_power(held, periods)[: len(kept), len(kept) :] + D
            if not np.isfinite(gain).all():
                break
            u = u - np.linalg.pinv(gain, rcond=1e-9) @ miss
    return None


def solve(
    system: StepMap, z: Numbers, u: Numbers, targets: Mapping[Signal, float]
) -> tuple[Numbers, Numbers, list[int], list[str]]:
    """The z and u that hold the targets, the entries of z that those depend on, and notices.

    Only those entries must be steady, but for a steady drift of positions that no equation notices. The equilibrium may
    be unstable.
    """
    C, D, constant = system.reading(list(targets))
    wanted, z, u = np.array(list(targets.values())), z.copy(), u.copy()
    for row, column in np.argwhere(C):
        z[column] = wanted[row]
    stepwise = [number for number, entry in enumerate(system.entries) if not entry.real]

    def misses(z: Numbers, u: Numbers) -> Numbers:
        miss = np.append((system.run(z, u, 1, False) - z)[rows], C @ z + D @ u + constant - wanted)
        return np.asarray(miss - drifting @ miss)

    least = math.inf
    for _ in range(_NEWTON_STEPS):
        slopes = system.slopes(z, u, False)
        rows = np.flatnonzero(reached(slopes.A.T, C.sum(axis=0)))
        A = slopes.A[np.ix_(rows, rows)] - np.eye(len(rows))
        jacobian = np.nan_to_num(np.block([[A, slopes.B[rows]], [C[:, rows], D]]), posinf=0, neginf=0)
        drifting = _drifts(jacobian, [n for n, row in enumerate(rows) if system.entries[row].unit in ("m", None)])
        terms, jacobian = abs(jacobian), jacobian - drifting @ jacobian
        miss, point = misses(z, u), np.append(z[rows], u)
        # Each equation is judged by the size of its own terms.
        error = abs(miss) / (terms @ (abs(point) + 1e-3) + abs(drifting).sum(axis=1) * 1e-3 + 1e-300)
        if not np.isfinite(miss).all() or error.max() < 1e-10 or least / 2 < error.max() < _STEADY:
            break
        least = min(least, error.max())
        by_row, by_column = _balance(jacobian)
        inverse = np.linalg.pinv(by_row[:, None] * jacobian * by_column, rcond=1e-12) * by_row
        step = -inverse @ miss
        for halving in range(_HALVINGS):
            trial = point + by_column * step / 2**halving
            z[rows], u = trial[: len(rows)], trial[len(rows) :]
            if np.linalg.norm(inverse @ misses(z, u)) < np.linalg.norm(step):
                break
        others = np.setdiff1d(np.union1d(np.flatnonzero(~slopes.A.any(axis=0)), stepwise), rows).astype(int)
        z[others] = slopes.end[others]
    if not error.max() < _STEADY:
        names = [f"{system.entries[row].name} is not steady" for row in rows]
        names += [f"{signal.name} is not at its value" for signal in targets]
        raise InputError(
            f"No values of the inputs were found that hold {', '.join(signal.name for signal in targets)}: "
            f"{names[int(np.nan_to_num(error, nan=np.inf).argmax())]}. It may be beyond a limit, or need more "
            "inputs. If an input has no effect at its start value, as a shaft speed has at 0, give a guess in at."
        )
    by_row, by_column = _balance(jacobian)
    _, sizes, directions = np.linalg.svd(by_row[:, None] * jacobian * by_column)
    is_free = abs(directions[int((sizes > 1e-10 * sizes[0]).sum()) :, len(rows) :]).max(initial=0) > 1e-6
    notices = ["Other values of the inputs hold the trim too. These are near the start."] if is_free else []
    return z, u, rows.tolist(), notices


def _drifts(jacobian: Numbers, columns: Sequence[int]) -> Numbers:
    """The projection on the ways in which those entries move together with no effect, as a pose and its estimate."""
    ways = np.zeros((len(jacobian), 0))
    if columns:
        null = scipy.linalg.null_space(
            jacobian[:, columns] / np.maximum(abs(jacobian).max(axis=1, keepdims=True), 1e-9), rcond=1e-10
        )
        ways = np.zeros((len(jacobian), null.shape[1]))
        ways[columns] = null
    return ways @ ways.T


def _balance(matrix: Numbers) -> tuple[Numbers, Numbers]:
    """Factors for the rows and the columns that bring the largest entry of each near 1, whatever the units."""
    by_row, by_column = np.ones(len(matrix)), np.ones(matrix.shape[1])
    for _ in range(10):
        scaled = abs(by_row[:, None] * matrix * by_column)
        for factors, largest in ((by_row, scaled.max(axis=1)), (by_column, scaled.max(axis=0))):
            factors /= np.sqrt(np.where(largest > 1e-20, largest, 1))
    return by_row, by_column


def _names(system: StepMap, chosen: NDArray[np.bool_]) -> str:
    entries = sorted((system.entries[number] for number in np.flatnonzero(chosen)), key=lambda e: not e.continuous)
    names = [entry.name for entry in entries] or ["a hidden state"]
    return ", ".join(names[:4]) + f" and {len(names) - 4} more" * (len(names) > 4)
