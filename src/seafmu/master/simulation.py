"""A running system."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from seafmu.errors import InputError, RunError, SeafmuError, SeafmuWarning
from seafmu.loading import load_system
from seafmu.master import messages
from seafmu.master.binary import BinaryCache
from seafmu.master.crashes import Watch
from seafmu.master.ecco import EccoStepper
from seafmu.master.events import Events
from seafmu.master.slave import Slave
from seafmu.master.starting import Start
from seafmu.master.stepper import Rows, Stepper
from seafmu.master.transfers import Transfers
from seafmu.system.checking import actions_of, check_system
from seafmu.system.plan import Action, Plan, Signal
from seafmu.system.system import ActionKind, Event, System, seconds


class Simulation:
    """A system that is loaded and initialised, and steps when told to.

        with Simulation("gunnerus/dp") as simulation:
            simulation["reference.setpoint_north"] = "5 m"
            simulation.advance_to(100)
            print(simulation["vessel.pose_north"])

    If `on_rows` is given, it gets batches of recorded rows: time, then the signals in `recorded`. `shelf` and
    `on_crash` are for seafmu's own use. `until_stop` promises not to step past the system's stop time, and the FMUs are
    then told that time. Some need it, and others refuse to go past it.
    """

    def __init__(
        self,
        system: str | Path | System | Plan,
        *,
        flavor: str = "native",
        on_rows: Callable[[Rows], None] | None = None,
        shelf: BinaryCache | None = None,
        on_crash: Callable[[str], str] = str,
        until_stop: bool = False,
    ) -> None:
        self.plan = plan = system if isinstance(system, Plan) else check_system(load_system(system), flavor)
        self.recorded = plan.select(plan.system.experiment.record) if on_rows else []
        self.notices: list[str] = []
        self._notify(plan.notices)
        self._slaves: dict[str, Slave] = {}
        self._stopped: str | None = None
        self.failed = False
        foreign = [name for name, slot in plan.slots.items() if not (slot.interface.is_ours or slot.host)]
        self._watch = Watch(self._slaves, foreign, on_crash)
        try:
            for name, slot in plan.slots.items():
                self._slaves[name] = Slave(slot, shelf, plan.system.experiment.timeout)
            targets = [action.target for action in plan.actions if action.target.variable.causality == "output"]
            stop = plan.system.experiment.stop if until_stop else None
            self._transfers = Transfers(plan, self._slaves, [*self.recorded, *targets], stop)
            kind = EccoStepper if plan.system.experiment.algorithm == "ecco" else Stepper
            self._stepper = kind(plan, self._slaves, self._transfers, self.recorded, on_rows)
            self._watch.follow(self._stepper)
            self._events = Events(self._slaves, self._transfers, self._stepper)
            start = Start(plan, self._slaves, self._transfers, self._stepper)
            start.run(stop)
            again = [Action(self.time, "set", signal, value) for signal, value in start.to_set_again]
            self._notify([*start.notices, *self._events.schedule([*again, *plan.actions])])
        except BaseException:
            self.close()
            raise

    @property
    def time(self) -> float:
        return self._stepper.time

    @property
    def steps(self) -> int:
        """The steps taken so far. A last one that is shorter than the rest counts too."""
        return self._stepper.taken

    @property
    def ended(self) -> bool:
        """Whether an FMU has asked for the run to end."""
        return self._stepper.ended_by is not None

    @property
    def texts(self) -> Sequence[str]:
        """In recorded rows, a string is its index in this list."""
        return self._transfers.texts

    def time_of(self, number: int) -> float:
        """When step `number` ends."""
        return self._stepper.time_of(number)

    def _time_after(self, count: int) -> float:
        """The time after so many more of the system's steps."""
        return self._stepper.time_of(self._stepper.steps + count)

    def step(self, count: int = 1) -> None:
        """Take `count` of the system's steps, which `ecco` divides as it sees fit. The stop time is no limit here."""
        if count != int(count):
            raise InputError(f"step takes a whole number of steps, not {count}. To step to a time, use advance_to.")
        self.advance_to(self._time_after(count))

    def advance_to(self, time: float | str, progress: Callable[[float], None] | None = None) -> None:
        """Step to `time`, with a shorter step at the end if need be. `progress` is told the time now and then."""
        self._advance(seconds(time, "advance_to"), False, progress)

    def run(self, progress: Callable[[float], None] | None = None, *, stop: float | None = None) -> None:
        """Step to `stop` or the system's stop time, bring slower components there too, and record the last row."""
        stop = self.plan.system.experiment.stop if stop is None else stop
        try:
            self._advance(stop, True, progress)
            self._stepper.record()
        finally:
            self._stepper.flush()
        self._notify(self._stepper.notices())
        if (ended_by := self._stepper.ended_by) is not None:
            own = self._stepper.time_at(ended_by)
            later = f" The run had come to {self.time:.10g} s by then, which is the time of the last row."
            self._notify([f"{ended_by} ended the run at {own:.10g} s." + later * (own < self.time)])
        for name, slave in self._slaves.items():
            if (own := self._stepper.time_at(name)) > self.time:
                self._notify([f"{name} had stepped on to {own:.10g} s by then, so its last values are from that time."])
            elif own < self.time and not slave.interface.variable_step and name != ended_by:
                self._notify(
                    [f"{name} takes steps of one size only, so its last values are from before the stop time."]
                )

    def get(self, name: str) -> Any:
        """The value of "instance.variable". For a port, an array or a matrix, a NumPy array of its scalars."""
        self._require_open()
        signals = self.plan.find(name)
        values = [self.value_of(signal) for signal in signals]
        return values[0] if signals[0].name == name else np.array(values)

    def value_of(self, signal: Signal) -> Any:
        return self._events.value_of(self.plan.current(signal))

    def set(self, name: str, value: Any) -> None:
        """Set an unconnected input or a tunable parameter from now on. The value may carry a unit, as in "3 kn"."""
        self.apply("set", name, value)

    __getitem__, __setitem__ = get, set

    def apply(self, action: ActionKind, name: str, value: Any = None, duration: float = 0.0) -> None:
        """Do now what an event in a system file would do."""
        self._require_open()
        self._carry_out(actions_of(self.plan, Event(self.time, action, name, value, duration), self.plan.drivers))

    def _carry_out(self, actions: Sequence[Action]) -> None:
        self._require_open()
        for item in actions:
            if item.target.variable.causality == "output" and item.target not in self._transfers.read:
                raise InputError(
                    f"{item.target.name} is neither connected nor recorded, so nothing would see the change."
                )
        self._events.apply_due()
        self._notify(self._events.schedule(actions))
        self._events.apply_due()

    def flush(self) -> None:
        """Hand the rows that are recorded so far to `on_rows`."""
        self._stepper.flush()

    def close(self) -> None:
        self._stopped = "it is closed"
        with contextlib.ExitStack() as closing:  # All are closed, whatever one of them raises.
            closing.callback(self._watch.close)
            closing.callback(self._slaves.clear)
            for slave in self._slaves.values():
                closing.callback(slave.close, self._notify)
            if hasattr(self, "_stepper"):
                closing.callback(self._stepper.threads.close)
        messages.take_errors()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            self.flush()
        finally:
            self.close()

    def _advance(self, time: float, gather: bool, progress: Callable[[float], None] | None) -> None:
        self._require_open()
        stepper = self._stepper
        if (time := stepper.snap(time)) < self.time:
            raise InputError(f"Cannot step from {self.time:g} s to {time:g} s.")
        try:
            while self.time < time and not self.ended:
                self._events.apply_due()
                until = min(time, self._events.next_time())
                stepper.advance(until, gather=gather and until == time, progress=progress)
                self._notify(self._events.read_back())
        except (SeafmuError, KeyboardInterrupt) as error:
            if stepper.failed:
                self.failed, self._stopped = True, f"it has failed. {str(error) or 'It was interrupted within a step.'}"
            raise

    def _require_open(self) -> None:
        if self._stopped:
            raise RunError(f"The simulation cannot go on: {self._stopped}")

    def _notify(self, notices: Iterable[str]) -> None:
        for notice in notices:
            self.notices.append(notice)
            warnings.warn(notice, SeafmuWarning, stacklevel=3)
