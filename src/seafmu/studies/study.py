"""A study as the user wrote it, and the runs that it stands for."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from seafmu.system.formula import Formula
from seafmu.system.presentation import Metric
from seafmu.system.system import InSi, System
from seafmu.units import parse_unit

MAX_RUNS = 1_000_000
AxisValues = Mapping[str, Any]
"""A value for each of some axes, in the axis's unit."""


@dataclass(frozen=True)
class Measure:
    """A metric, with the limits that a run must keep, in the metric's unit. `gumbel` asks for a fit over the seeds."""

    metric: Metric
    at_least: float | None = None
    at_most: float | None = None
    gumbel: bool = False

    def breach(self, value: float) -> str | None:
        if math.isnan(value) and (self.at_least, self.at_most) != (None, None):
            return "has no value"
        if self.at_most is not None and value > self.at_most:
            return f"is above {self.at_most:g}"
        return f"is below {self.at_least:g}" if self.at_least is not None and value < self.at_least else None


@dataclass(frozen=True)
class Search:
    """Bisect for the highest value of `name`, from `low` to `high`, at which a run keeps its limits."""

    name: str
    low: float
    high: float
    tolerance: float


@dataclass(frozen=True)
class Case:
    """One system, which is run at each of `points` with each of `seeds`."""

    system: System
    points: tuple[AxisValues, ...] = ({},)
    seeds: tuple[int, ...] = (0,)


@dataclass(frozen=True)
class Job:
    """One run, or all the runs of one search."""

    case: str
    point: AxisValues
    seed: int


@dataclass(frozen=True)
class Study:
    """`units` has the unit of each axis, which is "" for values that are written with none.

    `linked` gives variables that follow from the axes, in SI. `published` has figures from elsewhere to show beside
    ours, by source, metric and case.
    """

    name: str
    cases: Mapping[str, Case]
    measures: Mapping[str, Measure]
    description: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    linked: Mapping[str, Formula] = field(default_factory=dict)
    search: Search | None = None
    published: Mapping[str, Mapping[str, Mapping[str, float]]] = field(default_factory=dict)

    def jobs(self) -> list[Job]:
        return [
            Job(name, point, seed)
            for name, case in self.cases.items()
            for point, seed in itertools.product(case.points, case.seeds)
        ]

    def values_at(self, point: AxisValues, system: System) -> dict[str, Any]:
        """What to set for a point, as `System.with_values` takes it. An axis may be there for `linked` alone."""
        units = {name: self.units.get(name) for name in point}
        values = {name: f"{value!r} {units[name]}" if units[name] else value for name, value in point.items()}
        linked = {name: formula for name, formula in self.linked.items() if set(formula.names) <= set(point)}
        for name in {name for formula in linked.values() for name in formula.names if "." not in name} - {
            *system.values,
            *system.connectors,
        }:
            del values[name]
        given = {name: parse_unit(unit) for name, unit in units.items() if unit}
        return values | {name: InSi(formula.evaluate(point, given)) for name, formula in linked.items()}
