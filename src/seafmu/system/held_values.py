"""What events do to the values that nothing drives: unconnected inputs and parameters.

The master applies this to running FMUs. The exporters apply it ahead of time, to build the values into the FMUs.
"""

from collections.abc import Callable
from dataclasses import replace

from seafmu.fmu.interface import Value
from seafmu.system.plan import Action, Signal

_ARRIVED = 1 - 1e-9  # The share of a ramp at which it ends, whatever the rounding of the time.


class HeldValues:
    """`read` gives the value that an FMU has now, and `write` gives it a new one."""

    def __init__(self, read: Callable[[Signal], Value], write: Callable[[Signal, Value], None]) -> None:
        self._read, self._write = read, write
        self._ramps: dict[Signal, tuple[Action, float]] = {}
        self._modifiers: dict[Signal, Action] = {}  # An override or a bias that is in force.
        self._underneath: dict[Signal, Value] = {}  # What such a signal goes back to when it is released.

    @property
    def is_ramping(self) -> bool:
        """Whether `renew` must be called at the next step."""
        return bool(self._ramps)

    def in_force(self) -> list[tuple[Action, Value]]:
        """Each ramp with the value that it began at, and each override or bias with the value underneath it."""
        return [*self._ramps.values(), *((action, self._underneath[s]) for s, action in self._modifiers.items())]

    def resume(self, action: Action, value: Value) -> None:
        """Take up one that was `in_force`, on an FMU that has its effect so far."""
        if action.kind == "ramp":
            self._ramps[action.target] = action, float(value)
        else:
            self._modifiers[action.target], self._underneath[action.target] = action, value

    def renew(self, now: float) -> None:
        for target, (ramp, initial) in list(self._ramps.items()):
            share = (now - ramp.time) / ramp.duration
            self._set(target, initial + share * (float(ramp.value) - initial) if share < _ARRIVED else ramp.value)
            if share >= _ARRIVED:
                del self._ramps[target]

    def apply(self, action: Action) -> None:
        """An override, a bias or a freeze takes the place of whichever of them was in force."""
        target = action.target
        if action.kind == "set":
            self._ramps.pop(target, None)
            self._set(target, action.value)
        elif action.kind == "ramp":
            self._ramps[target] = action, float(self._unmodified(target))
        elif action.kind == "freeze":
            self.apply(replace(action, kind="override", value=self._read(target)))
        else:
            underneath = self._unmodified(target)
            self._underneath.pop(target, None)
            self._modifiers.pop(target, None)
            if action.kind != "release":
                self._modifiers[target] = action
            self._set(target, underneath)

    def _unmodified(self, signal: Signal) -> Value:
        return self._underneath[signal] if signal in self._underneath else self._read(signal)

    def _set(self, signal: Signal, value: Value) -> None:
        if modifier := self._modifiers.get(signal):
            self._underneath[signal] = value
            value = modifier.value if modifier.kind == "override" else value + modifier.value  # type: ignore[operator]
        self._write(signal, value)
