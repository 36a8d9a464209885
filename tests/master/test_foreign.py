import logging
import zipfile

import numpy as np
import pytest
from support.blocks import Clock, Gain
from support.foreign import FAULTS, foreign_fmu
from support.systems import command, loose

import seafmu
from seafmu import InputError, RunError, SeafmuWarning

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")
every_version = pytest.mark.parametrize("version", [1, 2, 3])


@pytest.mark.parametrize(("first", "second"), [(1, 2), (2, 3), (3, 1)])
def test_every_type_passes_between_fmi_versions(first, second, tmp_path):
    parts = {"a": foreign_fmu(tmp_path / "a.fmu", first), "b": foreign_fmu(tmp_path / "b.fmu", second)}
    wires = {"b.u": "a.y", "b.increment": "a.count", "b.flag": "a.done", "b.mode": "a.next", "b.name": "a.greeting"}
    values = {
        "a.u": 1.5,
        "a.gain": 2,
        "b.gain": 3,
        "a.increment": -2,
        "a.flag": True,
        "a.mode": "middle",
        "a.name": 'sjø, "du"',
    }
    results = seafmu.run(loose(parts, wires, values, stop=3), out=tmp_path / "out")
    last = {name: results[f"b.{name}"][-1] for name in ("y", "count", "done", "next", "greeting")}
    assert last == {"y": 9, "count": -12, "done": 1, "next": 4, "greeting": 'hello hello sjø, "du"'}


def test_fmi_3_arrays_connect_whole_and_by_element(tmp_path):
    fmu = foreign_fmu(tmp_path / "a.fmu", 3)
    wires = {"b.vector": "a.doubled", "c.vector[2]": "b.doubled[3]", "b.tiny": "a.small"}
    values, events = {"a.vector": [1, 2, 3], "c.vector[1]": 0.5, "a.tiny": 200}, [(1, "set", "c.vector[3]", 7)]
    results = seafmu.run(loose(dict.fromkeys("abc", fmu), wires, values, events, stop=2))
    assert [results[f"c.doubled[{index}]"][-1] for index in (1, 2, 3)] == [1, 24, 14]
    assert results["b.small"][-1] == 202
    with pytest.raises(InputError, match="at most 255"):
        seafmu.check(loose({"a": fmu}, values={"a.tiny": 256}))


@every_version
def test_a_single_fmu_runs_from_an_awkward_folder_and_a_windows_archive(version, tmp_path):
    fmu = foreign_fmu(tmp_path / "æ ø 100% {x}" / "my model.v2.fmu", version, separator="\\")
    done = command("run", fmu, "--stop", "1", "--set", "my model.v2.u=4", "--out", fmu.parent / "out")
    assert done.returncode == 0, done.stderr
    assert seafmu.Results.open(fmu.parent / "out")["my model.v2.y"][-1] == 4


@every_version
def test_an_fmu_with_a_fixed_step_never_gets_another(version, tmp_path):
    parts = {"a": foreign_fmu(tmp_path / "a.fmu", version, variable_step=False), "clock": Clock}
    with pytest.warns(SeafmuWarning, match="one size only") as caught:
        results = seafmu.run(loose(parts, events=[(0.25, "set", "a.u", 1)], step=0.1, stop=0.55))
    assert any("at 0.25 s takes effect at 0.3 s" in str(warning.message) for warning in caught)
    assert set(results["a.last_step"][1:]) == {0.1}
    assert results["a.y"].tolist() == [0, 0, 0, 0, 1, 1, 1]
    assert results["clock.now"][-1] == 0.55


@every_version
def test_an_fmu_that_allows_one_instance_gets_a_library_for_each(version, tmp_path):
    fmu = foreign_fmu(tmp_path / "a.fmu", version, once=True)
    results = seafmu.run(loose({"a": fmu, "b": fmu}))
    assert (results["a.instances"][0], results["b.instances"][0]) == (1, 1)


@every_version
def test_log_messages_are_passed_on(version, tmp_path, caplog):
    values = {"a.fault": FAULTS["warn"], "a.fault_time": 9}
    with caplog.at_level(logging.WARNING, "seafmu"):
        seafmu.run(loose({"a": foreign_fmu(tmp_path / "a.fmu", version)}, values=values))
    assert caplog.messages == ["a: the oil is 100% hot"]


@every_version
@pytest.mark.parametrize(
    ("fault", "reason"), [("error", "the shaft broke"), ("fatal", "the shaft broke"), ("nan", "a.y is not finite")]
)
def test_a_failure_gives_the_time_and_the_component(version, fault, reason, tmp_path):
    values = {"a.fault": FAULTS[fault], "a.fault_time": 3}
    with pytest.raises(RunError, match=rf"a \(Foreign\) failed at 3 s: {reason}"):
        seafmu.run(loose({"a": foreign_fmu(tmp_path / "a.fmu", version)}, values=values), out=tmp_path)
    assert seafmu.Results.open(tmp_path).time.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("version", [2, 3])
def test_an_fmu_may_end_the_run(version, tmp_path):
    values = {"a.fault": FAULTS["end"], "a.fault_time": 3}
    with pytest.warns(SeafmuWarning, match="a ended the run at 4 s"):
        results = seafmu.run(loose({"a": foreign_fmu(tmp_path / "a.fmu", version)}, values=values))
    assert (results.complete, results.time[-1]) == (True, 4)


def test_units_that_the_fmu_defines_are_converted(tmp_path):
    parts = {"clock": Clock, "a": foreign_fmu(tmp_path / "a.fmu", unit="kilometre"), "gain": Gain}
    results = seafmu.run(loose(parts, {"a.u": "clock.now", "gain.u": "a.y"}))
    assert (results["a.y"][-1], results["gain.y"][-1]) == pytest.approx((0.01, 10))


def test_what_cannot_run_here_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"a\.fmu has no binary for this platform \(\w+\), only for win32"):
        seafmu.check(foreign_fmu(tmp_path / "a.fmu", folder="win32"))
    with zipfile.ZipFile(tmp_path / "b.fmu", "w") as archive:
        body = '<ScheduledExecution modelIdentifier="b"/><ModelVariables/><ModelStructure/>'
        archive.writestr("modelDescription.xml", f'<fmiModelDescription fmiVersion="3.0">{body}</fmiModelDescription>')
    with pytest.raises(InputError, match="is for scheduled execution"):
        seafmu.check(tmp_path / "b.fmu")


class TestSwapping:
    def test_our_own_fmu_from_a_file_changes_nothing(self, tmp_path):
        (fmu,) = seafmu.build(["LqrController"], fmi=3, out=tmp_path)
        swapped, plain = (
            seafmu.run("gunnerus/dp", stop=50, swap={"controller": fmu}),
            seafmu.run("gunnerus/dp", stop=50),
        )
        assert np.array_equal(list(swapped.values()), list(plain.values()))

    def test_a_mismatch_lists_what_is_missing_and_the_nearest_names(self, tmp_path):
        fmu = foreign_fmu(tmp_path / "theirs.fmu", rename={"y": "Tau_X", "u": "estimated_north"})
        done = command("check", "gunnerus/dp", "--swap", f"controller={fmu}")
        assert done.returncode == 2
        assert "has no variable 'tau'. Did you mean 'Tau_X'" in done.stderr
        assert "has no variable 'estimated_pose'. Did you mean 'estimated_north'" in done.stderr

    def test_other_names_are_mapped_with_a_factor_and_an_offset(self, write, tmp_path):
        foreign_fmu(tmp_path / "theirs.fmu")
        base = 'components = { a = "Current", b = "ForceOrder", sum = "LoadSum" }\n'
        base += "parameters.a.speed = 3\nparameters.b.order_y = 1\n"
        write(
            "base.toml",
            base + 'connections.b.order_x = { from = "a.velocity_north", convert_units = false }\n'
            'connections.sum.load_1_x = "b.tau_x"\n',
        )
        names = 'names = { order_x = { name = "u", factor = 2, offset = 1 }, tau_x = { name = "y", factor = -1000 } }'
        case = write(
            "case.toml",
            f'extends = "base"\nallow_unconnected = true\ncomponents.b = {{ source = "theirs.fmu", {names} }}\n'
            "parameters.b.gain = 5\n",
        )
        with pytest.warns(SeafmuWarning, match="lack are left out: b.order_y"):
            results = seafmu.run(case)
        assert (results["b.tau_x"][-1], results["sum.tau_x"][-1]) == (-5000, -5000)
