"""Members that have inputs of their own still do their role's job with those left unconnected."""

import numpy as np
import pytest

from seafmu.components.control.axis_controller import AxisController
from seafmu.components.control.mooring_controller import MooringController
from seafmu.components.observers.inertial_observer import InertialObserver
from seafmu.components.observers.otter_filter import OtterFilter
from seafmu.components.vessel.planar_vessel import PlanarVessel
from seafmu.model import Instance
from seafmu.model.review import InstanceSetup, findings


def test_the_axis_controller_takes_a_ship_to_its_setpoint_against_a_steady_load():
    vessel = Instance(PlanarVessel, {"disturbance": [5e3, -8e3, 20e3], "max_step": 0.5})
    controller = Instance(AxisController, {"desired_pose": [3, -2, 0.2]})
    for _ in range(1200):
        controller["estimated_pose"], controller["estimated_velocity"] = vessel["pose"], vessel["velocity"]
        controller.step(0.5)
        vessel["tau"] = controller["tau"]
        vessel.step(0.5)
    assert vessel["pose"].vector == pytest.approx([3, -2, 0.2], abs=0.01)


def test_the_axis_controller_counters_exactly_the_wind_load():
    controller = Instance(AxisController, {"wind_load": [1e3, 2e3, 3e3]})
    controller.step(100)
    assert controller["tau"].vector == pytest.approx([-1e3, -2e3, -3e3])


def test_the_mooring_controller_stays_manual_and_says_what_to_use_instead():
    controller = Instance(MooringController, {"desired_pose": [3, -2, 0.2]})
    controller.step(5)
    assert list(controller["tau"].vector) == [0, 0, 0]
    (warning,) = findings(InstanceSetup("it", MooringController))[1]
    assert "AxisController" in warning
    assert findings(InstanceSetup("it", MooringController, {"delivered_x": None}))[1] == []


@pytest.mark.parametrize("component", [InertialObserver, OtterFilter])
def test_an_observer_follows_a_turn_from_the_fixes_alone(component):
    vessel = {"tau": [77.57, 0, 2]}  # What the Otter needs for about 1 m/s, in a slow turn.
    u, r = 1, 0.03
    observer = Instance(component, {"gnss": [40, 0, True], "compass": [0, True], **vessel})
    observer.start()
    for time in np.arange(1, 900) / 10:
        true = [40 + u / r * np.sin(r * time), u / r * (1 - np.cos(r * time)), r * time]
        observer["gnss"], observer["compass"] = [*true[:2], True], [true[2], True]
        observer.step(0.1)
    assert observer["pose"].vector == pytest.approx(true, abs=0.3)
    assert observer["velocity"].vector[:2] == pytest.approx([u, 0], abs=0.1)
    assert observer["velocity_r"] == pytest.approx(r, rel=0.1)


def test_an_imu_that_has_ever_read_something_is_believed():
    observer = Instance(InertialObserver, {"gnss": [0, 0, True], "compass": [0, True], "yaw_rate": 1e-6})
    observer.step(1)
    observer["yaw_rate"], observer["gnss_north"] = 0, 100
    observer.step(1)
    assert not observer["without_imu"]


@pytest.mark.parametrize("valid_at_first", [False, True])
def test_the_otters_filter_starts_from_its_first_fix_and_leaves_out_those_not_valid(valid_at_first):
    observer = Instance(OtterFilter, {"gnss_valid": valid_at_first, "compass_valid": valid_at_first})
    observer.step(1)
    observer["gnss"], observer["compass"] = [500, -300, True], [2, True]
    observer.step(1)
    assert observer["pose"].vector == pytest.approx([500, -300, 2], abs=1e-3)
    observer["gnss"], observer["compass"] = [0, 0, False], [0, False]
    observer.step(1)
    assert observer["pose"].vector == pytest.approx([500, -300, 2], abs=1e-3)


def test_the_otters_filter_prefers_the_reading_to_the_fixes():
    observer = Instance(OtterFilter, {"reading": [5, 6, 1, 0, 0, 0], "gnss": [50, 60, True]})
    observer.step(1)
    assert observer["pose"].vector == pytest.approx([5, 6, 1], abs=1e-6)
