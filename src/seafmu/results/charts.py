"""From what a system wants shown to the curves and figures that its results can give."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from seafmu.model.units import Unit, parse_unit
from seafmu.results.results import Results
from seafmu.system.formula import Formula
from seafmu.system.plan import Plan
from seafmu.system.presentation import Plot

_DISPLAY_UNITS = {"rad": "deg", "rad/s": "deg/s", "N": "kN", "N.m": "kN.m", "W": "kW"}
_MEMBER_TITLES = {"x": "surge", "y": "sway", "z": "heave", "k": "roll", "m": "pitch", "n": "yaw"}


@dataclass(frozen=True)
class Axes:
    """One pair of axes. Curves and limits are in SI, and are shown in `unit` after dividing by `factor`."""

    title: str
    curves: dict[str, Formula]
    limits: list[float]
    unit: str
    factor: float
    background: str | None


class Signals:
    """The recorded signals and the parameters of a run, in SI whatever units the FMUs use."""

    def __init__(self, results: Results, plan: Plan) -> None:
        self.results = results
        self.units = {signal.name: signal.variable.unit for signal in plan.signals()}
        parameters = results.info["parameters"]
        self.constants = self.in_si({k: v for k, v in parameters.items() if isinstance(v, int | float)})
        self.numeric = [name for name, column in results.info["columns"].items() if column["type"] != "string"]

    def in_si(self, values: Mapping[str, Any]) -> dict[str, Any]:
        units = ((name, value, self.units.get(name)) for name, value in values.items())
        return {n: v * u.factor + u.offset if u and (u.factor, u.offset) != (1, 0) else v for n, v, u in units}

    def can_give(self, formula: Formula) -> bool:
        return all(name in self.numeric or name in self.constants for name in formula.names)

    def display_unit(self, name: str) -> tuple[str, float]:
        """The unit to show a signal in, and its size in SI."""
        unit: Unit | None = self.units.get(name)
        if unit is None or unit.name == "1":
            return "", 1.0
        if unit.offset:
            return "K", 1.0
        shown = parse_unit(_DISPLAY_UNITS[unit.name]) if unit.name in _DISPLAY_UNITS else unit
        return shown.name, shown.factor

    def axes(self, title: str, plot: Plot) -> list[Axes]:
        """One pair of axes, or one for each member that the plot's ports share. What was not recorded is left out."""
        limits = [
            float(limit.evaluate(self.constants)) for limit in plot.limits if set(limit.names) <= self.constants.keys()
        ]
        found = []
        for member in self._members(plot) or [""]:
            named = {
                label: Formula(repr(f"{f.names[0]}_{member}")) if member else f for label, f in plot.signals.items()
            }
            if curves := {label: formula for label, formula in named.items() if self.can_give(formula)}:
                first = next(iter(curves.values()))
                unit, factor = self.display_unit(first.names[0]) if first.is_name else ("", 1.0)
                if plot.unit:
                    unit, factor = plot.unit, parse_unit(plot.unit).factor
                heading = f"{title}, {_MEMBER_TITLES.get(member, member)}" if member else title
                found.append(
                    Axes(
                        heading,
                        curves,
                        [limit for limit in limits if math.isfinite(limit)],
                        unit,
                        factor,
                        plot.background,
                    )
                )
        return found

    def _members(self, plot: Plot) -> list[str]:
        ports = [f.names[0] for f in plot.signals.values() if f.is_name and f.names[0] not in self.units]
        members = [[n.rpartition("_")[2] for n in self.numeric if n.rpartition("_")[0] == port] for port in ports]
        members = [names for names in members if names]
        return [name for name in members[0] if all(name in others for others in members)] if members else []
