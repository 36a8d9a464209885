"""Units as tables give them: in brackets, at the end of a name, in a row of their own, or after each number."""

import re
from collections.abc import Collection
from typing import NamedTuple

from seafmu.errors import InputError
from seafmu.tables.numerals import is_missing, is_number
from seafmu.tables.quantities import expected_units, fits, names_a_clock
from seafmu.units import doubt, parse_unit, readings, words_of
from seafmu.units.spellings import COMMON_SYMBOLS, sure_symbol

_HEADING = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\((.*)\))")
_NO_UNIT = ("", "-", "–", "—")
_QUANTITY = re.compile(r"[-+−]?[\d.,]+ ?((?!-\d)[^\d\s.,:]\S*)")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_CLOCK_FORMAT = re.compile(
    r"(utc|gmt|local|lt|iso ?8601|unix|epoch|posix|datenum|h+:?mm?(:?ss?)?(\.[sf]+)?|m+:ss?(\.[sf]+)?"
    r"|(?=[dmy./-]*y)(?=[dmy./-]*d)[dmy./-]{5,}|[ T,])+([-+]\d\d?(:?\d\d)?)?",
    re.IGNORECASE,
)
_SUFFIX = re.compile(
    r"(.*?[^\W_])(?: in |\s*[,/]\s*|[_ ]+)((?:[a-zA-Z]+(?:/|_per_|_(?=(?:s|s2|h|min)$)))?[a-zA-Z°%]+[23]?)"
)
_PLAIN_SUFFIXES = re.compile(
    r"deg(rees?)?|°|deg/s|deg/min|dps|rpm|rps|knots?|kts|kw|knm|kpa|km/h|kmh|kph|tonnes?|%|pct|percent|degc|°c",
    re.IGNORECASE,
)
"""Endings that are units whatever stands before them. Others, as in "x_bar" or "depth_min", need a name that fits."""

_BY_QUANTITY = {"C": "degC", "F": "degF", "g": "gn", "G": "gn", "ms": "m/s", "mt": "t"}
_BY_QUANTITY |= {"MT": "t", "c": "degC", "in": "inch", "mg": "mgn", "mG": "mgn"}
_EASILY_MISTAKEN = {
    "kn": "knots", "kN": "kilonewtons", "NM": "nautical miles", "Nm": "newton metres", "ms": "milliseconds",
    "min": "minutes", "t": "tonnes of mass", "g": "grams", "mg": "milligrams",
}  # fmt: skip
_MISTAKEN_FOR = {"kN": "m/s", "Nm": "m"}
"""These have only one likely slip each. "Rudder [kN]" and "Yaw [Nm]" are loads, and no mistakes."""


class Reading(NamedTuple):
    """A unit in symbols, or as it was written if it is not known, and what the user should hear about it."""

    unit: str
    notice: str | None = None


def is_quantity(cell: str) -> bool:
    match = _QUANTITY.fullmatch(cell)
    return match is not None and match[1] not in _NO_UNIT and not match[1].startswith("/") and is_unit(match[1])


def is_unit(text: str) -> bool:
    """Whether the text is a unit whatever it measures."""
    try:
        return text.strip() in _NO_UNIT or bool(parse_unit(text.strip()))
    except InputError:
        return False


def may_be_unit(text: str) -> bool:
    return is_unit(text) or bool(readings(text))


def is_clock_format(text: str, name: str = "time") -> bool:
    """Such as "hh:mm:ss", "dd/mm/yyyy" or "UTC", which stand where a unit would."""
    if text.lower() in ("local", "lt", "ts"):
        return names_a_clock(name) and text != "ts"
    return 1 < len(text) < 40 and bool(_CLOCK_FORMAT.fullmatch(text))


def read_unit(text: str, name: str) -> Reading:
    """The unit of the column `name`. Where the letters leave it open, what the name measures settles it."""
    text = text.strip().partition(" since ")[0]  # As in netCDF's "seconds since 2024-03-05".
    if text in _NO_UNIT:
        return Reading("1")
    if speed := re.fullmatch(r"([ck]?m)s\^?[-−⁻]([12¹²])", text):  # No log is in "per millisecond".
        unit = f"{speed[1]}/s" + "2" * (speed[2] in "2²")
        return Reading(unit, f"'{text}' is taken as {unit}.")
    if text[:2] in ("K ", "k ") and is_unit(joined := "k" + text[2:]) and fits(parse_unit(joined), name):
        return Reading(joined, f"'{text}' is taken as {joined}, by the column's name.")
    if text in _BY_QUANTITY and fits(parse_unit(_BY_QUANTITY[text]), name):
        return Reading(_BY_QUANTITY[text], f"'{text}' is taken as {_BY_QUANTITY[text]}, by the column's name.")
    found = readings(text)
    fitting = [unit for unit in readings(text, any_case=text == "NM") if fits(unit, name)]
    if is_unit(text) and not (text == "NM" and fitting and fitting[0].name != text):
        symbols = text if all(sure_symbol(word) == word for word in words_of(text)) else None
        notice = doubt(text, found[0])
        slip = _MISTAKEN_FOR.get(found[0].name)
        is_suspect = fits(parse_unit(slip), name) if slip else expected_units(name)
        if found[0].name in _EASILY_MISTAKEN and is_suspect and not fitting:
            notice = (
                f"'{text}' is taken as {_EASILY_MISTAKEN[found[0].name]}, though the name suggests something in "
                f"{expected_units(name)[0].name}. Correct the unit if that is wrong."
            )
        if found[0].name == "1/min":
            notice = f"'{text}' is taken as a frequency, with no radians in it. For a rate of turn, write 'rpm'."
        return Reading(symbols or found[0].name, notice)
    if len(fitting) == 1:
        plain = found == tuple(fitting) and (len(text) > 1 or text in "SM")  # Nobody means siemens by "TIME [S]".
        chosen = None if plain else f"'{text}' is taken as {fitting[0].name}, by the column's name."
        return Reading(fitting[0].name, doubt(text, fitting[0]) or chosen)
    if len(found) == 1 and "/" in text:
        return Reading(found[0].name, f"'{text}' is taken as {found[0].name}.")
    return Reading(text)


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Square brackets hold a unit, unless they hold an index as in "x[1]". Round ones may hold a remark."""
    match = _HEADING.fullmatch(heading.translate(_WIDE_BRACKETS))
    if match and match[2] is not None and not re.search(r"\S\[[\d,]+\]$", heading):
        return match[1], match[2].strip()
    if match and (text := (match[3] or "").strip()):
        is_open = len(readings(text)) > 1 and not stays_in_name(heading)  # "(KN)" is refused when it is used.
        side = text in ("L", "l", "d", "PS", "HP") and not fits(readings(text)[0], match[1])  # Left, port side.
        if (is_unit(read_unit(text, match[1]).unit) or is_open or is_clock_format(text, match[1])) and not side:
            return match[1], text
    return heading, None


def remark_in(name: str) -> str | None:
    """What stands in brackets in a name from which any unit has been taken. An index, as in "x(1)", is no remark."""
    found = re.findall(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]", name.translate(_WIDE_BRACKETS))
    return next((text for text in reversed(found) if not re.fullmatch(r"[\d, ]*", text)), None)


def is_plain_unit(text: str) -> bool:
    """Whether a text is in brackets or in the commonest symbols. Systems know no column by such a text."""
    if text[:1] + text[-1:] in ("", "[]", "()") or text in (
        "rps",
        "RPM",
        "-",
        "sec",
        "kt",
        "kts",
        "knots",
        "degC",
        "°C",
    ):
        return True
    words = re.findall(r"[^\d\s./()^*·²³−-]+", text)
    return COMMON_SYMBOLS.issuperset(words) and not re.search("[a-zA-Z]-[a-zA-Z]", text) and is_unit(text)


def stays_in_name(heading: str) -> bool:
    """Whether a unit in round brackets also gives the output a longer name, as in `rudder_degrees`."""
    match = _HEADING.fullmatch(heading.translate(_WIDE_BRACKETS))
    text = (match[3] or "").strip() if match else ""
    return not (is_plain_unit(text) or is_plain_unit(text.lower()))


def suffix_unit(name: str, others: Collection[str]) -> tuple[str, str, Reading] | None:
    """The stem, the ending and its unit for a name such as "thrust_kN", "Heading deg" or "Speed, m/s"."""
    match = _SUFFIX.fullmatch(name)
    if not match or "." in match[1].rstrip("."):  # A run's results are in SI, and named "instance.variable".
        return None
    stem, ending = match.groups()
    text = ending.replace("_per_", "/").replace("_", "/")
    if len(text) == 1 and text.isalpha():
        is_member = any(other != name and other[:-1] == name[:-1] for other in others)  # As in force_X and force_N.
        if is_member or not (is_unit(text) or text in "CS"):
            return None
    reading = read_unit(text, stem)
    if text.lower() == "kn" and (found := [unit for unit in readings(text, any_case=True) if fits(unit, stem)]):
        reading = Reading(found[0].name)
    if not is_unit(reading.unit):
        return None
    is_plain = _PLAIN_SUFFIXES.fullmatch(text) or text == "kN" or "/" in ending
    return (stem, ending, reading) if is_plain or fits(parse_unit(reading.unit), stem) else None


def lift_unit(cells: list[str]) -> tuple[list[str], str | None]:
    """Cells such as "12 N" without their unit, and that unit, if all have the same."""
    match = _QUANTITY.fullmatch(next((cell for cell in cells if not is_missing(cell)), ""))
    if not match or not (is_unit(match[1]) or len(readings(match[1])) > 1):
        return cells, None
    bare = [cell.removesuffix(match[1]).rstrip() for cell in cells]
    is_uniform = all(is_missing(old) or (new != old and is_number(new)) for old, new in zip(cells, bare, strict=True))
    return (bare, match[1]) if is_uniform else (cells, None)
