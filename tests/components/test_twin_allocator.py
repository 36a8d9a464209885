"""The allocation, and the steerable propellers that it orders."""

import numpy as np
import pytest

from seafmu import InputError
from seafmu.components.actuators.steerable_propeller import SteerablePropeller
from seafmu.components.allocation.twin_allocator import TwinAllocator
from seafmu.model import Instance

SIDES = {"port": [-0.8, -0.395], "starboard": [-0.8, 0.395]}


def propellers(allocator, velocity):
    for side, position in SIDES.items():
        orders = {"speed_command": allocator[f"{side}_speed"], "angle_command": allocator[f"{side}_angle"]}
        propeller = Instance(SteerablePropeller, orders | {"position": position, "relative_velocity": velocity})
        propeller.step(4)
        yield propeller


@pytest.mark.parametrize(("order", "total"), [(500, 239), (-500, -133)])
def test_two_propellers_give_the_published_bollard_pull(order, total):
    propeller = Instance(SteerablePropeller, {"speed_command": order})
    propeller.step(3)
    assert 2 * propeller["thrust"] == pytest.approx(total)
    assert Instance(TwinAllocator, {"tau_command_x": order})["tau_x"] == pytest.approx(total, abs=0.05)


def test_inflow_along_the_shaft_costs_thrust():
    values = {"speed_command": 80, "position": [0, 0.5], "relative_velocity": [2, 0.7, 0.4]}
    propeller = Instance(SteerablePropeller, values)
    propeller.step(3)
    thrust = 119.5 * (80 / 104) ** 2 - 0.15 * (2 - 0.5 * 0.4) * 80
    assert propeller["tau"].vector == pytest.approx([thrust, 0, -0.5 * thrust])


def test_steering_is_limited_in_rate_and_angle():
    propeller = Instance(SteerablePropeller, {"angle_command": 3})
    propeller.step(0.25)
    assert np.degrees(propeller["angle"]) == pytest.approx(30)
    propeller.step(3)
    assert np.degrees(propeller["angle"]) == pytest.approx(90)


@pytest.mark.parametrize("velocity", [[0, 0, 0], [1.5, 0.2, 0.1], [-1, 0, -0.2]])
@pytest.mark.parametrize("tau", [[100, 10, 5], [-60, 20, -10], [0, 0, 30], [0, -30, 24], [0, 0, 0]])
def test_the_propellers_give_the_least_squares_forces(tau, velocity):
    allocator = Instance(TwinAllocator, {"tau_command": tau, "relative_velocity": velocity})
    forces = np.linalg.pinv([[1, 0, 1, 0], [0, 1, 0, 1], [0.395, -0.8, -0.395, -0.8]]) @ tau
    given = np.array([propeller["tau"].vector for propeller in propellers(allocator, velocity)])
    assert given[:, :2].ravel() == pytest.approx(forces, abs=1e-6)
    assert given.sum(axis=0) == pytest.approx(tau, abs=1e-6)


def test_a_force_aft_reverses_the_propellers():
    allocator = Instance(TwinAllocator, {"tau_command": [-40, 40, -32]})
    assert np.degrees(allocator["port_angle"]) == pytest.approx(-45)
    assert allocator["port_speed"] == pytest.approx(-104 * np.sqrt(np.hypot(20, 20) / 66.5))


def test_the_yaw_moment_comes_first():
    allocator = Instance(TwinAllocator, {"tau_command": [400, 0, 30]})
    surge = 239 - 30 / 0.395
    assert allocator["tau"].vector == pytest.approx([surge, 0, 30], abs=0.05)
    assert allocator["shortfall"].vector == pytest.approx([400 - surge, 0, 0], abs=0.05)


def test_propellers_in_one_place_are_refused():
    with pytest.raises(InputError, match="must differ"):
        Instance(TwinAllocator, {"port_position": SIDES["starboard"]}).start()


def test_small_forces_leave_the_propellers_amidships_and_still_give_the_moment():
    allocator = Instance(TwinAllocator, {"tau_command": [0.5, 1, -0.6]})
    assert allocator["angle"].tolist() == [0, 0]
    given = sum(propeller["tau"].vector for propeller in propellers(allocator, [0, 0, 0]))
    assert given == pytest.approx([0.5, 0, -0.6], abs=1e-6)
    assert allocator["shortfall"].vector == pytest.approx([0, 1, 0], abs=1e-9)
