"""Which parts of a `[console]` table the system's components can serve."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from seafmu.errors import InputError
from seafmu.system.console import (
    Arrow,
    ConsoleLayout,
    JoystickAxis,
    Lines,
    Mode,
    Setpoint,
    Shore,
    Slider,
    Switch,
    Trend,
    Vector,
)
from seafmu.system.formula import Formula
from seafmu.system.plan import Plan, Signal
from seafmu.system.system import ActionKind, Event
from seafmu.units import parse_unit

POSE = ("north", "east", "heading")


def usable_layout(plan: Plan, try_event: Callable[[Event], object]) -> tuple[ConsoleLayout, list[str]]:
    """The layout without the parts that cannot work, and a notice for each. `try_event` raises for a bad event."""
    notices: list[str] = []

    def works(label: str, part: object) -> bool:
        try:
            for name in reads(plan, part):
                scalar(plan, name)
            _check_unit(plan, part)
            for action, name, kind, value in _extremes(part):
                signal = scalar(plan, name)
                if signal.variable.type != kind:
                    raise InputError(f"{name} is {signal.variable.type}, and this control needs {kind}.")
                try_event(Event(0, action, name, from_si(signal, value)))
        except InputError as error:
            notices.append(f"The console leaves out {label}: {error}")
            return False
        return True

    changes: dict[str, Any] = {}
    for key, found in vars(plan.system.console).items():
        if isinstance(found, Mapping):
            changes[key] = {label: part for label, part in found.items() if works(f"{key}.{label}", part)}
        elif not works(key, found):
            changes[key] = None
    return replace(plan.system.console, **changes), notices


def scalar(plan: Plan, name: str) -> Signal:
    signal = plan.find(name)[0]
    if signal.name != name:
        raise InputError(f"{name} is a port or an array. Name one of its members, such as {signal.name}.")
    if signal.variable.type not in ("real", "integer", "boolean"):
        raise InputError(f"{name} is {signal.variable.type}, and not a number.")
    return signal


def from_si(signal: Signal, value: float) -> float:
    unit = signal.variable.unit
    return (value - unit.offset) / unit.factor if unit and signal.variable.type == "real" else value


def formulas(part: object) -> list[str]:
    match part:
        case Arrow():
            return [part.size, part.toward]
        case Trend():
            return list(part.signals.values())
    return []


def reads(plan: Plan, part: object) -> list[str]:
    """The scalars that it takes to show a part."""
    match part:
        case JoystickAxis() | Mode() | Slider() | Switch():
            return [part.variable]
        case Setpoint():
            return [f"{part.variable}_{member}" for member in POSE]
        case Vector():
            members = [f"{port}_{member}" for port in (part.position, part.force) for member in "xy"]
            return [*members, part.angle] if part.angle else members
        case Shore():
            return [f"{part.point}_north", f"{part.point}_east", part.land_toward]
        case Lines():
            if not (plan.system.report.track and plan.system.report.track.anchors):
                raise InputError("the report's track has no anchors.")
            return [part.limit, *(signal.name for name in (part.tension, part.broken) for signal in plan.find(name))]
    return [name for text in formulas(part) for name in Formula(text).names if name != "time"]


def _check_unit(plan: Plan, part: object) -> None:
    if isinstance(part, Slider | Arrow | Trend) and part.unit:
        shown = [part.size] if isinstance(part, Arrow) else formulas(part)
        plain = [name for text in shown if Formula(text).is_name for name in Formula(text).names if name != "time"]
        for name in [part.variable] if isinstance(part, Slider) else plain:
            unit = scalar(plan, name).variable.unit
            if unit and unit.exponents and not unit.conversion_to(parse_unit(part.unit)):
                raise InputError(f"{name} is in {unit.name}, and cannot be shown in {part.unit}.")


def _extremes(part: object) -> list[tuple[ActionKind, str, str, float]]:
    """The furthest orders that a control can give, each with the type that its variable must have."""
    match part:
        case JoystickAxis():
            return [("override" if part.override else "set", part.variable, "real", s * part.full) for s in (-1, 1)]
        case Setpoint():
            return [("set", f"{part.variable}_{member}", "real", 0.0) for member in POSE]
        case Mode():
            return [("set", part.variable, "integer", value) for value in (0, len(part.choices) - 1)]
        case Slider():
            return [("set", part.variable, "real", value) for value in (part.min, part.max)]
        case Switch():
            return [("set", part.variable, "boolean", True)]
        case Lines():
            return [("set", f"{part.broken}_1", "boolean", True)]
    return []
