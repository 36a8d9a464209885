"""What the console's page is told: once what to draw, and then frames of values in SI."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from seafmu.errors import InputError
from seafmu.live.session import Session
from seafmu.system.checking import actions_of
from seafmu.system.console import Trend
from seafmu.system.console_checking import POSE, formulas, reads, scalar, usable_layout
from seafmu.system.formula import Formula
from seafmu.system.plan import Signal
from seafmu.system.presentation import Track
from seafmu.units import parse_unit

_DEFAULT_SPAN, _DEFAULT_PLOTS = 120.0, 4
_DEFAULT_TRACK = Track("vessel.pose", 10, 3)  # A symbol, for a hull whose size nobody has given.


class Display:
    """`target` is what the setpoint's marker shows: the Pose `target` beside the setpoint, or else the setpoint."""

    def __init__(self, session: Session) -> None:
        self._session, plan = session, session.plan
        layout, _ = usable_layout(plan, lambda event: actions_of(plan, event, plan.drivers))
        self.layout = replace(layout, plots=layout.plots or self._default_plots())
        self.span = layout.span or _DEFAULT_SPAN
        track = plan.system.report.track or _DEFAULT_TRACK
        pose, reference = self._pose(track.pose), self._pose(track.reference)
        self._track = replace(track, reference=track.reference if reference else None) if pose else None
        self.anchors, self._waypoints = self._positions(track.anchors), self._positions(track.waypoints)
        self.target = layout.setpoint.variable if layout.setpoint else None
        if self.target and self._pose(in_force := f"{plan.system.instance_of(self.target)}.target"):
            self.target = in_force
        groups = [found.values() if isinstance(found, Mapping) else [found] for found in vars(self.layout).values()]
        parts = [part for group in groups for part in group]
        names = [*pose, *reference, *self._pose(self.target), *(name for part in parts for name in reads(plan, part))]
        self.signals = {name: scalar(plan, name) for name in names}
        self._expected: dict[str, tuple[float, float]] = {}
        self._formulas = [Formula(text) for part in parts for text in formulas(part) if text not in self.signals]
        self._units = {unit: parse_unit(unit) for part in parts if (unit := getattr(part, "unit", None))}

    def description(self) -> dict[str, Any]:
        system = self._session.plan.system
        return asdict(self.layout) | {
            "name": system.name,
            "description": system.description,
            "span": self.span,
            "track": self._track and asdict(self._track),
            "target": self.target,
            "anchors": self.anchors,
            "waypoints": self._waypoints,
            "units": {name: [unit.factor, unit.offset] for name, unit in self._units.items()},
        }

    def values(self) -> dict[str, float | None]:
        """By name or formula. What is not finite is None, since JSON has nothing else for it."""
        values = {name: self._in_si(signal) for name, signal in self.signals.items()}
        values["time"] = now = self._session.simulation.time
        values |= {name: value for name, (time, value) in self._expected.items() if time == now}
        values |= {formula.text: float(formula.evaluate(values)) for formula in self._formulas}
        return {name: value if math.isfinite(value) else None for name, value in values.items()}

    def value(self, name: str) -> float:
        return self._in_si(self.signals[name])

    def expect(self, name: str, value: float) -> None:
        """Show this value until the next step renews the output, which in a pause may be long."""
        self._expected[name] = self._session.simulation.time, value

    def _in_si(self, signal: Signal) -> float:
        return signal.in_si(self._session.simulation.value_of(signal))

    def _have(self, *names: str) -> bool:
        try:
            return all(scalar(self._session.plan, name) for name in names)
        except InputError:
            return False

    def _pose(self, port: str | None) -> list[str]:
        names = [f"{port}_{member}" for member in POSE]
        return names if port and self._have(*names) else []

    def _positions(self, array: str | None) -> list[list[float]]:
        plan = self._session.plan
        found: list[list[float]] = []
        while array and self._have(*(names := [f"{array}_{len(found) + 1}_{member}" for member in POSE[:2]])):
            found.append([self._in_si(scalar(plan, name)) for name in names])
        count = f"{plan.system.instance_of(array or '')}.count"
        return found[: int(self._in_si(scalar(plan, count)))] if self._have(count) else found

    def _default_plots(self) -> dict[str, Trend]:
        """The report's first plots of scalars, and then the first outputs."""
        plan, plots = self._session.plan, {}
        for chart in plan.system.report.charts.values():
            for title, plot in chart.items():
                if all(self._have(*formula.names) for formula in plot.signals.values()):
                    plots[title] = Trend({label: formula.text for label, formula in plot.signals.items()}, plot.unit)
        for signal in plan.select(()):
            if signal.variable.type == "real":
                unit = signal.variable.unit
                title = f"{signal.name} ({unit.name})" if unit and unit.factor == 1 and not unit.offset else signal.name
                plots[title] = Trend({"": repr(signal.name)}, None)
        return dict(list(plots.items())[:_DEFAULT_PLOTS])
