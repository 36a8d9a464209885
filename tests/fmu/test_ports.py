"""Ports that FMUs declare, and the former names of variables."""

import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from lxml import etree
from support.blocks import Clock
from support.fmus import built
from support.quirky import quirky_fmu
from support.systems import loose, run_noting

import seafmu
from seafmu.fmu.reading import read_interface
from seafmu.model import Array, Component, Input, Instance, Matrix, Output, Parameter, Point, Wrench
from seafmu.model.variables import FormerName

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")
versions = pytest.mark.parametrize("fmi", [2, 3])


class Renamed(Component):
    """load = 2 tau, in a component that once had other names."""

    gain = Parameter(np.eye(2), Matrix(["1", "1"], per=["1", "1"]), "Unused")
    limit_ahead = Parameter(1, "1", "Unused")
    limit_astern = Parameter(1, "1", "Unused")
    tau = Input(Wrench, "In")
    places = Input(Array(Point, 2), "Unused", optional=True)
    load = Output(Wrench, "Out")

    force, result, moment = FormerName("tau_x"), FormerName("load"), FormerName("load_n")

    def outputs(self):
        self.load = 2 * self.tau.vector


class WrittenForTheOldNames(Renamed):
    """A user's subclass from before the names changed."""

    def outputs(self):
        self.result = Wrench(3 * self.force)
        self.moment = 5


@versions
def test_our_fmus_declare_their_ports_and_nothing_else(fmi):
    assert validate_fmu(str(built(Renamed, fmi))) == []
    ports = read_interface(built(Renamed, fmi)).ports
    assert set(ports) == {"gain", "gain_1", "gain_2", "tau", "places", "places_1", "places_2", "load", "result"}
    assert ports["places"] == {member: f"places_{member}" for member in ("1_x", "1_y", "2_x", "2_y")}
    assert ports["gain_2"] == {"1": "gain_2_1", "2": "gain_2_2"}


def test_in_fmi_3_inputs_and_outputs_are_valid_terminals():
    with zipfile.ZipFile(built(Renamed, 3)) as archive:
        root = etree.fromstring(archive.read("terminalsAndIcons/terminalsAndIcons.xml"))
    etree.XMLSchema(file=Path(fmpy.__file__).parent / "schema/fmi3/fmi3TerminalsAndIcons.xsd").assertValid(root)
    assert root.xpath("Terminals/Terminal/@name") == ["tau", "places", "load"]
    assert root.xpath("Terminals/Terminal[@name='load']/*/@variableName") == ["load_x", "load_y", "load_n"]


def test_a_foreign_fmus_terminals_are_ports_whatever_its_variables_are_called(tmp_path):
    def terminal(name, **members):
        rows = "".join(f'<TerminalMemberVariable memberName="{m}" variableName="{v}"/>' for m, v in members.items())
        return f'<Terminal name="{name}" matchingRule="plug">{rows}</Terminal>'

    listing = terminal("inlet", x="u", y="w") + terminal("outlet", y="now", x="y")
    listing = f"<fmiTerminalsAndIcons><Terminals>{listing}</Terminals></fmiTerminalsAndIcons>"
    fmu = quirky_fmu(tmp_path / "a.fmu", 3, files={"terminalsAndIcons/terminalsAndIcons.xml": listing})
    parts = {"a": fmu, "b": fmu, "c": seafmu.Part(fmu, names={"order": seafmu.Alias("inlet")})}
    values = {"a.inlet": {"x": 2, "y": 1}, "b.k": 100, "c.order_x": 7}
    row, notices = run_noting(loose(parts, {"b.inlet": "a.outlet"}, values))
    assert (row["b.y"], row["c.y"], notices) == (100 * 3 + 10, 7, "")


def test_a_guess_from_underscores_still_works_and_is_named(tmp_path):
    system = loose({"a": Renamed}, values={"a.limit": 3, "a.gain_2": [5, 6]})
    row, notices = run_noting(system, record=["a.limit_astern", "a.gain_2_2"])
    assert (row["a.limit_astern"], row["a.gain_2_2"]) == (3, 6)
    assert notices == "a.limit is no variable or port, and is taken for those that start so: limit_ahead, limit_astern."
    foreign = quirky_fmu(tmp_path / "a.fmu", rename={"u": "in_a", "w": "in_b"})
    assert run_noting(loose({"a": foreign}, values={"a.in": 2}))[1] == ""


@pytest.mark.parametrize(("fmi", "flavor"), [(2, "native"), (3, "native"), (2, "python")])
@pytest.mark.parametrize("driven", ["force", "tau_x"])
def test_another_master_may_use_either_name_and_hold_the_other_at_its_start(driven, fmi, flavor):
    signals = np.zeros(2, [("time", float), ("force", float), ("tau_x", float)])
    signals["time"], signals[driven] = [0, 1], 4
    fmu = str(built(Renamed, fmi, flavor))
    row = fmpy.simulate_fmu(fmu, stop_time=1, input=signals, output=["load_x", "result_x"])[-1]
    assert (row["load_x"], row["result_x"]) == (8, 8)


def test_our_master_takes_both_names_for_one_variable():
    wires = {"a.force": "clock.now", "b.tau": "a.load"}
    events = [(5, "override", "a.result_y", 1), (5, "bias", "a.tau_x", 100)]
    system = loose({"clock": Clock, "a": Renamed, "b": Renamed}, events=events)
    system = system.with_connections(*(seafmu.Connection(s, t, convert_units=False) for t, s in wires.items()))
    with seafmu.Simulation(system) as simulation:
        simulation.run()
        assert (simulation["a.force"], simulation["a.tau_x"], simulation["b.result"].tolist()) == (
            110,
            110,
            [440, 2, 0],
        )
    assert seafmu.run(system)["a.result_y"][-1] == 1


def test_programs_that_use_former_names_keep_working():
    instance = Instance(WrittenForTheOldNames, {"force": 2})
    assert (instance["result"].vector.tolist(), instance["moment"], instance["tau_x"]) == ([6, 0, 5], 5, 2)
    assert seafmu.linearize(Renamed, inputs="force", outputs="result").D.tolist() == [[2], [0], [0]]
    assert seafmu.linearize(Renamed).D.shape == (3, 7)


def test_a_subclass_need_not_assign_outputs_that_only_its_parent_knows_of():
    class Grown(Renamed):
        extra = Output("1", "Added in a later release")

        def outputs(self):
            super().outputs()
            self.extra = 9

    class Users(Grown):
        def outputs(self):
            self.load = 1

    assert (Instance(Users)["extra"], Instance(Users)["load_x"]) == (9, 1)


def test_former_names_leave_the_main_tables():
    sections = {section.heading: [row[0] for row in section.rows] for section in seafmu.describe(Renamed).sections}
    assert sections["Outputs"] == ["load_{x,y,n}"]
    assert sections["Former names, which still work"] == ["force", "result", "moment"]
