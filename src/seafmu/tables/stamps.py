"""Dates and times of day, as they stand in the cells of a table."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

DAY = 86400.0
ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}

_MONTHS = {
    name: number
    for number, names in enumerate(
        ["jan", "feb", "mar mär", "apr", "may mai", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec des dez"], 1
    )
    for name in names.split()
}
_ZONES = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3,
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
"""Hours ahead of UTC. Some of these names have other meanings too, but only changes within one log matter."""

_MONTH = "(?:" + "|".join(_MONTHS) + r")[a-z]*\.?"
_DATE = (
    r"\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}\.?|\d{4}年\d\d?月\d\d?日|\d{8}(?=[T _]\d)"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/ ,]*\d{{1,4}}|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_TIME = (
    r"(?P<time>\d{1,9}:\d\d?(?::\d\d?)?|(?<=[\dT _])(?:\d\d\.\d\d\.\d\d|\d{6}))(?P<fraction>[.,]\d+|(?<=:\d\d):\d{3})?"
)
_STAMP = re.compile(
    rf"'?(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:(?P<date>{_DATE})(?:$|,? |[T_])|(?P<days>\d{{1,9}}) days?,? )?"
    rf"(?:{_TIME} ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>(?-i:[A-Z]{{1,5}}))? ?(?P<offset>[-+]\d\d?(?::?\d\d)?)?)?'?",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"^(.*) (\d\d:\d\d:\d\d(?: [A-Z]+)?) (\d{4})$")
"""As C's ctime writes it: "Tue Mar 5 10:00:00 2024"."""


class Stamp(NamedTuple):
    """`date` is as it was written. `fields` are those of the time, so two may be hours or minutes first."""

    date: str | None
    fields: tuple[float, ...]
    is_of_day: bool
    """Something shows that the first field is the hour."""
    zone: str

    def seconds(self, *, minutes_first: bool = False) -> float:
        """Since midnight, in UTC if the zone is known."""
        sizes = (60, 1) if minutes_first and len(self.fields) == 2 else (3600, 60, 1)
        return sum(size * field for size, field in zip(sizes, self.fields, strict=False)) - (offset_of(self.zone) or 0)


def parse_stamp(cell: str) -> Stamp | None:
    """A date, a time, or both, or None if the cell is something else."""
    match = _STAMP.fullmatch(cell) or _STAMP.fullmatch(_YEAR_LAST.sub(r"\1 \3 \2", cell))
    if not match or not (match["date"] or ":" in (match["time"] or "")):
        return None
    fields = [float(part) for part in re.findall(r"\d+(?=:)|\d\d?", match["time"] or "")]
    if match["fraction"]:
        fields[-1] += float("0." + match["fraction"][1:])
    if any(field >= 61 for field in fields[1:]) or (match["date"] and fields and fields[0] > 24):
        return None
    if match["half"]:
        if fields[0] > 12:
            return None
        fields[0] = fields[0] % 12 + 12 * (match["half"][0] in "pP")
    if match["days"]:
        fields[0] += 24 * int(match["days"])
    zone = (match["zone"] or "") + (match["offset"] or "")
    return Stamp(match["date"], tuple(fields), bool(match["date"] or match["half"] or match["days"] or zone), zone)


def is_stamp(cell: str) -> bool:
    return parse_stamp(cell) is not None


@lru_cache(64)
def offset_of(zone: str) -> float | None:
    """Seconds ahead of UTC, for "CET", "+01:00" or "UTC+1". None for a name that is not known."""
    if match := re.search(r"([-+])(\d\d??):?(\d\d)?$", zone):
        return int(match[1] + "1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))
    return 3600 * _ZONES[zone] if zone in _ZONES else None


def orders_of(dates: Sequence[str]) -> list[str]:
    """The orders of day, month and year that dates of this look are written in, the likeliest first."""
    if all(re.match(r"\d{4}", text) or re.search(r"[^\W\d].*\d{4}", text) for text in dates):
        return ["dmy"]  # They show it themselves.
    if any(re.search(r"[^\W\d]", text) for text in dates) or all(re.search(r"\..*\.", text) for text in dates):
        return ["dmy"]
    return ["dmy", "mdy", "ymd"]


def day_of(text: str, order: str) -> int | None:
    """The number of a date's day, or None if there is no such date. A name or a year in front overrules `order`."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    if month := re.search(_MONTH, text, re.IGNORECASE):
        parts.insert(1, str(_MONTHS[month[0][:3].lower()]))
        order = "ymd" if order == "ymd" else "dmy"
    if len(parts) != 3:
        return None
    found = dict(zip("ymd" if len(parts[0]) == 4 else order, map(int, parts), strict=True))
    year = found["y"] + (0 if found["y"] > 99 else 2000 if found["y"] < 70 else 1900)
    try:
        return date(year, found["m"], found["d"]).toordinal()
    except ValueError:
        return None
