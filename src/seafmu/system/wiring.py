"""From connections between ports to wires between scalars, and the order in which to step."""

from collections.abc import Iterable, Sequence

from seafmu.errors import InputError
from seafmu.model.ports import SIX_DOF, STANDARD_PORTS
from seafmu.system.connectors import Linear
from seafmu.system.plan import Plan, Signal, Wire
from seafmu.system.role_ports import has_any_length
from seafmu.system.system import Connection
from seafmu.units import Unit


def connect(plan: Plan, connection: Connection) -> tuple[list[Wire], list[Signal]]:
    """The wires of one connection, and the inputs that a 3-DOF source or a shorter array leaves at zero."""
    sources, targets = _members(plan, connection.source), _members(plan, connection.target)
    for signal in targets.values():
        is_fixed = signal.variable.causality == "parameter" and signal.variable.settable
        if not (signal.variable.tunable or (is_fixed and all(s.variable.is_constant for s in sources.values()))):
            swapped = all(source.variable.causality == "input" for source in sources.values())
            hint = ' Write the input on the left: input = "output".' if swapped else ""
            hint = hint or " A fixed parameter can be driven by a constant or by another parameter." * is_fixed
            raise InputError(
                f"{signal.name} is {_role(signal)}, and only inputs and tunable parameters can be driven.{hint}"
            )
    for signal in sources.values():
        if signal.variable.causality == "input":
            raise InputError(f"{signal.name} is an input, and cannot drive another.")

    if len(sources) == len(targets) and (len(sources) == 1 or _numbered(sources) or _numbered(targets)):
        return [_wire(s, t, connection) for s, t in zip(sources.values(), targets.values(), strict=True)], []
    sources, targets = _named(plan, connection.source) or sources, _named(plan, connection.target) or targets
    instance, port = plan.system.split(connection.source)
    role = plan.slots[instance].interface.role if instance in plan.slots else None
    is_shorter = sources.keys() < targets.keys() and has_any_length(role, port)
    widens = is_shorter or any(
        (set(sources), set(targets)) == ({*small.members}, {*large.members}) for small, large in SIX_DOF.items()
    )
    if not widens and targets.keys() - sources.keys():
        raise InputError(
            f"type mismatch: {connection.source} is {_type(sources)}, but {connection.target} is {_type(targets)}."
        )
    wires = [_wire(sources[member], target, connection) for member, target in targets.items() if member in sources]
    return wires, [target for member, target in targets.items() if member not in sources]


def override_flags(plan: Plan, connection: Connection) -> list[tuple[Signal, Signal]]:
    """Each scalar of the source, with the Boolean input that is told whether it is overridden.

    Members pair by name. Flags that have none stand for those of the source's port type, in that type's order.
    """
    source, target = connection.source, connection.target
    members = {member: plan.current(signal) for member, signal in plan.members(source).items()}
    members = (_numbered(members) and _named(plan, source)) or members
    flags = {member: plan.current(signal) for member, signal in plan.members(target).items()}
    by_name = not _numbered(flags) and flags.keys() <= members.keys()
    names = list(flags) if by_name else _standard_order(list(members), len(flags))
    sources, targets = [members[name] for name in names], list(flags.values())
    if len(sources) != len(targets):
        raise InputError(f"{connection.target} has {len(targets)} value(s), and {connection.source} {len(sources)}.")
    for signal in (s for s in targets if (s.variable.type, s.variable.causality) != ("boolean", "input")):
        raise InputError(f"{signal.name} is not a Boolean input, so it cannot be told of an override.")
    return list(zip(sources, targets, strict=True))


def _standard_order(members: list[str], count: int) -> list[str]:
    """The members as their port type lists them, or as its 3-DOF form does if that has `count`."""
    for small, large in SIX_DOF.items():
        if set(members) == set(large.members) and count == len(small.members):
            return list(small.members)
    return next((list(port.members) for port in STANDARD_PORTS if set(port.members) == set(members)), members)


def _members(plan: Plan, name: str) -> dict[str, Signal]:
    members = {member: plan.current(signal) for member, signal in plan.members(name).items()}
    is_port = "" in members or _numbered(members) or any(set(port.members) == set(members) for port in STANDARD_PORTS)
    if not is_port and all(signal.variable.causality == "parameter" for signal in members.values()):
        names = ", ".join(signal.name for signal in members.values())
        raise InputError(f"{name} is not a variable or a port, but only the start of the parameters {names}.")
    return members


def _named(plan: Plan, name: str) -> dict[str, Signal]:
    """The entries of an array under their names as members, if a role has given them any."""
    instance, port = plan.system.split(name)
    if name in plan.system.connectors or not plan.slots[instance].interface.role:
        return {}
    members = plan.slots[instance].interface.ports.get(port, {})
    return {member: plan.current(plan.find(f"{instance}.{variable}")[0]) for member, variable in members.items()}


def _numbered(members: Iterable[str]) -> bool:
    """An array has no names to go by, so it pairs by position."""
    return all(member[:1].isdigit() for member in members)


def _role(signal: Signal) -> str:
    return {"output": "an output", "parameter": "a fixed parameter"}.get(signal.variable.causality, "not an input")


def _type(members: dict[str, Signal]) -> str:
    if "" in members:
        return "a single variable"
    names = [port.__name__ for port in STANDARD_PORTS if set(port.members) == set(members)]
    return f"a {names[0] if names else 'port'} ({', '.join(members)})"


def _wire(source: Signal, target: Signal, connection: Connection) -> Wire:
    given, wanted = source.variable, target.variable
    if given.type != wanted.type:
        raise InputError(f"type mismatch: {source.name} is {given.type}, but {target.name} is {wanted.type}.")
    if given.type in ("binary", "clock"):
        raise InputError(f"{source.name}: connections of {given.type} variables are not supported.")
    if given.type in ("boolean", "string") and (connection.factor, connection.offset, connection.summed) != (
        1,
        0,
        False,
    ):
        raise InputError(f"{target.name} is {wanted.type}, and takes no factor, offset or sum.")
    way = Linear(connection.factor, connection.offset)
    if connection.convert_units:
        way = _conversion(source, given.unit, target, wanted.unit).then(way)
    else:
        made_for = connection.units
        way = _conversion(source, given.unit, target, made_for[0]).then(way)
        way = way.then(_conversion(source, made_for[1], target, wanted.unit))
    return Wire(source, target, way.factor, way.offset)


def _conversion(source: Signal, given: Unit | None, target: Signal, wanted: Unit | None) -> Linear:
    if given is None or wanted is None or given == wanted:
        return Linear()
    if (found := given.conversion_to(wanted)) is None:
        raise InputError(f"unit mismatch: {source.name} is in {given.name}, but {target.name} is in {wanted.name}.")
    return Linear(*found)


def stepping_order(instances: Sequence[str], wires: Iterable[Wire]) -> list[str]:
    """Each instance after those that feed it. A loop is entered at the one that the system file lists first."""
    feeders: dict[str, set[str]] = {name: set() for name in instances}
    for wire in wires:
        feeders[wire.target.instance].add(wire.source.instance)

    def upstream(name: str) -> set[str]:
        found, frontier = set[str](), {name}
        while frontier:
            frontier = {feeder for item in frontier for feeder in feeders[item] if feeder in feeders} - found
            found |= frontier
        return found

    order = []
    while feeders:
        ready = next((name for name in feeders if not (feeders[name] - {name}) & feeders.keys()), None)
        if ready is None:
            reach = {name: upstream(name) for name in feeders}
            ready = next(name for name in feeders if all(name in reach[other] for other in reach[name]))
        order.append(ready)
        del feeders[ready]
    return order
