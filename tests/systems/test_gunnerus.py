"""The Gunnerus systems against the reference values of an independent 3-DOF calculation."""

import numpy as np
import pytest

import seafmu

TOTAL_THRUST = "abs(port.thrust) + abs(starboard.thrust) + abs(bow.thrust)"


def errors_from(results, time, heading=0.0):
    late = results.time >= time
    distance = results.evaluate("hypot(vessel.pose_north, vessel.pose_east)")
    return distance[late].max(), np.abs(np.degrees(results["vessel.pose_heading"][late]) - heading).max()


def last(results, *names):
    return [results[name][-1] for name in names]


@pytest.mark.parametrize("algorithm", ["gauss-seidel", "jacobi"])
def test_dp_holds_station_within_the_real_limits(algorithm):
    results = seafmu.run("gunnerus/dp", algorithm=algorithm)
    assert (results.time[-1], results.info["steps"]) == (800, 8000)
    assert {fmu["flavor"] for fmu in results.info["fmus"].values()} == {"native"}
    distance, heading = errors_from(results, 600)
    assert distance < 1
    assert heading < 2
    assert results.info["parameters"]["starboard.max_thrust"] == 54.5e3


def test_dp_turns_from_179_to_minus_179_degrees_the_short_way():
    results = seafmu.run(
        "gunnerus/dp", set={"vessel.initial_pose_heading": "179 deg", "reference.setpoint_heading": "-179 deg"}
    )
    distance, heading = errors_from(results, 600, heading=181)
    assert distance < 1
    assert heading < 1
    assert errors_from(results, 0, heading=180)[1] < 6


def test_dp_moves_to_a_new_setpoint():
    moved = seafmu.load_system("gunnerus/dp").with_events(
        seafmu.Event(100, "set", "reference.setpoint", [20, -10, "30 deg"])
    )
    found = last(seafmu.run(moved), "vessel.pose_north", "vessel.pose_east", "vessel.pose_heading")
    assert np.abs(np.subtract(found, [20, -10, np.radians(30)]) / [1, 1, np.radians(2)]).max() < 1


def test_dp_recovers_after_a_current_that_it_cannot_hold():
    events = [seafmu.Event(0, "set", "current.speed", 0.5), seafmu.Event(300, "set", "current.speed", 0.1)]
    results = seafmu.run(seafmu.load_system("gunnerus/dp").with_events(*events), stop=1500)
    assert errors_from(results, 0)[0] > 20
    assert results["vessel.pose_east"].max() < 10  # A wound-up integral would carry it far past the setpoint.
    assert errors_from(results, 1300)[0] < 1


def test_rudders_more_than_halve_the_steady_thrust():
    without, with_rudders = (
        seafmu.run(f"gunnerus/{case}").evaluate(TOTAL_THRUST)[6000:].mean() for case in ("dp1a", "dp1b")
    )
    assert with_rudders < without / 2
    assert (without, with_rudders) == pytest.approx((158e3, 59e3), abs=1e3)


def test_with_real_limits_and_no_rudders_it_cannot_hold_position():
    assert errors_from(seafmu.run("gunnerus/dp", set={"allocator.max_angle": 0}), 600)[0] > 20


@pytest.mark.parametrize("case", ["dp1a", "dp1b", "dp2a", "dp2b"])
def test_the_thesis_cases_hold_station(case):
    distance, heading = errors_from(seafmu.run(f"gunnerus/{case}"), 600)
    assert distance < 1
    assert heading < 2


def test_f1():
    assert last(seafmu.run("gunnerus/f1"), "thrust.tau_x", "port.thrust") == pytest.approx([50e3, 25e3], rel=0.01)


def test_f2():
    sway, *forces = last(seafmu.run("gunnerus/f2"), "thrust.tau_y", "starboard_rudder.lift", "bow.thrust")
    assert sway == pytest.approx(5e3, rel=0.01)
    assert forces == pytest.approx([1820, 3170], abs=5)


def test_f3():
    moment, *forces = last(seafmu.run("gunnerus/f3"), "thrust.tau_n", "port_rudder.lift", "bow.thrust")
    assert moment == pytest.approx(50e3, rel=0.01)
    assert forces == pytest.approx([-1300, 1310], abs=5)


def test_f4():
    moment = seafmu.run("gunnerus/f4")["thrust.tau_n"]
    assert moment[-1] == pytest.approx(-28.9e3, abs=100)
    assert -30e3 < moment[-1] < moment[-500]
    open_loop = seafmu.run(
        "gunnerus/f4", set={"force_controller.proportional_gain": 0, "force_controller.integral_gain": 0}
    )
    assert open_loop["thrust.tau_n"][-1] == pytest.approx(42.5e3, abs=50)


def test_one_seed_gives_one_run_and_another_seed_another():
    first, again, other = (seafmu.run("gunnerus/dp", set={"gnss.seed": seed}) for seed in (7, 7, 8))
    assert np.array_equal(list(first.values()), list(again.values()))
    assert not np.array_equal(first["vessel.pose_north"], other["vessel.pose_north"])


def test_the_two_flavours_give_the_same_run():
    native, python = (seafmu.run("gunnerus/dp", flavor=flavor) for flavor in ("native", "python"))
    assert {fmu["flavor"] for fmu in python.info["fmus"].values()} == {"python"}
    assert np.abs(np.subtract(list(native.values()), list(python.values()))).max() <= 1e-9
