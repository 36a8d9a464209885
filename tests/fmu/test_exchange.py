"""Model exchange and derivatives, on components whose behaviour has a closed form."""

import math
import zipfile
from ctypes import c_double

import casadi as ca
import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from support.blocks import Gain, Integrator
from support.exchange import Differentiable, Exchanger, exchanged
from support.fmus import Driver, built
from support.systems import system

import seafmu
from seafmu.fmu import build
from seafmu.fmu.preset import Preset
from seafmu.fmu.reading import read_interface
from seafmu.model import Block, Component, Input, Output, Parameter, Sampled, SampleTime, State, derived
from seafmu.model.loops import table
from seafmu.model.maths import signed_root
from seafmu.model.variables import FormerName

both = pytest.mark.parametrize("fmi", [2, 3])


class Tank(Component):
    """dx/dt = k² u, from x = 3 start. Each sample halves x. The hidden states are t and 2 t since the start."""

    k = Parameter(1, "1", "Root of the gain", min=0)
    start = Parameter(0, "N", "A third of the first x", tunable=False)
    floor = Parameter(0, "1", "Its root has no slope at zero")
    sample_time = SampleTime(1.0)
    u = Input("N/s", "Inflow")
    inflow = FormerName("u")
    x = State("N", "Content", output=True)
    content = FormerName("x")
    clocks = State(Block(2), "Two clocks")
    count = Sampled(int, "Samples so far", output=True)
    full = Output(bool, "x is above 0.5")
    root = Output("1", "√(x + 1) + √floor")
    guarded = Output("1", "u² where that is the larger, else √u")
    wave = Output("1", "sin t")
    entry = Output("1", "A row of a table")

    @derived("1")
    def gain(self):
        """k²"""
        return self.k**2

    def initialize(self):
        self.x = 3 * self.start

    def derivatives(self):
        self.der.x, self.der.clocks = self.gain * self.u, [1, 2]

    def update(self):
        self.x, self.count = self.x / 2, self.count + 1

    def outputs(self):
        self.full, self.wave = self.x > 0.5, ca.sin(self.time)
        self.root = ca.sqrt(self.x + 1) + ca.sqrt(self.floor)
        self.guarded = ca.if_else(ca.logic_and(self.u > 0, self.u < 1), ca.sqrt(self.u), self.u**2)
        self.entry = table([[5.0], [7.0]])(self.u > 1)


class Drag(Component):
    """Each output passes through the speed, which has no slope at rest."""

    u = Input("m/s", "Ahead")
    v = Input("m/s", "Sideways")
    drag = Output("1", "V u + 3 v")
    ahead = Output("1", "V cos α, which is u")
    speed = Output("1", "V")
    root = Output("1", "The signed root of u")

    def outputs(self):
        self.speed = ca.sqrt(self.u**2 + self.v**2)
        self.drag, self.ahead = self.speed * self.u + 3 * self.v, self.speed * ca.cos(ca.atan2(self.v, self.u))
        self.root = signed_root(self.u)


def begin(fmu, time=0.0, **values):
    fmu.enter(time)
    for name, value in values.items():
        fmu.set(name, value)
    fmu.fmu.exitInitializationMode()
    return fmu.resume() if isinstance(fmu, Exchanger) else fmu


def refused(call, message, capsys, status=3):
    with pytest.raises(FMICallException, match=f"status {status}"):
        call()
    assert message in capsys.readouterr().out


@both
class TestTheDescription:
    def test_states_keep_their_names_and_have_derivatives_and_nominals(self, fmi):
        assert validate_fmu(str(built(Tank, fmi, exchange=True))) == []
        with exchanged(Tank, fmi) as fmu:
            assert fmu.states == ["x", "clocks_1", "clocks_2"]
            assert fmu.rates == ["der(x)", "der(clocks_1)", "der(clocks_2)"]
            assert fmu.variables["der(x)"].unit == "N/s"
            declared = [float(fmu.variables[name].nominal) for name in fmu.states]
            assert list(fmu.vector(fmu.fmu.getNominalsOfContinuousStates)) == declared == [100, 1, 1]

    def test_the_master_sees_none_of_the_added_variables(self, fmi):
        shipped, lean = (read_interface(built(Tank, fmi, exchange=exchange)) for exchange in (True, False))
        assert (list(shipped.variables.items()), shipped.ports) == (list(lean.variables.items()), lean.ports)

    def test_dependencies(self, fmi):
        def listed(items):
            return {item.variable.name: {variable.name for variable in item.dependencies} for item in items}

        model = fmpy.read_model_description(built(Tank, fmi, exchange=True))
        running, initial = listed(model.outputs + model.derivatives), listed(model.initialUnknowns)
        parameters = (lambda name: {name}) if fmi == 3 else (lambda name: set())
        assert running["x"] == running["content"] == running["full"] == {"x"}
        assert running["root"] == {"x"} | parameters("floor")
        assert running["der(x)"] == {"u", "inflow"} | parameters("k")
        assert (running["wave"], running["count"], running["entry"]) == (parameters("time"), set(), {"u", "inflow"})
        assert (initial["x"], initial["root"], initial["clocks_1"]) == ({"start"}, {"start", "floor"}, set())
        assert (initial["der(x)"], initial["gain"]) == ({"k", "u", "inflow"}, {"k"})


@both
class TestRunning:
    def test_samples_are_time_events_from_the_start_time(self, fmi):
        with exchanged(Tank, fmi) as fmu:
            begin(fmu, 10.25, u=1, start=1)
            assert (fmu.next_event, fmu.states_changed) == (11.25, False)
            fmu.step(0.25, 4)
            assert (fmu.next_event, fmu.states_changed, fmu.get("count")) == (12.25, True, 1)
            assert list(fmu.read(["x", "content", "clocks_2", "der(clocks_2)"])) == [2, 2, 2, 2]

    def test_an_importer_that_steps_past_samples_is_told_and_loses_none(self, fmi):
        with exchanged(Tank, fmi) as fmu:
            begin(fmu).fmu.setTime(2.5)
            assert fmu.fmu.completedIntegratorStep()[0]
            fmu.fmu.enterEventMode()
            assert (fmu.resume().next_event, fmu.get("count")) == (3, 2)

    def test_built_in_events_are_time_events_and_follow_a_sample_at_their_time(self, fmi):
        """x is 0.3 + 4 · 0.7 before the sample at 1 s, and gains 4 · 2 · 0.5 in the half second after it."""
        preset = Preset(events=((-1, "u", 1), (0.3, "k", 2), (1, "u", 2)))
        path = built(Tank, fmi, exchange=True, preset=preset)
        for interface in ("ModelExchange", "CoSimulation"):
            run = fmpy.simulate_fmu(path, fmi_type=interface, stop_time=1.5, output_interval=0.5)
            assert run["x"][-1] == pytest.approx(3.1 / 2 + 4)

    def test_a_parameter_changed_in_event_mode_reaches_the_derived_values(self, fmi, capsys):
        with exchanged(Tank, fmi) as fmu:
            begin(fmu, u=1, inflow=0.5).fmu.enterEventMode()
            fmu.set("k", 2)
            refused(lambda: fmu.set("start", 1), "start cannot be set after initialisation", capsys)
            assert (fmu.resume().derivatives()[0], fmu.get("gain")) == (6, 4)

    def test_a_boolean_output_changes_only_at_the_event_that_it_asks_for(self, fmi):
        with exchanged(Tank, fmi) as fmu:
            assert not begin(fmu).fmu.completedIntegratorStep()[0]
            fmu.set("x", 3)
            assert (fmu.get("full"), fmu.get("root"), fmu.fmu.completedIntegratorStep()[0]) == (False, 2, True)
            fmu.fmu.enterEventMode()
            assert fmu.resume().get("full") and not fmu.fmu.completedIntegratorStep()[0]

    def test_a_trial_point_that_fails_is_discarded_and_the_run_goes_on(self, fmi, capsys):
        with exchanged(Tank, fmi) as fmu:
            begin(fmu, u=1)
            for name, bad, good, message in [
                ("x", -2, 8, "root is not finite"),
                ("k", -1, 3, "k = -1 is not valid"),
                ("u", math.inf, 1, "is not finite"),
            ]:
                fmu.set(name, bad)
                for _ in range(2):
                    refused(lambda: fmu.read(["root", "der(x)"]), message, capsys, status=2)
                fmu.set(name, good)
            assert list(fmu.read(["root", "der(x)"])) == [3, 9]

    def test_a_saved_state_resumes_in_another_instance_and_a_reset_starts_anew(self, fmi, capsys):
        with exchanged(Tank, fmi) as fmu, exchanged(Tank, fmi) as other, exchanged(Tank, fmi, Driver) as slave:
            begin(fmu, u=1).step(0.25, 6)
            halfway, saved = fmu.outputs(), fmu.state_call("serialize", fmu.state_call("get"))
            other.state_call("set", other.state_call("deserialize", saved))
            other.time, other.next_event = fmu.time, fmu.next_event
            fmu.step(0.25, 6), other.step(0.25, 6)
            assert other.outputs() == fmu.outputs() != halfway
            state = slave.state_call("deserialize", saved)
            refused(lambda: slave.state_call("set", state), "saved in model exchange", capsys)
            fmu.fmu.terminate(), fmu.fmu.reset()
            begin(fmu, u=1).step(0.25, 6)
            assert fmu.outputs() == halfway

    def test_a_component_with_no_state(self, fmi):
        path = built(Gain, fmi, exchange=True)
        assert fmpy.simulate_fmu(path, fmi_type="ModelExchange", start_values={"k": 3, "u": 2})["y"][-1] == 6

    def test_calls_in_the_wrong_mode_or_interface_are_refused(self, fmi, capsys):
        with exchanged(Tank, fmi) as fmu, exchanged(Tank, fmi, Driver) as slave:
            refused(fmu.derivatives, "not allowed before initialisation", capsys)
            fmu.enter()
            refused(lambda: fmu.set("x", 1), "x cannot be set until initialisation has ended", capsys)
            refused(lambda: fmu.fmu.setTime(1), "not allowed in initialisation mode", capsys)
            fmu.fmu.exitInitializationMode()
            refused(fmu.fmu.completedIntegratorStep, "not allowed in event mode", capsys)
            refused(fmu.resume().resume, "not allowed in continuous-time mode", capsys)
            refused(lambda: fmu.fmu.setContinuousStates((c_double * 2)(), 2), "3 continuous states, not 2", capsys)
            refused(lambda: fmu.set("der(x)", 1), "the derivative of x cannot be set", capsys)
            refused(lambda: begin(slave).set("x", 1), "x cannot be set: it is not a parameter", capsys)


@both
class TestDerivatives:
    @pytest.mark.parametrize("driver", [Exchanger, Differentiable])
    def test_in_both_interfaces(self, fmi, driver):
        with exchanged(Tank, fmi, driver) as fmu:
            begin(fmu, 1.0, k=3, u=2, start=1)
            knowns = ["x", "u", "inflow", "k", *["time"] * (fmi == 3)]
            found = fmu.jacobian(["der(x)", "root", "content", "wave", "gain"], knowns)
            expected = [
                [0, 9, 9, 12, 0],
                [0.25, 0, 0, 0, 0],
                [1, 0, 0, 0, 0],
                [0, 0, 0, 0, math.cos(1)],
                [0, 0, 0, 6, 0],
            ]
            assert found == pytest.approx(np.array(expected)[:, : len(knowns)])
            assert fmu.along(["der(x)"], ["u", "k", "u"], [1, 10, 100]) == 9 + 120 + 900

    def test_in_initialisation_mode_they_pass_through_the_initial_states(self, fmi):
        with exchanged(Tank, fmi) as fmu:
            fmu.enter()
            fmu.set("start", 1)
            assert list(fmu.along(["x", "root", "clocks_1"], ["start"], [1])) == [3, 0.75, 0]

    def test_an_infinite_slope_is_refused_and_spoils_no_other(self, fmi, capsys):
        """√floor is infinitely steep here, and so is √u in the branch that is not taken."""
        with exchanged(Tank, fmi) as fmu:
            begin(fmu)
            refused(lambda: fmu.along(["root"], ["floor"], [1]), "root has no finite slope", capsys, status=2)
            assert list(fmu.along(["root", "guarded"], ["x", "u", "floor"], [1, 1, 0])) == [0.5, 0]
            if fmi == 3:
                assert list(fmu.against(["root", "guarded"], ["x", "u"], [2, 1])) == [1, 0]
                refused(
                    lambda: fmu.against(["root"], ["x", "floor"], [1]), "no finite slope in floor", capsys, status=2
                )

    def test_what_has_no_answer_is_refused(self, fmi, capsys):
        with exchanged(Tank, fmi) as fmu:

            def no_slope(unknown, known, message, seed=1):
                refused(lambda: fmu.along([unknown], [known], [seed]), message, capsys)

            no_slope("root", "u", "not allowed before initialisation")
            fmu.enter()
            no_slope("root", "x", "with respect to x: it follows the parameters and inputs")
            fmu.fmu.exitInitializationMode()
            no_slope("root", "start", "with respect to start: it is fixed after initialisation")
            no_slope("root", "gain", "with respect to gain: it is not the time, a parameter")
            no_slope("root", "der(x)", "with respect to the derivative of x")
            no_slope("u", "x", "u has no derivative")
            no_slope("full", "x", "no variable of this type")
            no_slope("root", "x", "the seed is not finite", math.nan)


def test_at_rest_a_slope_that_exists_is_found_and_one_that_does_not_is_refused(capsys):
    expected = pytest.approx(np.array([[0, 3], [1, 0]]), abs=1e-14)
    assert expected == seafmu.linearize(Drag, outputs=["drag", "ahead"]).D
    with exchanged(Drag) as fmu:
        assert begin(fmu).jacobian(["drag", "ahead"], ["u", "v"]) == expected
        assert fmu.against(["drag", "ahead"], ["u", "v"], [1, 2]) == pytest.approx([2, 3])
        for name in ("speed", "root"):
            refused(lambda name=name: fmu.along([name], ["u"], [1]), f"{name} has no finite slope", capsys, status=2)
            with pytest.raises(seafmu.InputError, match=f"{name} has no finite slope in u"):
                seafmu.linearize(Drag, outputs=name)


@both
def test_casadi_loads_the_vessel_and_finds_the_jacobian_of_linearize(fmi, tmp_path):
    dae = ca.DaeBuilder("vessel", str(*seafmu.build("Vessel", fmi=fmi, out=tmp_path)))
    point = {"velocity_u": 2, "velocity_v": -0.3, "velocity_r": 0.05, "pose_heading": 1, "current_east": 0.4}
    linear = seafmu.linearize("Vessel", point)
    assert (dae.x(), dae.u(), dae.y()) == (linear.states, linear.inputs, linear.outputs)
    x, u, p = (ca.MX.sym("symbol", size) for size in (dae.nx(), dae.nu(), dae.np()))
    both_sides = ca.vertcat(*dae.create("f", ["x", "u", "p"], ["ode", "y"])(x, u, p))
    slopes = [ca.jacobian(both_sides, ca.vertcat(x, u)), ca.gradient(ca.sum1(both_sides), ca.vertcat(x, u))]
    jacobian, gradient = ca.Function("slopes", [x, u, p], slopes)(linear.x0, linear.u0, dae.start(dae.p()))
    expected = np.block([[linear.A, linear.B], [linear.C, linear.D]])
    assert jacobian.full() == pytest.approx(expected, rel=1e-12, abs=1e-18)
    assert gradient.full().ravel() == pytest.approx(expected.sum(axis=0), rel=1e-12, abs=1e-15)


@both
def test_casadi_takes_slopes_in_parameters_and_the_real_outputs_among_others(fmi):
    dae = ca.DaeBuilder("tank", str(built(Tank, fmi, exchange=True)))
    dae.set_all("y", [name for name in dae.y() if dae.variability(name) == "continuous"])
    assert dae.p() == ["k", "floor"]
    p = ca.MX.sym("p", 2)
    rates, outputs = dae.create("f", ["x", "u", "p"], ["ode", "y"])(0, [2, 0], p)
    slopes = ca.jacobian(ca.vertcat(rates[0], outputs[dae.y().index("root")]), p)
    assert ca.Function("slopes", [p], [slopes])([3, 4]).full().tolist() == [[12, 0], [0, 0.25]]


class TestWhatOffersIt:
    def test_the_master_builds_no_derivatives(self, monkeypatch):
        class Fresh(Integrator):
            """It is in no cache."""

        monkeypatch.setattr(build, "derivative_sources", None)
        (slot,) = seafmu.check(system({"a": Fresh}, values={"a.u": 1})).slots.values()
        model = fmpy.read_model_description(slot.interface.path)
        assert (model.modelExchange, model.coSimulation.providesDirectionalDerivative) == (None, False)
        assert model.buildConfigurations[0].sourceFileSets[0].sourceFiles == ["model.c", "preset.c"]

    def test_both_builds_have_the_same_equations_and_wrapper(self):
        with zipfile.ZipFile(built(Tank)) as lean, zipfile.ZipFile(built(Tank, exchange=True)) as full:
            changed = [name for name in lean.namelist() if lean.read(name) != full.read(name)]
        assert [name for name in changed if name.startswith("sources/")] == ["sources/preset.c"]

    @pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
    def test_the_fmus_of_an_export_do_and_a_whole_system_does_not(self, tmp_path):
        alone = system({"a": Integrator}, values={"a.u": 2, "a.k": 3})
        seafmu.export(alone, "osp", tmp_path)
        run = fmpy.simulate_fmu(tmp_path / "a.fmu", fmi_type="ModelExchange", stop_time=2)
        assert run["x"][-1] == pytest.approx(12)
        seafmu.export(alone, "fmu", tmp_path / "whole.fmu")
        assert fmpy.read_model_description(tmp_path / "whole.fmu").modelExchange is None

    def test_a_continuous_integer_is_named_and_leaves_co_simulation(self, tmp_path):
        class Counter(Component):
            n = State(int, "Whole seconds", output=True)

            def derivatives(self):
                self.der.n = 1

        with pytest.warns(seafmu.SeafmuWarning, match="co-simulation only: its continuous state n is not real"):
            (path,) = seafmu.build([Counter], out=tmp_path)
        assert fmpy.simulate_fmu(path, stop_time=3)["n"][-1] == 3
