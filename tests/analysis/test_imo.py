import json
import math
from functools import cache

import pytest
from support.needs import ROOT
from support.ships import write_ship
from support.systems import command

import seafmu

L = 320
# By side, MARIN's measurements and then the MMG equations as another program solves them.
TURNING = {"starboard": [(3.10, 1.35, 3.33), (3.08, 1.33, 3.12)], "port": [(3.02, 1.20, 3.07), (3.09, 1.33, 3.10)]}
ZIGZAG = {"zigzag_20": [(13.7, 14.9), (10.5, 15.7)], "zigzag_20_port": [(15.1, 13.3), (13.7, 11.7)]}
ZIGZAG |= {"zigzag_10": [None, (5.0, 13.7)], "zigzag_10_port": [None, (7.0, 8.8)]}
FROM_DIMENSIONS = (ROOT / "examples/kvlcc2_estimated.ship.toml").read_text("utf-8")


@cache
def kvlcc2():
    return seafmu.imo_trials("ships/kvlcc2")


def lengths(circle):
    return [circle[name] / L for name in ("advance", "transfer", "tactical_diameter")]


@pytest.mark.parametrize("side", TURNING)
def test_kvlcc2_turns_as_it_was_measured_to(side):
    found, (measured, computed) = lengths(kvlcc2()[f"turning_{side}"]), TURNING[side]
    assert found[::2] == pytest.approx(measured[::2], rel=0.08)
    assert found == pytest.approx(computed, rel=0.01)


@pytest.mark.parametrize("name", ZIGZAG)
def test_kvlcc2_overshoots_as_it_was_measured_to(name):
    found = [math.degrees(kvlcc2()[name][f"{which}_overshoot"]) for which in ("first", "second")]
    measured, computed = ZIGZAG[name]
    assert found == pytest.approx(computed, abs=0.4)
    assert measured is None or found == pytest.approx(measured, abs=4)


def test_from_its_main_dimensions_it_turns_within_15_per_cent(tmp_path):
    found = seafmu.imo_trials(write_ship(tmp_path, FROM_DIMENSIONS))
    for side, (measured, _) in TURNING.items():
        assert lengths(found[f"turning_{side}"])[::2] == pytest.approx(measured[::2], rel=0.15)
    assert found["approach_speed"] == pytest.approx(15.5 * 1852 / 3600, rel=1e-3)


def test_a_rudder_that_is_too_small_fails_the_criteria(tmp_path):
    text = FROM_DIMENSIONS.replace('"112.5 m2", height = "15.8 m"', '"5 m2", height = "3 m"')
    with pytest.warns(seafmu.SeafmuWarning, match="did not complete the trial zigzag_10"):
        found = seafmu.imo_trials(write_ship(tmp_path, text), out=tmp_path)
    assert not found["criteria_met"]["Advance"]
    assert not found["criteria_met"]["10/10 zigzag, second overshoot"]
    assert found == {
        key: item for key, item in json.loads((tmp_path / "trials.json").read_text()).items() if key != "written_by"
    }


def test_the_command_writes_the_figures_and_a_page(tmp_path, page):
    done = command("trial", "imo", "ships/supply", "--out", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    found = json.loads((tmp_path / "trials.json").read_text())
    assert found["turning_port"] == pytest.approx(found["turning_starboard"])
    # Half of full thrust astern, on the ship's mass alone, would stop it within this.
    assert 80 < found["stopping"]["track_reach"] < 6e6 * found["approach_speed"] ** 2 / (0.7 * 2 * 377e3)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator(".panel .plot-container").count() == 6


def test_weather_is_left_out_and_said_to_be():
    with pytest.warns(seafmu.SeafmuWarning, match="leave out what is set for wind"):
        found = seafmu.imo_trials(seafmu.load_system("ships/kvlcc2").with_values({"wind.speed": 20}))
    assert found["turning_port"] == kvlcc2()["turning_port"]


def test_it_needs_a_ship_file_and_takes_no_helm():
    with pytest.raises(seafmu.InputError, match="no ship file"):
        seafmu.imo_trials("otter/speed_heading")
    assert "--switch is for" in command("trial", "imo", "ships/supply", "--switch", "5deg").stderr
