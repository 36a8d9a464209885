from dataclasses import replace

import numpy as np
import pytest

import seafmu

KNOT = 1852 / 3600


def between(results, formula, start, stop=np.inf):
    return results.evaluate(formula)[(results.time >= start) & (results.time <= stop)]


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("algorithm", ["gauss-seidel", "jacobi"])
def test_speed_and_heading_settle_on_their_orders_and_the_current_is_found(algorithm):
    results = seafmu.run("otter/speed_heading", algorithm=algorithm)
    for start, stop, knots, degrees in [(15, 30, 3, 0), (48, 60, 3, 60), (70, 80, 2, 60), (100, 120, 2, -45)]:
        assert between(results, "vessel.velocity_u", start, stop) == pytest.approx(knots * KNOT, abs=0.05)
        assert np.degrees(between(results, "vessel.pose_heading", start, stop)) == pytest.approx(degrees, abs=1)
    assert between(results, "hypot(observer.current_north, observer.current_east - 0.3)", 50).max() < 0.05


def test_halving_the_step_changes_little():
    coarse, fine = (seafmu.run("otter/speed_heading", step=step) for step in (0.05, 0.025))
    for name in ("vessel.pose_north", "vessel.pose_east", "vessel.pose_heading", "vessel.velocity_u"):
        assert np.abs(coarse[name] - fine[name]).max() < 0.02 * np.ptp(fine[name])


def test_an_unreachable_speed_keeps_the_heading_and_winds_nothing_up():
    results = seafmu.run("otter/speed_heading", set={"controller.speed_command": "7 kn"})
    assert between(results, "allocator.shortfall_x", 20, 60).min() > 0
    assert between(results, "controller.speed_reference - vessel.velocity_u", 15, 30).max() < 0.35
    assert np.degrees(between(results, "vessel.pose_heading", 50, 60)) == pytest.approx(60, abs=1.5)
    assert between(results, "vessel.velocity_u", 75, 80) == pytest.approx(2 * KNOT, abs=0.05)


def test_it_goes_astern_and_turns_through_south():
    orders = {"controller.speed_command": "-1 kn", "controller.heading_command": "-160 deg"}
    system = replace(seafmu.load_system("otter/speed_heading"), events=())
    results = seafmu.run(system, stop=60, set=orders | {"vessel.initial_pose_heading": "160 deg"})
    assert between(results, "vessel.velocity_u", 40) == pytest.approx(-KNOT, abs=0.05)
    assert np.degrees(between(results, "vessel.pose_heading", 40)) == pytest.approx(200, abs=1)


def test_the_adaptive_filter_beats_the_ordinary_one_when_the_noise_rises_tenfold():
    runs = [seafmu.run("otter/noise_rise", set={"compass.seed": seed}) for seed in range(1, 6)]

    def error(observer, *names):
        return rms(np.array([between(r, f"{observer}.{name} - vessel.{name}", 60) for r in runs for name in names]))

    for name in ("velocity_u", "velocity_v", "velocity_r"):
        assert error("observer", name) < 0.6 * error("ordinary", name)
    assert error("observer", "pose_north", "pose_east") < error("ordinary", "pose_north", "pose_east")
    assert error("observer", "pose_heading") < error("ordinary", "pose_heading")
    assert between(runs[0], "observer.noise_north", 75).mean() == pytest.approx(2, rel=0.15)
    assert between(runs[0], "ordinary.noise_north", 75) == pytest.approx(0.2)


@pytest.mark.parametrize("algorithm", ["gauss-seidel", "jacobi"])
def test_the_true_cross_track_error_settles_under_half_a_metre_on_every_leg(algorithm):
    results = seafmu.run("otter/waypoints", algorithm=algorithm)
    route = np.array([0, 140, 220 + 80j, 160 + 170j, 170j])
    position = results["vessel.pose_north"] + 1j * results["vessel.pose_east"]
    assert results["current.velocity_east"] == pytest.approx(0.3)
    for leg in range(1, 5):
        along = route[leg] - route[leg - 1]
        error = ((position - route[leg - 1]) * abs(along) / along).imag[results["guidance.leg"] == leg]
        assert np.abs(error[-200:]).max() < 0.5  # The last 20 s.


def test_with_a_propeller_lost_in_noise_it_keeps_its_heading_and_its_estimate():
    lost = seafmu.load_system("otter/noise_rise").with_events(seafmu.Event(48, "set", "port.failed", True))
    results = seafmu.run(lost)
    error = "hypot(observer.pose_north - vessel.pose_north, observer.pose_east - vessel.pose_east)"
    assert between(results, error, 48).max() < 1  # Half the deviation of one reading.
    assert np.degrees(between(results, "vessel.pose_heading", 105)) == pytest.approx(-45, abs=4)


@pytest.mark.parametrize("side", ["port", "starboard"])
def test_the_other_propeller_steers_and_keeps_it_on_its_route(side):
    lost = seafmu.load_system("otter/waypoints").with_events(seafmu.Event(20, "set", f"{side}.failed", True))
    results = seafmu.run(lost, stop=150)
    assert results["guidance.leg"][-1] == 2
    assert between(results, "vessel.velocity_u", 25).min() > 0.8
    assert np.degrees(np.abs(between(results, "vessel.pose_heading - controller.heading_reference", 25))).max() < 3


def test_without_integral_action_the_current_sets_it_off_the_track():
    results = seafmu.run("otter/waypoints", stop=80, set={"guidance.integral_action": False})
    crab_angle = np.arctan(0.3 / np.sqrt((3 * KNOT) ** 2 - 0.3**2))
    assert between(results, "vessel.pose_east", 50).mean() == pytest.approx(8 * np.tan(crab_angle), rel=0.1)
