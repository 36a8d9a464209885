import numpy as np
import pytest

from seafmu.components.observers.otter_filter import OtterFilter
from seafmu.model import Instance


def test_at_rest_in_the_water_the_drift_is_the_current_and_the_noise_is_found():
    random, noise = np.random.default_rng(1), np.array([2, 0.5, 0.05, 0.1, 0.1, 0.03])
    observer = Instance(OtterFilter, {"adaptation_time": 30, "reading": [0, 0, np.pi, 1, np.pi / 2, 0]})
    observer.start()
    for sample in range(1, 1500):
        reading = [0, 0.1 * sample, np.pi, 1, np.pi / 2, 0] + noise * random.normal(size=6)
        reading[2] = (reading[2] + np.pi) % (2 * np.pi) - np.pi
        observer["reading"] = reading
        observer.step(0.1)
    assert observer["current"].vector == pytest.approx([0, 1], abs=0.1)
    assert observer["pose_heading"] == pytest.approx(np.pi, abs=0.05)
    assert observer["noise"].vector == pytest.approx(noise, rel=0.25)


def test_it_starts_from_the_first_valid_reading():
    observer = Instance(OtterFilter, {"valid": False})
    observer.step(1)
    observer["valid"], observer["reading"] = True, [500, -300, 2, 0, 0, 0]
    observer.step(0.5)
    assert observer["pose"].vector == pytest.approx([500, -300, 2], abs=1e-6)


def test_with_no_readings_it_follows_the_model():
    observer = Instance(OtterFilter, {"tau_x": 100})
    observer.start()
    observer["valid"] = False
    observer.step(10)
    speed = 100 * 0.0175 / 1.3574
    assert observer["pose_north"] == pytest.approx(speed * (10 - 1 / 1.3574), rel=1e-4)
