"""What a role says about the variables of a foreign FMU, which cannot declare it."""

from dataclasses import replace

from seafmu.fmu.interface import Interface
from seafmu.fmu.reading import interface_of
from seafmu.model.ports import SIX_DOF
from seafmu.roles import ROLES, ports_of


def in_role(interface: Interface, role: str) -> Interface:
    """The role's optional inputs are optional, and an array that is a port also has the names of its members."""
    variables, ports, template = dict(interface.variables), dict(interface.ports), interface_of(ROLES[role])
    for port in ports_of(ROLES[role]):
        wanted, found = template.members(port), interface.members(port)
        if all(variable.optional for variable in wanted.values()):
            variables |= {variable.name: replace(variable, optional=True) for variable in found.values()}
        if "" in wanted or "1" in wanted or not all(map(str.isdigit, found)):
            continue
        forms = [[*wanted], *([*large.members] for small, large in SIX_DOF.items() if [*small.members] == [*wanted])]
        names = next(({member: f"{port}_{member}" for member in form} for form in forms if len(form) == len(found)), {})
        if names and not variables.keys() & names.values():
            ports[port] = names
            for name, entry in zip(names.values(), found.values(), strict=True):
                variables[name] = replace(
                    entry, name=name, own_name=entry.fmu_name, stands_for=entry.name, optional=True
                )
    return replace(interface, variables=variables, ports=ports, role=role)


def has_any_length(role: str | None, port: str) -> bool:
    """Whether a port is one of a role's arrays, with an entry for each unit or line."""
    return role in ROLES and port in ports_of(ROLES[role]) and "1" in interface_of(ROLES[role]).members(port)
