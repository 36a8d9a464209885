"""One number that moves all of a system's seeds."""

import numbers
from collections.abc import Mapping

from seafmu.errors import InputError
from seafmu.fmu.interface import Value
from seafmu.system.plan import Plan, Signal

STRIDE = 1000
_LARGEST = 2**31 - 1


def seeds_of(plan: Plan) -> dict[Signal, int]:
    """Each component's `seed`, with the value that the system gives it."""
    found = {name: slot.interface.variables.get("seed") for name, slot in plan.slots.items()}
    signals = [
        Signal.of(name, v) for name, v in found.items() if v and (v.type, v.causality) == ("integer", "parameter")
    ]
    return {signal: int(plan.values.get(signal, signal.variable.start or 0)) for signal in signals}


def moved(seeds: Mapping[Signal, int], seed: int) -> dict[Signal, Value]:
    """Seed 0 leaves the system's own seeds, and each other one moves them all on."""
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"A seed is a whole number from 0 up, not {seed!r}.")
    return {signal: (own + STRIDE * int(seed)) % _LARGEST if seed else own for signal, own in seeds.items()}
