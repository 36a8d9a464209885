"""Checking all of a system's connections together, which tells what drives each input."""

from dataclasses import dataclass, field

from seafmu.errors import InputError
from seafmu.fmu.interface import Storage
from seafmu.system.plan import Plan, Signal, Wire
from seafmu.system.problems import Problems
from seafmu.system.swaps import rewired
from seafmu.system.wiring import connect, override_flags

Stored = tuple[str, Storage]


def stored(signal: Signal) -> Stored:
    """The same for all names of one variable."""
    return signal.instance, signal.variable.storage


@dataclass
class Wiring:
    wires: dict[Signal, list[Wire]] = field(default_factory=dict)
    """By their target."""
    told: dict[Signal, tuple[Signal, ...]] = field(default_factory=dict)
    """The inputs that are told when a signal is overridden."""
    driven: dict[Signal, str] = field(default_factory=dict)
    """Each input that a connection serves, and where that is written."""
    faulty: list[str] = field(default_factory=list)
    """The targets of the connections that have a mistake."""
    not_taken: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    """By instance, the targets that a swapped-in component lacks, and where each is written."""
    notices: list[str] = field(default_factory=list)


def wire_up(plan: Plan, problems: Problems) -> Wiring:
    connections, notices = rewired(plan)
    wiring = Wiring(notices=list(notices))
    wires, driven = wiring.wires, wiring.driven
    summed: set[Signal] = set()
    names: dict[Stored, Signal] = {}
    for connection in connections:
        if connection.inherited and not plan.has(connection.target):
            instance = plan.system.instance_of(connection.target)
            wiring.not_taken.setdefault(instance, []).append((connection.target, connection.place))
            continue
        if connection.tells_override:
            with problems.at(connection.place):
                for source, flag in override_flags(plan, connection):
                    wiring.told[source] = (*wiring.told.get(source, ()), flag)
                    driven[flag] = connection.place
            continue
        wiring.faulty.append(connection.target)
        with problems.at(connection.place):
            found, zeros = connect(plan, connection)
            for wire in found:
                if wire.target in wires and not (connection.summed and wire.target in summed):
                    first = f"{wires[wire.target][0].source.name} ({driven[wire.target]})"
                    raise InputError(f"{wire.target.name} is driven twice: by {wire.source.name} and by {first}.")
                if (alias := names.setdefault(stored(wire.target), wire.target)) != wire.target:
                    raise InputError(f"{wire.target.name} is driven twice, since {alias.name} is its other name.")
                wires.setdefault(wire.target, []).append(wire)
                summed |= {wire.target} if connection.summed else set()
            if zeros and zeros[0].name[-1] in "0123456789":
                wiring.notices.append(
                    f"{connection.source} has {len(found)} entries, so {zeros[0].name} and on are left unconnected."
                )
            driven |= dict.fromkeys([*(wire.target for wire in found), *zeros], connection.place)
            wiring.faulty.pop()
    return wiring
