import numpy as np
import pytest
from support.systems import system

import seafmu


def record(component, values, **experiment):
    values = {f"it.{name}": value for name, value in values.items()}
    return seafmu.run(system({"it": component}, values=values, **{"step": 0.1, "stop": 2000} | experiment))


@pytest.mark.parametrize(
    ("component", "values", "output", "mean", "deviation"),
    [
        ("Gnss", {"pose": [10, 20, 0], "bias_east": 0.5}, "fix_east", 20.5, 0.1),
        ("Compass", {"pose": [0, 0, 4], "bias": 0.01}, "fix_heading", 4.01, np.radians(0.01)),
        ("RudderForceSensor", {"lift": 100, "drag": 0, "lift_bias": 5}, "measured_lift", 105, 0.1**0.5),
        ("RudderForceSensor", {"lift": 0, "drag": 1e3, "relative_noise": 0.05}, "load_x", -1e3, 50),
    ],
)
def test_bias_and_noise(component, values, output, mean, deviation):
    found = record(component, values)[f"it.{output}"]
    assert found.mean() == pytest.approx(mean, abs=0.03 * deviation)
    assert found.std() == pytest.approx(deviation, rel=0.02)


def test_a_slow_receiver_holds_each_fix_and_a_dropout_holds_the_last():
    results = record("Gnss", {"pose": 0, "sample_time": 1}, stop=6, events=[(3.5, "set", "it.dropout", True)])
    assert results.time[1:][np.diff(results["it.fix_north"]) != 0].tolist() == [1, 2, 3]
    assert results.time[results["it.fix_valid"] == 0][0] == 4


def test_the_checks_tell_the_faults_apart_and_raise_no_false_alarm():
    events = [
        (10, "bias", "gnss.fix_east", 30),
        (10.1, "release", "gnss.fix_east"),
        (20, "freeze", "compass.fix_heading"),
    ]
    events += [
        (25, "release", "compass.fix_heading"),
        (30, "set", "gnss.dropout", True),
        (31, "set", "gnss.dropout", False),
    ]
    events += [(40, "bias", "gnss.fix_north", 12)]
    parts, wires = (
        {"gnss": "Gnss", "compass": "Compass", "it": "MeasurementCheck"},
        {"it.gnss": "gnss.fix", "it.compass": "compass.fix"},
    )
    results = seafmu.run(system(parts, wires, {"gnss.pose": 0, "compass.pose": 0}, events, step=0.1, stop=3600))

    def times(column, code):
        found = results.time[results[f"it.fault_{column}"] == code]
        return [found.min(), found.max()]

    assert (times(1, 1), times(2, 2)) == ([30.1, 31], [22, 25])
    assert times(1, 3) == pytest.approx([10.1, 42], abs=0.15)  # The lasting jump is believed once the gate has widened.
    assert results["it.position_east"].max() < 1
    assert results["it.position_valid"][500:].all()
    assert results["it.heading_valid"][500:].all()
