"""What a component has to say about the values that a system gives it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

import casadi
import numpy as np

from seafmu.errors import InputError, suggest
from seafmu.model.component import Component
from seafmu.model.layout import layout_of, memoized
from seafmu.model.ports import Expr
from seafmu.model.scope import Scope
from seafmu.model.tracing import explained
from seafmu.model.variables import Declaration, Input, Parameter


@dataclass(frozen=True)
class InstanceSetup:
    """One instance in a system. Names are those of the FMU's scalars.

    `values` has the start values that the system gives, and None for a scalar that may change. `given` are those that
    the user wrote. `drivers` has the instance that each connected scalar comes from, if that is of a known component.
    """

    name: str
    component: type[Component]
    values: Mapping[str, float | None] = field(default_factory=dict)
    given: Collection[str] = ()
    drivers: dict[str, "InstanceSetup"] = field(default_factory=dict, repr=False, compare=False)


@dataclass(frozen=True)
class Unused:
    """The scalars of `name`, which have no effect while `reason` holds."""

    name: str
    scalars: tuple[str, ...]
    reason: str


class Review:
    """What `Component.review_values` reports to. `name` is the instance's name in the system.

    A value that an event or a connection may change is a symbol, and all others are numbers. A condition that depends
    on a symbol may or may not hold.
    """

    def __init__(self, setting: InstanceSetup) -> None:
        self.name = setting.name
        self._setting, self._layout = setting, layout_of(setting.component)
        self._unused: list[Unused] = []
        self._warnings: list[str] = []

    @cached_property
    def component(self) -> Any:
        """The instance, from which its parameters, inputs and data files can be read."""
        component = self._setting.component()
        _ReviewScope(component, self._setting)
        return component

    def unused(self, names: str, condition: Expr, reason: str) -> None:
        """These values have no effect if `condition` holds throughout the run.

        `names` has spaces between them, and each is a variable or a part of one, such as "waypoint_3". `reason`
        completes the sentence "It has no effect while ...".
        """
        if _truth(condition):
            self._unused += [Unused(name, self._scalars(name), reason) for name in names.split()]

    def warn(self, condition: Expr, message: str) -> None:
        """Give the user the message, if `condition` may hold at some time."""
        if _truth(condition) is not False:
            self._warnings.append(message)

    def is_given(self, name: str) -> bool:
        """Whether the user has set the variable, as opposed to leaving the default or a shipped system's value."""
        return any(scalar in self._setting.given for scalar in self._scalars(name))

    def is_zero(self, name: str) -> bool:
        """Whether the whole variable is zero throughout the run, as an input that is left unconnected is."""
        values, scalars = self._setting.values, self._layout.by_name
        return all(values.get(scalar, scalars[scalar].start) == 0 for scalar in self._scalars(name))

    def driver(self, name: str) -> "Review | None":
        """The instance that the input is connected to. None if there is none, or if it is a ready-made FMU."""
        drivers = self._setting.drivers
        return next((Review(drivers[scalar]) for scalar in self._scalars(name) if scalar in drivers), None)

    def _scalars(self, name: str) -> tuple[str, ...]:
        groups = _groups(self._setting.component)
        if name not in groups:
            raise InputError(f"there is no variable '{name}'. {suggest(name, self._layout.by_name)}")
        return tuple(groups[name])


@memoized
def _groups(component: type[Component]) -> dict[str, list[str]]:
    """The scalars of each variable, and of each part of one: "line", "line_3" and "line_3_distance"."""
    layout = layout_of(component)
    groups: dict[str, list[str]] = {}
    for name in (item.name for item in [*layout.of_type(Parameter), *layout.of_type(Input)]):
        for scalar in (layout.names[index] for index in layout.places[name]):
            for part in accumulate(scalar[len(name) :].split("_")[1:], "{}_{}".format, initial=name):
                groups.setdefault(part, []).append(scalar)
    return groups


def findings(setting: InstanceSetup) -> tuple[list[Unused], list[str]]:
    """The values that have no effect, and the warnings."""
    review = Review(setting)
    if setting.component.review_values is not Component.review_values:
        with explained(setting.component):
            try:
                review.component.review_values(review)
            except Exception as error:  # Python's `if` on a value that may change leaves the rest undecided.
                if "truth value" not in str(error):
                    raise
    return review._unused, review._warnings


def _truth(condition: Expr) -> bool | None:
    if isinstance(condition, casadi.SX) and not condition.is_constant():
        return None
    return bool(float(condition))


class _ReviewScope(Scope):
    """Reads parameters and inputs from a setting, each when it is first asked for."""

    def __init__(self, component: Component, setting: InstanceSetup) -> None:
        super().__init__(component, layout_of(setting.component), (), {}, casadi.DM)
        self._setting = setting
        self._read: dict[Declaration, Expr] = {}

    def read(self, item: Declaration) -> Expr:
        if not isinstance(item, Parameter | Input):
            raise InputError(f"review_values() can read parameters and inputs only, and '{item.name}' is not one.")
        if item not in self._read:
            layout, values = self._layout, self._setting.values
            numbers = [values.get(layout.names[index], layout.start[index]) for index in layout.places[item.name]]
            if None in numbers:
                numbers = [casadi.SX.sym(item.name) if number is None else casadi.SX(number) for number in numbers]
            value = item.shape.assemble(numbers)
            self._read[item] = (
                casadi.DM(value) if layout.component.symbolic and isinstance(value, np.ndarray) else value
            )
        return self._read[item]

    @property
    def _seed(self) -> Expr:
        return self.read(self._layout.declarations["seed"])
