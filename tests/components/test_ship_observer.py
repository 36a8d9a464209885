import math

import numpy as np
import pytest

from seafmu.components import MotionSensor, ShipObserver, TabulatedWindLoad
from seafmu.model import Instance


def watched(omega, seconds, **values):
    """The estimates of north, for a ship that only moves to and fro with the waves, by 1 m."""
    observer, found = Instance(ShipObserver, values), []
    for time in np.arange(0, seconds, 0.1):
        observer["gnss_north"], observer["heave"] = math.sin(omega * time), 0.3 + 0.8 * math.cos(omega * time)
        observer.step(0.1)
        found.append(observer["pose_north"])
    return observer, np.array(found)


@pytest.mark.parametrize("omega", [0.5, 1.4])
def test_the_wave_filter_finds_the_frequency_and_takes_the_waves_out(omega):
    observer, north = watched(omega, 400)
    assert observer["encounter_frequency"] == pytest.approx(omega, rel=0.04)
    assert np.abs(north[-500:]).max() < 0.05


def test_it_finds_the_load_that_balances_the_thrust():
    observer = Instance(ShipObserver, {"tau_x": 30e3, "tau_n": -200e3, "wind_load_x": -10e3, "compass_heading": 2.0})
    observer.step(600)
    assert [observer[f"bias_{axis}"] for axis in "xyn"] == pytest.approx([-20e3, 0, 200e3], abs=50)


def test_the_gyro_bridges_a_lost_compass():
    observer = Instance(ShipObserver, {"compass_heading": 1.0, "gyro_heading": 1.3, "gyro_valid": True})
    observer.step(10)
    observer["compass_valid"], observer["gyro_heading"] = False, 1.5
    observer.step(200)
    assert observer["pose_heading"] == pytest.approx(1.2, abs=1e-4)
    assert observer["dead_reckoning"]


def test_a_fix_that_comes_back_elsewhere_is_not_taken_for_a_load():
    observer = Instance(ShipObserver, {"gnss_valid": False})
    observer.step(10)
    observer["gnss_valid"], observer["gnss_north"] = True, 30
    observer.step(5)
    assert (observer["pose_north"], observer["velocity_u"], observer["bias_x"]) == pytest.approx((30, 0, 0), abs=1e-6)


def test_the_motion_sensors_heading_drifts_and_is_held_when_lost():
    sensor = Instance(MotionSensor, {"pose_heading": 1, "pose_down": 0.5, "drift": 0.001, "heave_noise": 0})
    sensor.step(100)
    assert (sensor["measured_heave"], sensor["measured_heading_heading"]) == pytest.approx((0.5, 1.1))
    sensor["dropout"], sensor["pose_down"] = True, 0
    sensor.step(10)
    assert (sensor["measured_heave"], sensor["measured_heading_valid"]) == (0.5, False)


@pytest.mark.parametrize("side", [1, -1])
def test_tables_of_wind_coefficients_are_mirrored(side):
    load = Instance(TabulatedWindLoad, {"wind_north": -10, "wind_east": -10 * side})
    q, half = 1.225 / 2 * 200, math.sqrt(0.5)
    expected = [-q * 70 * 0.7 * half, -side * q * 170 * 0.9 * half, -side * q * 170 * 30 * 0.1]
    assert [load[f"load_{axis}"] for axis in "xyn"] == pytest.approx(expected, rel=2e-3)
