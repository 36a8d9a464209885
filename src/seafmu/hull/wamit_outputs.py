"""WAMIT's numeric output files as arrays, still without dimensions. A file that is not whole is refused."""

import math
from itertools import product
from pathlib import Path

import numpy as np

from seafmu.errors import InputError
from seafmu.hull.fortran import numbers, words
from seafmu.hull.panel_results import warn
from seafmu.tables.hull_file import Complexes, Reals
from seafmu.texts import read_text

Rows = dict[tuple[float, ...], list[float]]
"""The values of each row, under the numbers that the row starts with, in the file's order."""


def read_rows(path: Path, keys: int, width: int, *, by_period: bool = True) -> Rows:
    """Rows of `width` numbers, after any header. Those for the zero and infinite periods are left out."""
    lines, started = read_text(path).split("\n"), False
    rows: Rows = {}
    for number, line in enumerate(lines, 1):
        row, whole = numbers(line)
        if (not row and (whole or not started)) or (number == 1 and not whole):
            continue
        started, is_limit = True, by_period and bool(row) and row[0] <= 0
        if is_limit and whole and len(row) >= width - 1:  # These have no damping.
            continue
        if not whole or len(row) != width or not all(map(math.isfinite, row[:keys] if by_period else row)):
            hint = " Is the file cut short?" if not "".join(lines[number:]).strip() else ""
            raise InputError(f"{path}, line {number}: expected {width} numbers, not '{line.strip():.100}'.{hint}")
        key, values = tuple(row[:keys]), row[keys:]
        if key in rows and not np.array_equal(rows[key], values, equal_nan=True):
            raise InputError(f"{path}, line {number}: an earlier line gives other values for the same entry.")
        rows[key] = values
    if not rows:
        raise InputError(f"{path} has no rows of results. Is it cut short?")
    # With no line end after it, the last number is whole only if it is as long as those above it.
    if last := words(lines[-1]):
        above = {len(found[-1].lstrip("+-")) for line in lines[1:-1][-50:] if (found := words(line))}
        if len(above) == 1 and len(last[-1].lstrip("+-")) < min(above):
            raise InputError(f"{path}, line {len(lines)}: the file is cut short in the middle of a number.")
    return rows


def periods_of(rows: Rows) -> list[float]:
    return list(dict.fromkeys(key[0] for key in rows))


def highest_mode(path: Path, rows: Rows, columns: slice) -> int:
    modes = {mode for key in rows for mode in key[columns]}
    if wrong := [mode for mode in modes if mode < 1 or mode != int(mode)]:
        raise InputError(f"{path} has the mode {wrong[0]:g}, and modes count from 1.")
    return int(max(modes))


def radiation(path: Path, rows: Rows, periods: list[float]) -> Reals:
    """From the .1 file: added mass and damping, along the last axis. Entries that symmetry makes zero have no row."""
    entries = _entries(rows)
    *_, before, last = [[], *entries.values()]
    is_cut = len(last) < len(before) and last == before[: len(last)]
    if is_cut or any((period, mode, mode) not in rows for period in periods for mode in range(1, 7)):
        raise InputError(f"{path} lacks some of the six modes at some periods. Is it cut short?")
    if len({frozenset(found) for found in entries.values()}) > 1:
        warn(f"{path} has some couplings at some periods only. They are taken as zero at the others.")
    pairs = list(product(range(1, 7), repeat=2))
    return np.reshape([[rows.get((period, *pair), [0, 0]) for pair in pairs] for period in periods], (-1, 6, 6, 2))


def restoring(path: Path) -> Reals:
    """From the .hst file. WAMIT lists every entry, and some other programs only those that are not zero."""
    rows = read_rows(path, 2, 3, by_period=False)
    modes = range(1, max(highest_mode(path, rows, slice(2)), 6) + 1)
    lists_all = len(rows) > len(modes) * 2 and (1, 2) in rows and (2, 1) in rows and rows[1, 2] == [0]
    if any(pair not in rows for pair in (product(modes, modes) if lists_all else [(3, 3), (4, 4), (5, 5)])):
        raise InputError(f"{path} has only {len(rows)} of its {len(modes) ** 2} entries. Is it cut short?")
    return np.array([[rows.get((i, j), [0.0])[0] for j in range(1, 7)] for i in range(1, 7)])


def by_heading(path: Path, rows: Rows, periods: list[float], headings: list[float], modes: list[int]) -> Complexes:
    """From rows of period, heading (twice for drift), mode, modulus, phase, real part and imaginary part."""
    entries = _entries(rows)
    rows = {(key[0], key[1], key[-1]): values for key, values in rows.items() if key[1] == key[-2]}
    given = [mode for mode in modes if any(key[-1] == mode for key in rows)]
    own = dict(zip(periods, match_periods(path, periods, list(entries)), strict=True))
    is_even = len({frozenset(found) for found in entries.values()}) == 1
    if not given or not is_even or any(key not in rows for key in product(own.values(), headings, given)):
        raise InputError(f"{path} lacks rows for some periods or headings. Is it cut short?")
    if missing := [str(mode) for mode in modes if mode not in given]:
        warn(f"{path} has no rows for mode {', '.join(missing)}, so the values there are taken as zero.")
    table = [complex(*rows.get(key, [0, 0])[-2:]) for key in product(own.values(), headings, modes)]
    return np.reshape(table, (len(periods), len(headings), len(modes)))


def match_periods(path: Path, wanted: list[float], found: list[float]) -> list[float]:
    """Each wanted period as this file writes it, which may be with other digits."""
    nearest = [min(found, key=lambda value: abs(value - period)) for period in wanted]
    if missing := [period for period, value in zip(wanted, nearest, strict=True) if abs(value / period - 1) > 1e-4]:
        raise InputError(f"{path} lacks {len(missing)} of the run's periods, such as {missing[0]:g}. Is it cut short?")
    return nearest


def _entries(rows: Rows) -> dict[float, list[tuple[float, ...]]]:
    """For each period, the headings and modes that it has rows for."""
    entries: dict[float, list[tuple[float, ...]]] = {}
    for key in rows:
        entries.setdefault(key[0], []).append(key[1:])
    return entries
