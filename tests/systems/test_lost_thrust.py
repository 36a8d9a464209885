"""Small craft with one propeller at low speed, and after a time with none."""

from dataclasses import replace

import numpy as np
import pytest

import seafmu
from seafmu import Event


def run(name, *events, stop):
    system = replace(seafmu.load_system(name), events=())
    return seafmu.run(system.with_events(*(Event(time, "set", *change) for time, *change in events)), stop=stop)


def blackout(start, end):
    return [(time, f"{side}.failed", time == start) for time in (start, end) for side in ("port", "starboard")]


def test_the_azimuth_ship_comes_back_from_a_blackout_without_racing():
    results = run("azimuth/gain_scheduled", (1, "controller.desired_velocity_u", 1), *blackout(30, 90), stop=120)
    speed = results["vessel.velocity_u"][results.time > 90]
    assert speed[0] < 0.2 and speed.max() < 1.1
    assert speed[-1] == pytest.approx(1, abs=0.05)


def test_the_screw_vessel_holds_the_heading_that_a_blackout_leaves():
    stick = [(0, "joystick.forward", 1), (0, "joystick.slide", 1), (28, "joystick.right", 1)]
    results = run("screw/autopilot_pid", *stick, *blackout(30, 90), stop=150)
    assert np.degrees(np.ptp(results["vessel.pose_heading"][results.time > 90])) < 2
    assert results["vessel.velocity_u"][-1] > 1


@pytest.mark.parametrize("side", ["port", "starboard"])
def test_the_otter_lies_still_on_one_propeller_without_hunting(side):
    results = run("otter/speed_heading", (20, f"{side}.failed", True), (20, "controller.speed_command", 0), stop=150)
    late = results.time > 60
    angle = results["starboard.angle" if side == "port" else "port.angle"][late]
    assert np.degrees(np.abs(np.diff(angle)).sum()) / 90 < 2
    assert np.degrees(np.abs(results["vessel.pose_heading"][late]).max()) < 5
