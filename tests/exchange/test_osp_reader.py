import json
import shutil

import numpy as np
import pytest
from support.blocks import Clock, Gain, Integrator
from support.fmus import built
from support.quirky import quirky_fmu
from support.systems import command, in_peer, run_noting

import seafmu
from seafmu import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*(left unconnected|s is assumed)")
STRUCTURE = """<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
<BaseStepSize>0.5</BaseStepSize><Algorithm>fixedStep</Algorithm>
<Simulators>
  <Simulator name="The Clock" source="Clock.fmu"/>
  <Simulator name="gain" source="Gain.fmu">
    <InitialValues><InitialValue variable="k"><Real value="3"/></InitialValue></InitialValues>
  </Simulator>
  <Simulator name="slow" source="Integrator.fmu" stepSize="1"/>
  <Simulator name="scaled" source="Integrator.fmu"/>
  <Simulator name="sum" source="Integrator.fmu"/>
  <Simulator name="vector" source="Integrator.fmu"/>
  <Simulator name="free" source="Integrator.fmu"/>
</Simulators>
<Functions>
  <LinearTransformation name="line" factor="2" offset="-1"/><Sum name="add" inputCount="2"/>
  <VectorSum name="adds" inputCount="2" dimension="1"/>
</Functions>
<Connections>
  <VariableConnection>
    <Variable simulator="gain" name="u"/><Variable simulator="The Clock" name="now"/>
  </VariableConnection>
  <VariableGroupConnection>
    <VariableGroup simulator="slow" name="in"/><VariableGroup simulator="gain" name="out"/>
  </VariableGroupConnection>
  <SignalConnection><Variable simulator="gain" name="y"/><Signal function="line" name="in"/></SignalConnection>
  <SignalConnection><Signal function="line" name="out"/><Variable simulator="scaled" name="u"/></SignalConnection>
  <SignalConnection><Variable simulator="slow" name="x"/><Signal function="add" name="in[0]"/></SignalConnection>
  <SignalConnection><Variable simulator="free" name="x"/><Signal function="add" name="in[1]"/></SignalConnection>
  <SignalConnection><Signal function="add" name="out"/><Variable simulator="sum" name="u"/></SignalConnection>
  <SignalGroupConnection>
    <SignalGroup function="adds" name="in[0]"/><VariableGroup simulator="sum" name="length"/>
  </SignalGroupConnection>
  <SignalGroupConnection>
    <SignalGroup function="adds" name="in[1]"/><VariableGroup simulator="scaled" name="length"/>
  </SignalGroupConnection>
  <SignalGroupConnection>
    <SignalGroup function="adds" name="out"/><VariableGroup simulator="vector" name="drive"/>
  </SignalGroupConnection>
</Connections>
</OspSystemStructure>"""
GROUPS = {
    "Gain": '<Generic name="out"><LinearDisplacement name="inner"><Variable ref="y"/></LinearDisplacement></Generic>',
    "Integrator": '<Generic name="in"><LinearDisplacement name="inner"><Variable ref="u"/></LinearDisplacement></Generic>'
    '<LinearDisplacement name="length"><Variable ref="x"/></LinearDisplacement>'
    '<LinearDisplacement name="drive"><Variable ref="u"/></LinearDisplacement>',
}
SCENARIO = {
    "defaults": {"model": "free", "variable": "u", "action": "override"},
    "events": [
        {"time": 1, "value": 2.0},
        {"time": 2, "model": "gain", "action": "bias", "value": 5.0},
        {"time": 3, "model": "gain", "action": "reset"},
        {"time": 4, "variable": "k", "value": -1.0},
    ],
}


@pytest.fixture
def folder(write, tmp_path):
    for component in (Clock, Gain, Integrator):
        shutil.copy(built(component), tmp_path)
    for name, groups in GROUPS.items():
        write(
            f"{name}_OspModelDescription.xml",
            f"<OspModelDescription><VariableGroups>{groups}</VariableGroups></OspModelDescription>",
        )
    write("OspSystemStructure.xml", STRUCTURE)
    return tmp_path


@pytest.mark.filterwarnings("ignore:.*has no 'end'")
@pytest.mark.parametrize("end", [{}, {"end": 7}])
def test_groups_functions_step_sizes_and_a_scenario_match_libcosim(folder, write, end):
    scenario = write("scenario.json", json.dumps(SCENARIO | end))
    names = ["slow.x", "scaled.x", "sum.x", "vector.x", "free.x"]
    ours = seafmu.run(folder, scenario=scenario, interval=1)
    assert ours["free.x"][-1] == pytest.approx(0 if end else 5)
    theirs = in_peer("libcosim", folder, names, 0.5, 2, 10, scenario)
    assert theirs == pytest.approx(np.array([ours[name][1:] for name in names]).T, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yml", "# Kjør\nevents:\n  - {time: 1, model: free, variable: u, action: override, value: 2}\nend: 20\n"),
        ("a.toml", "[[events]]\ntime = 1\nset.free.u = 2\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_scenarios_in_yaml_and_toml_from_the_command_line(folder, write, name, text, encoding):
    path = write(name, text)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    done = command("run", folder / "OspSystemStructure.xml", "--scenario", path, "--no-report", "--out", folder / "out")
    assert done.returncode == 0, done.stderr
    assert seafmu.Results.open(folder / "out")["free.x"][-1] == pytest.approx(18)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fixedStep", "ecco", "there is no <EccoConfiguration>"),
        ("fixedStep", "rollback", "'rollback' is not supported"),
        ('variable="k"', 'variable="kk"', r"OspSystemStructure.xml, line 6: gain \(Gain\) has no variable 'kk'"),
        ('"gain" name="out"', '"gain" name="ot"', "no group 'ot'. Did you mean 'out'"),
        ('"The Clock" name', '"Clock" name', "no simulator 'Clock'. Did you mean 'The Clock'"),
        ('inputCount="2"/>', 'inputCount="3"/>', "add takes 3 input"),
        ("stepSize=", "stepsize=", "Did you mean 'stepSize'"),
        ("InitialValues>", "Values>", "<Values> does not belong in <Simulator>"),
        ("<Sum ", "<Product ", "Product is not supported"),
        ("</Simulators>", "", "not well-formed XML"),
    ],
)
def test_mistakes_in_the_structure(folder, write, old, new, message):
    write("OspSystemStructure.xml", STRUCTURE.replace(old, new))
    with pytest.raises(InputError, match=message):
        seafmu.check(folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variable": "hello"}, r"a.json, event 1: free \(Integrator\) has no variable 'hello'"),
        ({"action": "overide"}, "Did you mean 'override'"),
        ({"tme": 1}, "Did you mean 'time'"),
        ({"value": None}, "'value' is missing"),
    ],
)
def test_mistakes_in_a_scenario(folder, write, change, message):
    path = write("a.json", json.dumps(SCENARIO | {"events": [{"time": 1, "value": 1} | change]}))
    with pytest.raises(InputError, match=message):
        seafmu.run(folder, scenario=path)


def structure(write, sources, rest="", inside="", algorithm="fixedStep"):
    listed = "".join(
        f'<Simulator name="{name}" source="{source}">{inside}</Simulator>' for name, source in sources.items()
    )
    head = f"<BaseStepSize>1</BaseStepSize><Algorithm>{algorithm}</Algorithm>"
    return write(
        "OspSystemStructure.xml",
        f"<OspSystemStructure>{head}<Simulators>{listed}</Simulators>{rest}</OspSystemStructure>",
    )


def initial(name, value):
    return f'<InitialValues><InitialValue variable="{name}"><Real value="{value}"/></InitialValue></InitialValues>'


def test_each_simulator_takes_the_description_beside_its_fmu_with_its_units(write, tmp_path):
    def describe(folder, variable, unit=""):
        groups = f'<Generic name="out"><Variable ref="{variable}" unit="{unit}"/></Generic><Generic name="in"><Variable ref="u"/></Generic>'
        write(
            f"{folder}Quirky_OspModelDescription.xml",
            f"<OspModelDescription><VariableGroups>{groups}</VariableGroups></OspModelDescription>",
        )

    sources = {name: str(quirky_fmu(tmp_path / name / "q.fmu").relative_to(tmp_path)) for name in "abc"}
    describe("a/", "y", "kN"), describe("b/", "count"), describe("", "now")
    links = "".join(
        f'<VariableGroupConnection><VariableGroup simulator="{source}" name="out"/><VariableGroup simulator="{target}" name="in"/></VariableGroupConnection>'
        for source, target in ("ab", "bc")
    )
    path = structure(write, sources, f"<Connections>{links}</Connections>", initial("w", 5), "FIXEDSTEP")
    results = seafmu.run(path)
    assert (results["b.y"][-1], results["c.y"][-1], results.evaluate("a.y")[-1]) == (5 + 5, 1 + 5, 5000)


def test_units_that_differ_are_passed_on_as_in_libcosim_and_named(write, tmp_path):
    quirky_fmu(tmp_path / "q.fmu", y='unit="kN"', u='unit="N"')
    link = (
        '<VariableConnection><Variable simulator="a" name="y"/><Variable simulator="b" name="u"/></VariableConnection>'
    )
    row, notices = run_noting(
        structure(write, dict.fromkeys("ab", "q.fmu"), f"<Connections>{link}</Connections>", initial("w", 5))
    )
    assert row["b.y"] == 5 + 5
    assert "a.y is in kN and b.u is in N" in notices


def test_the_single_signals_of_a_vector_sum(write, tmp_path):
    quirky_fmu(tmp_path / "q.fmu")
    ends = {
        "in[0][0]": "a.y",
        "in[1][0]": "a.count",
        "in[0][1]": "a.y",
        "in[1][1]": "a.y",
        "out[0]": "b.u",
        "out[1]": "c.u",
    }
    links = "".join(
        f'<SignalConnection><Signal function="f" name="{signal}"/><Variable simulator="{name[0]}" name="{name[2:]}"/></SignalConnection>'
        for signal, name in ends.items()
    )
    rest = (
        f'<Functions><VectorSum name="f" inputCount="2" dimension="2"/></Functions><Connections>{links}</Connections>'
    )
    row, _ = run_noting(structure(write, dict.fromkeys("abc", "q.fmu"), rest, initial("w", 5)))
    assert (row["b.y"], row["c.y"]) == (5 + 1 + 5, 5 + 5 + 5)


def test_names_are_never_ports(write, tmp_path):
    quirky_fmu(tmp_path / "q.fmu", rename={"u": "in_1", "w": "in_2"})
    with pytest.raises(InputError, match="has no variable 'in'"):
        seafmu.check(structure(write, {"a": "q.fmu"}, inside=initial("in", 5)))
    event = {"time": 1, "model": "a", "variable": "in", "action": "override", "value": 1}
    with pytest.raises(InputError, match="has no variable 'in'"):
        seafmu.run(structure(write, {"a": "q.fmu"}), scenario=write("s.json", json.dumps({"events": [event]})))
