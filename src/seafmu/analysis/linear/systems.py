"""The linear model of a whole system: the slopes of the master's own map, at an equilibrium."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from seafmu.analysis.linear.linear_model import LinearModel, Numbers
from seafmu.analysis.linear.members import members_of
from seafmu.analysis.linear.reducing import linked, significant
from seafmu.analysis.linear.step_map import StepMap
from seafmu.analysis.linear.trimming import settle, shoot, solve
from seafmu.errors import InputError
from seafmu.system.checking import check_system
from seafmu.system.plan import Plan, Signal
from seafmu.system.system import System
from seafmu.system.values import expand

Names = str | Sequence[str] | None
Trim = bool | Mapping[str, Any]
_SAME_MODEL = 0.02
_OFF_THE_CORNER = (
    "Linearise at a speed, or in a current at an angle that loads every thruster, such as "
    "{'current.speed': '1 kn', 'current.toward': '135 deg'}."
)


class OperatingPoint:
    """A system's map, with `z` and `u` where `at` and `trim` put them. Opened signals come first among the inputs."""

    def __init__(
        self, system: System, at: Mapping[str, Any], inputs: Names, outputs: Names, opened: Names, trim: Trim
    ) -> None:
        plan = check_system(system, "native")
        states = {name: value for name, value in at.items() if plan.has(name) and _is_computed(plan, name)}
        if settings := {name: value for name, value in at.items() if name not in states}:
            plan = check_system(system.with_values(settings, "at"), "native")
        self.opened = _choose(plan, "opening", opened)
        if inputs is None and not self.opened:
            inputs = _default(plan, "inputs", "vessel.disturbance")
        if outputs is None and not self.opened:
            outputs = _default(plan, "outputs", "vessel.pose")
        self.inputs = list(dict.fromkeys(self.opened + _choose(plan, "input", inputs)))
        self.outputs = self.opened if outputs is None else _choose(plan, "output", outputs)
        _check_inputs(plan, self.inputs, self.opened)
        given, targets = _numbers(plan, states), _numbers(plan, trim if isinstance(trim, Mapping) else {})
        if isinstance(trim, Mapping) and not targets:
            raise InputError("trim is empty. Give it the values to hold, or use trim=True to let the system settle.")

        self.members, self.notices = members_of(plan, self.inputs, [*self.outputs, *targets, *given])
        self.map = StepMap(plan, self.members, self.inputs, self.opened)
        self.z, self.u, self.closed = self.map.start.copy(), self.map.u0.copy(), not targets
        for signal, value in given.items():
            name, index = place = self.map.place(signal)
            if place in self.map.index and (index in self.members[name].layout.states or signal in self.opened):
                self.z[self.map.index[place]] = value
            else:
                raise InputError(f"at: {signal.name} is computed, and is no state. To hold it at a value, use trim.")
        duration, notices = plan.system.experiment.stop - plan.system.experiment.start, list[str]()
        watched = [*self.outputs, *self.opened]
        if targets:
            notices = self._hold(targets, watched, duration, is_guessed=bool(given))
        elif trim:
            self.z, notices = settle(self.map, self.z, self.u, watched, duration)
        self.notices += notices
        self.is_trimmed = bool(trim)

    def _hold(
        self, targets: Mapping[Signal, float], watched: Sequence[Signal], duration: float, *, is_guessed: bool
    ) -> list[str]:
        system = self.map
        if self.opened and not is_guessed:  # The closed loop's own run gives its filters and propellers a good start.
            later = system.run(self.z, self.u, math.ceil(duration / system.period), True)
            self.z = later if np.isfinite(later).all() else self.z
        self.u[system.openings] = system.reading(self.opened)[0] @ self.z
        has_filter = any(m.sample_time and not m.layout.is_random for m in self.members.values())
        if has_filter and (found := shoot(system, self.z, self.u, targets, duration)):
            self.z, self.u = found
            return ["Other values of the inputs may hold the trim too."] * (len(self.inputs) > len(targets))
        self.z, self.u, solved, notices = solve(system, self.z, self.u, targets)
        self.z, more = settle(system, self.z, self.u, watched, duration, solved)
        return notices + more


def linearize_system(point: OperatingPoint) -> LinearModel:
    system, z, u = point.map, point.z, point.u.copy()
    slopes = system.slopes(z, u, point.closed)
    C, D, y0 = system.reading(point.outputs)
    y0, outputs = y0 + C @ z + D @ u, [signal.name for signal in point.outputs]
    for row, signal in enumerate(point.outputs):
        if signal in point.opened:  # With this sign, the model is the L of a loop with negative feedback.
            at = point.opened.index(signal)
            C[row], D[row], y0[row] = -slopes.returning_C[at], -slopes.returning_D[at], -slopes.returning[at]
            outputs[row] = f"minus_{signal.name}"
    if point.closed:
        u[system.openings] = slopes.returning

    def parts(kept: Any) -> tuple[Numbers, Numbers, Numbers]:
        return slopes.A[np.ix_(kept, kept)], slopes.B[kept], C[:, kept]

    kept = linked(slopes.A, slopes.B, C)
    A, B, seen = parts(kept)
    if not all(np.isfinite(part).all() for part in (A, B, seen, D)):
        raise InputError(
            f"{slopes.singular} has no finite slope at this operating point. A shaft speed at zero thrust has none, "
            f"for one. {_OFF_THE_CORNER}"
        )
    kept = kept[significant(A, B, seen)]
    A, B, seen = parts(kept)
    notices = list(point.notices)
    if point.is_trimmed:
        later = system.slopes(slopes.end, point.u, point.closed)
        if (change := _change(A, B, seen, later.A[np.ix_(kept, kept)], later.B[kept])) > _SAME_MODEL:
            raise InputError(
                f"The system has no linear model at this equilibrium: its response differs by {change:.0%} from one "
                "instant to the next. It rests on a corner of its equations, as a propeller does at zero thrust, "
                f"or the inputs have next to no effect. {_OFF_THE_CORNER}"
            )
    notices += [
        f"{signal.name} has no effect on the outputs at this operating point."
        for column, signal in enumerate(point.inputs)
        if not B[:, column].any() and not D[:, column].any()
    ]
    if point.opened and system.steps > 1:
        notices.append(
            f"The loop has several rates, so the opened signal is its mean over {system.period:g} s. That is close "
            f"well below {1 / system.period:.3g} rad/s."
        )
    return LinearModel(
        A=A,
        B=B,
        C=seen,
        D=D,
        states=[system.entries[number].name for number in kept],
        inputs=[signal.name for signal in point.inputs],
        outputs=outputs,
        dt=system.period,
        x0=z[kept],
        u0=u,
        y0=y0,
        drift=(slopes.end - z)[kept],
        notices=tuple(notices),
    )


def _change(A: Numbers, B: Numbers, C: Numbers, later_A: Numbers, later_B: Numbers) -> float:
    """How far two models' responses differ at some frequencies, as a share of the largest one from that input."""
    points = np.exp(1j * np.logspace(-3, 0, 10))[:, None, None] * np.eye(len(A))
    first, second = (C @ np.linalg.solve(points - a, b[None]) for a, b in ((A, B), (later_A, later_B)))
    sizes = np.maximum(abs(first), abs(second)).max(axis=1, keepdims=True)
    sizes = np.maximum(sizes, 1e-4 * sizes.max(axis=2, keepdims=True))  # An input may have no effect but rounding.
    return float((abs(first - second) / np.where(sizes > 0, sizes, 1)).max())


def _is_computed(plan: Plan, name: str) -> bool:
    return all(signal.variable.causality in ("output", "local") for signal in plan.find(name))


def _default(plan: Plan, argument: str, name: str) -> str:
    if not plan.has(name):
        raise InputError(f"Name the {argument} of the linear model, as INSTANCE.VARIABLE. There is no {name}.")
    return name


def _own(plan: Plan, signal: Signal) -> Signal:
    """The signal under the name that its instance now has for it."""
    if not signal.name.startswith(f"{signal.instance}."):
        raise InputError(f"{signal.name} is a connector. Name the variable of {signal.instance} that is behind it.")
    return plan.current(signal)


def _choose(plan: Plan, role: str, names: Names) -> list[Signal]:
    chosen: list[Signal] = []
    for name in [names] if isinstance(names, str) else names or ():
        real = [_own(plan, signal) for signal in plan.find(name) if signal.variable.type == "real"]
        if not real:
            raise InputError(f"The {role} {name} is not a real number, so it has no slope.")
        for signal in real:
            if signal in chosen:
                raise InputError(f"The {role} '{signal.name}' is chosen twice.")
            chosen.append(signal)
    if names is not None and not chosen:
        raise InputError(f"Name at least one {role}.")
    return chosen


def _check_inputs(plan: Plan, inputs: Iterable[Signal], opened: Sequence[Signal]) -> None:
    wired = {plan.current(signal) for wire in plan.wires for signal in (wire.source, wire.target)}
    for signal in inputs:
        variable = signal.variable
        if signal in opened and signal not in wired:
            raise InputError(f"{signal.name} is not connected, so there is no loop to open there.")
        if variable.causality != "output" and not (variable.causality in ("input", "parameter") and variable.tunable):
            raise InputError(f"{signal.name} cannot be changed during a run, so it cannot be an input.")
        if variable.name == "sample_time":
            raise InputError(f"{signal.name} sets when things happen, so it cannot be an input.")


def _numbers(plan: Plan, values: Mapping[str, Any]) -> dict[Signal, float]:
    found: dict[Signal, float] = {}
    for name, value in values.items():
        try:
            found |= {_own(plan, signal): float(number) for signal, number in expand(plan, name, value)}
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return found
