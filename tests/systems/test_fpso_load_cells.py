"""The FPSO with a load cell that has failed, on a line that may or may not be whole."""

import numpy as np
import pytest
from support.closed_loops import estimate_errors

import seafmu
from seafmu import Event

CALM = {"waves.significant_height": 0, "wind.speed": 0, "current.speed": 0}
MODERATE = {"waves.significant_height": 3, "wind.speed": 12}
DAMPED = {"controller.surge_mode": 1, "controller.sway_mode": 1}
RECORD = ["*.pose_*", "detector.broken", "detector.dead_cell", "detector.last_broken", "detector.lost_load"]


def run(*events, values=None, stop=900):
    system = seafmu.load_system("fpso/mooring").with_events(*(Event(*event) for event in events))
    return seafmu.run(system, set=DAMPED | (values or {}), stop=stop, record=RECORD)


def lines(results, name, time):
    return [n for n in range(1, 17) if np.interp(time, results.time, results[f"detector.{name}_{n}"])]


@pytest.mark.parametrize(
    "fault",
    [("set", "tensions.dead_2", True), ("set", "tensions.frozen_2", True), ("set", "tensions.bias_2", -3e6)],
)
def test_a_dead_cell_is_named_and_is_no_break(fault):
    results = run((600, *fault), (800, "set", fault[1], 0))
    assert [lines(results, "dead_cell", time) for time in (599, 603, 799, 803)] == [[], [2], [2], []]
    assert not results["detector.last_broken"].any()


def test_a_frozen_cell_is_no_break_when_its_line_is_hauled_in():
    results = run((300, "set", "tensions.frozen_6", True), (400, "set", "mooring.payout_6", -20))
    assert not results["detector.last_broken"].any()


def test_a_frozen_cell_does_not_spoil_the_position_from_the_lines():
    events = [(100, "set", "gnss.dropout", True), *((170, "set", f"tensions.frozen_{n}", True) for n in (1, 2))]
    assert estimate_errors(run(*events), 200)[0] < 2.5


def test_a_break_is_found_beside_a_dead_cell_and_outlasts_its_own():
    events = [(300, "tensions.dead_1"), (600, "mooring.broken_2"), (620, "tensions.dead_2")]
    results = run(*((time, "set", name, True) for time, name in events))
    assert lines(results, "broken", 605) == lines(results, "broken", 900) == [2]
    assert lines(results, "dead_cell", 900) == [1, 2]


def test_a_break_that_was_found_before_the_cell_stood_still_is_taken_back():
    results = run((600, "set", "tensions.dead_2", True), values={"detector.confirmation_time": 0.5})
    assert [lines(results, "broken", time) for time in (600.5, 603)] == [[2], []]


def test_with_cells_that_have_no_noise_a_steady_zero_is_a_break():
    results = run((600, "set", "mooring.broken_2", True), values={"tensions.noise": 0})
    assert lines(results, "broken", 605) == lines(results, "broken", 900) == [2]
    assert lines(results, "dead_cell", 900) == []


@pytest.mark.parametrize(("weather", "line"), [(CALM, 4), (MODERATE, 2), (MODERATE, 7)])
def test_the_forces_tell_a_noisy_zero_from_a_break(weather, line):
    cell = f"tensions.tension_{line}"
    results = run((600, "override", cell, 0), (900, "release", cell), values=weather, stop=920)
    assert [lines(results, "broken", time) for time in (605, 790, 920)] == [[line], [], []]
    assert [lines(results, "dead_cell", time) for time in (790, 900, 920)] == [[line], [line], []]
    assert not results["detector.lost_load_x"][results.time > 790].any()

    results = run((600, "set", f"mooring.broken_{line}", True), values=weather)
    assert lines(results, "broken", 900) == [line]
