"""Initialising a system's FMUs, in the order of calls that FMI 1, 2 and 3 ask for."""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from seafmu.errors import RunError
from seafmu.fmu.interface import Value, Variable
from seafmu.master.slave import Slave
from seafmu.master.stepper import Stepper
from seafmu.master.transfers import Transfers
from seafmu.system.plan import Plan, Signal

_EXTRA_PASSES = 100
SETTLED = 1e-14  # A signal that changes by less than this share in a pass has settled.
_SINGLE_PRECISION = 2e-7  # Relative. Many FMUs keep their reals as floats.


def most_passes(plan: Plan) -> int:
    return len(plan.wires) + _EXTRA_PASSES


def has_taken(wanted: Value, found: Value | None) -> bool:
    """Whether a value that was read back is the one that was set. None could not be read, and proves nothing."""
    if isinstance(wanted, float) and isinstance(found, float):
        return math.isclose(wanted, found, rel_tol=_SINGLE_PRECISION, abs_tol=1e-38)
    return found is None or wanted == found


def not_taken(signal: Signal, wanted: Value, found: Value | None, when: str) -> str:
    return f"{signal.name} was set to {wanted!r}, but the FMU has {found!r} {when}, so it has not taken effect."


class Start:
    """Sets the start values, and passes values along the connections until they agree.

    An FMU starts after those that feed it, so that it is not asked for outputs before it has its inputs. An FMI 1 FMU
    has no initialisation mode, and computes no outputs until it is initialised. If a loop feeds it, it waits until
    the others have settled, and they then settle again. Any FMUs of the plan that are not among `slaves` are running.
    """

    def __init__(self, plan: Plan, slaves: Mapping[str, Slave], transfers: Transfers, stepper: Stepper) -> None:
        self._plan, self._slaves, self._transfers, self._stepper = plan, slaves, transfers, stepper
        self._values: dict[str, dict[Signal, Value]] = {name: {} for name in slaves}
        for signal, value in plan.values.items():
            self._values.get(signal.instance, {})[signal] = value
        self._driven_once = [signal for signal in plan.drivers if not signal.variable.tunable]
        self._awake = plan.slots.keys() - slaves.keys()  # These can give outputs.
        self.notices: list[str] = []
        self.to_set_again: list[tuple[Signal, Value]] = []
        """Inputs and tunable parameters that an FMU has lost in its initialisation."""

    def run(self, stop: float | None, on_settled: Callable[[], None] = lambda: None) -> None:
        """The FMUs are told `stop`, which is None if the run may go on past any time."""
        new = [slave for slave in self._slaves.values() if slave.version > 1]
        feeders: dict[str, set[str]] = {name: set() for name in self._slaves}
        for wire in self._plan.wires:
            feeders.get(wire.target.instance, set()).add(wire.source.instance)
        settled = set(self._awake)  # No loop is upstream of these.
        with self._transfers.unchecked():
            for name, slave in self._slaves.items():
                self._enter(slave, stop)
                settled |= {name} if feeders[name] <= settled else set()
                if slave.version == 1 and name in settled:
                    self._initialize_old(slave)
            self._settle(new)
            waiting = [slave for name, slave in self._slaves.items() if name not in self._awake]
            for slave in waiting:
                self._initialize_old(slave)
            if waiting:
                self._settle(list(self._slaves.values()))
            on_settled()
            for slave in new:
                slave.exit_initialization()
            for name in self._slaves:
                self._stepper.exchange(name, set=False, get=True)
        self._check_finite()
        for slave in (slave for slave in self._slaves.values() if not slave.interface.is_ours):
            self._read_back(slave)

    def _enter(self, slave: Slave, stop: float | None) -> None:
        """Some FMUs load their defaults late, over the values that they were given, so those are given again."""
        experiment, is_foreign = self._plan.system.experiment, not slave.interface.is_ours
        if structure := self._given(slave, "structuralParameter"):
            slave.configure(structure)
        inputs = self._given(slave, "input")
        others = self._given(slave, "parameter", "calculatedParameter", "output", "local", "none")
        self._set(slave, others)
        self._drive_parameters(slave)
        slave.set_up(experiment.start, stop, experiment.tolerance or slave.interface.tolerance)
        if is_foreign and slave.version == 2:
            for variable, value in self._given(slave, "parameter", "calculatedParameter", "output", "local"):
                slave.set_again(variable, value)
        slave.enter_initialization()
        self._set(slave, inputs)
        if slave.version > 1:
            self._stepper.exchange(slave.name, set=True, get=False)
            if is_foreign:
                exact = self._given(slave, "parameter", "output", "local")
                for variable, value in [(v, x) for v, x in exact if not v.is_guess and slave.try_get(v) != x]:
                    slave.set_again(variable, value)
            self._exchange(slave, set=False)

    def _initialize_old(self, slave: Slave) -> None:
        self._drive_parameters(slave)
        self._stepper.exchange(slave.name, set=True, get=False)
        slave.exit_initialization()
        self._exchange(slave, set=False)

    def _given(self, slave: Slave, *causalities: str) -> list[tuple[Variable, Value]]:
        values = self._values[slave.name].items()
        return [(signal.variable, value) for signal, value in values if signal.variable.causality in causalities]

    @staticmethod
    def _set(slave: Slave, values: Iterable[tuple[Variable, Value]]) -> None:
        for variable, value in values:
            slave.set(variable, value)

    def _drive_parameters(self, slave: Slave) -> bool:
        """Pass values into the fixed parameters that others drive. Returns whether any has changed."""
        values, changed = self._values[slave.name], False
        for target in (target for target in self._driven_once if target.instance == slave.name):
            wires = self._plan.drivers[target]
            if not slave.running and all(wire.source.instance in self._awake for wire in wires):
                terms = [
                    w.factor * self._transfers.signals[self._transfers.read[w.source].slot] + w.offset for w in wires
                ]
                value = self._transfers.decode(sum(terms), target.variable)
                if values.get(target) != value:
                    values[target], changed = value, True
                    slave.set(target.variable, value)
        return changed

    def _exchange(self, slave: Slave, *, set: bool) -> None:
        """An output may be infinite or NaN until the inputs have settled. It is not passed on meanwhile."""
        signals = self._transfers.signals
        before = signals if slave.interface.is_ours and not slave.interface.needs_tool else signals.copy()
        self._stepper.exchange(slave.name, set=set, get=True)
        if before is not signals:
            np.copyto(signals, before, where=~np.isfinite(signals))
        self._awake.add(slave.name)

    def _settle(self, slaves: list[Slave]) -> None:
        signals = self._transfers.signals
        for _ in range(most_passes(self._plan)):
            before, changed = signals.copy(), False
            for slave in slaves:
                changed |= self._drive_parameters(slave)
                self._exchange(slave, set=True)
            moving = np.abs(signals - before) > SETTLED * np.abs(signals)
            if not (changed or moving.any()):
                return
        names = ", ".join(self._transfers.names[slot] for slot in np.flatnonzero(moving)[:6])
        self.notices.append(f"The start values do not settle, because of an algebraic loop through {names}.")

    def _check_finite(self) -> None:
        signals = self._transfers.signals
        if np.isfinite(signals).all():
            return
        passed_on = {wire.source for wire in self._plan.wires if wire.target.variable.tunable}
        for signal, scaling in self._transfers.read.items():
            if not math.isfinite(signals[scaling.slot]) and not signal.variable.is_constant:
                if signal in passed_on:
                    model = self._slaves[signal.instance].interface.name
                    raise RunError(
                        f"{signal.instance} ({model}) failed in initialisation: {signal.name} is not finite."
                    )
                self.notices.append(f"{signal.name} is not finite at the start, and the first row shows it so.")

    def _read_back(self, slave: Slave) -> None:
        checked = {
            signal: (value, slave.try_get(signal.variable))
            for signal, value in self._values[slave.name].items()
            if not signal.variable.is_guess and not (signal in self._plan.drivers and signal.variable.tunable)
        }
        for signal, (wanted, found) in checked.items():
            if has_taken(wanted, found):
                continue
            again = signal.variable.tunable
            self.notices.append(
                not_taken(signal, wanted, found, "after initialisation")
                + " It is set again before the first step." * again
            )
            if again:
                self.to_set_again.append((signal, wanted))
        self.notices += [
            f"{target.name} could not be driven, since FMI 1 fixes it before its source has a value."
            for target in self._driven_once
            if target.instance == slave.name and target not in self._values[slave.name]
        ]
