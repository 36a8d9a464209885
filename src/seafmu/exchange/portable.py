"""What every export starts from: each instance as an FMU of its own, with its values and events built in."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import casadi

from seafmu.errors import InputError
from seafmu.fmu.build import Recipe, build_cached
from seafmu.fmu.interface import Value
from seafmu.fmu.platforms import choose_platforms
from seafmu.fmu.preset import Preset
from seafmu.fmu.reading import read_interface
from seafmu.model import Component, Output
from seafmu.system.plan import Action, Plan, Signal, Slot, Wire

TimedValue = tuple[float, Signal, Value]


@dataclass
class Export:
    """The files of an export by their paths, and what could not travel in them."""

    files: dict[str, bytes | str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def plain_names(names: Iterable[str]) -> dict[str, str]:
    """A plain identifier for each name, unique even where file names ignore case."""
    plain: dict[str, str] = {}
    for name in names:
        candidate = re.sub(r"^(?=\d|$)", "n", re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_"))
        while candidate.lower() in map(str.lower, plain.values()):
            candidate += "_"
        plain[name] = candidate
    return plain


def split_actions(plan: Plan) -> tuple[list[TimedValue], list[Action]]:
    """The events that come down to setting known values at known times, and those that act on a running signal."""
    by_target: dict[Signal, list[Action]] = {}
    on_signals = []
    for action in plan.actions:
        if action.target in plan.drivers or action.target.variable.causality == "output":
            on_signals.append(action)
        else:
            by_target.setdefault(action.target, []).append(action)
    settings = [setting for target, actions in by_target.items() for setting in _settings(plan, target, actions)]
    return sorted(settings, key=lambda setting: setting[0]), on_signals


def _settings(plan: Plan, target: Signal, actions: list[Action]) -> Iterator[TimedValue]:
    """What `seafmu.master.events` would set an unconnected input or a parameter to."""
    experiment = plan.system.experiment
    times = {max(action.time, experiment.start) for action in actions}
    for ramp in (action for action in actions if action.kind == "ramp"):
        first, last = (
            math.ceil((t - experiment.start) / experiment.step - 1e-6) for t in (ramp.time, ramp.time + ramp.duration)
        )
        times |= {experiment.start + number * experiment.step for number in range(max(first, 0), last + 1)}

    base = shown = plan.values.get(target, target.variable.start or 0)
    modifier: tuple[str, Value] = ("release", 0)
    ramping: tuple[Action, float] | None = None
    pending = list(actions)
    for time in sorted(times):
        base = _ramped(base, ramping, time)
        while pending and pending[0].time <= time + 1e-6 * experiment.step:
            action = pending.pop(0)
            if action.kind in ("set", "ramp"):
                ramping = (action, float(base)) if action.kind == "ramp" else None
                base = _ramped(action.value, ramping, time)
            else:
                modifier = (
                    ("override", _modified(base, *modifier)) if action.kind == "freeze" else (action.kind, action.value)
                )
        if (value := _modified(base, *modifier)) != shown:
            yield time, target, (shown := value)


def _ramped(otherwise: Value, ramping: tuple[Action, float] | None, time: float) -> Value:
    if ramping is None:
        return otherwise
    ramp, initial = ramping
    return initial + min(1.0, (time - ramp.time) / ramp.duration) * (float(ramp.value) - initial)


def _modified(base: Value, kind: str, amount: Value) -> Value:
    return amount if kind == "override" else base + amount if kind == "bias" else base  # type: ignore[operator]


def preset_of(plan: Plan, slot: Slot, name: str, settings: Sequence[TimedValue]) -> Preset:
    def own(signal: Signal, value: Value) -> tuple[str, float]:
        return signal.variable.fmu_name, float(signal.variable.to_fmu(value))

    values = dict(own(signal, value) for signal, value in plan.values.items() if signal.instance == slot.name)
    events = tuple((time, *own(signal, value)) for time, signal, value in settings if signal.instance == slot.name)
    return Preset(name, values, events)


def instance_fmus(
    plan: Plan, names: Mapping[str, str], settings: Sequence[TimedValue], platforms: Sequence[str], notices: list[str]
) -> dict[str, Path]:
    """An FMI 2 FMU for each of our instances, and the ready-made ones as they are."""
    ours = {
        name: Recipe(slot.component, platforms=tuple(platforms), preset=preset_of(plan, slot, names[name], settings))
        for name, slot in plan.slots.items()
        if slot.component
    }
    built = dict(zip(ours, build_cached(list(ours.values())), strict=True))
    fmus = {name: built.get(name, slot.interface.path) for name, slot in plan.slots.items()}
    for name, slot in plan.slots.items():
        if slot.flavor != "native" or not slot.component:
            has = read_interface(fmus[name]).platforms
            wanted = [
                target for target in choose_platforms(platforms, 2) if not {target.name, target.fmi2_name} & set(has)
            ]
            notices += [f"{name} has no binary for {', '.join(target.name for target in wanted)}."] * bool(wanted)
        if slot.flavor == "python":
            notices.append(f"{name} is a Python FMU. The other tool must run in a Python that has seafmu installed.")
        if slot.interface.fmi == 3:
            notices.append(f"{name} is an FMI 3 FMU, which libcosim and FMPy's SSP runner do not load.")
    return fmus


def with_event_source(plan: Plan, settings: Sequence[TimedValue], notices: list[str]) -> tuple[Plan, list[TimedValue]]:
    """Share out the settings for a format that has no events.

    Those for our native FMUs are returned, to be built in. Those for the inputs of other FMUs come from one more FMU,
    which is added to the plan. Nothing can carry those for their parameters.
    """
    built_in, driven = [], dict[Signal, list[tuple[float, Value]]]()
    for time, signal, value in settings:
        slot = plan.slots[signal.instance]
        if slot.component and slot.flavor == "native":
            built_in.append((time, signal, value))
        elif signal.variable.causality == "input" and signal.variable.is_numeric:
            driven.setdefault(signal, []).append((time, value))
        else:
            notices.append(
                f"The events on {signal.name} cannot travel: its FMU is not native, and it is not a numeric input."
            )
    if not driven:
        return plan, built_in

    slack = 1e-6 * plan.system.experiment.step

    def outputs(self: Component) -> None:
        for number, (signal, changes) in enumerate(driven.items(), 1):
            result = float(plan.values.get(signal, signal.variable.start or 0))
            for time, value in changes:
                result = casadi.if_else(self.time >= time - slack, float(value), result)
            setattr(self, f"value_{number}", result)

    kinds: dict[str, str | type[int] | type[bool]] = {"real": "1", "integer": int, "boolean": bool}
    body = {f"value_{n}": Output(kinds[signal.variable.type], signal.name) for n, signal in enumerate(driven, 1)}
    source = type(
        "Events", (Component,), {"__doc__": "The timed events of an exported system.", "outputs": outputs} | body
    )
    name = list(plain_names([*plan.slots, " events"]).values())[-1]
    slot = Slot(name, read_interface(build_cached([Recipe(source)])[0]), component=source)
    wires = [
        Wire(Signal.of(name, slot.interface.variables[key]), signal) for key, signal in zip(body, driven, strict=True)
    ]
    # Its outputs are timed for Jacobi, which is what every other master uses.
    system = plan.system.with_component(name, source).with_experiment(algorithm="jacobi")
    return Plan(system, {**plan.slots, name: slot}, plan.values, (*plan.wires, *wires)), built_in


def name_the_lost(actions: Iterable[Action], notices: list[str], reason: str) -> None:
    notices += [
        f"The {action.kind} of {action.target.name} at {action.time:g} s cannot travel: {reason}." for action in actions
    ]


def require_scalars(plan: Plan, format_name: str) -> None:
    signals = [*plan.values, *plan.drivers, *(wire.source for wire in plan.wires)]
    for signal in (signal for signal in signals if signal.variable.size > 1):
        raise InputError(f"{signal.name} is an element of an FMI 3 array, and {format_name} has no arrays.")


def common_notices(plan: Plan) -> list[str]:
    system, notices = plan.system, []
    if system.experiment.algorithm != "jacobi":
        notices.append("Other masters step Jacobi-fashion. Compare their results with 'seafmu run --algorithm jacobi'.")
    if system.report.names() or system.experiment.record or system.experiment.interval:
        notices.append("The layout of the report and the choice of what to record stay behind.")
    return notices
