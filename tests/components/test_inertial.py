import numpy as np
import pytest

from seafmu.components.observers.inertial_observer import InertialObserver
from seafmu.components.sensors.imu import Imu
from seafmu.model import Instance


def reading(imu):
    return [imu["specific_force_1"], imu["specific_force_2"], imu["yaw_rate"]]


def test_the_imu_feels_a_turn_and_a_change_of_speed():
    values = {"acceleration_noise": 0, "yaw_rate_noise": 0, "acceleration_bias_1": 0.01, "yaw_rate_bias": 0.02}
    imu = Instance(Imu, values | {"velocity_u": 2, "velocity_v": -1, "velocity_r": 0.1})
    imu.step(0.1)
    assert reading(imu) == pytest.approx([0.11, 0.2, 0.12])
    imu["velocity_u"] = 2.02
    imu.step(0.02)
    assert reading(imu) == pytest.approx([1.11, 0.201, 0.12])


def test_the_imu_has_the_stated_noise():
    imu, rows = Instance(Imu, {"acceleration_noise": 0.1, "yaw_rate_noise": 0.01}), []
    for _ in range(1000):
        imu.step(0.02)
        rows.append(reading(imu))
    assert np.std(rows, axis=0) == pytest.approx([0.1, 0.1, 0.01], rel=0.1)


def test_at_rest_all_that_the_imu_reads_is_bias():
    values = {"specific_force_1": 0.05, "specific_force_2": -0.02, "yaw_rate": 0.01}
    observer = Instance(InertialObserver, values | {"gnss_valid": True, "compass_valid": True})
    observer.step(120)
    biases = [observer[name] for name in ("acceleration_bias_1", "acceleration_bias_2", "yaw_rate_bias")]
    assert biases == pytest.approx([0.05, -0.02, 0.01], rel=0.02)
    assert [observer[f"velocity_{axis}"] for axis in "uvr"] == pytest.approx([0, 0, 0], abs=0.005)


def test_with_no_fix_the_imu_is_integrated():
    observer = Instance(InertialObserver, {"specific_force_1": 0.1, "gnss_valid": False, "compass_valid": False})
    observer.step(10)
    assert [observer["velocity_u"], observer["pose_north"]] == pytest.approx([1, 5])
