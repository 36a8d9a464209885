"""Carrying out events on a running system."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from seafmu.fmu.interface import Value
from seafmu.master.slave import Slave
from seafmu.master.starting import has_taken, not_taken
from seafmu.master.stepper import Stepper
from seafmu.master.transfers import Transfers
from seafmu.system.held_values import HeldValues
from seafmu.system.plan import Action, Signal


class Events:
    """The actions that are yet to come, the ramps under way, and the signals that are overridden or biased."""

    def __init__(self, slaves: Mapping[str, Slave], transfers: Transfers, stepper: Stepper) -> None:
        self._slaves, self._transfers, self._stepper = slaves, transfers, stepper
        self._pending: list[Action] = []  # Latest first.
        self._held = HeldValues(self.value_of, self._write)
        self._set_at: dict[str, float] = {}  # When each foreign FMU was last given a value.
        self._unconfirmed: dict[Signal, Value] = {}
        self._confirmed: set[Signal] = set()  # One answer from the FMU will do for each variable.

    def schedule(self, actions: Iterable[Action]) -> list[str]:
        """Returns a notice for each action that has to wait for an FMU with a fixed step."""
        notices, timed = [], []
        for action in actions:
            time = self._stepper.snap(action.time)
            if not self._slaves[action.target.instance].interface.variable_step:
                wanted, time = time, self._stepper.next_point_of(action.target.instance, time)
                if time != wanted:
                    notices.append(
                        f"{action.target.instance} takes steps of one size only, so the event on "
                        f"{action.target.name} at {wanted:g} s takes effect at {time:g} s."
                    )
            timed.append(replace(action, time=time))
        self._pending = sorted([*reversed(self._pending), *timed], key=lambda action: action.time)[::-1]
        return notices

    def next_time(self) -> float:
        """When the loop must next stop for `apply_due`."""
        next_step = self._stepper.time_of(self._stepper.steps + 1) if self._held.is_ramping else math.inf
        return min(self._pending[-1].time if self._pending else math.inf, next_step)

    def apply_due(self) -> None:
        """Ramps come first, so that an event sees the value that they have reached."""
        now = self._stepper.time
        self._held.renew(now)
        while self._pending and self._pending[-1].time <= now:
            self.apply(self._pending.pop())
            self._held.renew(now)

    def apply(self, action: Action) -> None:
        target = action.target
        if target.variable.causality != "output" and target not in self._transfers.written:
            self._held.apply(action)
        elif action.kind == "freeze":
            self._modify(replace(action, kind="override", value=self.value_of(target)))
        else:
            self._modify(action)

    def value_of(self, signal: Signal) -> Value:
        """What the rest of the system sees."""
        transfers, variable = self._transfers, signal.variable
        if variable.causality == "output" and (scaling := transfers.read.get(signal)):
            return transfers.decode(transfers.signals[scaling.slot], variable)
        slave = self._slaves[signal.instance]
        if slave.interface.is_ours or not variable.settable:
            return slave.get(variable)
        if self._can_read(signal.instance) and (found := slave.try_get(variable)) is not None:
            return found
        if scaling := transfers.written.get(signal):
            return variable.from_stored(transfers.decode(scaling.transfer.values[scaling.index], variable))
        return slave.recall(variable) if variable.causality in ("input", "parameter") else slave.get(variable)

    def _can_read(self, instance: str) -> bool:
        """FMI allows no reading between a set and the next step. A slower instance has its inputs for that step."""
        now = self._stepper.time
        return self._stepper.time_at(instance) >= now and self._set_at.get(instance) != now

    def read_back(self) -> list[str]:
        """A notice for each value that a foreign FMU was given before its last step, and does not have now."""
        notices = []
        for signal in [signal for signal in self._unconfirmed if self._can_read(signal.instance)]:
            wanted, found = self._unconfirmed.pop(signal), self._slaves[signal.instance].try_get(signal.variable)
            self._confirmed.add(signal)
            if not has_taken(wanted, found):
                notices.append(not_taken(signal, wanted, found, f"at {self._stepper.time:.10g} s"))
        return notices

    def _write(self, signal: Signal, value: Value) -> None:
        slave, variable, whole = self._slaves[signal.instance], signal.variable, None
        self._stepper.catch_up(signal.instance, quiet=True)
        if not slave.interface.is_ours:
            self._set_at[signal.instance] = self._stepper.time
            if signal in self._unconfirmed or (signal not in self._confirmed and value != slave.recall(variable)):
                self._unconfirmed[signal] = value
        if scaling := self._transfers.held.get((signal.instance, variable.storage)):
            scaling.transfer.values[scaling.index] = stored = self._transfers.encode(variable.to_stored(value))
            scaling.scale(0, stored)
            numbers = scaling.transfer.values[scaling.index - variable.element :][: variable.size]
            whole = [self._transfers.decode(number, variable) for number in numbers]
        slave.set(variable, value, whole)

    def _modify(self, action: Action) -> None:
        """Override, bias or release a signal on its way. Each takes the place of the one that was in force."""
        transfers, signal, variable = self._transfers, action.target, action.target.variable
        value = transfers.encode(action.value)
        if variable.causality == "output":
            scaling = transfers.read[signal]
            if scaling.transfer.table.direct:  # The FMU's own values are then in the signals alone.
                scaling.transfer.values[:] = transfers.signals[scaling.transfer.slots]
            scales = {"override": (0.0, value), "bias": (scaling.factor, scaling.offset + value)}
            factor, offset = scales.get(action.kind, (scaling.factor, scaling.offset))
            scaling.scale(factor, offset)
            transfers.signals[scaling.slot] = factor * scaling.transfer.values[scaling.index] + offset
        else:
            scaling = transfers.written[signal]
            self._stepper.catch_up(signal.instance, quiet=False)
            factor, offset = variable.scale
            scales = {
                "override": (0.0, (value - offset) / factor),
                "bias": (scaling.factor, scaling.offset + value / factor),
            }
            scaling.scale(*scales.get(action.kind, (scaling.factor, scaling.offset)))
