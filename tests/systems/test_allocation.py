"""Allocation in closed loop: units rest with nothing to do, and stay steady with too much."""

import numpy as np
import pytest

import seafmu

CALM = "parameters.waves.significant_height = 0\nparameters.current.speed = 0\nparameters.wind.speed = 0\n"


@pytest.fixture
def run(write):
    return lambda system, changes: seafmu.run(write("case.toml", f'extends = "{system}"\n{changes}'))


def most_travel(results, since):
    """Of the first two units' ordered angles, in degrees."""
    return max(np.degrees(np.abs(np.diff(results[f"allocator.angle_{n}"][results.time > since])).sum()) for n in (1, 2))


@pytest.mark.parametrize("system", ["gunnerus/dp", "gunnerus/dp_qp"])
def test_rudders_rest_in_a_calm_and_the_position_holds(run, system):
    results = run(system, CALM + "experiment.stop = 600")
    assert most_travel(results, 200) < 100
    assert np.hypot(results["vessel.pose_north"], results["vessel.pose_east"]).max() < 0.3


def test_steerable_propellers_rest_when_the_craft_has_stopped(run):
    assert most_travel(run("otter/waypoints", "experiment.stop = 450"), 380) < 50


@pytest.mark.parametrize(("lost", "left"), [("port", "starboard"), ("starboard", "port")])
@pytest.mark.parametrize("turned", [0, 120, 240])
def test_a_lone_propeller_does_not_swing_between_ahead_and_astern(run, lost, left, turned):
    weather = "".join(f'parameters.{name}.toward = "{200 + turned} deg"\n' for name in ("wind", "waves", "current"))
    results = run(
        "gunnerus/dp_qp", f"{weather}experiment.stop = 1500\n[[events]]\ntime = 200\nset.{lost}.failed = true"
    )
    thrust = results[f"{left}.thrust"][results.time > 400]
    assert np.count_nonzero(np.diff(np.sign(thrust[np.abs(thrust) > 1e3]))) <= 2
