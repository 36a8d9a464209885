"""Arithmetic on recorded signals, such as "hypot(vessel.pose_north, vessel.pose_east)". No Python is executed."""

import ast
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from seafmu.errors import InputError, suggest
from seafmu.fmu.unit_definitions import as_difference
from seafmu.units import Unit, parse_unit

MAX_LENGTH = 2000
Units = Mapping[str, Unit | None]
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": lambda x: np.abs(x),
    "sqrt": lambda x: np.sqrt(x),
    "sin": lambda x: np.sin(x),
    "cos": lambda x: np.cos(x),
    "atan2": lambda y, x: np.arctan2(y, x),
    "hypot": lambda x, y: np.hypot(x, y),
    "wrap": lambda angle: (angle + math.pi) % (2 * math.pi) - math.pi,
    "min": lambda first, *rest: np.minimum.reduce(np.broadcast_arrays(first, *rest)),
    "max": lambda first, *rest: np.maximum.reduce(np.broadcast_arrays(first, *rest)),
}
_KEEP_THE_QUANTITY = ("abs", "hypot", "wrap", "min", "max")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip


def in_si(values: Any, unit: Unit | None) -> Any:
    """A number or an array. What has no unit is taken to be in SI already."""
    return values * unit.factor + unit.offset if unit and (unit.factor, unit.offset) != (1, 0) else values


@dataclass(frozen=True)
class Formula:
    """A name that is not a Python identifier goes in quotes: "2 * 'Ship.q[1]'"."""

    text: str

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The signals that it reads. Raises InputError if the text is not a formula."""
        found: list[str] = []

        def note(name: str) -> float:
            found.append(name)
            return 1.0

        self._evaluate(note)
        return tuple(dict.fromkeys(found))

    @property
    def is_name(self) -> bool:
        return self.names == (self.text.strip("'"),)

    def sample_unit(self, units: Units) -> Unit | None:
        """The unit of one of its signals, if its value is sure to be of that quantity, as a sum or a `max` is.

        A product is not, since a bare factor may stand for any quantity.
        """
        for node in ast.walk(_parsed(self.text)):
            is_call = isinstance(node, ast.Call) and ast.unparse(node.func) not in _KEEP_THE_QUANTITY
            if is_call or isinstance(node, ast.Mult | ast.Div | ast.Pow):
                return None
        found = {unit and unit.exponents: unit for unit in map(units.get, self.names)}
        return found.popitem()[1] if len(found) == 1 and None not in found else None

    def misfit(self, unit: Unit, units: Units) -> str | None:
        """What to say if its value is sure to be of another quantity than `unit`. Many FMUs leave out the radian."""
        own = self.sample_unit(units)
        differs = own and own.exponents and unit.exponents and own.exponents[:-1] != unit.exponents[:-1]
        return f"{self.text} is in {own.name}, which cannot be converted to {unit.name}." if own and differs else None

    def evaluate(self, signals: Mapping[str, Any], units: Units | None = None) -> Any:
        """Its value in SI, from signals that are in their `units`. Reports, studies and results all come here."""
        return self._evaluate(lambda name: in_si(signals[name], (units or {}).get(name)))

    def shown_in(self, name: str, units: Units) -> Unit:
        """The unit of this name, for showing the formula's value.

        A definition that comes with one of its signals wins over ours. A unit with an offset, such as degC, keeps that
        only if the value moves with its signals. `a.T - b.T` does not, so it is a difference.
        """
        own = [unit for signal in self.names if (unit := units.get(signal))]
        unit = next((unit for unit in own if unit.name == name and unit.exponents), None) or parse_unit(name)
        if not unit.offset and not unit.is_difference:
            return unit
        unit = next((u for u in own if u.name == name and u.exponents and not u.is_difference), unit)
        levels = {
            signal
            for signal in self.names
            for found in [units.get(signal)]
            if signal != "time" and (found is None or (found.exponents == unit.exponents and not found.is_difference))
        }
        low, high = (
            self.evaluate({signal: 1000.0 + n + shift * (signal in levels) for n, signal in enumerate(self.names)})
            for shift in (0, 1)
        )
        return as_difference(unit) if self.names and abs(high - low) < 1e-9 else unit

    def _evaluate(self, look_up: Callable[[str], Any]) -> Any:
        try:
            if len(self.text) > MAX_LENGTH:
                raise InputError(f"a formula may have at most {MAX_LENGTH} characters.")
            with np.errstate(all="ignore"):
                return _value(_parsed(self.text), look_up)
        except (SyntaxError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(f"'{self.text}' is not a formula.") from None


@lru_cache(maxsize=1024)
def _parsed(text: str) -> ast.expr:
    return ast.parse(text.strip(), mode="eval").body


def _dotted(node: ast.expr) -> str:
    """A name with any number of dots, as those of nested systems and structured variables have."""
    match node:
        case ast.Name(id=name):
            return name
        case ast.Attribute(value=owner, attr=name):
            return f"{_dotted(owner)}.{name}"
    raise SyntaxError


def _value(node: ast.expr, look_up: Callable[[str], Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Constant(value=str() as name) | ast.Name(id=name):
            return look_up(name)
        case ast.Attribute():
            return look_up(_dotted(node))
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(left, look_up), _value(right, look_up))
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(operand, look_up))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in _FUNCTIONS:
                raise InputError(f"there is no function '{name}'. {suggest(name, _FUNCTIONS)}")
            return _FUNCTIONS[name](*(_value(argument, look_up) for argument in arguments))
    raise SyntaxError
