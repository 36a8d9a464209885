import codecs
import math

import pytest

import seafmu
from seafmu import InputError

BASE = """
description = "Bølgen"
[experiment]
stop = "2 min"
[values]
limit = "20 deg"
[components]
propeller = "Propeller"
rudder = "Rudder"
[parameters]
propeller.speed_command = "60 rpm"
propeller.position = ["-12 m", "50 cm"]
rudder = { max_angle = "$limit", angle_command = "10°" }
[connections]
rudder.thrust = "propeller.thrust"
"""


def values(path):
    return {signal.name: value for signal, value in seafmu.check(path).values.items()}


def test_values_carry_units_and_may_be_shared(write):
    path = write("base.toml", BASE)
    assert seafmu.load_system(path).experiment.stop == 120
    assert values(path) == pytest.approx(
        {
            "propeller.speed_command": 2 * math.pi,
            "propeller.position_x": -12,
            "propeller.position_y": 0.5,
            "rudder.max_angle": math.radians(20),
            "rudder.angle_command": math.radians(10),
        }
    )


def test_a_file_overrides_what_it_extends(write):
    write("parts/base.toml", BASE)
    path = write("case.toml", 'extends = "parts/base.toml"\nvalues.limit = 0.1\nparameters.propeller.position.y = 3\n')
    found = values(path)
    assert (found["rudder.max_angle"], found["propeller.position_x"], found["propeller.position_y"]) == (0.1, -12, 3)


def test_a_file_can_remove_and_rewire(write):
    write("base.toml", BASE)
    removed = write("a.toml", 'extends = "base"\ncomponents.propeller = false\nparameters.rudder.thrust = "1 kN"\n')
    assert list(seafmu.check(removed).slots) == ["rudder"]
    text = 'extends = "base"\nconnections.rudder.thrust = { from = "propeller.load_x", factor = 0.5, offset = 2 }\n'
    (wire,) = seafmu.check(write("b.toml", text)).wires
    assert (wire.source.name, wire.factor, wire.offset) == ("propeller.load_x", 0.5, 2)


def test_a_file_that_is_extended_twice_counts_once(write):
    write("base.toml", BASE + "[[events]]\ntime = 1\nset.rudder.angle_command = 0\n")
    write("left.toml", 'extends = "base.toml"\n')
    assert len(seafmu.load_system(write("both.toml", 'extends = ["left.toml", "base.toml"]\n')).events) == 1


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
    ],
)
def test_files_as_windows_saves_them(write, encode):
    path = write("base.toml", BASE)
    clean = seafmu.load_system(path)
    path.write_bytes(encode(path.read_text(encoding="utf-8")))
    assert seafmu.load_system(path) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[experimnt]\n", r"case.toml, line 2, experimnt: unknown key 'experimnt'. Did you mean 'experiment'"),
        ("[experiment]\n\nstop = '3 huors'\n", r"line 4, experiment.stop: unknown unit 'huors'"),
        ("[experiment]\nstop = true\n", "expected a number"),
        ("[experiment]\nstep = 0,1\n", "line 3.*decimal point"),
        ("[experiment]\nstop = 800 s\n", "goes in quotes"),
        ('extends = "gunnerus/pd"\n', "Did you mean 'gunnerus/"),
        ('extends = "case.toml"\n', "leads back to this file"),
        ("[connections]\na.u = 'b.y'\na.u = 'c.y'\n", "line 4: this input is driven twice"),
        ("[[events]]\ntime = 1\nset.a.b = 1\n[[events]]\nset.a.b = 1\n", "line 5, events: 'time' is missing"),
        ("[[events]]\ntime = 1\n", "the event does nothing"),
        ("[report.figures]\nA = { of = 'open(1)', statistic = 'max' }\n", "no function 'open'"),
        ("[report.figures]\nA = { of = 'a.b', statistic = 'maximum' }\n", "unknown statistic"),
    ],
)
def test_mistakes_name_the_file_the_place_and_the_fix(write, text, message):
    with pytest.raises(InputError, match=message):
        seafmu.load_system(write("case.toml", text))


def test_the_format_version_is_required_and_checked(tmp_path):
    path = tmp_path / "case.toml"
    for text, message in [("", "Start the file with 'format = 1'"), ("format = 2", "Install a newer one")]:
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            seafmu.load_system(path)


def test_the_depth_of_extends_is_limited(write):
    for number in range(20):
        path = write(f"{number}.toml", f'extends = "{number - 1}.toml"\n' * bool(number))
    with pytest.raises(InputError, match="more than 16 deep"):
        seafmu.load_system(path)


def test_a_written_file_keeps_the_order_of_values(tmp_path):
    ship = seafmu.load_system("gunnerus/dp").with_values({"reference.setpoint": {"north": 1}})
    seafmu.export(ship.with_values({"reference.setpoint_north": 2}), "toml", tmp_path / "flat.toml")
    assert seafmu.check(tmp_path / "flat.toml").values_of("reference")["setpoint_north"] == 2


def test_a_file_in_two_encodings_is_refused(tmp_path):
    (tmp_path / "a.toml").write_bytes("format = 1 # sjø\n".encode() + "# blåst".encode("cp1252"))
    with pytest.raises(InputError, match="line 2: this mixes UTF-8 with another encoding"):
        seafmu.load_system(tmp_path / "a.toml")
