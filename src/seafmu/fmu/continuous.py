"""A component's continuous states as model exchange shows them: each with a name, a derivative and a nominal value."""

from dataclasses import dataclass

from seafmu.model.layout import Layout, Scalar
from seafmu.units import BASE_UNITS, parse_unit, quotient

# Assumed sizes, in SI. They set a solver's absolute tolerance, so they are at the low end of what vessels have.
_NOMINAL_LOAD = 100.0  # Whatever has a mass in its unit: a force, a moment or a power.
_NOMINAL_ANGLE = 0.1  # Also its rates.


@dataclass(frozen=True)
class ContinuousState:
    """One that `is_hidden` is an entry of a `Block`, and has a variable only because model exchange needs one."""

    value: Scalar
    rate: Scalar
    nominal: float
    is_hidden: bool


def continuous_states(layout: Layout) -> tuple[ContinuousState, ...]:
    """In the order of the vector. The value references of their derivatives follow those of all other variables."""
    shown = {scalar.index: scalar for scalar in layout.scalars if not scalar.stands_for}
    states = []
    for number, index in enumerate(layout.continuous):
        value = shown.get(index) or _hidden(layout, index)
        unit = value.unit and quotient(value.unit, "s")
        rate = Scalar(f"der({value.name})", layout.size + number, "local", "real", unit, f"Derivative of {value.name}")
        states.append(ContinuousState(value, rate, _nominal(value.unit), index not in shown))
    return tuple(states)


def _hidden(layout: Layout, index: int) -> Scalar:
    description = layout.declarations[layout.names[index]].description
    return Scalar(layout.name_at(index), index, "local", "real", None, description)


def _nominal(name: str | None) -> float:
    unit = parse_unit(name or "1")
    powers = dict(zip(BASE_UNITS, unit.exponents or (), strict=False))
    size = _NOMINAL_LOAD if powers.get("kg", 0) > 0 else _NOMINAL_ANGLE if powers.get("rad", 0) > 0 else 1.0
    return size / abs(unit.factor)
