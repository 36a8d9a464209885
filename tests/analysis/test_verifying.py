"""The checks that all roles share, on an FMU that seafmu did not make."""

import pytest
from support.fmus import built
from support.force_loop import force_loop
from support.systems import command

import seafmu
from seafmu.analysis.verifying import conduct
from seafmu.model import Input, Output, PythonComponent, Wrench
from seafmu.templates.allocator import MyAllocator
from seafmu.templates.force_controller import MyForceController

ROLE = "force_controller"
SAVES = 'canGetAndSetFMUstate="true" canSerializeFMUstate="true"'
TAU_Y = 'name="tau_y" valueReference="7" causality="output"><Real unit="N"'


@pytest.fixture
def verify(tmp_path, monkeypatch):
    monkeypatch.setattr(conduct, "_await_the_next_second", lambda: None)

    def verify(*quirks, names=None, **options):
        return seafmu.verify(force_loop(tmp_path / "loop.fmu", *quirks, **options), ROLE, names=names)

    return verify


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_fmu_of_any_version_with_eulers_method_passes(verify, version):
    result = verify("", version)
    assert result.faults == ()
    assert result.checks == ("names", "types", "units", "runs", "signs", "repeat", "step")
    assert "optional input shortfall" in result.findings[-1].message


@pytest.mark.parametrize("quirks", ["", "sampled", "noisy"])
def test_it_may_be_sampled_or_noisy_and_resumes_its_state(verify, quirks):
    result = verify(quirks, claims=SAVES, step=0.1)
    assert result.faults == () and "state" in result.checks


def test_one_that_refuses_short_steps_gets_a_remark(verify):
    result = verify("one_step", step=0.1)
    assert result.passed and any("multiples of 0.1 s" in finding.mend for finding in result.findings)


@pytest.mark.parametrize(
    ("quirks", "check", "words"),
    [
        ("noisy unseeded", "repeat", "differ in tau_x"),
        ("per_call", "step", "between steps"),
        ("assumes", "step", "between steps"),
        ("assumes noisy", "step", "between steps"),
        ("forgets", "state", "After a saved state is restored"),
        ("rounds", "state", "A second instance"),
        ("fails", "runs", "desired_y = -1"),
        ("nan", "runs", "tau_n is not finite"),
        ("port_positive", "signs", "tau_y is -1 times"),
    ],
)
def test_each_quirk_fails_its_own_check(verify, quirks, check, words):
    (fault,) = verify(quirks, claims=SAVES).faults
    assert fault.check == check and words in fault.message and fault.mend


def test_a_seed_from_a_clock_in_whole_seconds_is_found(tmp_path):
    result = seafmu.verify(force_loop(tmp_path / "loop.fmu", "noisy by_the_second"), ROLE)
    assert "repeat" in [fault.check for fault in result.faults]


@pytest.mark.parametrize("step", [1e-4, 1, 60])
def test_the_default_step_may_be_far_from_what_the_probes_need(verify, step):
    assert verify("", step=step).passed
    assert [fault.check for fault in verify("assumes", step=step).faults] == ["step"]


def test_a_state_that_is_not_claimed_is_not_tried(verify):
    assert verify("forgets").passed
    assert verify("rounds", claims='canGetAndSetFMUstate="true"').passed


def test_a_claim_with_no_function_behind_it_is_a_fault(verify):
    (fault,) = verify("", 3, claims='canGetAndSetFMUState="true"').faults
    assert fault.check == "state" and "lacks the function fmi3GetFMUState" in fault.message


@pytest.mark.parametrize(
    ("edit", "check", "words"),
    [
        (('"tau_y"', '"Fy"'), "names", 'tau_y = "Fy"'),
        (('"tau_', '"order_'), "names", 'tau = "order"'),
        (('"tau_', '"F'), "names", 'tau_x = "Fx", tau_y = "Fy", tau_n = "Fn"'),
        ((TAU_Y, TAU_Y.replace("output", "local")), "types", "Declare it as an output"),
        ((TAU_Y, TAU_Y.replace('Real unit="N"', "Integer")), "types", "Declare it as real"),
        ((TAU_Y, TAU_Y.replace('"N"', '"m"')), "units", "Give it in N"),
    ],
)
def test_a_fault_in_the_variables_is_told_before_anything_runs(verify, edit, check, words):
    result = verify(edits=[edit])
    (fault,) = result.faults
    assert fault.check == check and words in fault.mend and "runs" not in result.checks


def test_units_are_converted_and_a_missing_one_is_a_remark(verify):
    assert verify(edits=[('unit="N"', 'unit="kN"')]).passed
    (fault,) = verify(edits=[(TAU_Y, TAU_Y.replace('"N"', '"kN"'))]).faults
    assert "tau_y is 1e+03 times" in fault.message
    result = verify(edits=[(TAU_Y, TAU_Y.replace(' unit="N"', ""))])
    assert result.passed and result.findings[0].message == "Where it declares no unit, SI is assumed: tau_y in N."


def test_an_array_with_one_unit_is_told_how_to_give_a_moment(verify):
    (fault,) = verify("", 3, edits=[('name="tau"', 'name="tau" unit="kN"')]).faults
    assert fault.message.startswith("tau[3] is in kN") and "declare none" in fault.mend


def test_a_name_that_the_role_lacks_is_pointed_out(verify):
    found = {finding.message: finding.mend for finding in verify("", 3, names={"desird": "desired"}).findings}
    assert "Did you mean 'desired'" in found["names has an entry for 'desird', which the role does not have."]


def test_names_that_are_the_wrong_way_round_are_turned(verify):
    with pytest.raises(seafmu.InputError, match='goes on the right, as in tau = "force"'):
        verify("", 3, edits=[('name="tau"', 'name="force"')], names={"force": "tau"})


def test_an_element_of_an_array_is_mended_by_the_line_that_is_offered(verify, write):
    (fault,) = verify("port_positive", 3).faults
    assert verify("port_positive", 3, names=write("names.toml", f"[names]\n{fault.mend.rpartition(': ')[2]}")).passed


def test_our_fmi_3_fmu_declares_its_role_and_resumes():
    result = seafmu.verify(built(MyAllocator, 3))
    assert (result.role, result.findings, result.checks[-1]) == ("allocator", (), "state")


class Demanding(MyForceController):
    gain = Input("1", "An input that the role lacks")


def test_a_further_input_needs_a_value():
    (fault,) = seafmu.verify(Demanding).faults
    assert fault.check == "names" and "gain" in fault.message
    assert seafmu.verify(Demanding, set={"gain": 1}).passed


class Counting(PythonComponent):
    desired, measured, tau = Input(Wrench, "τη"), Input(Wrench, "τm"), Output(Wrench, "τc")

    def outputs(self):
        self.total = getattr(self, "total", 0) + 0.001 * (self.desired.vector - self.measured.vector)
        self.tau = self.desired.vector + self.total


@pytest.mark.exhaustive
def test_a_python_component_that_adds_per_call_fails():
    assert [fault.check for fault in seafmu.verify(Counting, ROLE).faults] == ["step"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "declares no role"),
        ({"role": "force_controler"}, "Did you mean 'force_controller'"),
        ({"role": ROLE, "names": {"tau": "nothing"}}, "has no variable 'nothing'"),
        ({"role": ROLE, "names": {"tau_y": {"name": "tau_y", "factor": 0}}}, "a factor that is not 0"),
        ({"role": ROLE, "names": "absent.toml"}, "absent.toml"),
        ({"role": ROLE, "set": {"gain": 1}}, "has no variable 'gain'"),
        ({"role": ROLE, "data": {"hull": "my.hull"}}, "takes no data files"),
    ],
)
def test_bad_input_is_an_error(options, message, tmp_path):
    with pytest.raises(seafmu.InputError, match=message):
        seafmu.verify(force_loop(tmp_path / "loop.fmu"), **options)


def test_the_command_exits_with_0_1_or_2(tmp_path):
    force_loop(tmp_path / "loop.fmu", "port_positive", edits=[('"tau_', '"order_')])
    start = "verify", "loop.fmu", "--role", ROLE, "--name", "tau=order"
    wrong = command(*start, cwd=tmp_path)
    assert wrong.returncode == 1 and 'tau_y = { name = "order_y", factor = -1 }' in wrong.stdout
    mended = command(*start, "--name", 'tau_y={name="order_y", factor=-1}', cwd=tmp_path)
    assert mended.returncode == 0 and "Loop fills the role" in mended.stdout
    assert command("verify", "absent.fmu", "--role", ROLE, cwd=tmp_path).returncode == 2
