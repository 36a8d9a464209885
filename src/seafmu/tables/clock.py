"""Finding the column of a log that is its clock."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seafmu.errors import InputError, suggest
from seafmu.tables.clock_times import (
    SERIAL_DATES,
    Reals,
    number_seconds,
    require_times,
    stamp_seconds,
    tell,
    unix_scale,
)
from seafmu.tables.headings import is_unit, remark_in
from seafmu.tables.quantities import names_a_clock
from seafmu.tables.stamps import parse_stamp
from seafmu.tables.table import Column, Table
from seafmu.units import parse_unit

_CHOOSE = "To take another, name it in a line 'clock=NAME' above the header."
_SPAN = re.compile(r"period|delay|constant|\bT[pz]\b", re.IGNORECASE)
_CALENDAR = ("year|yyyy|yy|yr", "month|mon?|mm", "day|dd|dy", "hours?|hh|hr", "minutes?|min|mm|mn", "seconds?|sec|ss")


class Clock(NamedTuple):
    """`origin` is what was taken off the column's seconds so that they start at zero."""

    column: Column
    times: Reals
    origin: float


def is_called_time(column: Column) -> bool:
    return column.name.lower() == "time" or column.name == "t"


def find_clock(table: Table) -> Clock:
    """The clock, with a warning wherever that, or how it is read, was a choice."""
    stated = _stated(table)
    if not stated and not any(map(is_called_time, table.columns)) and (spread := _calendar(table)):
        times = stamp_seconds(table, spread)
        tell(table, spread, "these columns are taken as the clock, and time counts from the first row.")
        _check_order(table, spread, times)
        return Clock(table.columns[0], times, 0.0)
    column, rivals = (stated, []) if stated else _choose(table)
    dates = _dates_for(table, column)
    rivals = [rival for rival in rivals if not dates or rival.name != dates.name]
    timed = _with_unit(table, column)
    if column.is_text or column.has_stamps:
        times, origin = stamp_seconds(table, column, dates), 0.0
    elif timed.unit and not _measures_time(timed):
        table.in_si(timed)
        raise InputError(f"{table.path}: '{column.name}' is in {timed.unit}, so it is no time. Call one column 'time'.")
    else:
        times, origin = number_seconds(table, timed, dates)
        if fraction := _fraction_of(table, column):
            times = times + table.in_si(fraction) - table.in_si(fraction)[0] * bool(origin)
            tell(table, column, f"the column '{fraction.name}' is taken as its parts of a second.")
        if not timed.unit and not origin and (remark := remark_in(column.name)) and remark != "s":
            tell(table, column, f"'{remark}' is not a known unit, so the times are taken to be in seconds.")
    if not stated and (rivals or not is_called_time(column)):
        how = f", in {timed.unit or 's'}" * (not column.is_text and not origin)
        how += f", with the dates in '{dates.name}'" if dates and column.is_text else ""
        how += f", and not {', '.join(repr(rival.heading or rival.name) for rival in rivals)}" if rivals else ""
        tell(table, column, f"this is taken as the clock{how}. {_CHOOSE}")
    _check_order(table, column, times)
    return Clock(column, times, origin)


def _stated(table: Table) -> Column | None:
    name = table.settings.get("clock")
    try:
        column = table.column(name) if name else None
    except InputError:
        hint = suggest(name or "", [column.name for column in table.columns])
        tell(table, Column(name or "", None, ()), f"the line 'clock={name}' names no column, and is left out. {hint}")
        return None
    return next((own for own in table.columns if column and own.cells is column.cells), None)


def _choose(table: Table) -> tuple[Column, list[Column]]:
    """The likeliest clock, and the other columns that might have been it."""
    first = table.columns[0]
    numeric = [column for column in table.columns if not column.has_stamps and not column.is_text]
    possible = [column for column in numeric if not is_unit(column.unit or "?") or _measures_time(column)]
    named = [column for column in possible if names_a_clock(column.name) or column.format]
    timed = [c for c in possible if _measures_time(_with_unit(table, c)) and not _SPAN.search(c.name)]
    large = [c for c in possible if not c.unit and re.match(r"\d{9}|\d[.,]\d+[eE]\+?(09|1\d|9)$", c.cells[0])]
    rising = [column for column in possible if column in (first, *named, *timed, *large) and _rises(table, column)]
    stamped = sorted(
        (c for c in table.columns if c.has_stamps), key=lambda c: (not _has_times(c), not is_called_time(c))
    )
    ranks: list[Sequence[Column]] = [
        [column for column in possible if is_called_time(column)],
        [column for column in named if column is first and not _packed_dates(column) and column in rising],
        [column for column in stamped if _has_times(column) and len(set(column.cells)) > 1],
        [column for column in named if column in rising and not _packed_dates(column)],
        [column for column in timed if column in rising],
        [column for column in large if column in rising and unix_scale(table.numbers(column)[0])],
    ]
    found = list({id(column): column for rank in ranks for column in rank}.values())
    # What is called a clock but does not run like one is still taken, so that the error says what is wrong with it.
    faulty = [column for column in named if not _packed_dates(column)]
    found = found or (faulty + stamped + named + [c for c in table.columns if is_called_time(c)])[:1]
    if found:
        return found[0], found[1:]
    if first in numeric and (first.unit or len(table.lines) == 1):
        return first, []
    if first in rising and not table.by_suffix(first):
        tell(table, first, "no column is called a time or holds one, so the log may have no clock.")
        return first, []
    raise InputError(
        f"{table.path}: found no clock among {', '.join(repr(column.name) for column in table.columns[:12])}. "
        "Call one column 'time', or name it in a line 'clock=NAME' above the header."
    )


def _with_unit(table: Table, column: Column) -> Column:
    """With the unit that its name gives, as in "time_ms" or "Minutes"."""
    if column.unit or column.is_text:
        return column
    if found := table.by_suffix(column):
        return replace(column, unit=found.unit)
    words = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", column.name)
    for word in words if names_a_clock(column.name) or len(words) == 1 else ():
        word = {"millis": "ms", "micros": "us", "nanos": "ns"}.get(word.lower(), word.lower())
        if len(word) > 1 and word != "day" and is_unit(word) and _measures_time(replace(column, unit=word)):
            return replace(column, unit=word)
    return column


def _fraction_of(table: Table, clock: Column) -> Column | None:
    """The parts of a second that follow whole seconds in a column of their own, as ROS's `sec` and `nanosec` do."""
    following = [after for before, after in pairwise(table.columns) if before is clock and not after.unit]
    found = following and re.search(r"(?:^|[._ ])(n|u|m|nano|micro|milli)sec(ond)?s?$", following[0].name.lower())
    if not found or not all(cell.isdigit() for cell in (*clock.cells, *following[0].cells)):
        return None
    fraction = replace(following[0], unit={"micro": "u"}.get(found[1], found[1][0]) + "s")
    is_seconds = re.search(r"(^|[._ ])sec(ond)?s?$", clock.name.lower())
    return fraction if is_seconds and table.in_si(fraction).max() < 1 else None


def _measures_time(column: Column) -> bool:
    return is_unit(column.unit or "?") and parse_unit(column.unit or "").exponents == parse_unit("s").exponents


def _rises(table: Table, column: Column) -> bool:
    with contextlib.suppress(InputError):
        numbers = table.numbers(column)
        return bool((np.diff(numbers) >= 0).all() and numbers[-1] > numbers[0])
    return False


def _has_times(column: Column) -> bool:
    """Whether it has more than dates. A spreadsheet's dates come with a time of midnight."""
    return any(stamp and any(stamp.fields) for stamp in map(parse_stamp, dict.fromkeys(column.cells)))


def _packed_dates(column: Column) -> list[str] | None:
    """Dates written as digits alone, 20240305, NMEA's 050324 or Excel's 45356, with their separators put in."""
    if not re.fullmatch(r"(utc[ _]?|gps[ _]?)?dat(e|o|um)", column.name.lower()):
        return None
    if all(re.fullmatch(r"(19|20)\d{6}", cell) for cell in column.cells):
        return [f"{cell[:4]}-{cell[4:6]}-{cell[6:]}" for cell in column.cells]
    if all(re.fullmatch(r"\d{6}", cell) for cell in column.cells):
        return [f"{cell[:2]}/{cell[2:4]}/{cell[4:]}" for cell in column.cells]
    low, high = SERIAL_DATES["Excel's"]
    if all(re.fullmatch(r"\d{5}", cell) and low <= int(cell) < high for cell in column.cells):
        return [str(date(1899, 12, 30) + timedelta(int(cell))) for cell in column.cells]
    return None


def _dates_for(table: Table, clock: Column) -> Column | None:
    """The column of dates that goes with a clock that has none. One that has a date only where it changes is filled."""
    if (own := parse_stamp(clock.cells[0])) and own.date:
        return None
    for column in table.columns:
        if column is not clock and (packed := _packed_dates(column)):
            return replace(column, cells=packed)
        stamp = parse_stamp(column.cells[0])
        if column is not clock and stamp and stamp.date and not _has_times(column):
            cells = list(column.cells)
            for row in range(1, len(cells)):
                cells[row] = cells[row] or cells[row - 1]
            return replace(column, cells=cells)
    return None


def _calendar(table: Table) -> Column | None:
    """Columns of year, month, day, hour and perhaps minute and second, side by side at the front, as one."""
    parts = []
    for pattern, column in zip(_CALENDAR, table.columns, strict=False):
        if not re.fullmatch(pattern, column.name.lower()) or column.is_text:
            break
        require_times(table, column)
        parts.append(column)
    if len(parts) < 4:
        return None
    numbers = [table.numbers(column) for column in parts] + [np.zeros(len(table.lines))] * (6 - len(parts))
    cells = [
        f"{year + 2000 * (year < 100):.0f}-{month:.0f}-{day:.0f} {hour:g}:{minute:g}:{second:.6f}"
        for year, month, day, hour, minute, second in zip(*numbers, strict=True)
    ]
    return Column(", ".join(column.name for column in parts), None, cells)


def _check_order(table: Table, column: Column, times: Reals) -> None:
    steps = np.diff(times)
    if (backward := steps < 0).any():
        row = int(backward.argmax()) + 1
        summer = " If summer time ended there, give the times in UTC." * bool(
            column.has_stamps and steps[row - 1] >= -3600
        )
        raise InputError(
            f"{table.path}, line {table.lines[row]}: the time, '{column.name}', goes back "
            f"from {column.cells[row - 1]} to {column.cells[row]}. Sort the rows by time.{summer}"
        )
    if ((steps[1:] == 0) & (steps[:-1] == 0)).any():
        line = table.lines[int(((steps[1:] == 0) & (steps[:-1] == 0)).argmax())]
        tell(
            table,
            column,
            f"three or more rows from line {line} have one time, so some are never played. "
            "Save the times with more digits.",
        )
    elif len(steps) > 2 and (steps == 0).mean() > 0.4 and (column.has_stamps or steps[0] == 0):
        tell(
            table,
            column,
            "most times come twice, and each pair is played as a jump. "
            "Save the times with more digits, and give each signal a column of its own.",
        )
    if len(steps) > 1 and (stamp := parse_stamp(column.cells[0])) and not stamp.zone:
        usual = float(np.median(steps) if len(steps) > 2 else steps.min())
        if 0 < usual < 1800 and (leaps := np.abs(steps - usual - 3600) < usual / 2).any():
            line = table.lines[int(leaps.argmax()) + 1]
            tell(
                table,
                column,
                f"the clock leaps by an hour before line {line}, which is played as a pause. "
                "If summer time began there, give the times in UTC.",
            )
