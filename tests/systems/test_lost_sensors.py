"""The Gunnerus with no compass, and when a sensor returns."""

import numpy as np
import pytest

import seafmu
from seafmu import Event

RECORD = ["*.pose_*", "vessel.velocity", "controller.tau"]
NO_COMPASS = (200, "set", "compass.dropout", True)


def run(name, *events, stop):
    system = seafmu.load_system(f"gunnerus/{name}").with_events(*(Event(*event) for event in events))
    return seafmu.run(system, stop=stop, record=RECORD)


@pytest.mark.parametrize("name", ["dp", "dp_pid"])
def test_the_ship_comes_back_at_the_references_speed_when_gnss_returns_after_a_long_drift(name):
    dropout = [(time, "set", "gnss.dropout", time == 200) for time in (200, 800)]
    results = run(name, *dropout, (300, "set", "current.speed", 0.1), stop=1300)
    distance = results.evaluate("hypot(vessel.pose_north, vessel.pose_east)")
    assert distance.max() > 30 and distance[-1] < 1
    assert results.evaluate("hypot(controller.tau_x, controller.tau_y)").max() < 109e3  # Both main propellers.
    assert results.evaluate("hypot(vessel.velocity_u, vessel.velocity_v)").max() < 0.3


def test_the_heading_and_the_order_stay_calm_with_no_compass():
    results = run("dp", NO_COMPASS, stop=1000)
    late = results.time > 400
    assert np.degrees(np.abs(results["vessel.pose_heading"][late])).max() < 2
    assert np.degrees(np.ptp(results["observer.pose_heading"][late])) < 1
    assert results["controller.tau_n"][late].std() < 5e3  # An eighth of the mean.


@pytest.mark.parametrize("degrees", [40, -40, 90])
def test_a_turn_with_no_compass_ends_near_its_setpoint(degrees):
    results = run("dp", NO_COMPASS, (300, "set", "reference.setpoint_heading", np.radians(degrees)), stop=1000)
    assert np.degrees(results["vessel.pose_heading"][results.time > 600]) == pytest.approx(degrees, abs=8)


@pytest.mark.parametrize("name", ["dp", "dp_pid"])
def test_the_ship_turns_back_gently_when_the_compass_returns(name):
    shift = (300, "ramp", "current.toward", np.radians(195), 200)
    results = run(name, NO_COMPASS, shift, (600, "set", "compass.dropout", False), stop=1000)
    heading = np.degrees(np.abs(results["vessel.pose_heading"]))
    assert heading.max() > 5 and heading[-1] < 1
    assert np.degrees(np.abs(results["vessel.velocity_r"])).max() < 1  # Twice the reference's rate.
