"""What the hulls, actuators and allocators do with the ports of their roles."""

import numpy as np
import pytest

from seafmu.components.actuators.archimedes_screw import ArchimedesScrew
from seafmu.components.actuators.pod_thruster import PodThruster
from seafmu.components.actuators.propeller import Propeller
from seafmu.components.actuators.propeller_with_rudder import PropellerWithRudder
from seafmu.components.actuators.steerable_propeller import SteerablePropeller
from seafmu.components.allocation.rudder_allocator import RudderAllocator
from seafmu.components.allocation.screw_allocator import ScrewAllocator
from seafmu.components.allocation.two_propeller_allocator import TwoPropellerAllocator
from seafmu.components.vessel.linear_point_vessel import LinearPointVessel
from seafmu.model import Instance

KX = 12.6325 / (2 * np.pi)


def after(seconds, component, values):
    instance = Instance(component, values)
    instance.step(seconds)
    return instance


def test_the_linear_hull_drifts_with_a_current_and_feels_a_disturbance():
    hull = after(25, LinearPointVessel, {"current": [0, 0.3], "disturbance_x": 0.1})
    share = 1 - np.exp(-1)  # The time constant is 5 kg / 0.2 N.s/m.
    assert hull["velocity"].vector == pytest.approx([0.5 * share, 0.3 * share, 0])
    assert hull["relative_velocity_v"] == pytest.approx(0.3 * (share - 1))


@pytest.mark.parametrize(
    ("component", "thrust"),
    [(ArchimedesScrew, 10 * KX), (PodThruster, 3), (SteerablePropeller, 119.5 * (10 / 104) ** 2)],
)
def test_a_small_unit_gives_thrust_and_power_until_it_fails(component, thrust):
    unit = after(5, component, {"speed_command": 10, "torque_per_thrust": 0.2})
    assert [unit["thrust"], unit["load_x"], unit["power"]] == pytest.approx([thrust, thrust, 2 * thrust])
    assert not unit["fault"]
    unit["failed"] = True
    unit.step(5)
    assert unit["fault"]
    assert unit["thrust"] == pytest.approx(0, abs=1e-6)


def test_a_turned_pod_has_its_whole_thrust_along_its_shaft():
    assert after(3, PodThruster, {"speed_command": 10, "angle_command": 2})["thrust"] == pytest.approx(3)


def test_a_tunnel_shows_its_direction_and_cannot_be_steered():
    tunnel = after(1, Propeller, {"direction": np.pi / 2, "angle_command": 1})
    assert tunnel["angle"] == np.pi / 2


def test_a_propeller_with_its_rudder_hard_over_gives_the_published_lift_and_drag():
    values = {"speed_command": 10, "angle_command": 1, "position": [-12, 0], "time_constant": 0.5}
    unit, thrust = after(15, PropellerWithRudder, values), 350 * 10**2
    assert np.degrees(unit["angle"]) == pytest.approx(34)
    assert unit["load"].vector / thrust == pytest.approx([1 - 0.1862, 0.3595, -12 * 0.3595], rel=1e-3)


def test_the_screw_allocator_names_what_it_cannot_give():
    allocator = Instance(ScrewAllocator, {"tau": [100, 3, 2]})
    most = 2 * 2.3 * 12.6325 - 2 / 0.22
    assert allocator["shortfall"].vector == pytest.approx([100 - most, 3, 0])


def test_one_screw_gives_the_moment_alone():
    allocator = Instance(ScrewAllocator, {"tau": [20, 0, 2], "failed_1": True})
    assert [allocator["speed_1"], allocator["speed_2"]] == pytest.approx([0, -2 / 0.22 / KX])
    assert allocator["shortfall"].vector == pytest.approx([20 + 2 / 0.22, 0, 0])


@pytest.mark.parametrize("lost", [(), (1,), (2,), (1, 2)])
@pytest.mark.parametrize("tau", [[60, 10, 5], [-30, 0, -10], [900, 0, 20]])
def test_two_propellers_give_the_order_less_the_shortfall(tau, lost):
    allocator = Instance(TwoPropellerAllocator, {"tau": tau} | {f"failed_{unit}": True for unit in lost})
    given = np.zeros(3)
    for unit, y in ((1, -0.395), (2, 0.395)):
        orders = {"speed_command": allocator[f"speed_{unit}"], "angle_command": allocator[f"angle_{unit}"]}
        assert (orders["speed_command"] == 0) == (unit in lost)
        given += after(3, SteerablePropeller, orders | {"position": [-0.8, y]})["load"].vector
    assert given + allocator["shortfall"].vector == pytest.approx(tau, abs=1e-4)
    assert given[2] == pytest.approx(0 if len(lost) == 2 else tau[2], abs=1e-4)


@pytest.mark.parametrize("lost", [(1,), (2,), (3,), (1, 2), (1, 2, 3)])
def test_the_rudder_allocator_keeps_the_moment_without_its_lost_units(lost):
    tau = np.array([8e3, 2e3, 20e3])
    allocator = Instance(RudderAllocator, {"tau": tau} | {f"failed_{unit}": True for unit in lost})
    speeds = np.array([allocator[f"speed_{unit}"] for unit in (1, 2, 3)])
    assert [unit for unit in (1, 2, 3) if speeds[unit - 1] == 0] == list(lost)
    given = np.array([[1, 1, 0], [0, 0, 1], [3, -3, 14]]) @ (np.where(speeds > 0, 350, 230) * speeds * abs(speeds))
    assert given + allocator["shortfall"].vector == pytest.approx(tau)
    assert given[2] == pytest.approx(0 if len(lost) == 3 else tau[2], rel=0.01)
