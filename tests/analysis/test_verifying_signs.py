"""Each promise of each role, with a component that breaks just that one."""

import pytest
from support.flawed import FLAWED

import seafmu
from seafmu.fmu.library import library_components
from seafmu.roles import role_of
from seafmu.templates.hull import MyHull

MEMBERS = [name for name, component in library_components().items() if role_of(component)]


def verified(role, flaw, **options):
    return seafmu.verify(FLAWED[role], set={"flaw": list(FLAWED[role].flaws).index(flaw)}, **options)


@pytest.mark.parametrize("role", FLAWED)
def test_with_no_flaw_turned_on_each_passes(role):
    assert seafmu.verify(FLAWED[role]).faults == ()


@pytest.mark.parametrize(("role", "flaw"), [(role, flaw) for role, mock in FLAWED.items() for flaw in mock.flaws])
def test_a_flaw_is_found_and_what_is_merely_odd_is_not(role, flaw):
    faults, words = verified(role, flaw).faults, FLAWED[role].flaws[flaw]
    if words is None:
        assert faults == ()
    else:
        assert {fault.check for fault in faults} == {"signs"}
        assert any(words in fault.message for fault in faults), faults


@pytest.mark.parametrize(
    ("role", "flaw"),
    [
        ("hull", "sway_reversed"),
        ("actuator", "rpm"),
        ("actuator", "moment_reversed"),
        ("allocator", "yaw_reversed"),
        ("force_controller", "yaw_reversed"),
        ("motion_controller", "sway_reversed"),
        ("observer", "rate_in_degrees"),
        ("mooring", "sway_reversed"),
    ],
)
def test_the_line_that_is_offered_for_names_mends_the_fault(role, flaw, write):
    (fault,) = verified(role, flaw).faults
    line = fault.mend.rpartition(": ")[2].split("; ")[0]
    assert verified(role, flaw, names=write("names.toml", f"names = {{ {line} }}")).faults == ()


@pytest.mark.parametrize("length", [0.5, 1.2, 300])
def test_a_hull_may_have_any_size(length):
    """Froude's scaling of a hull of 30 m gives 2 kg, 29 kg and 450,000 t."""
    scale = length / 30
    values = {"masses": [450e3 * scale**3, 700e3 * scale**3], "yaw_inertia": 35e6 * scale**5}
    values |= {"drag": [5e3 * scale**2.5, 20e3 * scale**2.5], "yaw_drag": 1.5e6 * scale**4.5}
    assert seafmu.verify(MyHull, set=values).findings == ()


@pytest.mark.parametrize("name", MEMBERS)
def test_every_member_of_the_library_fills_its_role(name):
    result = seafmu.verify(name)
    assert result.faults == ()
    assert {"signs", "repeat", "step", "state"} <= set(result.checks)
