"""A checked system in the terms that a system file has, for writing it as one."""

from dataclasses import replace

from seafmu.system.plan import Plan
from seafmu.system.swaps import carried_over, rewired, with_old_unit
from seafmu.system.system import Assignment, Event, System
from seafmu.system.values import expand


def flattened(plan: Plan) -> System:
    """The system without its own connectors, and with nothing left that rests on what was swapped out."""
    system, driven = plan.system, {signal.name for signal in plan.drivers}
    values = (item for given in system.parameters for item in _values(plan, given))
    connections = [item for item in rewired(plan)[0] if not item.inherited or plan.has(item.target)]
    return replace(
        system,
        parameters=tuple(item for item in values if item.target not in driven),
        events=tuple(item for given in system.events for item in _events(plan, given)),
        connections=tuple(
            replace(item, source=_own_name(plan, item.source), target=_own_name(plan, item.target))
            for item in connections
        ),
    )


def _values(plan: Plan, given: Assignment) -> list[Assignment]:
    if carried := carried_over(plan, given):
        return [Assignment(signal.name, value) for signal, value in carried[0]]
    if _has_other_units(plan, given):
        pairs = expand(plan, given.target, with_old_unit(plan, given), in_si=given.in_si)
        return [Assignment(signal.name, value) for signal, value in pairs]
    behind = plan.system.behind(given.target, given.value)
    return [replace(given, target=_own_name(plan, name), value=value) for name, value in behind]


def _events(plan: Plan, given: Event) -> list[Event]:
    is_bias = given.action == "bias"
    if given.inherited and not plan.has(given.target):
        return []
    if given.value is not None and _has_other_units(plan, given):
        pairs = expand(plan, given.target, with_old_unit(plan, given), bounded=not is_bias, in_si=given.in_si)
        return [replace(given, target=signal.name, value=value) for signal, value in pairs]
    behind = plan.system.behind(given.target, given.value, is_difference=is_bias)
    return [replace(given, target=_own_name(plan, name), value=value) for name, value in behind]


def _has_other_units(plan: Plan, item: Assignment | Event) -> bool:
    """Whether a bare number of the item's may not be in the unit of the variable that now gets it."""
    units = [signal.variable.unit for signal in plan.find(item.target)] if item.inherited else []
    return any(unit and (not item.in_si or (unit.factor, unit.offset) != (1, 0)) for unit in units)


def _own_name(plan: Plan, name: str) -> str:
    """A component that is swapped in answers to the former names of the old one only while that is known."""
    instance, variable = plan.system.split(name)
    slot = plan.slots.get(instance)
    if slot is None or slot.replaced is None:
        return name
    members = slot.interface.members(variable)
    current = [member.stands_for for member in members.values()]
    if not current or not all(current):
        return name
    ports = (port for port, found in slot.interface.ports.items() if list(found.values()) == current)
    return f"{instance}.{current[0] if '' in members else next(ports, variable)}"
