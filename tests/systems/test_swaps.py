"""Members of a role take each other's place in the shipped systems. These are checked, and not run."""

import pytest

import seafmu
from seafmu.fmu.library import library_components
from seafmu.roles import role_of

PLACES = {
    "hull": {
        "vessel": [
            "gunnerus/dp",
            "fpso/mooring",
            "otter/waypoints",
            "screw/turning_circle",
            "azimuth/gain_scheduled",
            "azimuth/yaw_step",
        ]
    },
    "actuator": {
        "port": ["gunnerus/dp_qp", "fpso/mooring", "otter/waypoints", "screw/autopilot_pid", "azimuth/gain_scheduled"]
    },
    "allocator": {
        "allocator": ["gunnerus/dp", "gunnerus/dp_qp", "fpso/mooring", "otter/noise_rise", "screw/autopilot_pid"]
    },
    "observer": {"observer": ["otter/waypoints"]},
}
BEYOND_THE_ROLE = {
    ("screw/autopilot_pid", "allocator"): {"autopilot.bypassed"},  # Only ScrewAllocator has a manual mode.
}
QUICK = {("otter/waypoints", "PlanarOtter"), ("otter/noise_rise", "QpAllocator"), ("screw/autopilot_pid", "Propeller")}
SWAPS = [
    pytest.param(system, instance, name, marks=[pytest.mark.exhaustive] * ((system, name) not in QUICK))
    for name, component in library_components().items()
    for instance, systems in PLACES.get(role_of(component), {}).items()
    for system in systems
]


def swapped(system, **swaps):
    return seafmu.check(seafmu.load_system(system).with_swaps(swaps))


def fed_by(instance, plan):
    return {wire.target.name for wire in plan.wires if wire.source.instance == instance if not is_vertical(wire)}


def is_vertical(wire):
    return wire.source.name.endswith(("_down", "_roll", "_pitch", "_w", "_p", "_q", "_z", "_k", "_m"))


@pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
@pytest.mark.parametrize(("system", "instance", "name"), SWAPS)
def test_a_member_takes_the_place_of_another(system, instance, name):
    plan = swapped(system, **{instance: name})
    assert plan.slots[instance].component.__name__ == name
    driven = {wire.target.variable.fmu_name for wire in plan.wires if wire.target.instance == instance}
    assert driven & {"tau_x", "speed_command"}
    shipped = swapped(system)
    is_same = shipped.slots[instance].component.__name__ == name
    lost = set() if is_same else BEYOND_THE_ROLE.get((system, instance), set())
    assert fed_by(instance, plan) == fed_by(instance, shipped) - lost


@pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
def test_an_allocator_swapped_into_the_otter_learns_where_the_propellers_are():
    plan = swapped("otter/waypoints", allocator="QpAllocator")
    values = {
        signal.variable.fmu_name: value for signal, value in plan.values.items() if signal.instance == "allocator"
    }
    assert [values[f"position_{unit}_{axis}"] for unit in "12" for axis in "xy"] == [-0.8, -0.395, -0.8, 0.395]
