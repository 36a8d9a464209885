"""Checking what a variable step needs: power bonds, and FMUs that take any step."""

from dataclasses import dataclass

from seafmu.errors import InputError
from seafmu.system.plan import Plan, Signal
from seafmu.units import BASE_UNITS, parse_unit


@dataclass(frozen=True)
class Pair:
    """An effort and its flow, in either order."""

    first: Signal
    second: Signal

    @property
    def factor(self) -> float:
        """From their product to SI."""
        first, second = (unit.factor if (unit := side.variable.unit) else 1 for side in (self.first, self.second))
        return first * second

    @property
    def may_be_a_power(self) -> bool:
        first, second = (side.variable.unit and side.variable.unit.exponents for side in (self.first, self.second))
        watt = parse_unit("W").exponents
        if not (first and second and watt):
            return True
        return all(a + b == c for base, a, b, c in zip(BASE_UNITS, first, second, watt, strict=True) if base != "rad")


def pairs_of(plan: Plan) -> dict[str, list[Pair]]:
    """The scalars of each bond."""
    ecco, sources = plan.system.experiment.ecco, {wire.source for wire in plan.wires}
    found = {}
    for name, sides in ecco.bonds.items() if ecco else ():
        try:
            first, second = ([plan.current(s) for output in side for s in plan.find(output)] for side in sides)
            if len(first) != len(second) or not first:
                raise InputError(f"one side has {len(first)} variable(s), and the other {len(second)}.")
            for signal in (*first, *second):
                if signal.variable.type != "real" or signal not in sources:
                    raise InputError(
                        f"{signal.name} is not a real output that drives an input. Name each side's output."
                    )
            if both := {signal.instance for signal in first} & {signal.instance for signal in second}:
                raise InputError(f"both sides are outputs of {min(both)}. Name one from each end of the bond.")
        except InputError as error:
            raise InputError(f"the bond '{name}': {error}") from None
        found[name] = [Pair(*pair) for pair in zip(first, second, strict=True)]
    return found


def check_variable_step(plan: Plan) -> list[str]:
    """Returns notices. A plan with a fixed step needs none of this."""
    system, experiment = plan.system, plan.system.experiment
    if experiment.algorithm != "ecco":
        return [f"The settings for ecco have no effect under {experiment.algorithm}."] * (experiment.ecco is not None)
    if not (experiment.ecco and experiment.ecco.bonds):
        raise InputError(
            "ecco chooses its step from power bonds, and the system has none. List them under [experiment.ecco.bonds]."
        )
    experiment.ecco.check(experiment.step)
    if fixed := [name for name, slot in plan.slots.items() if not slot.interface.variable_step]:
        raise InputError(f"ecco varies the step, and the FMUs of {', '.join(fixed)} take steps of one size only.")
    bonds = pairs_of(plan)
    notices = [
        f"In the bond '{name}', {pair.first.name} times {pair.second.name} is not a power, by their units."
        for name, pairs in bonds.items()
        for pair in pairs
        if not pair.may_be_a_power
    ]
    feeds = {(wire.source, wire.target.instance) for wire in plan.wires}
    notices += [
        f"In the bond '{name}', {side.name} does not go straight to {other.instance}, so the two may be no bond."
        for name, pairs in bonds.items()
        for side, other in ((pairs[0].first, pairs[0].second), (pairs[0].second, pairs[0].first))
        if (side, other.instance) not in feeds
    ]
    if own := [name for name, part in system.components.items() if part.step is not None]:
        notices.append(f"Under ecco all step together, so the own steps of {', '.join(own)} have no effect.")
    if experiment.max_step and (most := experiment.ecco.limits(experiment.step)[1]) > experiment.max_step * (1 + 1e-9):
        notices.append(
            f"ecco may take steps of {most:g} s, and {system.name} is known to be stable only up to "
            f"{experiment.max_step:g} s."
        )
    return notices
