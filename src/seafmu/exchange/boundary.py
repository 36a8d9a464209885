"""The inputs, outputs and parameters that a system shows when it becomes one FMU."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from seafmu.errors import InputError
from seafmu.exchange.portable import plain_names
from seafmu.system.plan import Plan, Signal


@dataclass(frozen=True)
class Boundary:
    """Each by its name outside, which is `instance_variable`."""

    inputs: dict[str, Signal]
    outputs: dict[str, Signal]
    parameters: dict[str, Signal]


def draw_boundary(
    plan: Plan, inputs: Sequence[str], outputs: Sequence[str], parameters: Sequence[str]
) -> tuple[Plan, Boundary, list[str]]:
    """The plan without the connections and events that the chosen inputs replace, the boundary, and notices."""
    chosen = [
        _choose(plan, patterns, causality) if patterns or causality == "output" else []
        for patterns, causality in ((inputs, "input"), (outputs, "output"), (parameters, "parameter"))
    ]
    names = plain_names(signal.name for signals in chosen for signal in signals)
    boundary = Boundary(*({names[signal.name]: signal for signal in signals} for signals in chosen))

    outside = {*chosen[0], *chosen[2]}
    notices = [
        f"{wire.target.name} comes from outside, and not from {wire.source.name}."
        for wire in plan.wires
        if wire.target in outside
    ]
    dropped = dict.fromkeys(action.target.name for action in plan.actions if action.target in outside)
    notices += [f"{name} comes from outside, so its events are left out." for name in dropped]
    wires = tuple(wire for wire in plan.wires if wire.target not in outside)
    actions = tuple(action for action in plan.actions if action.target not in outside)
    return replace(plan, wires=wires, actions=actions), boundary, notices


def _choose(plan: Plan, patterns: Sequence[str], causality: str) -> list[Signal]:
    signals: list[Signal] = []
    for pattern in patterns or ["*"]:
        matches = plan.select([pattern], causality)
        found = [
            s for s in matches if s.variable.causality == causality and s.variable.is_numeric and s.variable.size == 1
        ]
        if patterns and not found:
            raise InputError(f"{causality} {pattern}: this matches no numeric scalar that is a(n) {causality}.")
        signals += found
    for signal in (signal for signal in signals if (signal.variable.factor, signal.variable.offset) != (1, 0)):
        if patterns:
            raise InputError(f"{signal.name} is mapped with a factor or an offset, and cannot be shown outside.")
    return [signal for signal in dict.fromkeys(signals) if (signal.variable.factor, signal.variable.offset) == (1, 0)]
