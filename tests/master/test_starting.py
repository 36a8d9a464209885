"""The order of calls, on FMUs that are strict about it and on those that are sloppy."""

import math
import subprocess
import sys

import pytest
from support.blocks import Clock
from support.quirky import ARRAYS, quirky_fmu, variable
from support.systems import loose, run_noting

import seafmu
from seafmu import InputError, RunError, SeafmuWarning
from seafmu.model import Component, Input, Output

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")
every_version = pytest.mark.parametrize("version", [1, 2, 3])
new_versions = pytest.mark.parametrize("version", [2, 3])


@pytest.fixture
def fmu(tmp_path):
    return lambda *arguments, name="a", **options: quirky_fmu(tmp_path / f"{name}.fmu", *arguments, **options)


@new_versions
@pytest.mark.parametrize("quirk", ["", "forgets-at-setup", "forgets-at-entry"])
def test_values_survive_defaults_that_are_loaded_late(version, quirk, fmu):
    row, notices = run_noting(loose({"a": fmu(version, quirk)}, values={"a.k": 5, "a.u": 2, "a.w": 1}))
    assert (row["a.y"], notices) == (11, "")


@every_version
def test_a_lost_parameter_is_named_and_a_lost_input_is_set_again(version, fmu):
    row, notices = run_noting(loose({"a": fmu(version, "forgets-at-exit")}, values={"a.k": 5, "a.u": 2, "a.w": 3}))
    assert row["a.y"] == 1 * 2 + 3
    assert "a.k was set to 5.0, but the FMU has 1.0 after initialisation" in notices
    assert "a.w was set to 3.0, but the FMU has 0.0 after initialisation" in notices


def test_a_value_that_the_fmu_changes_is_named_also_in_a_study(fmu, write):
    fmu(2, "clamps")
    write("a.toml", 'components.a = "a.fmu"\nallow_unconnected = true')
    study = write(
        "a.study.toml", 'system = "a.toml"\ngrid.a.k = [5, 50]\nmetrics.y = { of = "a.y", statistic = "max" }'
    )
    with pytest.warns(SeafmuWarning, match="a.k was set to 50.0, but the FMU has 10.0"):
        reasons = seafmu.run_study(study, workers=1)["reason"]
    assert [bool(reason) for reason in reasons] == [False, True]


@every_version
def test_a_value_from_an_event_is_read_back_after_the_step(version, fmu):
    _, notices = run_noting(loose({"a": fmu(version, "forgets-at-step")}, events=[(1, "set", "a.w", 4)]))
    assert "a.w was set to 4.0, but the FMU has 0.0" in notices


@every_version
@pytest.mark.parametrize("quirk", ["inverts", "inverts refuses-zero"])
def test_an_fmu_gets_its_inputs_before_it_is_asked_for_outputs(version, quirk, fmu):
    parts = {"last": fmu(2, quirk), "middle": fmu(version, quirk, name="b"), "first": fmu(2, name="c")}
    system = loose(parts, {"middle.u": "first.y", "last.u": "middle.y"}, {"first.w": 4}, algorithm="jacobi")
    assert seafmu.run(system)["last.y"][0] == 4


def test_an_output_may_be_infinite_while_a_loop_settles(fmu):
    system = loose({"a": fmu(2, "inverts"), "b": fmu(2, name="b")}, {"a.u": "b.y", "b.u": "a.y"}, {"b.k": 0, "b.w": 4})
    assert seafmu.run(system)["a.y"][0] == 0.25


class Inverse(Component):
    """One over its input."""

    u = Input("1", "Input")
    y = Output("1", "Output")

    def outputs(self):
        self.y = 1 / self.u


def test_our_own_fmus_get_their_inputs_first_too(fmu):
    assert seafmu.run(loose({"b": Inverse, "a": fmu()}, {"b.u": "a.y"}, {"a.w": 4}))["b.y"][0] == 0.25


def test_an_output_that_stays_infinite_at_the_start_fails_only_if_it_is_passed_on(fmu):
    parts, events = {"a": fmu(2, "inverts"), "b": fmu(name="b")}, [(0, "set", "a.u", 2)]
    row, notices = run_noting(loose(parts, events=events))
    assert (row["a.y"], notices) == (0.5, "a.y is not finite at the start, and the first row shows it so.")
    with pytest.raises(RunError, match=r"in initialisation: a\.y is not finite"):
        seafmu.run(loose(parts, {"b.u": "a.y"}, events=events))


@every_version
def test_a_warning_at_the_start_is_no_failure(version, fmu):
    assert run_noting(loose({"a": fmu(version, "warns")}, values={"a.w": 3}))[0]["a.y"] == 3


@every_version
def test_the_stop_time_is_told_and_rounding_never_passes_it(version, fmu, tmp_path):
    assert 0.2 + 0.1 > 0.3
    for out in (None, tmp_path / "out"):
        row, _ = run_noting(loose({"a": fmu(version, "needs-stop")}, stop=0.3, step=0.1), out=out)
        assert (row["a.stop"], row["a.now"]) == (0.3, 0.3)


def test_a_study_tells_the_stop_time(fmu, write):
    fmu(2, "needs-stop", experiment='stopTime="3" stepSize="1"')
    study = write("a.study.toml", 'system = "a.fmu"\nmetrics.y = { of = "a.stop", statistic = "max" }')
    assert seafmu.run_study(study, workers=1)["y"][0] == 3


def test_stepping_by_hand_may_pass_the_stop_time_unless_it_has_promised_not_to(fmu):
    with seafmu.Simulation(loose({"a": fmu()}, stop=2)) as simulation:
        simulation.advance_to(5)
        assert simulation["a.now"] == 5
    needy = loose({"a": fmu(2, "needs-stop", name="b")}, stop=2)
    with pytest.raises(RunError, match="told no stop time"):
        seafmu.Simulation(needy)
    with seafmu.Simulation(needy, until_stop=True) as simulation:
        assert simulation["a.stop"] == 2


@new_versions
def test_the_tolerance_is_the_users_or_else_the_fmus_own(version, fmu, write):
    parts = {"a": fmu(version, experiment='tolerance="1e-7"'), "b": fmu(version, name="b")}
    row, _ = run_noting(loose(parts))
    assert (row["a.tolerance"], row["b.tolerance"]) == (1e-7, -1)
    case = write("case.toml", 'components.a = "a.fmu"\nallow_unconnected = true\nexperiment.tolerance = 1e-3')
    assert (run_noting(case)[0]["a.tolerance"], run_noting(case, tolerance=1e-5)[0]["a.tolerance"]) == (1e-3, 1e-5)


@every_version
def test_each_instance_of_each_run_gets_unspoilt_resources(version, fmu, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    path = fmu(version, "scribbles", files={"resources/log/": ""})
    for _ in range(2):
        row, _ = run_noting(loose({"a": path, "b": path}))
        assert (row["a.count"], row["b.count"]) == (1, 1)
    assert not list(scratch.iterdir())


def test_instances_share_no_globals_even_if_the_fmu_does_not_admit_to_any(fmu):
    row, _ = run_noting(loose(dict.fromkeys("ab", fmu())))
    assert (row["a.count"], row["b.count"]) == (1, 1)


def test_an_fmu_in_python_finds_its_files_in_a_second_run(tmp_path):
    (tmp_path / "number.txt").write_text("7")
    (tmp_path / "reader.py").write_text(
        "from pathlib import Path\nfrom pythonfmu import Fmi2Causality, Fmi2Slave, Real\n"
        "class Reader(Fmi2Slave):\n"
        "    def __init__(self, **options):\n"
        "        super().__init__(**options)\n"
        "        self.y = float(Path(__file__).with_name('number.txt').read_text())\n"
        "        self.register_variable(Real('y', causality=Fmi2Causality.output))\n"
        "    def do_step(self, time, step):\n"
        "        return True\n"
    )
    subprocess.run(
        [sys.executable, "-m", "pythonfmu", "build", "-f", "reader.py", "number.txt"], cwd=tmp_path, check=True
    )
    code = "import seafmu; print([float(seafmu.run('Reader.fmu', stop=1)['Reader.y'][-1]) for _ in range(3)])"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "[7.0, 7.0, 7.0]", done.stderr


def test_a_step_far_longer_than_the_run_is_cut_at_events_and_at_the_stop(fmu):
    results = seafmu.run(loose({"a": fmu()}, events=[(0.5, "set", "a.w", 3)], step=1e9, stop=2))
    assert (results.time.tolist(), results["a.now"][-1], results["a.y"][-1]) == ([0, 2], 2, 3)


@pytest.mark.parametrize("experiment", ["", 'stopTime="0" stepSize="0"', 'stopTime="INF"'])
def test_times_that_an_fmu_leaves_open_are_named(experiment, fmu):
    path = fmu(experiment=experiment)
    assert sum("is assumed" in notice for notice in seafmu.check(path).notices) == 2
    assert not any("assumed" in notice for notice in seafmu.run(path, stop=10, step=1).info["notices"])


@new_versions
@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel"])
def test_a_run_that_an_fmu_ends_within_a_step_stops_there(version, algorithm, fmu):
    parts = {"before": Clock, "a": fmu(version, "ends"), "after": Clock, "slow": seafmu.Part(Clock, step=2)}
    row, notices = run_noting(loose(parts, {"a.u": "before.now"}, step=0.5, algorithm=algorithm))
    assert [row[name] for name in ("time", "a.now", "after.now", "slow.now")] == pytest.approx([0.6] * 4)
    assert notices.splitlines() == [
        "a ended the run at 0.6 s.",
        "before had stepped on to 1 s by then, so its last values are from that time.",
    ]


@new_versions
def test_a_slower_fmu_that_ends_the_run_has_its_last_values_recorded(version, fmu):
    row, notices = run_noting(loose({"a": seafmu.Part(fmu(version, "ends"), step=1)}, step=0.25))
    assert (row["time"], row["a.now"]) == (0.75, 0.6)
    assert notices.startswith("a ended the run at 0.6 s. The run had come to 0.75 s")


@every_version
@pytest.mark.parametrize("quirk", ["locks-k", "hides-k", "locks-k hides-k"])
def test_a_parameter_need_not_be_readable_or_be_taken_twice(version, quirk, fmu):
    system = loose({"a": fmu(version, quirk)}, values={"a.k": 5, "a.u": 2})
    row, notices = run_noting(system)
    assert (row["a.y"], notices) == (10, "")
    assert seafmu.run(system).info["parameters"]["a.k"] == 5


def test_a_parameter_that_is_lost_and_refused_afterwards_is_named(fmu):
    row, notices = run_noting(loose({"a": fmu(2, "forgets-at-setup locks-k")}, values={"a.k": 5, "a.u": 2}))
    assert row["a.y"] == 2
    assert "a.k was set to 5.0, but the FMU has 1.0" in notices


def test_an_early_return_that_was_not_allowed_is_a_failure(fmu):
    with pytest.raises(RunError, match="returned before the end of its step"):
        seafmu.run(loose({"a": fmu(3, "returns-early")}))


@new_versions
@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel"])
def test_nothing_is_read_between_a_set_and_the_next_step(version, algorithm, fmu):
    parts = {"clock": Clock, "a": fmu(version), "slow": seafmu.Part(fmu(version), step=4)}
    events = [(1, "set", "a.w", 1), (1, "freeze", "a.u"), (1, "bias", "a.w", 2), (1, "ramp", "a.w", 5, 2)]
    events += [(2, "freeze", "slow.u"), (2, "ramp", "slow.w", 3, 1)]
    wires = {"a.u": "clock.now", "slow.u": "clock.now"}
    row, notices = run_noting(loose(parts, wires, events=events, algorithm=algorithm))
    frozen = 0 if algorithm == "jacobi" else 1
    assert (row["a.y"], row["slow.y"], notices) == (frozen + 5 + 2, 3, "")


def test_structural_parameters_size_the_arrays_and_an_alias_is_the_same_array(fmu):
    path = fmu(3, more=ARRAYS)
    values, events = {"a.size": 4, "a.other[2]": 20}, [(1, "set", "a.vector[3]", 30), (1, "set", "a.other[4]", 40)]
    row, notices = run_noting(loose({"clock": Clock, "a": path}, {"a.other[1]": "clock.now"}, values, events))
    assert (row["a.total"], notices) == (10 + 20 + 30 + 40, "")


def test_negated_aliases_of_fmi_1_both_ways(fmu):
    negated = 'alias="negatedAlias"'
    more = variable(1, "minus_u", "u", outer=negated) + variable(1, "minus_y", "y", outer=negated)
    more += variable(1, "minus_k", "k", outer=negated) + variable(1, "flag", "flag", "input", tag="Boolean")
    more += variable(1, "not_flag", "flag", "output", outer=negated, tag="Boolean")
    parts = {"clock": Clock, "a": fmu(1, more=more)}
    row, notices = run_noting(loose(parts, {"a.minus_u": "clock.now"}, {"a.minus_k": -3, "a.flag": True}))
    assert (row["a.y"], row["a.minus_y"], row["a.not_flag"], notices) == (-30, 30, 0, "")


def test_two_names_of_one_input_are_one_input(fmu):
    parts = {"clock": Clock, "a": fmu(more=variable(2, "also_u", "u"))}
    assert seafmu.run(loose(parts, values={"a.u": 1, "a.also_u": 2, "a.w": 0})).info["notices"] == []
    with pytest.raises(InputError, match=r"a\.also_u is driven twice, since a\.u is its other name"):
        seafmu.check(loose(parts, {"a.u": "clock.now", "a.also_u": "clock.now"}))


@every_version
@pytest.mark.parametrize("source_version", [1, 2, 3])
def test_a_calculated_parameter_drives_a_fixed_one_down_a_chain(version, source_version, fmu):
    parts = {"c": fmu(version), "b": fmu(version), "a": fmu(source_version, name="b")}
    row, notices = run_noting(loose(parts, {"b.k": "a.twice", "c.k": "b.twice"}, {"a.k": 3, "c.u": 1}))
    assert (row["c.y"], notices) == (12, "")


def test_a_changing_output_cannot_drive_a_fixed_parameter(fmu):
    with pytest.raises(InputError, match=r"b\.k is a fixed parameter"):
        seafmu.check(loose({"a": fmu(), "b": fmu()}, {"b.k": "a.y"}))


@pytest.mark.parametrize("value", [math.inf, "-INF", sys.float_info.max])
def test_a_foreign_parameter_may_be_infinite_and_be_recorded(value, fmu):
    row, notices = run_noting(loose({"a": fmu()}, values={"a.k": value}), record=["a.k", "a.now"])
    assert (row["a.k"], notices) == (float(value), "")
