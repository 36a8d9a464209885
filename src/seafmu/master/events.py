"""Carrying out events on a running system."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from seafmu.fmu.interface import Value
from seafmu.master.slave import Slave
from seafmu.master.starting import has_taken, not_taken
from seafmu.master.stepper import Stepper
from seafmu.master.transfers import Scaling, Transfers
from seafmu.system.held_values import HeldValues
from seafmu.system.plan import Action, Plan, Signal
from seafmu.system.system import ActionKind


class Events:
    """The actions that are yet to come, the ramps under way, and the signals that are overridden or biased."""

    def __init__(self, slaves: Mapping[str, Slave], transfers: Transfers, stepper: Stepper) -> None:
        self._slaves, self._transfers, self._stepper = slaves, transfers, stepper
        self._pending: list[Action] = []  # Latest first.
        self._held = HeldValues(self.value_of, self._write)
        self._set_at: dict[str, float] = {}  # When each foreign FMU was last given a value.
        self._unconfirmed: dict[Signal, Value] = {}
        self._confirmed: set[Signal] = set()  # One answer from the FMU will do for each variable.
        self._modified: dict[Signal, Action] = {}  # The overrides and biases on signals that are on their way.
        self._planned: list[Action] = []
        self.written: dict[Signal, Value] = {}
        """The parameters and unconnected inputs that have been changed since the start, with their values."""

    def begin(self, actions: Iterable[Action]) -> list[str]:
        """Schedule the system's own actions."""
        notices = self.schedule(actions)
        self._planned = list(self._pending)
        return notices

    def rewind(self) -> None:
        """Forget all but the system's own actions. The scalings are the caller's to restore."""
        self._pending, self._held = list(self._planned), HeldValues(self.value_of, self._write)
        self._set_at, self._unconfirmed, self._modified, self.written = {}, {}, {}, {}

    def release_all(self) -> None:
        for signal in self._modified:
            scaling = self._scaling_of(signal)
            scaling.scale(scaling.factor, scaling.offset)
        self.rewind()

    def saved(self) -> dict[str, Any]:
        """What `restore` needs, as plain data."""
        planned, pending = set(self._planned), set(self._pending)
        raw = {signal: self._scaling_of(signal) for signal in self._modified}
        return {
            "played": [_plain(action) for action in self._planned if action not in pending],
            "waiting": [_plain(action) for action in self._pending if action not in planned],
            "coming": [_plain(action) for action in self._pending],
            "written": {signal.name: value for signal, value in self.written.items()},
            "held": [[_plain(action), value] for action, value in self._held.in_force()],
            "modified": [[_plain(self._modified[s]), float(at.transfer.values[at.index])] for s, at in raw.items()],
            "set_at": dict(self._set_at),
        }

    def restore(self, record: Mapping[str, Any], plan: Plan, *, own_events: bool) -> list[str]:
        """Go on at the stepper's time, after `release_all`, with this system's `own_events` or with the saved run's."""
        now, played, dropped = self._stepper.time, set(map(tuple, record["played"])), []
        unplayed = [action for action in self._planned if own_events and tuple(_plain(action)) not in played]
        lost = [action.target.name for action in unplayed if action.time < now]

        def action_of(time: float, kind: ActionKind, name: str, *rest: Any) -> Action | None:
            signal = plan.signal(name)
            if signal and (signal.variable.causality != "output" or signal in self._transfers.read):
                return Action(time, kind, signal, *rest)
            dropped.append(name)
            return None

        saved = [action for item in record["waiting" if own_events else "coming"] if (action := action_of(*item))]
        due = [action for action in unplayed if action.time >= now]
        self._pending, self._set_at = sorted([*saved, *due], key=lambda action: -action.time), dict(record["set_at"])
        self.written = {signal: value for name, value in record["written"].items() if (signal := plan.signal(name))}
        for item, value in record["held"]:
            if action := action_of(*item):
                self._held.resume(action, value)
        for item, raw in record["modified"]:
            action = action_of(*item)
            if action and (action.target.variable.causality == "output" or action.target in self._transfers.written):
                scaling = self._scaling_of(action.target)
                self._keep_own_values(scaling)
                scaling.transfer.values[scaling.index] = raw
                self._scale(action)
            elif action:
                dropped.append(action.target.name)
        notices = [
            f"Events before the saved state's time, {now:g} s, are not played: {', '.join(dict.fromkeys(lost))}."
        ]
        ended = f"The saved run's events on these do not fit here, and are left out: {', '.join(dropped)}."
        return notices * bool(lost) + [ended] * bool(dropped)

    @property
    def is_ramping(self) -> bool:
        return self._held.is_ramping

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
        self.written[signal] = value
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
        if action.target.variable.causality == "output":
            self._keep_own_values(self._scaling_of(action.target))
        else:
            self._stepper.catch_up(action.target.instance, quiet=False)
        self._scale(action)

    def _scaling_of(self, signal: Signal) -> Scaling:
        return (self._transfers.read if signal.variable.causality == "output" else self._transfers.written)[signal]

    def _keep_own_values(self, scaling: Scaling) -> None:
        if scaling.transfer.table.direct:  # The FMU's own values are then in the signals alone.
            scaling.transfer.values[:] = self._transfers.signals[scaling.transfer.slots]

    def _scale(self, action: Action) -> None:
        transfers, variable, scaling = self._transfers, action.target.variable, self._scaling_of(action.target)
        value = transfers.encode(action.value)
        own_factor, own_offset = (1, 0) if variable.causality == "output" else variable.scale
        scales = {
            "override": (0.0, (value - own_offset) / own_factor),
            "bias": (scaling.factor, scaling.offset + value / own_factor),
        }
        factor, offset = scales.get(action.kind, (scaling.factor, scaling.offset))
        scaling.scale(factor, offset)
        if variable.causality == "output":
            transfers.signals[scaling.slot] = factor * scaling.transfer.values[scaling.index] + offset
        self._modified.pop(action.target, None)
        if action.kind in scales:
            self._modified[action.target] = action


def _plain(action: Action) -> list[Any]:
    return [action.time, action.kind, action.target.name, action.value, action.duration, action.tells]
