"""Seconds from the columns that tell the time: numbers, dates, times of day, Unix time and serial dates."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seafmu.errors import InputError, SeafmuWarning
from seafmu.tables.numerals import is_missing
from seafmu.tables.quantities import words_in
from seafmu.tables.stamps import DAY, ORDERS, Stamp, day_of, offset_of, orders_of, parse_stamp
from seafmu.tables.table import Column, Table

Reals = NDArray[np.float64]

UNIX_TIMES = (3e8, 4.2e9)
"""Seconds since 1970 in the years 1979 to 2103."""
UNIX_SCALES = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
SERIAL_DATES = {"Excel's": (29221, 73051), "MATLAB's": (723181, 767011)}
"""The numbers of the days from 1980 to 2100."""


def tell(table: Table, column: Column, notice: str) -> None:
    warnings.warn(f"{table.path}, column '{column.name}': {notice}", SeafmuWarning, stacklevel=3)


def from_first(times: Reals, digits: int = 6) -> Reals:
    """Rounded, since a large number of seconds or days has no more digits than that."""
    return np.round(times - float(times[0]), digits)


def unix_scale(number: float) -> str | None:
    return next((name for name, size in UNIX_SCALES.items() if UNIX_TIMES[0] <= number / size < UNIX_TIMES[1]), None)


def require_times(table: Table, column: Column) -> None:
    for line, cell in zip(table.lines, column.cells, strict=True):
        if is_missing(cell) or cell == "NaT":
            raise InputError(f"{table.path}, line {line}: the time is missing.")


def stamp_seconds(table: Table, column: Column, dates: Column | None = None) -> Reals:
    """Seconds since the first row, from dates and times. The dates may stand in a column of their own."""
    stamps = _stamps(table, column)
    zones = {stamp.zone for stamp in stamps}
    if len(zones) > 1 and (unknown := sorted(zone for zone in zones if offset_of(zone) is None)):
        what = f"the time zone '{unknown[0]}' is not known" if unknown[0] else "only some times have a time zone"
        raise InputError(f"{table.path}, column '{column.name}': {what}. Give each an offset, such as +01:00.")
    days = [stamp.date for stamp in (_stamps(table, dates) if dates else stamps)]
    if all(days):
        return _dated(table, dates or column, [day or "" for day in days], np.array([s.seconds() for s in stamps]))
    if any(days):
        line = table.lines[days.index(None)]
        raise InputError(f"{table.path}, line {line}: this time has no date, but others have. Give all of them one.")
    minutes_first = _has_minutes_first(table, column, stamps)
    times = np.array([stamp.seconds(minutes_first=minutes_first) for stamp in stamps])
    if {"elapsed", "duration", "runtime"} & {*words_in(column.name)}:
        return times
    return from_first(past_midnight(table, column, times, 3600 if minutes_first else DAY))


def past_midnight(table: Table, column: Column, times: Reals, lap: float = DAY) -> Reals:
    """A clock with no date starts again at midnight. A smaller step back is a fault, and is left to be found."""
    wraps = (np.diff(times) < -lap / 2) & (np.diff(times) > -lap)
    if wraps.any():
        line, what = table.lines[int(wraps.argmax()) + 1], "midnight" if lap == DAY else "a full hour"
        tell(table, column, f"the clock is taken to pass {what} before line {line}.")
    laps: Reals = np.concatenate([[0.0], np.cumsum(wraps)])
    return times + lap * laps


def _stamps(table: Table, column: Column) -> list[Stamp]:
    require_times(table, column)
    distinct = {cell: parse_stamp(cell) for cell in set(column.cells)}
    stamps = [distinct[cell] for cell in column.cells]
    if None in stamps:
        row = stamps.index(None)
        raise InputError(
            f"{table.path}, line {table.lines[row]}: the time, '{column.name}', has '{column.cells[row][:40]}'. "
            "Give times as numbers, or like 2024-03-05 10:00:00."
        )
    return [stamp for stamp in stamps if stamp]


def _has_minutes_first(table: Table, column: Column, stamps: Sequence[Stamp]) -> bool:
    """Whether "12:30" is minutes and seconds. Among times such as 1:00:00, it is."""
    short = [stamp for stamp in stamps if len(stamp.fields) == 2]
    if not short or any(stamp.is_of_day for stamp in short):
        return False
    if stated := re.search(r"h+:?m|m+:s", column.format.lower()):
        return stated[0][0] == "m"
    if column.unit in ("h", "min"):
        return column.unit == "min"
    if any(stamp.fields[1] % 1 for stamp in short):
        return True
    minutes_first = any(stamp.fields[0] > 24 for stamp in short) or (
        len(short) < len(stamps) and stamps[0] in short and stamps[0].fields[0] == 0
    )
    taken = "minutes and seconds" if minutes_first else "hours and minutes"
    tell(
        table,
        column,
        f"'{column.cells[stamps.index(short[-1])]}' is ambiguous, and is taken as {taken}. "
        "Put [hh:mm] or [mm:ss] after the name.",
    )
    return minutes_first


def _dated(table: Table, column: Column, dates: Sequence[str], seconds: Reals) -> Reals:
    distinct = list(dict.fromkeys(dates))
    in_header = "".join(dict.fromkeys(re.findall("[dmy]", column.format.lower().partition("h")[0])))
    stated = ORDERS.get(table.settings.get("dates", "")) or (in_header if in_header in ORDERS.values() else None)
    found, valid_up_to = {}, 0
    for order in [stated] if stated else orders_of(distinct):
        days = {text: day for text in distinct if (day := day_of(text, order))}
        if len(days) == len(distinct):
            found[order] = from_first(np.array([days[text] - days[dates[0]] for text in dates]) * DAY + seconds)
        else:
            valid_up_to = max(valid_up_to, next(row for row, text in enumerate(dates) if text not in days))
    if not found:
        raise InputError(
            f"{table.path}, line {table.lines[valid_up_to]}: '{dates[valid_up_to]}' is no date, or not in the order "
            "of the others. A line 'dates=day-first' or 'dates=month-first' above the header gives the order."
        )
    order, times = min(found.items(), key=lambda item: ((np.diff(item[1]) < 0).any(), abs(item[1][-1])))
    if len(found) == 1:
        return times
    fix = "Say which with a line 'dates=day-first' or 'dates=month-first' above the header."
    rivals = [other for other in found.values() if (np.diff(other) >= 0).all() and (other != times).any()]
    if rivals and np.diff(times).max() >= DAY:  # A log that runs through midnight did not pause for a month there.
        raise InputError(
            f"{table.path}, line {table.lines[0]}: the date '{dates[0]}' is ambiguous: "
            f"the day or the month may come first. {fix}"
        )
    name = next(name for name, letters in ORDERS.items() if letters == order)
    same = all((other == times).all() for other in found.values())
    effect = "which makes no difference to the times" if same else "since only that gives an unbroken record"
    tell(table, column, f"the date '{dates[0]}' is ambiguous, and is taken as {name}, {effect}. {fix}")
    return times


def number_seconds(table: Table, column: Column, dates: Column | None) -> tuple[Reals, float]:
    """The times of a column of numbers, and the seconds that were taken off them so that they start at zero."""
    times = table.in_si(column)
    if np.isnan(times).any():
        require_times(table, column)
    if column.unit in (None, "1"):
        if stamps := _packed_stamps(column, times):
            tell(table, column, f"'{column.cells[0]}' is taken as {stamps[0]}, and time counts from there.")
            return stamp_seconds(table, Column(column.name, None, stamps), dates), times[0]
        if dates and times.min() >= 0 and times.max() < 1 and len(times) > 1 and _serial_dates(column, times + 45000):
            tell(table, column, f"these are taken as parts of the days in '{dates.name}', as Excel has them.")
            days = [stamp.date or "" for stamp in _stamps(table, dates)]
            return from_first(_dated(table, dates, days, times * DAY), 3), 0.0
        if scale := unix_scale(times[0]):
            tell(table, column, f"this is taken as Unix time in {scale}, and time counts from the first row.")
            return from_first((times - times[0]) / UNIX_SCALES[scale]), times[0] / UNIX_SCALES[scale]
    if column.unit in (None, "1", "d") and (owner := _serial_dates(column, table.numbers(column))):
        tell(table, column, f"these are taken as {owner} numbers of days, and time counts from the first row.")
        return from_first(table.numbers(column) * DAY, 3), times[0]
    if times[0] >= UNIX_TIMES[0]:
        tell(table, column, "this is taken as Unix time, and time counts from the first row.")
        return from_first(times), times[0]
    if times[0] > max(1000, times[-1] - times[0]):
        tell(
            table,
            column,
            f"the record starts at {times[0]:.10g} s. "
            "Replay holds the first row until then, unless 'start' is set to that.",
        )
    return times, 0.0


def _packed_stamps(column: Column, numbers: Reals) -> list[str] | None:
    """Times written as digits alone, such as NMEA's 235959.50 or 20240305235959, with their separators put in."""
    # Ten digits may be Unix time as well, which does not begin with 19 or 20 until the year 2030.
    if re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", column.cells[0]):
        padded = [cell.ljust(14, "0") for cell in column.cells]
        stamps = [f"{c[:4]}-{c[4:6]}-{c[6:8]} {c[8:10]}:{c[10:12]}:{c[12:]}" for c in padded]
        return stamps if all(day_of(stamp[:10], "ymd") and parse_stamp(stamp) for stamp in stamps) else None
    hours, minutes, seconds = numbers // 10000, numbers // 100 % 100, numbers % 100
    if not ((numbers >= 0) & (hours < 24) & (minutes < 60) & (seconds < 60)).all():
        return None
    said = "hhmmss" in (column.format + column.name).lower()
    has_six = all(re.fullmatch(r"\d{6}([.,]\d+)?", cell) for cell in column.cells)
    is_utc = re.search("utc|gmt|gps|nmea", (column.name + column.format).lower())
    # Seconds would not leap by 40 just where a minute ends, in an otherwise even record.
    steps = np.diff(3600 * hours + 60 * minutes + seconds) % DAY
    leaps = len(steps) > 1 and np.ptp(steps) < 1 and np.ptp(np.diff(numbers)) > 39 and numbers[0] >= 10000
    if said or leaps or (has_six and (is_utc or (column.cells[0][0] == "0" and numbers[0] >= 10000))):
        return [
            f"{h:02.0f}:{m:02.0f}:{s:09.6f}".removesuffix(".000000")
            for h, m, s in zip(hours, minutes, seconds, strict=True)
        ]
    return None


def _serial_dates(column: Column, numbers: Reals) -> str | None:
    """45356.5 may be seconds too. It is days if the name says so, or if only days make the steps round numbers."""
    owner = next((name for name, (low, high) in SERIAL_DATES.items() if low <= numbers[0] < high), None)
    if re.search("dat[eou]|serial|excel", (column.name + column.format).lower()) or column.unit == "d":
        return owner
    steps = np.diff(numbers)
    step = float(np.median(steps)) if len(steps) else 0.0
    is_whole_minutes = abs(step * 1440 - round(step * 1440)) < 1e-3 and abs(step * 1e4 - round(step * 1e4)) > 0.05
    is_kilohertz = step > 9e-5 and np.allclose(steps, float(f"{step:.1g}"), rtol=1e-3, atol=0)
    return owner if (0 < step < 9e-4 and not is_kilohertz) or (0 < step < 1 and is_whole_minutes) else None
