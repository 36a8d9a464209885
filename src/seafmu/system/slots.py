"""Finding or building the FMU of each instance."""

import contextlib
import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from seafmu.errors import InputError, suggest
from seafmu.fmu.build import Recipe, build_cached
from seafmu.fmu.interface import Interface, Value
from seafmu.fmu.library import find_component
from seafmu.fmu.reading import interface_of, read_interface
from seafmu.model.component import Component
from seafmu.system.hosts import with_hosts
from seafmu.system.plan import Plan, Slot
from seafmu.system.problems import Problems
from seafmu.system.role_ports import in_role
from seafmu.system.swaps import after_swap, successors
from seafmu.system.system import SOLVERS, Part, System
from seafmu.system.values import expand


def fill_slots(system: System, flavor: str, problems: Problems) -> dict[str, Slot]:
    sources: dict[str, Path | type[Component]] = {}
    found: dict[object, Path | type[Component]] = {}
    for name, part in system.components.items():
        with problems.at(part.place):
            key = part.source, part.folder, tuple(part.data.items()), tuple(part.inherited_data.items())
            sources[name] = found[key] = found.get(key) or _locate(part)
    problems.raise_if_any()

    wanted = {(source, bool(system.components[name].solver)): None for name, source in sources.items()}
    recipes = {
        (c, solved): Recipe(c, flavor=flavor, exchange=solved) for c, solved in wanted if not isinstance(c, Path)
    }
    files = dict(zip(recipes, build_cached(list(recipes.values())), strict=True))
    interfaces: dict[object, Interface] = {}
    slots = {}
    for name, source in sources.items():
        part = system.components[name]
        with problems.at(part.place):
            path, component = (source, None) if isinstance(source, Path) else (files[source, bool(part.solver)], source)
            if part.solver not in (None, *SOLVERS):
                raise InputError(f"there is no solver '{part.solver}'. {suggest(str(part.solver), SOLVERS)}")
            if (path, exchange := bool(part.solver)) not in interfaces:
                interfaces[path, exchange] = (_of_built if component else read_interface)(path, exchange=exchange)
            interface = interfaces[path, exchange]
            interface.binary()
            solver = (part.solver or SOLVERS[0]) if interface.is_exchange else None
            slots[name] = Slot(
                name, _renamed(interface, part), _every(part, interface, system), component, solver=solver
            )
    slots = with_hosts(system, slots, problems)
    problems.raise_if_any()
    for name, slot in slots.items():
        if slot.interface.sizing and (structure := _structure(Plan(system, slots), slot, problems)):
            resized = read_interface(slot.interface.path, structure, exchange=slot.interface.is_exchange)
            slots[name] = replace(slot, interface=_renamed(resized, system.components[name]))
    problems.raise_if_any()
    for name, slot in slots.items():
        part = system.components[name]
        if part.role and not slot.interface.is_ours:
            slot = replace(slot, interface=in_role(slot.interface, part.role))
        slots[name] = _after_swap(slot, part.replaced)
    return slots


@lru_cache(maxsize=256)
def _of_built(path: Path, *, exchange: bool) -> Interface:
    """A file in the cache is named after its content, so it is read only once."""
    return read_interface(path, exchange=exchange)


def _after_swap(slot: Slot, old: Part | None) -> Slot:
    """The system was wired for the first component in this place, and may have values for each one since."""
    parts: list[Part] = []
    while old is not None:
        parts, old = [old, *parts], old.replaced
    if not parts or (before := _offered(parts[0])) is None:
        return slot
    for later in filter(None, map(_offered, parts[1:])):
        parameters = {name: v for name, v in later.variables.items() if v.causality == "parameter"}
        ports = {name: members for name, members in later.ports.items() if parameters.keys() >= {*members.values()}}
        before = replace(before, variables=parameters | before.variables, ports=ports | before.ports)
    return after_swap(slot, before, successors(component) if (component := parts[0].known_component) else {})


def _offered(part: Part) -> Interface | None:
    """A Python file that has been swapped out is not run to see what it offered, and an FMU may be gone."""
    with contextlib.suppress(InputError):
        if component := part.known_component:
            return _renamed(interface_of(component), part)
        if str(part.source).lower().endswith(".fmu"):
            return _renamed(read_interface(part.folder / str(part.source)), part)
    return None


def _structure(plan: Plan, slot: Slot, problems: Problems) -> dict[str, Value]:
    """The values that the system gives to an instance's structural parameters, by the FMU's names."""
    system, variables = plan.system, slot.interface.variables.items()
    names = {f"{slot.name}.{name}" for name, variable in variables if variable.causality == "structuralParameter"}
    structure: dict[str, Value] = {}
    for item in system.parameters:
        connector = system.connectors.get(item.target)
        if names & {item.target, *(name for name, _ in (connector.targets if connector else ()))}:
            with problems.at(item.place):
                pairs = expand(plan, item.target, item.value)
                structure |= {signal.variable.fmu_name: value for signal, value in pairs if signal.name in names}
    return structure


def _locate(part: Part) -> Path | type[Component]:
    if isinstance(part.source, str | Path) and str(part.source).lower().endswith(".fmu"):
        if part.data:
            raise InputError("an FMU that is already built takes no data files.")
        return part.folder / part.source
    component = find_component(str(part.source), part.folder) if isinstance(part.source, str | Path) else part.source
    takes = component.data_files().keys() - part.own_data.keys()
    return component.with_data(**{key: path for key, path in part.inherited_data.items() if key in takes}, **part.data)


def _every(part: Part, interface: Interface, system: System) -> int:
    if system.experiment.algorithm == "ecco":
        return 1
    base = system.experiment.step
    every = whole_multiple(part.step, base) if part.step is not None else 1
    if every is None:
        raise InputError(f"its step of {part.step:g} s is not a whole multiple of the system's step of {base:g} s.")
    fixed = interface.fixed_step
    if fixed and not interface.variable_step and whole_multiple(every * base, fixed) is None:
        raise InputError(f"the FMU takes only whole multiples of {fixed:g} s. Give it such a step.")
    return every


def whole_multiple(time: float, step: float) -> int | None:
    """time / step, if that is a whole number above 0."""
    ratio = time / step
    count = round(ratio) if 0 < ratio < 2**53 else 0
    return count if count and math.isclose(ratio, count, rel_tol=1e-6) else None


def _renamed(interface: Interface, part: Part) -> Interface:
    """The FMU's variables under the names and in the units that the system has for them."""
    renamed = {
        variable.name: replace(variable, unit=unit)
        for name, unit in part.units.items()
        for variable in interface.exactly(name)
    }
    ports = dict(interface.ports)
    for name, alias in part.names.items():
        members = interface.members(alias.name)
        if not members:
            hint = suggest(alias.name, interface.variables)
            if interface.members(name):
                hint = f'Its own name goes on the right, as in {alias.name} = "{name}". {hint}'
            raise InputError(f"{interface.name} has no variable '{alias.name}'. {hint}")
        is_declared = alias.name in interface.ports and not interface.exactly(alias.name)
        ports |= {name: {member: f"{name}_{member}" for member in members}} if is_declared else {}
        for member, variable in members.items():
            if variable.type != "real" and (alias.factor, alias.offset) != (1, 0):
                raise InputError(f"{variable.name} is {variable.type}, and takes no factor or offset.")
            start = (
                alias.factor * variable.start + alias.offset if isinstance(variable.start, float) else variable.start
            )
            renamed[variable.name] = replace(
                renamed.get(variable.name, variable),
                name=f"{name}_{member}" if is_declared else name + variable.name[len(alias.name) :],
                own_name=variable.fmu_name,
                factor=alias.factor,
                offset=alias.offset,
                start=start,
                stands_for=None,
            )
    taken = {variable.name for variable in renamed.values()}
    variables = [  # A former name gives way to one that the system has chosen.
        renamed.get(name) or (replace(variable, stands_for=None) if variable.stands_for in renamed else variable)
        for name, variable in interface.variables.items()
        if name in renamed or not (variable.stands_for and name in taken)
    ]
    by_name = {variable.name: variable for variable in variables}
    for variable in variables:
        if by_name[variable.name] is not variable:
            raise InputError(f"two variables would be called '{variable.name}'. Rename the other one too.")
    whole = {name: members for name, members in ports.items() if by_name.keys() >= {*members.values()}}
    return replace(interface, variables=by_name, ports=whole) if renamed else interface
