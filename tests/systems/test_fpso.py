import itertools

import numpy as np
import pytest

import seafmu
from seafmu import Event
from seafmu.components.mooring.spread import Spread

CALM = {"waves.significant_height": 0, "wind.speed": 0, "current.speed": 0}
SHIP = seafmu.load_system("fpso/weathervane").with_values({"vessel.initial_pose_heading": 0, "controller.yaw_mode": 3})
SHIP = SHIP.with_experiment(step=0.5)


def seeded(seed):
    return {f"{name}.seed": seed for name in ("waves", "wind", "gnss", "compass", "tensions")}


def test_the_case_of_the_paper():
    results = seafmu.run("fpso/mooring")
    time, heading = results.time, np.degrees(results["vessel.pose_heading"])
    assert not results["controller.tau_y"].any()
    assert time[results["controller.tau_x"] != 0][0] == 501
    assert heading[(time > 300) & (time < 1000)].mean() == pytest.approx(0, abs=0.5)
    assert heading[time > 1250].mean() == pytest.approx(10, abs=1)


def test_a_free_decay_has_the_natural_period():
    results = seafmu.run(SHIP, set=CALM | {"vessel.initial_pose_north": 1, "controller.yaw_mode": 0}, stop=500)
    north = results["vessel.pose_north"]
    crossings = results.time[1:][np.sign(north[1:]) != np.sign(north[:-1])]
    period = 2 * np.diff(crossings).mean()
    assert period == pytest.approx(2 * np.pi * np.sqrt(96.3e6 / 148.8e3), rel=0.03)
    assert period == pytest.approx(
        Spread(seafmu.check(SHIP).values_of("mooring")).natural_periods([96.3e6, 1, 1])[0], rel=0.03
    )


@pytest.mark.parametrize("seed", range(1, 11))
def test_surge_damping_lowers_the_motion_and_the_peak_tension(seed):
    record = ["vessel.pose_north", "mooring.peak_tension"]
    alone, damped = (
        seafmu.run(SHIP, set=seeded(seed) | {"controller.surge_mode": mode}, record=record) for mode in (0, 1)
    )
    assert damped[record[0]][600:].std() < alone[record[0]][600:].std()
    assert damped[record[1]][600:].max() < alone[record[1]][600:].max()


@pytest.mark.parametrize("line", [1, 4, 6])
def test_a_break_is_flagged_within_5_s_with_the_right_line(line):
    results = seafmu.run(SHIP.with_events(Event(600, "set", f"mooring.broken_{line}", True)), stop=900)
    assert 600 < results.time[results["detector.last_broken"] != 0][0] <= 605
    assert [n for n in range(1, 17) if results[f"detector.broken_{n}"].any()] == [line]
    lost = results.evaluate("hypot(detector.lost_load_x, detector.lost_load_y)")[-1]
    assert lost == pytest.approx(results[f"mooring.horizontal_{line}"][1180:1200].mean(), rel=0.15)


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.exhaustive) for n in range(2, 11))])
def test_three_hours_of_storm_raise_no_false_alarm(seed):
    results = seafmu.run("fpso/mooring", set=seeded(seed), stop="3 h", record=["detector.last_broken"])
    assert not results["detector.last_broken"].any()


def test_compensation_lowers_the_peak_offset_and_the_peak_tension():
    compensated, left_alone = (
        seafmu.run("fpso/line_break", set={"controller.line_break_gain": gain}) for gain in (1, 0)
    )
    assert np.argmax([compensated[f"mooring.tension_{n}"][:1200].mean() for n in range(1, 11)]) + 1 == 2
    for formula in ("hypot(vessel.pose_north, vessel.pose_east)", "mooring.peak_tension"):
        assert compensated.evaluate(formula)[1201:].max() < left_alone.evaluate(formula)[1201:].max()


@pytest.mark.parametrize(
    ("axis", "order"),
    [("yaw", "n"), *(pytest.param(*pair, marks=pytest.mark.exhaustive) for pair in [("surge", "x"), ("sway", "y")])],
)
def test_no_change_of_mode_makes_the_order_jump(axis, order):
    """At the step of each change, the order is what it would have been without it."""
    modes = [mode for pair in itertools.permutations(range(4), 2) for mode in pair]
    events = [Event(100 + 30 * index, "set", f"controller.{axis}_mode", mode) for index, mode in enumerate(modes)]
    system = SHIP.with_values({"controller.manual": [1e5, -1e5, 5e6], "reference.setpoint": [3, 3, 0.1]})
    system = system.with_experiment(record=["controller.tau"], stop=events[-1].time + 1)
    changed = seafmu.run(system.with_events(*events))[f"controller.tau_{order}"]
    for index in range(len(events)):
        row = int(2 * events[index].time) + 1
        unchanged = seafmu.run(system.with_events(*events[:index]), stop=events[index].time + 1)[
            f"controller.tau_{order}"
        ]
        assert changed[row] == pytest.approx(unchanged[row], rel=1e-9, abs=1e-3)


def test_manual_control_in_one_axis_leaves_the_others_automatic():
    values = {"controller.surge_mode": 0, "controller.manual_x": 300e3, "controller.manual_y": 1e6}
    results = seafmu.run("fpso/marked_position", set=values)
    late = results.time > 1200
    assert results["controller.tau_x"][1:] == pytest.approx(300e3)
    assert np.degrees(results["vessel.pose_heading"][late]).mean() == pytest.approx(8, abs=0.5)
    sideways = results.evaluate(
        "(vessel.pose_east + 2) * cos(vessel.pose_heading) - (vessel.pose_north + 5) * sin(vessel.pose_heading)"
    )
    assert abs(sideways[late].mean()) < 0.5


def test_a_marked_position_is_held_against_the_mooring():
    results = seafmu.run("fpso/marked_position")
    late = results.time > 1200
    found = [results[f"vessel.pose_{axis}"][late].mean() for axis in ("north", "east", "heading")]
    assert (np.abs(np.subtract(found, [-5, -2, np.radians(8)])) < [0.5, 0.5, 0.01]).all()
    assert results.evaluate("hypot(mooring.load_x, mooring.load_y)")[late].mean() > 700e3


def test_with_no_thrust_the_ship_swings_toward_the_weather():
    results = seafmu.run("fpso/weathervane")
    assert not results["thrust.tau_n"].any()
    assert -5 < np.degrees(results["vessel.pose_heading"][results.time > 2000].mean()) < 25  # Between waves and wind.


def test_the_mooring_holds_the_gunnerus_too(write):
    text = """extends = "gunnerus/m1"
    components.mooring = "Mooring"
    connections.mooring.pose = "waves.total_pose"
    connections.weather.load_3 = "mooring.load"
    [parameters]
    mooring = { count = 4, anchor_radius = 285, length = 300, weight = 200, depth = 40, turret_x = 10 }
    """
    results = seafmu.run(write("moored.toml", text), stop=3000)
    assert results.evaluate("hypot(vessel.pose_north, vessel.pose_east)").max() < 30
    assert np.degrees(results["vessel.pose_heading"][-1]) == pytest.approx(45, abs=2)


def test_the_report_shows_the_spread_the_tensions_and_the_modes(page, tmp_path):
    seafmu.run("fpso/mooring", out=tmp_path, stop=600)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.evaluate("document.getElementById('spread').data.length") == 10 + 1
    assert page.evaluate("document.getElementById('chart-0').data.find(t => t.name == 'Limit').y[0]") == 10e3
    assert "Control modes" in page.locator("h2").all_inner_texts()
