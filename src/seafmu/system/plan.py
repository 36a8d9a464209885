"""A system that has passed its checks: FMUs, and scalars with plain values.

The master and the exporters work from it.
"""

import fnmatch
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from seafmu.errors import InputError, suggest
from seafmu.fmu.interface import Interface, Value, Variable
from seafmu.model.component import Component
from seafmu.system.system import ActionKind, System


@dataclass(frozen=True)
class Signal:
    """One scalar variable of one instance."""

    name: str
    instance: str = field(compare=False)
    variable: Variable = field(compare=False, repr=False)

    @classmethod
    def of(cls, instance: str, variable: Variable) -> "Signal":
        return cls(f"{instance}.{variable.name}", instance, variable)


@dataclass(frozen=True)
class Slot:
    """An instance's FMU, which steps once in `every` steps. `component` is None for an FMU that came ready-made."""

    name: str
    interface: Interface
    every: int = 1
    component: type[Component] | None = None

    @property
    def flavor(self) -> str:
        return "foreign" if not self.interface.is_ours else "python" if self.interface.needs_tool else "native"


@dataclass(frozen=True)
class Wire:
    """target = factor * source + offset, units included. Wires that share a target add up."""

    source: Signal
    target: Signal
    factor: float = 1.0
    offset: float = 0.0

    @property
    def between_fmus(self) -> tuple[float, float]:
        """The factor and offset from the source FMU's own value to the target FMU's, if it is the only wire."""
        source, target = self.source.variable, self.target.variable
        return self.factor * source.factor / target.factor, float(
            target.to_fmu(self.factor * source.offset + self.offset)
        )


@dataclass(frozen=True)
class Action:
    """An event on one scalar."""

    time: float
    kind: ActionKind
    target: Signal
    value: Value = 0.0
    duration: float = 0.0


@dataclass(frozen=True)
class Plan:
    """`slots` are in the order of stepping and `actions` in the order of time. `notices` are for the user to read."""

    system: System
    slots: Mapping[str, Slot]
    values: Mapping[Signal, Value] = field(default_factory=dict)
    wires: tuple[Wire, ...] = ()
    actions: tuple[Action, ...] = ()
    notices: tuple[str, ...] = ()
    flavor: str = "native"

    def find(self, name: str) -> list[Signal]:
        """The scalars of "instance.variable", where the variable may be a port, an array or a matrix."""
        instance, variable = self.system.split(name)
        if instance not in self.slots:
            raise InputError(f"there is no instance '{instance}'. {suggest(instance, self.slots)}")
        if not variable:
            raise InputError(f"'{name}' is an instance. Name one of its variables, as in INSTANCE.VARIABLE.")
        interface = self.slots[instance].interface
        if group := interface.group(variable):
            return [Signal.of(instance, member) for member in group]
        known = [*interface.variables, *interface.ports]
        raise InputError(f"{instance} ({interface.name}) has no variable '{variable}'. {suggest(variable, known)}")

    @cached_property
    def drivers(self) -> dict[Signal, list[Wire]]:
        """The wires into each driven variable."""
        drivers: dict[Signal, list[Wire]] = {}
        for wire in self.wires:
            drivers.setdefault(wire.target, []).append(wire)
        return drivers

    def values_of(self, instance: str) -> dict[str, Value]:
        """The start values that the system gives one instance, by variable."""
        if instance not in self.slots:
            raise InputError(f"there is no instance '{instance}'. {suggest(instance, self.slots)}")
        return {signal.variable.name: value for signal, value in self.values.items() if signal.instance == instance}

    def signals(self) -> list[Signal]:
        """Every variable, with instances in the order of the system file."""
        slots = [self.slots[name] for name in self.system.components]
        return [Signal.of(slot.name, variable) for slot in slots for variable in slot.interface.variables.values()]

    def select(self, patterns: Iterable[str], purpose: str = "record") -> list[Signal]:
        """What to record: the variables that match the glob patterns or belong to the ports, or else all outputs."""
        signals = [signal for signal in self.signals() if signal.variable.type not in ("binary", "clock")]
        if not (patterns := list(patterns)):
            return [signal for signal in signals if signal.variable.causality == "output"]
        names, chosen = [signal.name for signal in signals], set[str]()
        for pattern in patterns:
            matches = [name for name in names if name == pattern or fnmatch.fnmatchcase(name, pattern)]
            if not matches and any(mark in pattern for mark in "*?"):
                raise InputError(f"{purpose} {pattern}: no variable matches. {suggest(pattern.strip('*'), names)}")
            try:
                chosen.update(matches or (signal.name for signal in self.find(pattern)))
            except InputError as error:
                raise InputError(f"{purpose} {pattern}: {error}") from None
        return [signal for signal in signals if signal.name in chosen]
