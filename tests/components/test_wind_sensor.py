import numpy as np
import pytest
from support.systems import system

import seafmu

EXACT = {"relative_noise": 0, "direction_noise": 0}


def record(values, events=(), stop=10):
    values = {f"it.{name}": value for name, value in values.items()}
    results = seafmu.run(system({"it": "WindSensor"}, values=values, events=events, step=0.5, stop=stop))
    return results, results["it.measured_wind_north"] + 1j * results["it.measured_wind_east"]


def test_the_noise_and_the_errors_in_speed_and_direction():
    _, wind = record({"wind": [0, 10], "time_constant": 0, "scale": 1.1, "direction_bias": 0.1}, stop=10000)
    assert (np.abs(wind).mean(), np.angle(wind).mean()) == pytest.approx((11, np.pi / 2 + 0.1), rel=1e-3)
    assert (np.abs(wind).std(), np.angle(wind).std()) == pytest.approx((0.22, np.radians(2)), rel=0.02)


def test_it_starts_at_the_wind_and_follows_a_step_with_its_lag():
    results, wind = record(EXACT | {"wind": [4, 0]}, [(2, "set", "it.wind_north", 10)])
    assert wind == pytest.approx(10 - 6 * np.exp(-np.maximum(results.time - 2, 0) / 2))


def test_a_dropout_holds_the_last_measurement():
    events = [(2, "set", "it.dropout", True), (3, "set", "it.wind_north", 10), (6, "set", "it.dropout", False)]
    results, wind = record(EXACT | {"wind": [4, 0], "time_constant": 0}, events)
    assert wind == pytest.approx(np.where(results.time <= 6, 4, 10))
    assert results.time[results["it.valid"] == 0][[0, -1]].tolist() == [2.5, 6]
