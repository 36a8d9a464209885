"""From what a user writes for a variable to a plain value for each of its scalars."""

import math
import re
import sys
from typing import Any

import numpy as np

from seafmu.errors import InputError, suggest
from seafmu.fmu.interface import Value, Variable
from seafmu.fmu.unit_definitions import as_difference, defined_as
from seafmu.model.ports import Port
from seafmu.system.plan import Plan, Signal
from seafmu.system.system import InSi
from seafmu.units import Unit, convert, split_quantity

_MAX_REFERENCES = 16
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_INTEGER_BITS = {"Int8": 8, "UInt8": 8, "Int16": 16, "UInt16": 16, "Int64": 64, "UInt64": 64}


class Measured(float):
    """A bare number from another tool's file, which keeps its meaning if an FMU with another unit is swapped in."""

    unit: Unit


def measured(value: Any, unit: Unit | None) -> Any:
    """A value, or a list of them, with its reals marked as being in `unit`."""
    if isinstance(value, list):
        return [measured(item, unit) for item in value]
    if unit is None or unit.exponents is None or type(value) not in (int, float):
        return value
    number = Measured(value)
    number.unit = unit
    return number


def expand(
    plan: Plan, name: str, value: Any, *, bounded: bool = True, in_si: bool = False
) -> list[tuple[Signal, Value]]:
    """Pair the scalars of `name` with their values.

    A list gives them in order or row by row, a table gives them by member, and one value stands for all. A value
    that is not `bounded` is a difference, such as a bias.
    """
    value = substituted(plan, value)
    if connector := plan.system.connectors.get(name):
        if isinstance(value, InSi) and connector.unit:
            value = (value - connector.unit.offset) / connector.unit.factor
        passed_on = plan.system.behind(name, value, is_difference=not bounded)
        return [pair for target, item in passed_on for pair in _expand(plan, target, item, bounded, False)]
    return _expand(plan, name, value, bounded, in_si)


def _expand(plan: Plan, name: str, value: Any, bounded: bool, in_si: bool) -> list[tuple[Signal, Value]]:
    if isinstance(value, dict):
        instance, variable = plan.system.split(name)
        known = plan.slots[instance].interface if instance in plan.slots else None

        def named(member: str) -> str:
            if known and member in known.ports.get(variable, ()):
                return f"{instance}.{known.ports[variable][member]}"
            return name + ("." if not variable or (known and known.group(f"{variable}.{member}")) else "_") + member

        return [
            pair
            for member, item in value.items()
            for pair in expand(plan, named(member), item, bounded=bounded, in_si=in_si)
        ]
    signals = [plan.current(signal) for signal in plan.find(name)]
    if isinstance(value, list) and 0 < len(value) < len(signals) and _is_array(plan, name, value):
        rows = enumerate(value, 1)
        return [
            pair for row, item in rows for pair in expand(plan, f"{name}_{row}", item, bounded=bounded, in_si=in_si)
        ]
    items = _flatten(plan, value, 0) if isinstance(value, list) else [value] * len(signals)
    if len(items) != len(signals):
        members = ", ".join(signal.variable.name for signal in signals[:6]) + (", ..." if len(signals) > 6 else "")
        raise InputError(f"{name} takes {len(signals)} value(s) ({members}), not {len(items)}.")
    if not isinstance(value, list) and len({signal.variable.unit for signal in signals}) > 1 and value not in (0, "0"):
        raise InputError(
            f"the members of {name} have different units. Give a list, or name one such as {signals[0].name}."
        )
    return [(signal, _scalar(plan, signal, item, bounded, in_si)) for signal, item in zip(signals, items, strict=True)]


def _is_array(plan: Plan, name: str, items: list[Any]) -> bool:
    """Whether a list gives the first entries of an array, or all rows of a matrix, one by one."""
    instance, variable = plan.system.split(name)
    interface = plan.slots[instance].interface
    if f"{variable}_1_1" in interface.variables:
        return bool(interface.group(f"{variable}_{len(items)}")) and not interface.group(f"{variable}_{len(items) + 1}")
    return bool(interface.group(f"{variable}_{len(items)}"))


def substituted(plan: Plan, value: Any) -> Any:
    """The value that "$name" stands for. Ports and NumPy's values become tables, lists and numbers."""
    shared = plan.system.values
    for _ in range(_MAX_REFERENCES):
        if isinstance(value, Port):
            return vars(value)
        if isinstance(value, np.ndarray | np.generic | tuple):
            return list(value) if isinstance(value, tuple) else value.tolist()
        if not (isinstance(value, str) and value.startswith("$")):
            return value
        if value.startswith("$$"):
            return value[1:]
        if value[1:] not in shared:
            raise InputError(f"there is no shared value '{value[1:]}'. {suggest(value[1:], shared)}")
        value = shared[value[1:]]
    raise InputError(f"the shared value '{value[1:]}' leads back to itself.")


def _flatten(plan: Plan, value: Any, depth: int) -> list[Any]:
    if depth > 4:
        raise InputError("lists are nested more than 4 deep, which is the limit.")
    value = substituted(plan, value)
    return [leaf for item in value for leaf in _flatten(plan, item, depth + 1)] if isinstance(value, list) else [value]


def _number(text: str, unit: Unit | None, defined: dict[str, Unit]) -> float:
    """A text's value in `unit`. The units that the FMU has `defined` come before those that we know by name."""
    if _INFINITY.fullmatch(text.strip()):
        return float(text)
    number, name = split_quantity(text)
    given = defined_as(name, defined) if unit and name and name != unit.name else None
    if unit and given and (conversion := given.conversion_to(unit)):
        return number * conversion[0] + conversion[1]
    return convert(text, unit)


def _converted(value: Measured, signal: Signal, bounded: bool) -> float:
    unit = signal.variable.unit
    unit = as_difference(unit) if unit and not bounded else unit
    if unit is None or unit.exponents is None or unit == value.unit:
        return float(value)
    if (conversion := value.unit.conversion_to(unit)) is None:
        raise InputError(f"unit mismatch: the value is in {value.unit.name}, but {signal.name} is in {unit.name}.")
    return value * conversion[0] + conversion[1]


def _scalar(plan: Plan, signal: Signal, value: Any, bounded: bool, in_si: bool) -> Value:
    variable, interface = signal.variable, plan.slots[signal.instance].interface
    in_si, value = (True, float(value)) if isinstance(value, InSi) else (in_si, value)
    if isinstance(value, Measured):
        value = _converted(value, signal, bounded)
    if variable.type == "string" and isinstance(value, str):
        return value
    if variable.type == "boolean" and (word := str(value).lower()) in ("true", "false", "1", "0", "1.0", "0.0"):
        return word in ("true", "1", "1.0")
    if variable.items and isinstance(value, str) and not value.lstrip("-").isdigit():
        items = dict(variable.items)
        if value not in items:
            raise InputError(f"'{value}' is not an item of {signal.name}. {suggest(value, items)}")
        return items[value]
    if variable.type not in ("real", "integer") or type(value) not in (int, float, str):
        wanted = {"boolean": "true or false", "string": "text", "real": "a number", "integer": "a whole number"}
        raise InputError(f"{signal.name} takes {wanted.get(variable.type, 'no value here')}, not {value!r:.60}.")

    own = variable.unit and (variable.unit if bounded else as_difference(variable.unit))
    number = _number(value, own, interface.units) if isinstance(value, str) else value
    if in_si and own and not isinstance(value, str):
        number = (number - own.offset) / own.factor
    # Other tools' models take infinity for "no limit". Ours have no use for it.
    may_be_infinite = variable.type == "real" and bounded and not interface.is_ours
    is_valid = abs(number) <= sys.float_info.max or (may_be_infinite and abs(number) == math.inf)
    if not is_valid or (variable.type == "integer" and number != math.floor(number)):
        raise InputError(
            f"{signal.name} takes a {'finite' if variable.type == 'real' else 'whole'} number, not {value}."
        )
    number = float(number) if variable.type == "real" else int(number)
    if bounded and (rule := _broken_bound(variable, float(variable.to_fmu(number)))):
        unit = f" {variable.unit.name}" if variable.unit and variable.unit.name != "1" else ""
        hint = f' For degrees, write "{value} deg".' if unit == " rad" and not isinstance(value, str) else ""
        raise InputError(f"{signal.name} = {number:g}{unit} is not valid: it must be {rule}{unit}.{hint}")
    return number


def _broken_bound(variable: Variable, value: float) -> str | None:
    low, high = -math.inf if variable.min is None else variable.min, math.inf if variable.max is None else variable.max
    if variable.type == "integer":
        bits = _INTEGER_BITS.get(variable.fmi_type, 32)
        lowest = 0 if variable.fmi_type.startswith("U") else -(2 ** (bits - 1))
        low, high = max(low, lowest), min(high, lowest + 2**bits - 1)
    if variable.above_min and value <= low:
        return f"above {low:.10g}"
    return f"at least {low:.10g}" if value < low else f"at most {high:.10g}" if value > high else None
