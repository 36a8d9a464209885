"""The `[console]` table."""

import math

import pytest
from support.systems import each_system

import seafmu
from seafmu.system.toml_writer import to_toml


def extended(write, text):
    return write("case.toml", f'extends = "gunnerus/dp"\n{text}')


def test_a_file_adds_replaces_and_removes(write):
    text = """[console]
    setpoint = false
    vectors = false
    sliders.Wind = false
    sliders.Current = { variable = "current.speed", max = "2 kn" }
    joystick.turn = { variable = "reference.setpoint_heading", full = "90 deg" }
    """
    layout = seafmu.load_system(extended(write, text)).console
    assert layout.setpoint is None and not layout.vectors
    assert "Wind" not in layout.sliders and "Waves" in layout.sliders
    assert layout.sliders["Current"].max == pytest.approx(2 * 1852 / 3600)
    assert layout.joystick["turn"].full == pytest.approx(math.pi / 2)
    assert seafmu.load_system(extended(write, "console = false")).console == seafmu.System().console


@pytest.mark.parametrize("name", each_system("gunnerus/dp", "fpso/mooring", "screw/amphibious", "otter/waypoints"))
def test_a_shipped_layout_is_whole_and_survives_export(name, tmp_path):
    system = seafmu.load_system(name)
    assert not [notice for notice in seafmu.check(system).notices if "console" in notice]
    (tmp_path / "flat.toml").write_text(to_toml(system, tmp_path), encoding="utf-8")
    assert seafmu.load_system(tmp_path / "flat.toml").console == system.console


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("slider = {}", "unknown key 'slider'"),
        ("joystick.up = {}", "unknown key 'up'"),
        ("span = 0", "above 0"),
        ('sliders.A = { variable = "wind.speed", min = 2, max = 1 }', "max must be above min"),
        ('modes.A = { variable = "a.b", choices = ["One"] }', "two choices"),
        ('plots.A.signals.B = "1 +"', "not a formula"),
    ],
)
def test_mistakes_are_reported_with_their_line(write, text, message):
    with pytest.raises(seafmu.InputError, match=f"line 3.*{message}"):
        seafmu.load_system(extended(write, f"console.{text}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('switches.A.variable = "gnss.dropot"', "no variable 'dropot'"),
        ('switches.A.variable = "wind.speed"', "needs boolean"),
        ('sliders.A = { variable = "port.speed_command", max = 1 }', "is driven by"),
        ('sliders.A = { variable = "wind.speed", min = -1, max = 1 }', "wind.speed"),
        ('sliders.A = { variable = "wind.speed", max = 1, unit = "kN" }', "cannot be shown in kN"),
        ('plots.A.signals.B = "vessel.pose"', "is a port"),
    ],
)
def test_a_part_that_cannot_work_is_a_notice(write, text, message):
    (notice,) = seafmu.check(extended(write, f"console.{text}")).notices
    assert notice.startswith(f"The console leaves out {text.split('.')[0]}.A") and message in notice
