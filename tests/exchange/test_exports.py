"""Exports, run in the other tools and read back by us."""

import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.ssp.simulation import simulate_ssp
from fmpy.validation import validate_fmu
from lxml import etree
from support.blocks import Clock, Gain, Integrator
from support.fmus import driven
from support.foreign import foreign_fmu
from support.needs import outside_data
from support.systems import command, each_system, in_peer, system

import seafmu
from seafmu import Connection, Part
from seafmu.exchange.osp_writer import SCENARIO_FILE

pytestmark = pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
STRIDES = 20


def reals(results):
    return [name for name, column in results.info["columns"].items() if column["type"] == "real" and name != "time"]


def not_fed_through(plan, names):
    """Ecos sets the next inputs before it shows an output, so one that follows an input shows a step early."""
    found = set()
    for instance, slot in plan.slots.items():
        outputs = fmpy.read_model_description(slot.interface.path, validate=False).outputs
        found |= {f"{instance}.{output.variable.name}" for output in outputs if not output.dependencies}
    return [name for name in names if name in found]


@pytest.mark.parametrize("name", each_system("gunnerus/dp", "otter/waypoints"))
def test_every_shipped_system_matches_our_jacobi_run_in_libcosim_and_ecos(name, tmp_path):
    plan = seafmu.check(name)
    step, stop = plan.system.experiment.step, plan.system.experiment.stop
    last_event = max((action.time for action in plan.actions), default=0)
    stride = int((stop if name == "gunnerus/dp" else min(stop, last_event + 600 * step)) / step / STRIDES + 1e-6)
    ours = seafmu.run(name, algorithm="jacobi", stop=stride * STRIDES * step, interval=stride * step)
    seafmu.export(name, "ssp", tmp_path / "system.ssp")
    seafmu.export(name, "osp", tmp_path / "osp")
    for master, path, names, scenario in [
        ("libcosim", tmp_path / "system.ssp", reals(ours), None),
        ("libcosim", tmp_path / "osp", reals(ours), tmp_path / "osp" / SCENARIO_FILE if plan.actions else None),
        ("ecos", tmp_path / "system.ssp", not_fed_through(plan, reals(ours)), None),
    ]:
        expected = np.array([ours[key][1:] for key in names]).T
        difference = np.abs(in_peer(master, path, names, step, stride, STRIDES, scenario) - expected)
        worst = (difference / np.maximum(1, np.abs(expected).max(axis=0))).max(axis=0)
        assert worst.max() <= 1e-9, (master, path.name, names[worst.argmax()])


def test_gunnerus_holds_station_in_fmpy(tmp_path):
    seafmu.export("gunnerus/dp", "ssp", tmp_path / "dp.ssp")
    rows = simulate_ssp(str(tmp_path / "dp.ssp"), stop_time=300, step_size=0.1)
    ours = seafmu.run("gunnerus/dp", algorithm="jacobi", stop=300)
    for name in (
        "vessel.pose_north",
        "vessel.pose_east",
    ):  # FMPy starts every connection at zero, so the start differs.
        assert rows[name][2999] == pytest.approx(ours[name][-1], abs=0.05)


def test_the_files_are_valid_against_their_schemas(tmp_path):
    seafmu.export("gunnerus/dp", "ssp", tmp_path / "dp.ssp")
    schemas = Path(fmpy.__file__).parent / "ssp" / "schema"
    with zipfile.ZipFile(tmp_path / "dp.ssp") as archive:
        root = etree.fromstring(archive.read("SystemStructure.ssd"))
    etree.XMLSchema(file=schemas / "SystemStructureDescription.xsd").assertValid(root)
    for values in root.iter("{*}ParameterSet"):
        etree.XMLSchema(file=schemas / "SystemStructureParameterValues.xsd").assertValid(values)

    seafmu.export("gunnerus/dp", "osp", tmp_path)
    structure = (tmp_path / "OspSystemStructure.xml").read_text()
    assert '<VariableGroup simulator="allocator" name="tau"/>' in structure
    assert '<Force name="tauForce">' in (tmp_path / "allocator_OspModelDescription.xml").read_text()
    schema = etree.XMLSchema(file=outside_data("osp-schema") / "OspModelDescription-1.0.1.xsd")
    for path in tmp_path.glob("*_OspModelDescription.xml"):
        schema.assertValid(etree.parse(path))


EVENTFUL = system(
    {"clock": Clock, "gain": Gain, "sum": Integrator, "slow": Part(Integrator, step=2), "free": Integrator},
    {"gain.u": "clock.millimetres", "sum.u": "gain.y", "slow.u": "sum.x"},
    {"gain.k": 2, "sum.initial": 5, "free.u": 1},
    [(2, "set", "gain.k", 3), (3, "ramp", "free.u", 5, 4), (4, "bias", "free.k", 1), (6, "release", "free.k")],
    algorithm="jacobi",
)
STATES = ["sum.x", "slow.x", "free.x"]


def table(results, names=STATES):
    return np.array([results[name] for name in names]).T


@pytest.mark.parametrize(("master", "to"), [("libcosim", "ssp"), ("libcosim", "osp"), ("ecos", "ssp")])
def test_values_events_and_transformations_travel(master, to, tmp_path):
    seafmu.export(EVENTFUL, to, path := tmp_path / f"system.{to}")
    names = STATES if master == "libcosim" else ["sum.x", "free.x"]
    found = in_peer(master, path, names, 1, 2, 5, path / SCENARIO_FILE if to == "osp" else None)
    assert found == pytest.approx(table(seafmu.run(EVENTFUL), names)[2::2], rel=1e-12)


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel"])
def test_a_system_as_one_fmu_equals_its_run(fmi, algorithm, tmp_path):
    whole = EVENTFUL.with_experiment(algorithm=algorithm)
    seafmu.export(whole, "fmu", path := tmp_path / "whole.fmu", fmi=fmi)
    assert validate_fmu(str(path)) == []
    rows = fmpy.simulate_fmu(str(path), stop_time=10, output_interval=2)
    assert table(rows, ["sum_x", "slow_x", "free_x"]) == pytest.approx(table(seafmu.run(whole))[::2], rel=1e-12)


def test_gunnerus_as_one_fmu_with_chosen_inputs_outputs_and_parameters(tmp_path):
    chosen = [
        "--input",
        "reference.setpoint",
        "--output",
        "vessel.pose",
        "--parameter",
        "current.speed",
        "--parameter",
        "vessel.damping_3_3",
    ]
    done = command("export", "gunnerus/dp", "--to", "fmu", "--out", path := tmp_path / "my ship.fmu", *chosen)
    assert done.returncode == 0, done.stderr
    events = [seafmu.Event(20, "set", "reference.setpoint_east", 5), seafmu.Event(20, "set", "current.speed", 0.1)]
    expected = seafmu.run(seafmu.load_system("gunnerus/dp").with_events(*events), stop=100)
    with driven(path) as fmu:
        assert len(fmu.variables) == 3 + 6 + 2
        fmu.enter()
        fmu.fmu.exitInitializationMode()
        fmu.step(1 / 60, 1200)
        fmu.set("reference_setpoint_east", 5)
        fmu.set("current_speed", 0.1)
        state, time = fmu.state_call("get"), fmu.time
        for _ in range(2):
            fmu.step(80)
            assert fmu.get("vessel_pose_east") == pytest.approx(expected["vessel.pose_east"][-1], rel=1e-9)
            fmu.state_call("set", state)
            fmu.time = time
    with pytest.raises(seafmu.InputError, match="vessel: damping must be positive semidefinite"):
        seafmu.run(path, set={"my ship.vessel_damping_3_3": 0})


@pytest.mark.parametrize("to", ["ssp", "osp", "fmu"])
def test_a_system_with_a_foreign_fmu(to, tmp_path):
    values = {"a.gain": 3, "a.increment": 0, "a.flag": False, "a.mode": 1, "a.name": "x"}
    events = [(2, "set", "a.u", 1), (5, "set", "a.u", -1)]
    mixed = system(
        {"a": foreign_fmu(tmp_path / "a.fmu"), "sum": Integrator}, {"sum.u": "a.y"}, values, events, algorithm="jacobi"
    )
    seafmu.export(mixed, to, path := tmp_path / f"mixed.{to}", **({"outputs": ["sum.x"]} if to == "fmu" else {}))
    if to == "fmu":
        assert validate_fmu(str(path)) == []
        found = fmpy.simulate_fmu(str(path), stop_time=10, output_interval=1)["sum_x"]
    else:
        found = seafmu.run(path, scenario=path / SCENARIO_FILE if to == "osp" else None)["sum.x"]
    assert found == pytest.approx([0, 0, 0, 0, 3, 6, 9, 6, 3, 0, -3])


def test_an_export_never_overwrites_its_source(write):
    path = write("keep.toml", 'components.it = "Current"\n')
    assert command("export", path, "--to", "ssp", "--out", path).returncode == 2
    assert "Current" in path.read_text()


def test_what_cannot_travel_is_named(tmp_path):
    faulty = EVENTFUL.with_events(seafmu.Event(5, "freeze", "gain.y"))
    for to in ("ssp", "osp", "fmu"):
        with pytest.warns(seafmu.SeafmuWarning, match="The freeze of gain.y at 5 s cannot travel"):
            seafmu.export(faulty, to, tmp_path / f"system.{to}")
    terms = [Connection(source, "gain.u", summed=True) for source in ("clock.now", "free.x")]
    with pytest.raises(seafmu.InputError, match=r"gain\.u is driven by a sum"):
        seafmu.export(EVENTFUL.with_connections(*terms), "ssp", tmp_path / "sum.ssp")


@pytest.mark.parametrize("seed", range(6))
def test_random_systems_survive_each_round_trip(seed, tmp_path):
    random = np.random.default_rng(seed)
    names = [f"block{number}" for number in range(random.integers(2, 5))]
    wires = [
        Connection(
            f"{random.choice(names)}.x",
            f"{name}.u",
            *random.choice([(1.0, 0.0), tuple(random.normal(size=2))]).tolist(),
        )
        for name in names[1:]
    ]
    values = {f"{name}.{key}": float(random.normal()) for name in names for key in ("k", "initial")}
    events = [(float(random.integers(0, 16)) / 4, "set", f"{names[0]}.{key}", float(random.normal())) for key in "ukuk"]
    parts = {name: Part(Integrator, step=0.25 * int(random.integers(1, 3))) for name in names}
    original = system(parts, None, values, events, step=0.25, stop=5, algorithm="jacobi").with_connections(*wires)
    columns = [f"{name}.x" for name in names]
    for to in ("toml", "ssp", "osp"):
        seafmu.export(original, to, path := tmp_path / f"system.{to}")
        again = seafmu.run(path, scenario=path / SCENARIO_FILE if to == "osp" else None)
        assert table(again, columns) == pytest.approx(table(seafmu.run(original), columns), rel=1e-9), to


@pytest.mark.parametrize("name", each_system("gunnerus/dp", "otter/waypoints"))
def test_shipped_systems_survive_the_toml_round_trip(name, tmp_path):
    seafmu.export(name, "toml", tmp_path / "flat.toml")
    flat, original = seafmu.check(tmp_path / "flat.toml"), seafmu.check(name)
    assert (flat.values, set(flat.wires), flat.actions) == (original.values, set(original.wires), original.actions)
    assert (flat.system.report, flat.system.experiment) == (original.system.report, original.system.experiment)
