"""What an instance keeps when another component takes its place: its data files, its values and its old names."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from seafmu.errors import InputError
from seafmu.fmu.interface import Interface, Value, Variable
from seafmu.model.component import Component
from seafmu.model.layout import layout_of
from seafmu.roles import ROLES, ports_of
from seafmu.system.plan import Plan, Signal, Slot
from seafmu.system.system import Assignment, Connection, Event, System
from seafmu.system.values import expand, measured, substituted

_HORIZONTAL = {"1": "1", "2": "2", "6": "3"}  # Surge, sway and yaw: their places in a 6 × 6 matrix and in a 3 × 3 one.


def successors(component: type[Component]) -> dict[str, str]:
    """For each name of a component that its role has another for, that other name."""
    former = {name: item.current for name, item in layout_of(component).former_names.items()}
    # The other way round serves a stand-in that has the former names alone.
    return {current: name for name, current in former.items()} | former | dict(component._in_role)


def after_swap(slot: Slot, before: Interface, renamed: Mapping[str, str]) -> Slot:
    """The slot of an FMU that stands in for `before`. It also answers to the names that are `renamed`, where it can."""
    interface = slot.interface
    variables, ports = dict(interface.variables), dict(interface.ports)
    for name, successor in renamed.items():
        known, found = before.members(name), interface.members(successor)
        if interface.members(name) or not found or known.keys() - found.keys():
            continue
        for member, variable in known.items():
            current = found[member]
            variables[variable.name] = replace(
                current, name=variable.name, own_name=current.fmu_name, stands_for=current.name, optional=True
            )
        ports |= {} if "" in known else {name: {member: variable.name for member, variable in known.items()}}
    return replace(slot, interface=replace(interface, variables=variables, ports=ports), replaced=before)


def with_data_settled(system: System, slots: dict[str, Slot]) -> System:
    """The system in which each instance has the inherited data files that it took. The others are named."""
    parts, notices = dict(system.components), list(system.notices)
    for name, part in system.components.items():
        component = slots[name].component
        offered = {key: path for key, path in part.inherited_data.items() if key not in part.own_data}
        taken = {key: path for key, path in offered.items() if component and key in component.data_files()}
        parts[name] = replace(part, data={**taken, **part.data}, inherited_data={})
        notices += [
            f"The component swapped in for {name} takes no data file '{key}', so {path.name} is left out."
            for key, path in offered.items()
            if key not in taken
        ]
    return replace(system, components=parts, notices=tuple(notices))


def rewired(plan: Plan) -> tuple[list[Connection], list[str]]:
    """The system's connections, mended where they start at an output that was swapped out, and what was done."""
    system, connections, notices = plan.system, [], []
    for connection in system.connections:
        instance, name = system.split(connection.source)
        old = plan.slots[instance].replaced if instance in plan.slots else None
        if old is None or not any(variable.causality == "output" for variable in old.group(name)):
            connections.append(connection)
        elif not plan.has(connection.source) and _can_do_without(plan, connection, old):
            notices.append(f"{connection.target} is left unconnected, since {instance} now has no output '{name}'.")
        elif driver := _driver_of_input(plan, connection.source):
            connections.append(replace(connection, source=driver))
            notices.append(
                f"{connection.source} is now an input, so {connection.target} takes {driver}, which drives it."
            )
        else:
            connections.append(connection)
    return connections, notices


def _can_do_without(plan: Plan, connection: Connection, old: Interface) -> bool:
    """An optional input can, if its source is not a port of the role, or is one of several from that instance."""
    system = plan.system
    if not plan.has(connection.target) or not all(s.variable.optional for s in plan.find(connection.target)):
        return False
    if old.role in ROLES:
        essential = {variable.storage for port in ports_of(ROLES[old.role]) for variable in old.group(port)}
        return not any(variable.storage in essential for variable in old.group(system.split(connection.source)[1]))

    def instances(item: Connection) -> tuple[str, str]:
        return system.instance_of(item.source), system.instance_of(item.target)

    return any(instances(other) == instances(connection) and plan.has(other.source) for other in system.connections)


def _driver_of_input(plan: Plan, name: str) -> str | None:
    """The source of the one plain connection into `name`, if that is an input."""
    inputs = plan.find(name) if plan.has(name) else []
    for other in plan.system.connections if all(s.variable.causality == "input" for s in inputs) else ():
        is_plain = other == replace(Connection(other.source, other.target), inherited=other.inherited)
        if is_plain and plan.has(other.target) and list(map(plan.current, plan.find(other.target))) == inputs:
            return other.source
    return None


def with_old_unit(plan: Plan, item: Assignment | Event) -> Any:
    """An item's value. A bare number that was written for a foreign FMU keeps the unit that it had there."""
    instance, name = plan.system.split(item.target)
    old = plan.slots[instance].replaced if item.inherited and not item.in_si and instance in plan.slots else None
    if old is None:
        return item.value
    value, members = substituted(plan, item.value), old.members(name)
    if isinstance(value, dict):
        units = {key: found[0].unit for key in value if (found := old.group(f"{name}_{key}"))}
        return {key: measured(substituted(plan, inner), units.get(key)) for key, inner in value.items()}
    if isinstance(value, list) and len(value) == len(members):
        return [measured(substituted(plan, inner), v.unit) for inner, v in zip(value, members.values(), strict=True)]
    shared = {variable.unit for variable in members.values()}
    return measured(value, shared.pop()) if len(shared) == 1 else value


def carried_over(plan: Plan, assignment: Assignment) -> tuple[list[tuple[Signal, Value]], list[str]] | None:
    """The scalars of a value that the new component can take, and the names of those that it cannot.

    None if the value serves as it is written. It does not if the new component computes it, or if the same name has
    another size or measures something else there.
    """
    instance, name = plan.system.split(assignment.target)
    if not assignment.inherited or instance not in plan.slots:
        return None
    slot = plan.slots[instance]
    lost = None if slot.interface.members(name) else (list[tuple[Signal, Value]](), [assignment.target])
    if slot.replaced is None:
        return lost
    try:
        before = replace(plan, slots={instance: replace(slot, interface=slot.replaced)})
        meant = expand(before, assignment.target, assignment.value)
    except InputError:
        return lost
    if _serves_as_written(plan, assignment, slot.replaced):
        return None
    pairs, left_out = [], []
    for signal, value in meant:
        variable = slot.interface.variables.get(_counterpart(signal.variable.name, slot.replaced, slot.interface))
        try:
            if variable is None or not _takes(variable, signal.variable):
                raise InputError
            pairs += expand(plan, f"{instance}.{variable.name}", measured(value, signal.variable.unit))
        except InputError:
            left_out += [signal.name] if value != 0 else []
    return pairs, left_out if pairs else [assignment.target]


def _serves_as_written(plan: Plan, assignment: Assignment, old: Interface) -> bool:
    try:
        pairs = expand(plan, assignment.target, with_old_unit(plan, assignment), in_si=assignment.in_si)
    except InputError:
        return False
    return all(_takes(s.variable, old.variables.get(s.variable.name, s.variable)) for s, _ in pairs)


def _takes(new: Variable, old: Variable) -> bool:
    is_alike = not (old.unit and new.unit and new.unit.exponents) or old.unit.exponents == new.unit.exponents
    return new.settable and is_alike


def _counterpart(name: str, old: Interface, new: Interface) -> str:
    """The same name, but for an entry of a matrix that is 6 × 6 in one component and 3 × 3 in the other."""
    matrix, *place = name.rsplit("_", 2)
    sizes = tuple(len(side.ports.get(matrix, ())) * (f"{matrix}_1_1" in side.variables) for side in (old, new))
    if sizes not in ((36, 9), (9, 36)):
        return name
    numbers = _HORIZONTAL if sizes == (36, 9) else {small: large for large, small in _HORIZONTAL.items()}
    return "_".join([matrix, *(numbers.get(number, "none") for number in place)])
