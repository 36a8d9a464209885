import numpy as np
import pytest
from scipy import signal
from support.systems import system

import seafmu
from seafmu.components.environment.current import Current
from seafmu.components.environment.mean_drift import MeanDrift
from seafmu.model import Instance


def test_the_current_goes_toward_its_direction_and_weakens_with_depth():
    assert Instance(Current, {"speed": 0.2, "toward": "225 deg"})["velocity"].vector == pytest.approx(
        [-0.1 * 2**0.5] * 2
    )
    deep = Instance(Current, {"speed": 1, "wind_driven_speed": 0.3, "depth": 25})
    assert deep["velocity_north"] == pytest.approx(0.75 ** (1 / 7) + 0.3 * 0.5 ** (1 / 7))


def test_the_current_varies_as_a_gauss_markov_process():
    values = {"it.speed": 1, "it.speed_deviation": 0.1, "it.time_constant": 20}
    speed = seafmu.run(system({"it": "Current"}, values=values, stop=200_000))["it.velocity_north"]
    assert (speed.mean(), speed.std()) == pytest.approx((1, 0.1), rel=0.03)
    assert np.corrcoef(speed[20:], speed[:-20])[0, 1] == pytest.approx(np.exp(-1), abs=0.03)


def test_the_oscillator_has_the_spectrum_of_its_transfer_function():
    values = {"it.surge_deviation": 0.5, "it.pose": [10, 0, "90 deg"]}
    results = seafmu.run(system({"it": "WaveOscillator"}, values=values, step=0.5, stop=100_000))
    assert results["it.total_pose_north"] == pytest.approx(10)
    hertz, density = signal.welch(results["it.total_pose_east"], fs=2, nperseg=1024)
    omega = 2 * np.pi * hertz
    expected = 2 * 0.5**2 * 4 * 0.1 * 0.6 * omega**2 / ((0.36 - omega**2) ** 2 + (0.12 * omega) ** 2)
    band = (omega > 0.3) & (omega < 1.2)
    assert density[band] == pytest.approx(expected[band], rel=0.2)
    assert results["it.total_pose_east"].std() == pytest.approx(0.5, rel=0.03)


def test_drift_pushes_down_wave():
    drift = Instance(MeanDrift, {"force": 3e3, "toward": "180 deg", "pose_heading": "90 deg"})
    assert drift["load"].vector == pytest.approx([0, 3e3, 0], abs=1e-9)
