"""Saving the state of a running system, and restoring it: all of it, or all that a changed system can take."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from seafmu import __version__
from seafmu.errors import InputError
from seafmu.fmu.interface import Value
from seafmu.master.events import Events
from seafmu.master.saved_state import SavedState
from seafmu.master.slave import Slave
from seafmu.master.starting import Start
from seafmu.master.stepper import Stepper
from seafmu.master.transfers import Transfers
from seafmu.system.plan import Action, Plan, Signal
from seafmu.system.system import Assignment
from seafmu.system.values import expand

_CLOCK = ("time", "next", "whole", "quiet")


def require_savable(plan: Plan) -> None:
    if unable := [name for name, slot in plan.slots.items() if not slot.interface.serializes_state]:
        raise InputError(f"The state cannot be saved, since the FMUs of {', '.join(unable)} cannot serialise theirs.")


class Saver:
    """Signals and variables go by their names, so a state fits a simulation that records other signals."""

    def __init__(
        self, plan: Plan, slaves: Mapping[str, Slave], transfers: Transfers, stepper: Stepper, events: Events
    ) -> None:
        self._plan, self._slaves, self._transfers, self._stepper, self._events = (
            plan,
            slaves,
            transfers,
            stepper,
            events,
        )
        self._tables = dict(zip(slaves, transfers.slaves, strict=True))

    def save(self, values: Mapping[Signal, Value]) -> SavedState:
        """`values` are those that this run was started with."""
        require_savable(self._plan)
        transfers, experiment, serialized = self._transfers, self._plan.system.experiment, {}
        for name, slave in self._slaves.items():
            with slave.saved_state() as state:
                serialized[name] = slave.serialize(state)
        record = {
            "seafmu": __version__,
            "system": self._plan.system.name,
            "grid": [experiment.start, experiment.step],
            "algorithm": experiment.algorithm,
            "assignments": [_written(item) for item in self._plan.system.parameters],
            **self._stepper.saved(),
            "fmus": {
                name: {"identity": self._identity(name), **{key: getattr(table, key) for key in _CLOCK}}
                | ({} if self._slaves[name].interface.is_ours else {"known": self._slaves[name].known})
                for name, table in self._tables.items()
            },
            "values": {signal.name: value for signal, value in values.items()},
            "signals": {
                signal.name: transfers.texts[int(number)] if signal.variable.type == "string" else number
                for signal, scaling in transfers.read.items()
                for number in [float(transfers.signals[scaling.slot])]
            },
            "events": self._events.saved(),
        }
        return SavedState(record, serialized)

    def restore(self, state: SavedState) -> tuple[dict[Signal, Value], list[str]]:
        """Returns the values that the saved run was started with, and notices."""
        saved, own = state.record["algorithm"], self._plan.system.experiment.algorithm
        notices = [f"The saved run went by {saved}, and this one goes on by {own}."] * (saved != own)
        return self._values_of(state), notices + self._restore(state, list(self._slaves), own_events=False)

    def require_same_fmus(self, state: SavedState) -> None:
        saved = state.record["fmus"]
        if others := [name for name in {*saved, *self._plan.slots} if not self._is_same(name, saved)]:
            raise InputError(
                f"The state was saved from {state.record['system']} by seafmu {state.record['seafmu']}, whose FMUs "
                f"differ in {', '.join(sorted(others))}. A run that is given the state starts from all that fits."
            )
        self._require_same_grid(state)

    def start_from(
        self, state: SavedState, values: Mapping[Signal, Value], asked: Iterable[Signal], stop: float | None
    ) -> list[str]:
        """Go on from a state, with this system's `values` where they differ from the saved run's. Returns notices.

        Those that a reset has `asked` for hold even if they do not differ, whatever an event had made of them.
        """
        self._require_same_grid(state)
        before, saved, asked = self._values_of(state), state.record["fmus"], {*asked, *self._newly_given(state)}
        changed = {
            signal: value
            for signal in {**before, **values}
            if (value := values.get(signal, signal.variable.start)) is not None and signal not in self._plan.drivers
            if value != before.get(signal, signal.variable.start) or (signal in asked and signal.variable.tunable)
        }
        fresh = {name: "its FMU" for name in self._slaves if not self._is_same(name, saved)}
        if len(fresh) == len(self._slaves):
            self.require_same_fmus(state)
        fresh = {s.instance: s.variable.name for s in changed if not s.variable.tunable} | fresh
        notices = self._restore(state, [name for name in self._slaves if name not in fresh], own_events=True)
        if fresh:
            present = {s: value for s, value in self._events.written.items() if s.variable.settable}
            notices += self._start_afresh(list(fresh), {**values, **present, **changed}, stop)
            reasons = ", ".join(f"{name} ({reason})" for name, reason in fresh.items())
            notices.append(f"These differ from the saved run's, and start afresh at {state.time:g} s: {reasons}.")
        tunable = {signal: value for signal, value in changed.items() if signal.variable.tunable}
        for signal, value in tunable.items():
            self._events.apply(Action(state.time, "set", signal, value))
            if signal in self._transfers.read:  # It is recorded, and the first row is to show it.
                self._transfers.signals[self._transfers.read[signal].slot] = self._transfers.encode(value)
        if unasked := [signal.name for signal in tunable if signal not in asked]:
            notices.append(
                f"These change at {state.time:g} s from the saved run's values to this system's: {', '.join(unasked)}."
            )
        return notices

    def _newly_given(self, state: SavedState) -> list[Signal]:
        """What this system gives values to, beyond what the saved run's did."""
        old, found = Counter(state.record["assignments"]), []
        for item in self._plan.system.parameters:
            old[_written(item)] -= 1
            if old[_written(item)] < 0:
                with contextlib.suppress(InputError):  # It was for a component that has been swapped out.
                    found += [signal for signal, _ in expand(self._plan, item.target, item.value, in_si=item.in_si)]
        return found

    def _identity(self, name: str) -> list[Any]:
        slot = self._plan.slots[name]
        return [slot.interface.token, slot.interface.is_exchange, slot.every]

    def _is_same(self, name: str, saved: Mapping[str, Any]) -> bool:
        return name in saved and name in self._plan.slots and saved[name]["identity"] == self._identity(name)

    def _require_same_grid(self, state: SavedState) -> None:
        experiment, (start, step) = self._plan.system.experiment, state.record["grid"]
        if (start, step) != (experiment.start, experiment.step):
            raise InputError(
                f"The state is from a run that began at {start:g} s with a step of {step:g} s. This one must too, but "
                f"has {experiment.start:g} s and {experiment.step:g} s."
            )

    def _values_of(self, state: SavedState) -> dict[Signal, Value]:
        found = ((self._plan.signal(name), value) for name, value in state.record["values"].items())
        return {signal: value for signal, value in found if signal}

    def _restore(self, state: SavedState, names: list[str], *, own_events: bool) -> list[str]:
        transfers, record = self._transfers, state.record
        self._events.release_all()
        self._stepper.restore(record)
        for name in names:
            slave = self._slaves[name]
            slave.running = True
            with slave.saved_state(state.fmus[name]) as saved:
                slave.restore(saved)
            slave.known = record["fmus"][name].get("known", [])
            for key in _CLOCK:
                setattr(self._tables[name], key, record["fmus"][name][key])
        for (name, storage), scaling in transfers.held.items():  # The loop sets these again at every step.
            slave = self._slaves[name]
            variable = slave.interface.stored[storage]
            scaling.scale(0, transfers.encode(variable.to_stored(self._events.value_of(Signal.of(name, variable)))))
        unknown = {signal.instance for signal in transfers.read if signal.name not in record["signals"]}
        for name in (name for name in names if name in unknown):
            self._stepper.exchange(name, set=False, get=True)
        for signal, scaling in transfers.read.items():
            if signal.name in record["signals"]:
                transfers.signals[scaling.slot] = transfers.encode(record["signals"][signal.name])
        return self._events.restore(record["events"], self._plan, own_events=own_events)

    def _start_afresh(self, names: list[str], values: Mapping[Signal, Value], stop: float | None) -> list[str]:
        stepper, system = self._stepper, self._plan.system
        for name in names:
            self._slaves[name].reset()
            table = self._tables[name]
            table.time, table.quiet, table.next = stepper.time, False, (stepper.steps // table.every + 1) * table.every
            table.whole = stepper.time == stepper.time_of(table.next - table.every)
        system = replace(system, experiment=replace(system.experiment, start=stepper.time))
        slaves = {name: slave for name, slave in self._slaves.items() if name in names}
        start = Start(replace(self._plan, system=system, values=values), slaves, self._transfers, stepper)
        start.run(stop)
        for signal, value in start.to_set_again:
            self._events.apply(Action(stepper.time, "set", signal, value))
        return start.notices


def _written(assignment: Assignment) -> str:
    return f"{assignment.target} = {assignment.value!r}"
