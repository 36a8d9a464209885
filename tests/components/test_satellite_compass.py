import numpy as np
import pytest

from seafmu.components.sensors.satellite_compass import SatelliteCompass
from seafmu.model import Instance


def test_the_course_is_the_heading_and_the_drift_angle():
    compass = Instance(SatelliteCompass, {"noise": 0, "pose": [1, 2, 3 + 2 * np.pi], "velocity": [1, 1, 0.1]})
    assert compass["reading"].vector == pytest.approx([1, 2, 3, np.sqrt(2), 3 + np.pi / 4 - 2 * np.pi, 0.1])


def test_the_noise_has_the_given_deviation_times_the_factor():
    noise = np.array([0.1, 0.2, 0.01, 0.03, 0.02, 0.005])
    compass = Instance(SatelliteCompass, {"noise": noise, "noise_factor": 3, "velocity_u": 2})
    readings = []
    for _ in range(1500):
        compass.step(0.1)
        readings.append(compass["reading"].vector)
    assert np.std(readings, axis=0) == pytest.approx(3 * noise, rel=0.08)


def test_a_dropout_holds_the_reading():
    compass = Instance(SatelliteCompass, {"noise": 0, "pose_north": 5})
    compass.step(0.1)
    compass["dropout"], compass["pose_north"] = True, 9
    compass.step(1)
    assert (compass["reading_north"], compass["valid"]) == (5, False)


def test_it_gives_the_fixes_that_any_observer_takes():
    compass = Instance(SatelliteCompass, {"noise": 0, "pose": [1, 2, 3]})
    assert [*compass["measured_position"].vector, *compass["measured_heading"].vector] == pytest.approx([1, 2, 1, 3, 1])
    compass["dropout"] = True
    compass.step(0.1)
    assert not compass["measured_position_valid"]
    assert not compass["measured_heading_valid"]
