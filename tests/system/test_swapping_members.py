"""Each member of a role takes each other's place, in a system that uses all of the role's ports."""

import itertools

import pytest
from support.fmus import COMPONENTS

import seafmu
from seafmu.model import Array, Component, Input, Output
from seafmu.roles import ROLES, ports_of, role_of

MEMBERS = {role: [name for name, item in COMPONENTS.items() if role_of(item) == role] for role in ROLES}


def surroundings(role):
    """A component with the role's ports turned round, and its connections. Of an array it has the first entry."""
    ports, connections = {}, []
    for name, port in ports_of(ROLES[role]).items():
        shape, theirs = (port.shape.item, f"{name}_1") if isinstance(port.shape, Array) else (port.shape, name)
        ends = f"others.{name}", f"member.{theirs}"
        ports[name] = (Output if isinstance(port, Input) else Input)(shape, port.description)
        connections.append(seafmu.Connection(*(ends if isinstance(port, Input) else reversed(ends))))

    def outputs(self):
        for name in (name for name, port in ports.items() if isinstance(port, Output)):
            setattr(self, name, 0)

    return type("Others", (Component,), {**ports, "outputs": outputs}), tuple(connections)


@pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
@pytest.mark.parametrize("role", ROLES)
def test_each_member_takes_the_place_of_each_other(role):
    others, connections = surroundings(role)
    template = f"seafmu.templates.{role}:My{role.title().replace('_', '')}"
    assert MEMBERS[role]
    for old, new in itertools.permutations([*MEMBERS[role], template], 2):
        parts = {"others": seafmu.Part(others), "member": seafmu.Part(old)}
        plan = seafmu.check(seafmu.System(components=parts, connections=connections).with_swaps({"member": new}))
        assert plan.slots["member"].interface.name == new.rpartition(":")[2]
        assert not [notice for notice in plan.notices if "left out" in notice]
