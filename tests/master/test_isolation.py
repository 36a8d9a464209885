"""FMUs in processes of their own, and under Wine."""

import logging
import os
import signal
import subprocess
import sys
import time
import uuid
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import foreign
from support.ball import ball_fmu
from support.foreign import FAULTS, foreign_fmu
from support.hosting import zig_cc
from support.needs import linux, program
from support.quirky import quirky_fmu
from support.systems import loose

import seafmu

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")
HOSTS = ["process", pytest.param("wine", marks=pytest.mark.exhaustive)]


@pytest.fixture(autouse=True)
def survivors(monkeypatch):
    """Lists the processes that this test has started and that still run. It must leave none."""
    linux()
    monkeypatch.setenv("SEAFMU_TEST_MARK", mark := uuid.uuid4().hex)
    monkeypatch.setenv("WINEPREFIX", os.environ["SEAFMU_CACHE"] + "/wine2")

    def survivors(patience=10):
        deadline = time.monotonic() + patience
        while (found := list(filter(None, map(_marked, Path("/proc").glob("[0-9]*"))))) and time.monotonic() < deadline:
            time.sleep(0.02)
        return found

    def _marked(folder):
        """Wine's server and services are shared, and end when its last program has."""
        try:
            line, is_marked = (folder / "cmdline").read_bytes(), mark.encode() in (folder / "environ").read_bytes()
        except OSError:
            return None
        return is_marked and (b"guard.py" in line or b"seafmu_host" in line or b"sleep" in line) and line

    yield survivors
    assert survivors() == []


def fmu_for(host, path, version=2):
    if host == "wine":
        program("wine", "wine64")
    return foreign_fmu(path, version, platform="win64" if host == "wine" else "host")


def pair(host, folder, fault, version=2, **experiment):
    """A sound FMU, and then one that misbehaves from 3 s on."""
    parts = {
        "good": foreign_fmu(folder / "good.fmu"),
        "bad": seafmu.Part(fmu_for(host, folder / "bad.fmu", version), isolate=True),
    }
    return loose(parts, None, {"bad.fault": FAULTS[fault], "bad.fault_time": 3}, stop=5, **experiment)


@pytest.mark.parametrize("host", HOSTS)
@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_type_passes_with_the_same_digits(host, version, tmp_path):
    def run(fmu, isolate):
        wires = {"b.u": "a.y", "b.increment": "a.count", "b.flag": "a.done", "b.mode": "a.next", "b.name": "a.greeting"}
        values = {"a.u": 0.1, "a.gain": 1 / 3, "a.increment": -2, "a.name": "Åse"}
        values |= {"a.vector": [1, 2, 3.5], "a.tiny": 200} if version == 3 else {}
        return seafmu.run(loose({"a": fmu, "b": fmu}, wires, values, [(1.5, "set", "a.u", 7)], stop=3, isolate=isolate))

    here = run(foreign_fmu(tmp_path / "here.fmu", version), False)
    there = run(fmu_for(host, tmp_path / "å b%" / "there.fmu", version), host == "process")
    assert {fmu["host"] for fmu in there.info["fmus"].values()} == {host}
    assert there["b.greeting"][-1] == "hello hello Åse"
    assert {name: column.tolist() for name, column in there.items()} == {
        name: column.tolist() for name, column in here.items()
    }


@pytest.mark.exhaustive
@pytest.mark.parametrize("version", [2, 3])
def test_model_exchange_under_wine(version, tmp_path):
    program("wine", "wine64")
    here, there = (
        seafmu.run(loose({"ball": ball_fmu(tmp_path / f"{platform}.fmu", version, platform)}, stop=2))
        for platform in ("host", "win64")
    )
    assert there["ball.h"] == pytest.approx(here["ball.h"], abs=1e-12)
    assert there["ball.bounces"][-1] == 2


@pytest.mark.parametrize("flavor", ["native", pytest.param("python", marks=pytest.mark.exhaustive)])
def test_our_own_fmus_may_be_isolated(flavor):
    system = loose({"current": "Current"}, None, {"current.speed": 1, "current.speed_deviation": 0.2}, stop=20)
    here, there = (seafmu.run(system, flavor=flavor, isolate=isolate) for isolate in (False, True))
    assert all(np.array_equal(here[name], there[name]) for name in here)
    assert len(set(there[list(there)[1]])) > 10


@pytest.mark.parametrize("host", HOSTS)
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("crash", "its process crashed: (Segmentation fault|Access violation)"),
        ("quit", "it quit with exit status 0"),
        ("error", "the shaft broke"),
        ("hang", r"it did not answer within 2 s"),
        ("chatter", r"it did not answer within 2 s"),
    ],
)
def test_a_fault_is_an_error_with_the_rows_kept(host, threads, fault, reason, tmp_path, survivors):
    system = pair(host, tmp_path, fault, timeout=2 if "answer" in reason else 30, algorithm="jacobi", threads=threads)
    with pytest.raises(seafmu.RunError, match=rf"bad \(Foreign\) failed at 3 s: {reason}"):
        seafmu.run(system, out=tmp_path / "out", report=False)
    assert survivors(patience=0) == []
    results = seafmu.Results.open(tmp_path / "out")
    assert (results.complete, results.time.tolist()) == (False, [0, 1, 2, 3])


@pytest.mark.parametrize("host", HOSTS)
@pytest.mark.parametrize(("number", "threads"), [(signal.SIGINT, 1), (signal.SIGTERM, 2), (signal.SIGKILL, 1)])
def test_nothing_outlives_a_master_that_is_stopped_while_an_fmu_hangs(host, number, threads, tmp_path, survivors):
    seafmu.export(pair(host, tmp_path, "hang", algorithm="jacobi", threads=threads), "toml", tmp_path / "pair.toml")
    (tmp_path / "scratch").mkdir()
    line = [sys.executable, "-m", "seafmu", "run", tmp_path / "pair.toml", "--out", tmp_path / "out", "--no-report"]
    options = {"env": os.environ | {"TMPDIR": str(tmp_path / "scratch")}, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options) as master:
        assert any("hanging" in text for text in master.stderr)
        assert survivors(patience=0)
        master.send_signal(number)
        master.wait(15)
    assert survivors() == []
    if number != signal.SIGKILL:
        assert seafmu.Results.open(tmp_path / "out").time.tolist() == [0, 1, 2, 3]
    assert len(list((tmp_path / "scratch").glob("seafmu-*"))) == (number == signal.SIGKILL)  # That of the sound FMU.


def test_what_an_fmu_has_started_ends_with_it(write, tmp_path, survivors):
    text = "import subprocess\nfrom seafmu.model import *\nclass Parent(PythonComponent):\n    'Starts a program.'\n"
    text += "    y = Output('1', 'One')\n    def outputs(self):\n        self.y = 1\n"
    text += "        vars(self).get('child') or vars(self).update(child=subprocess.Popen(['sleep', '100']))\n"
    with seafmu.Simulation(loose({"parent": write("parent.py", text)}, isolate=True)):
        assert any(b"sleep" in line for line in survivors(patience=0.2))
    assert survivors(patience=2) == []


def test_a_crash_in_the_start_is_an_error(tmp_path):
    with pytest.raises(seafmu.RunError, match=r"bad \(Foreign\) failed at 0 s: its process crashed"):
        seafmu.run(pair("process", tmp_path, "crash"), set={"bad.fault_time": 0})


def test_an_fmu_finds_its_resources_and_is_read_back(tmp_path):
    fmu = quirky_fmu(tmp_path / "q.fmu", 2, "scribbles forgets-at-entry", files={"resources/log/runs": "xx"})
    results = seafmu.run(loose({"q": fmu}, None, {"q.k": 4, "q.u": 2}, stop=1, isolate=True))
    assert (results["q.count"][-1], results["q.y"][-1], results["q.stop"][-1]) == (3, 8, 1)


def test_a_saved_state_is_restored_in_its_process(tmp_path):
    with seafmu.Simulation(
        loose({"current": "Current"}, None, {"current.speed_deviation": 0.2}, isolate=True)
    ) as simulation:
        slave, speed = simulation._slaves["current"], simulation.plan.select([])[0].variable
        with slave.saved_state() as state:
            saved = slave.serialize(state)
        slave.step(0, 50)
        first = slave.get(speed)
        with slave.saved_state(saved) as state:
            slave.restore(state)
        assert slave.get(speed) != first
        slave.step(0, 50)
        assert slave.get(speed) == first


def test_a_second_instance_is_isolated_if_the_fmu_allows_one_a_process(tmp_path):
    once = foreign_fmu(tmp_path / "once.fmu", once=True)
    results = seafmu.run(loose({"a": once, "b": once, "c": seafmu.Part(once, isolate=False)}, stop=1))
    assert [fmu["host"] for fmu in results.info["fmus"].values()] == [None, "process", None]


def test_a_flood_of_messages_is_cut_short(tmp_path, caplog):
    with caplog.at_level(logging.INFO, "seafmu.fmu"):
        seafmu.run(pair("process", tmp_path, "warn"), stop=100)
    assert caplog.messages == ["bad: the oil is 100% hot"] * 10 + [
        "bad logs more of this kind, which 'seafmu -v' or the level DEBUG shows."
    ]


@pytest.mark.parametrize("folder", ["win64", "Win64"])
def test_without_wine_a_windows_fmu_says_what_it_needs(folder, tmp_path, monkeypatch):
    with zipfile.ZipFile(fmu := foreign_fmu(tmp_path / "w.fmu", folder="darwin64"), "a") as archive:
        archive.writestr(f"binaries/{folder}/FOREIGN.DLL", "")
    monkeypatch.setenv("WINE", "no-such-program")
    with pytest.raises(seafmu.InputError, match=r"has a binary for Windows.*under Wine, which is not installed"):
        seafmu.check(fmu)


@pytest.mark.parametrize("host", HOSTS)
def test_a_binary_that_does_not_load_is_named(host, tmp_path):
    fmu = fmu_for(host, tmp_path / "sound.fmu")
    with zipfile.ZipFile(fmu) as sound, zipfile.ZipFile(tmp_path / "broken.fmu", "w") as broken:
        for name in sound.namelist():
            broken.writestr(
                name, sound.read(name).replace(b"libc.so.6", b"libq.so.6").replace(b"KERNEL32.dll", b"KERNEL99.dll")
            )
    with pytest.raises(seafmu.InputError, match=r"cannot be loaded.*(libq\.so\.6|it needs KERNEL99\.dll)"):
        seafmu.run(loose({"a": tmp_path / "broken.fmu"}, isolate=True))


def test_settings_with_no_effect_are_named(tmp_path):
    notices = "\n".join(seafmu.check(loose({"current": "Current"}, timeout=5, threads=2)).notices)
    assert "The timeout has no effect" in notices
    assert "Threads have no effect under gauss-seidel" in notices


@pytest.mark.parametrize(
    ("doing", "reason"), [("abort();", "its process crashed: Aborted"), ("return (char *)3;", "error")]
)
def test_a_failure_after_the_last_step_is_a_notice(doing, reason, tmp_path, monkeypatch):
    def compile_worse(source, *arguments, **options):
        return zig_cc(source.replace("F(Terminate)(void) {", f"F(Terminate)(void) {{ {doing}"), *arguments, **options)

    monkeypatch.setattr(foreign, "zig_cc", compile_worse)
    with pytest.warns(seafmu.SeafmuWarning, match=f"failed in termination: .*{reason}"):
        results = seafmu.run(
            loose({"a": foreign_fmu(tmp_path / "a.fmu")}, isolate=True), out=tmp_path / "out", report=False
        )
    assert results.complete
    assert reason in seafmu.Results.open(tmp_path / "out").info["notices"][-1]
