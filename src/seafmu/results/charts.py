"""From what a system wants shown to the curves and figures that its results can give."""

import math
from dataclasses import dataclass

from seafmu.errors import InputError
from seafmu.results.notebook import shown_unit
from seafmu.results.results import Results, units_of
from seafmu.system.formula import Formula, in_si
from seafmu.system.plan import Plan
from seafmu.system.presentation import Plot

_MEMBER_TITLES = {"x": "surge", "y": "sway", "z": "heave", "k": "roll", "m": "pitch", "n": "yaw"}


@dataclass(frozen=True)
class Axes:
    """One pair of axes. Curves and limits are in SI, and are shown in `unit`, as (value - offset) / factor."""

    title: str
    curves: dict[str, Formula]
    limits: list[float]
    unit: str
    factor: float
    offset: float
    background: str | None


class Signals:
    """The recorded signals and the parameters of a run. `parameters` are in the FMUs' units, and `constants` in SI."""

    def __init__(self, results: Results, plan: Plan) -> None:
        self.results, self.units, self._plan = results, units_of(results.info), plan
        self._variables = {signal.name for signal in plan.signals()} | self.units.keys()
        self.parameters = {k: v for k, v in results.info["parameters"].items() if isinstance(v, int | float)}
        self.constants = {name: in_si(value, self.units.get(name)) for name, value in self.parameters.items()}
        self.numeric = [name for name, column in results.info["columns"].items() if column["type"] != "string"]

    def can_give(self, formula: Formula) -> bool:
        return all(name in self.numeric or name in self.constants for name in formula.names)

    def display_unit(self, name: str) -> tuple[str, float, float]:
        """The unit to show a signal in, with its factor and offset."""
        unit = shown_unit(self.units.get(name))
        return (unit.name, unit.factor, unit.offset) if unit else ("", 1.0, 0.0)

    def axes(self, title: str, plot: Plot) -> list[Axes]:
        """One pair of axes, or one for each member that the plot's ports share. What was not recorded is left out."""
        limits = [
            float(limit.evaluate(self.constants)) for limit in plot.limits if set(limit.names) <= self.constants.keys()
        ]
        found = []
        for member in self._members(plot) or [""]:
            named = {
                label: Formula(repr(self._members_of(f.names[0]).get(member, ""))) if member else f
                for label, f in plot.signals.items()
            }
            if curves := {label: formula for label, formula in named.items() if self.can_give(formula)}:
                first = next(iter(curves.values()))
                unit = self.display_unit(first.names[0]) if first.is_name else ("", 1.0, 0.0)
                if plot.unit:
                    shown = first.shown_in(plot.unit, self.units)
                    unit = plot.unit, shown.factor, shown.offset
                heading = f"{title}, {_MEMBER_TITLES.get(member, member)}" if member else title
                finite = [limit for limit in limits if math.isfinite(limit)]
                found.append(Axes(heading, curves, finite, *unit, plot.background))
        return found

    def _members_of(self, port: str) -> dict[str, str]:
        """The recorded signal of each member."""
        try:
            return {member: s.name for member, s in self._plan.members(port).items() if s.name in self.numeric}
        except InputError:
            return {}

    def _members(self, plot: Plot) -> list[str]:
        ports = [f.names[0] for f in plot.signals.values() if f.is_name and f.names[0] not in self._variables]
        members = [names for port in ports if (names := list(self._members_of(port)))]
        return [name for name in members[0] if all(name in others for others in members)] if members else []
