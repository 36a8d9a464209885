"""Units in FMI's notation ("N.m", "m/s2"), reduced to FMI's base units.

The radian counts as a dimension, as it does in FMI. That is what keeps "0.6 Hz" out of a parameter in rad/s.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache

from seafmu.errors import InputError, nearest

BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")


@dataclass(frozen=True)
class Unit:
    """A unit for which value in SI = factor * value + offset. `exponents` is None if nothing is known of it.

    A difference, such as a rise in temperature, is converted by the factor alone.
    """

    name: str
    exponents: tuple[int, ...] | None
    factor: float = 1.0
    offset: float = 0.0
    is_difference: bool = False

    def conversion_to(self, other: "Unit") -> tuple[float, float] | None:
        """The factor and offset that turn a value in this unit into one in `other`, or None if there are none."""
        if self.exponents is None or other.exponents is None:
            return (1.0, 0.0) if self.name == other.name else None
        if self.exponents != other.exponents:
            return None
        offset = 0.0 if self.is_difference or other.is_difference else self.offset - other.offset
        return self.factor / other.factor, offset / other.factor


_DERIVED: dict[str, tuple[float, str]] = {
    "g": (1e-3, "kg"),
    "t": (1e3, "kg"),
    "min": (60.0, "s"),
    "h": (3600.0, "s"),
    "Hz": (1.0, "1/s"),
    "N": (1.0, "kg.m/s2"),
    "Nm": (1.0, "N.m"),
    "Pa": (1.0, "N/m2"),
    "bar": (1e5, "Pa"),
    "J": (1.0, "N.m"),
    "W": (1.0, "J/s"),
    "Wh": (3600.0, "J"),
    "V": (1.0, "W/A"),
    "deg": (math.pi / 180, "rad"),
    "°": (math.pi / 180, "rad"),
    "rev": (2 * math.pi, "rad"),
    "rpm": (1.0, "rev/min"),
    "ft": (0.3048, "m"),
    "NM": (1852.0, "m"),
    "kn": (1.0, "NM/h"),
    "%": (0.01, "1"),
}
_PREFIXES = {"m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9}
_PREFIXED = {
    prefix + symbol: (factor, symbol)
    for symbol, prefixes in {
        "m": "mck", "s": "m", "g": "m", "rad": "m", "Hz": "kM", "N": "mkMG", "Nm": "kMG",
        "Pa": "kMG", "J": "kMG", "W": "kMG", "Wh": "kM", "V": "mk", "A": "mk",
    }.items()
    for prefix in prefixes
    for factor in [_PREFIXES[prefix]]
}  # fmt: skip
_SYMBOLS = _DERIVED | _PREFIXED
_SPELLED_OUT = {"degree": "deg", "knot": "kn", "second": "s", "sec": "s", "meter": "m", "metre": "m", "hour": "h"}

_FACTOR = re.compile(r"(?P<symbol>[A-Za-z°%]+|1)(?:\^?(?P<power>-?\d{1,2}))?")
_QUANTITY = re.compile(r"\s*(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>.*?)\s*", re.DOTALL)
_TYPOGRAPHY = str.maketrans({"²": "2", "³": "3", "·": ".", "*": ".", "−": "-", "\u00a0": " ", "\u202f": " "})


def _powers(text: str) -> Counter[str]:
    """The symbols of a unit with their powers. All that follows a slash is in the denominator."""
    powers: Counter[str] = Counter()
    for position, group in enumerate(text.translate(_TYPOGRAPHY).split("/")):
        group = group.strip()
        if group.startswith("(") and group.endswith(")"):
            group = group[1:-1]
        for factor in re.split(r"\s*\.\s*|\s+", group):
            match = _FACTOR.fullmatch(factor)
            if not match or (match["symbol"] == "1" and match["power"]):
                raise InputError(f"'{text}' is not a unit. Write units like 'm/s2' or 'kN.m'.")
            if match["symbol"] != "1":
                powers[match["symbol"]] += int(match["power"] or 1) * (-1 if position else 1)
    return powers


@cache
def parse_unit(text: str) -> Unit:
    """Reduce a unit such as "kN.m" or "deg/s" to base units."""
    if text in ("degC", "°C"):
        return Unit(text, parse_unit("K").exponents, offset=273.15)
    exponents = [0] * len(BASE_UNITS)
    factor = 1.0
    for symbol, power in _powers(text).items():
        if symbol in BASE_UNITS:
            exponents[BASE_UNITS.index(symbol)] += power
        elif symbol in _SYMBOLS:
            scale, definition = _SYMBOLS[symbol]
            unit = parse_unit(definition)
            factor *= (scale * unit.factor) ** power
            exponents = [a + power * b for a, b in zip(exponents, unit.exponents or (), strict=True)]
        else:
            raise InputError(f"unknown unit '{symbol}'. {_suggest_symbol(symbol)}")
    return Unit(text, tuple(exponents), factor)


def _suggest_symbol(symbol: str) -> str:
    known = [*BASE_UNITS, *_SYMBOLS]
    guesses = [name for name in known if name.lower() == symbol.lower()] or [
        _SPELLED_OUT.get(name, name) for name in nearest(symbol, [*known, *_SPELLED_OUT], 1)
    ]
    if guesses:
        return "Did you mean " + " or ".join(f"'{guess}'" for guess in guesses) + "?"
    return "Known units, some with k, M, G, c or m in front: " + ", ".join([*BASE_UNITS, *_DERIVED]) + "."


def quotient(numerator: str, denominator: str) -> str:
    """The name of one unit per another: "N" per "m/s" is "N.s/m"."""
    powers = _powers(numerator)
    powers.subtract(_powers(denominator))
    above, below = (
        [symbol + (str(abs(power)) if abs(power) > 1 else "") for symbol, power in powers.items() if sign * power > 0]
        for sign in (1, -1)
    )
    name = ".".join(above) or "1"
    if len(below) > 1:
        return f"{name}/({'.'.join(below)})"
    return f"{name}/{below[0]}" if below else name


def convert(text: str, unit: Unit | str | None) -> float:
    """The value of a text such as "34 deg" in `unit`. A bare number is taken to be in that unit already."""
    number, given = split_quantity(text)
    target = parse_unit(unit) if isinstance(unit, str) else unit
    if not given or (target and given == target.name):
        return number
    if target is None:
        raise InputError(f"'{text}' has a unit, but the variable declares none. Give a bare number.")
    conversion = parse_unit(given).conversion_to(target)
    if conversion is None:
        raise InputError(f"'{text}' cannot be converted to {target.name}.")
    return number * conversion[0] + conversion[1]


def to_si(text: str) -> float:
    """The value in SI of a text such as "3 kn", whatever it measures."""
    number, given = split_quantity(text)
    unit = parse_unit(given or "1")
    return number * unit.factor + unit.offset


def split_quantity(text: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text.translate(_TYPOGRAPHY))
    if not match:
        raise InputError(f"'{text}' is not a number, or a number with a unit such as '34 deg'.")
    if re.match(r"[,.']?\d", match["unit"]) and not re.match(r"1(/|$)", match["unit"]):
        raise InputError(f"'{text}' is ambiguous. Use a decimal point, and no separator between thousands.")
    return float(match["number"]), match["unit"]
