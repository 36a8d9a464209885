"""A user's components, from outside the library."""

import os

import pytest
from fmpy.validation import validate_fmu
from support.fmus import Driver
from support.needs import ROOT
from support.systems import command

import seafmu

pytestmark = pytest.mark.filterwarnings("ignore:.*left out")
SOURCE = """
from seafmu.model import Component, Output
from .numbers import ANSWER

class Answer(Component):
    \"""The answer.\"""
    y = Output("1", "Output")
    def outputs(self):
        self.y = ANSWER
"""


def test_the_symbolic_example_leaves_the_offset_that_its_stiffness_gives():
    results = seafmu.run("gunnerus/dp", swap={"controller": ROOT / "examples" / "pd_controller.py"})
    assert results.info["fmus"]["controller"]["flavor"] == "native"
    assert results["vessel.pose_east"][-1000:].mean() == pytest.approx(-28e3 / 10e3, rel=0.1)


def test_the_free_form_example_holds_station():
    results = seafmu.run("gunnerus/dp", swap={"controller": ROOT / "examples" / "pole_placement.py"}, stop=600)
    assert results.info["fmus"]["controller"]["flavor"] == "python"
    assert results.evaluate("hypot(vessel.pose_north, vessel.pose_east)")[-1000:].max() < 1


@pytest.mark.parametrize("example", ["pd_controller.py", "pole_placement.py"])
def test_the_examples_build_to_fmus_that_need_no_source_file(example, write, tmp_path):
    copy = write(example, (ROOT / "examples" / example).read_text(encoding="utf-8"))
    assert command("build", copy, "--out", tmp_path).returncode == 0
    copy.unlink()
    (fmu,) = tmp_path.glob("*.fmu")
    assert validate_fmu(str(fmu)) == []
    driver = Driver(fmu).start()
    for name in driver.named("input"):
        driver.set(name, name == "desired_pose_north")
    assert driver.get("tau_x") > 1000


@pytest.mark.parametrize("flavor", ["native", "python"])
@pytest.mark.parametrize("source", ["Answer", "acme.answer:Answer", "site/acme/answer.py"])
def test_a_package_is_found_by_its_entry_point_its_import_path_or_its_file(source, flavor, write, tmp_path):
    write("site/acme/__init__.py", "")
    write("site/acme/numbers.py", "ANSWER = 42\n")
    write("site/acme/answer.py", SOURCE)
    write("site/acme-1.dist-info/METADATA", "Name: acme\nVersion: 1\n")
    write("site/acme-1.dist-info/entry_points.txt", "[seafmu.components]\nacme = acme\n")
    environment = os.environ | ({} if source.endswith(".py") else {"PYTHONPATH": str(tmp_path / "site")})
    path = write("it.toml", f'components.it = "{source}"\n')
    done = command("run", path, "--flavor", flavor, "--no-report", "--out", tmp_path, env=environment)
    assert done.returncode == 0, done.stderr
    assert seafmu.Results.open(tmp_path)["it.y"][-1] == 42


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("import nothing_of_the_kind\n", "mine.py, line 1: ModuleNotFoundError"),
        ("x = 1\n", "defines no component"),
        (
            "from seafmu.model import *\nclass A(Component):\n    u = Input('metrs', 'U')\n",
            "line 3: unknown unit 'metrs'",
        ),
    ],
)
def test_mistakes_in_a_file(text, message, write, tmp_path):
    with pytest.raises(seafmu.InputError, match=message):
        seafmu.build([str(write("mine.py", text))], out=tmp_path)
