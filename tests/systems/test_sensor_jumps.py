"""A position that is wrong and says that it is valid."""

import numpy as np
import pytest

import seafmu
from seafmu import Event

NORTH = "gnss.measured_position_north"
DAMPED = {"controller.surge_mode": 1, "controller.sway_mode": 1}
FPSO_THRUST, GUNNERUS_THRUST = 3 * 540e3, 109e3


def jump(size):
    return Event(200, "bias", NORTH, size), Event(400, "release", NORTH)


def drift(size):
    return [Event(100 + 4 * i, "bias", NORTH, size * i / 100) for i in range(101)]


def fpso(*events, stop, values=None):
    system = seafmu.load_system("fpso/mooring").with_events(*events)
    record = ["*.pose_north", "observer.gnss_refused", "controller.tau", "detector.last_broken"]
    return seafmu.run(system, set=DAMPED | (values or {}), stop=stop, record=record)


@pytest.mark.parametrize("size", [6, -20])
def test_the_fpso_refuses_a_gnss_that_jumps_until_it_is_back(size):
    results = fpso(*jump(size), stop=500)
    time, refused = results.time, results["observer.gnss_refused"]
    assert refused[(time > 201) & (time < 400)].all() and not refused[(time < 200) | (time > 410)].any()
    assert np.abs(results["observer.pose_north"] - results["vessel.pose_north"]).max() < 2.5
    assert np.abs(results["controller.tau_x"]).max() < FPSO_THRUST
    assert not results["detector.last_broken"].any()


def test_a_jump_breaks_no_line_when_the_fpso_has_no_backup():
    results = fpso(*jump(-20), stop=500, values={"line_position.least_tension": 1e9})
    assert not results["detector.last_broken"].any()
    assert np.abs(results["controller.tau_x"]).max() < 2 * FPSO_THRUST


@pytest.mark.parametrize("size", [-25, 25])
def test_a_gnss_that_drifts_breaks_no_line_and_hides_no_break(size):
    results = fpso(*drift(size), Event(600, "set", "mooring.broken_4", True), stop=605)
    assert not results["detector.last_broken"][results.time <= 600].any()
    assert results["detector.last_broken"][-1] == 4


def test_a_model_that_is_far_out_is_not_taken_for_a_run_of_jumps():
    with_jumps, without = (
        np.abs(fpso(*drift(-40), stop=900, values=values)["controller.tau_x"]).max()
        for values in ({}, {"observer.jump_tolerance": [0, 0, 0]})
    )
    assert with_jumps < 1.5 * without


@pytest.mark.parametrize("name", ["dp", "dp_pid"])
def test_the_gunnerus_does_not_take_a_jump_for_a_velocity(name):
    system = seafmu.load_system(f"gunnerus/{name}").with_events(*jump(20))
    results = seafmu.run(system, stop=650, record=["controller.tau", "vessel.pose"])
    assert np.abs(results["controller.tau_x"]).max() < GUNNERUS_THRUST / 2
    assert abs(results["vessel.pose_north"][-1]) < 1


@pytest.mark.parametrize("name", ["gunnerus/dp", "gunnerus/dp_pid", "fpso/marked_position"])
def test_a_receiver_that_is_noisier_than_assumed_is_not_taken_to_jump(name):
    with_jumps, without = (
        seafmu.run(name, set={"gnss.noise": 1.5} | values, stop=300, record=["controller.tau"])["controller.tau_x"]
        for values in ({}, {"observer.jump_tolerance": [0, 0, 0]})
    )
    assert with_jumps[100:].std() == pytest.approx(without[100:].std(), rel=0.1)
