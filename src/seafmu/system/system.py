"""A system as the user wrote it: names and values that are not yet checked against any FMU.

`place` says where a thing was written, for messages. A name such as "vessel.pose" is an instance, a dot, and a
variable, port, array or matrix of that instance.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from seafmu.errors import InputError, suggest
from seafmu.model.component import Component
from seafmu.model.units import convert
from seafmu.system.presentation import Presentation

ALGORITHMS = ("gauss-seidel", "jacobi")
ActionKind = Literal["set", "ramp", "override", "bias", "freeze", "release"]
Source = str | Path | type[Component]


@dataclass(frozen=True)
class Alias:
    """The system's value is factor * (the value of the FMU's variable `name`) + offset."""

    name: str
    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Part:
    """One instance. `source` is a library name, an `.fmu` or `.py` file from `folder`, or a component class."""

    source: Source
    folder: Path = field(default=Path(), compare=False)
    step: float | None = None
    names: Mapping[str, Alias] = field(default_factory=dict)
    place: str = field(default="", compare=False)


@dataclass(frozen=True)
class Assignment:
    """A start value: a number, a text with a unit, "$name" for a shared value, or a list or table of those.

    An `inherited` one was written for a component that has since been swapped out.
    """

    target: str
    value: Any
    inherited: bool = False
    place: str = field(default="", compare=False)


@dataclass(frozen=True)
class Connection:
    """target = factor * source + offset, after the source is converted to the target's unit.

    Connections that are all `summed` may share a target, and add up. An `inherited` one was written for a target that
    has since been swapped out.
    """

    source: str
    target: str
    factor: float = 1.0
    offset: float = 0.0
    convert_units: bool = True
    place: str = field(default="", compare=False)
    inherited: bool = False
    summed: bool = False


@dataclass(frozen=True)
class Event:
    """Something that happens to `target` at `time`. A ramp reaches its value after `duration`."""

    time: float
    action: ActionKind
    target: str
    value: Any = None
    duration: float = 0.0
    place: str = field(default="", compare=False)


@dataclass(frozen=True)
class Experiment:
    """Times are in seconds. `max_step` is the longest step at which the system is known to be stable."""

    start: float = 0.0
    stop: float = 10.0
    step: float = 0.1
    max_step: float | None = None
    algorithm: str = "gauss-seidel"
    interval: float | None = None
    record: tuple[str, ...] = ()


@dataclass(frozen=True)
class System:
    """With `allow_unconnected`, an input that nothing drives stays at its start value, as SSP and OSP have it.

    `notices` tell the user what the reader of the file had to assume.
    """

    name: str = "system"
    description: str = ""
    components: Mapping[str, Part] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)
    parameters: tuple[Assignment, ...] = ()
    connections: tuple[Connection, ...] = ()
    events: tuple[Event, ...] = ()
    experiment: Experiment = field(default_factory=Experiment)
    report: Presentation = field(default_factory=Presentation)
    allow_unconnected: bool = False
    notices: tuple[str, ...] = ()

    def instance_of(self, name: str) -> str:
        """The longest instance name that `name` starts with. The instances of a nested system have dots in theirs."""
        instance = name
        while "." in instance and instance not in self.components:
            instance = instance.rpartition(".")[0]
        return instance

    def split(self, name: str) -> tuple[str, str]:
        """The instance and the variable."""
        instance = self.instance_of(name)
        return instance, name[len(instance) + 1 :]

    def with_values(self, values: Mapping[str, Any], place: str = "set") -> "System":
        """A copy with start values for "instance.variable", or new shared values for names with no dot."""
        shared = {name: value for name, value in values.items() if "." not in name}
        for name in shared.keys() - self.values.keys():
            hint = f" {suggest(name, self.values)}" if self.values else ""
            raise InputError(f"{place} {name}: this is neither INSTANCE.VARIABLE nor a shared value.{hint}")
        added = [Assignment(name, value, place=f"{place} {name}") for name, value in values.items() if "." in name]
        return replace(self, values={**self.values, **shared}, parameters=(*self.parameters, *added))

    def with_component(self, name: str, part: Part | Source) -> "System":
        """A copy with one more instance, or with another component in the place of the instance `name`."""
        part = part if isinstance(part, Part) else Part(part, place=f"component {name}")

        def inherit(items: tuple[Any, ...]) -> tuple[Any, ...]:
            swapped = name in self.components
            return tuple(
                replace(i, inherited=True) if swapped and self.instance_of(i.target) == name else i for i in items
            )

        components = {**self.components, name: part}
        return replace(
            self, components=components, parameters=inherit(self.parameters), connections=inherit(self.connections)
        )

    def without_component(self, name: str) -> "System":
        """A copy without an instance, its values, its connections and its events."""
        return replace(
            self,
            components={key: part for key, part in self.components.items() if key != name},
            parameters=tuple(item for item in self.parameters if self.instance_of(item.target) != name),
            connections=tuple(c for c in self.connections if name not in map(self.instance_of, (c.source, c.target))),
            events=tuple(event for event in self.events if self.instance_of(event.target) != name),
        )

    def with_swaps(self, swaps: Mapping[str, Source], place: str = "swap") -> "System":
        """A copy in which each of these instances has another source."""
        system = self
        for name, source in swaps.items():
            if name not in self.components:
                raise InputError(f"{place} {name}: there is no such instance. {suggest(name, self.components)}")
            part = Part(source, step=self.components[name].step, place=f"{place} {name}")
            system = system.with_component(name, part)
        return system

    def with_connections(self, *connections: Connection) -> "System":
        """A copy with these connections, in the place of earlier connections and values for the same targets."""
        targets = {connection.target for connection in connections}
        return replace(
            self,
            connections=(*(c for c in self.connections if c.target not in targets), *connections),
            parameters=tuple(item for item in self.parameters if item.target not in targets),
        )

    def with_events(self, *events: Event) -> "System":
        return replace(self, events=(*self.events, *events))

    def with_experiment(
        self,
        *,
        stop: float | str | None = None,
        step: float | str | None = None,
        interval: float | str | None = None,
        algorithm: str | None = None,
        record: tuple[str, ...] | list[str] | None = None,
    ) -> "System":
        """A copy with those settings of the experiment changed that are not None. Times may carry a unit."""
        changes: dict[str, Any] = {"algorithm": algorithm, "record": tuple(record) if record else None}
        for name, time in (("stop", stop), ("step", step), ("interval", interval)):
            try:
                changes[name] = convert(time, "s") if isinstance(time, str) else time
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        changes = {name: value for name, value in changes.items() if value is not None}
        return replace(self, experiment=replace(self.experiment, **changes))
