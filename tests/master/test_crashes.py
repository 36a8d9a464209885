"""A foreign FMU that takes the process with it."""

import os
import subprocess
import sys

import pytest
from support import foreign
from support.foreign import FAULTS, foreign_fmu
from support.hosting import zig_cc
from support.needs import linux
from support.systems import command

import seafmu

# The fault "quit" does what HOW says instead, and so does the FMI function that WHERE names.
MORE_FAULTS = """
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
static int is(const char *key, const char *value) { return getenv(key) && !strcmp(getenv(key), value); }
static int descend(volatile char *above) { volatile char room[999] = {*above}; return descend(room) + room[1]; }
static void *stray(void *_) { *(volatile int *)8 = 1; return 0; }
static void misbehave(void) {
    pthread_t thread;
    if (is("HOW", "overflow")) descend("");
    if (is("HOW", "thread")) pthread_create(&thread, 0, stray, 0), pthread_join(thread, 0);
    abort();
}
#define HERE(name) if (is("WHERE", #name)) misbehave();
"""


@pytest.fixture
def pair(write, tmp_path, monkeypatch):
    """A system of a sound FMU and then `bad`, which misbehaves from 3 s on if `bad.fault` is set."""
    linux()

    def compile_worse(source, *arguments, **options):
        source = source.replace("exit(0)", "misbehave()").replace("Model *m = calloc", "HERE(create) Model *m = calloc")
        for name in ("ExitInitializationMode", "Terminate"):
            source = source.replace(f"F({name})(void) {{", f"F({name})(void) {{ HERE({name})")
        return zig_cc(MORE_FAULTS + source, *arguments, **options)

    def pair(version=2, worse=False):
        foreign_fmu(tmp_path / "good.fmu")
        if worse:
            monkeypatch.setattr(foreign, "zig_cc", compile_worse)
        foreign_fmu(tmp_path / "bad.fmu", version)
        text = 'allow_unconnected = true\ncomponents = { good = "good.fmu", bad = "bad.fmu" }\n'
        return write("pair.toml", text + "experiment = { step = 1, stop = 5 }\nparameters.bad.fault_time = 3\n")

    return pair


def assert_saved(done, folder, message, times=(0, 1, 2, 3)):
    assert done.returncode == 1
    assert f"error: {message} The results so far are in {folder}." in done.stderr
    results = seafmu.Results.open(folder)
    assert (results.complete, results.info["message"], results.info["rows"]) == (False, message, len(times))
    assert results.time.tolist() == list(times)


@pytest.mark.parametrize(
    ("version", "fault", "cause"), [(2, "crash", "Segmentation fault"), (3, "quit", "it quit with exit status 0")]
)
def test_the_rows_are_saved_and_an_earlier_result_stays(version, fault, cause, pair, tmp_path):
    path, out = pair(version), tmp_path / "out"
    with pytest.warns(seafmu.SeafmuWarning, match="unconnected"):
        seafmu.run(path, out=out, report=False)
    earlier = {file: file.read_bytes() for file in out.iterdir()}
    done = command("run", path, "--set", f"bad.fault={FAULTS[fault]}", "--out", out)
    assert_saved(done, next(out.glob("incomplete-*")), f"bad (Foreign) crashed the process at 3 s: {cause}.")
    assert {file: file.read_bytes() for file in out.iterdir() if file.is_file()} == earlier


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("abort", "bad (Foreign) crashed the process at 3 s: Aborted."),
        ("overflow", "bad (Foreign) crashed the process at 3 s: Segmentation fault."),
        ("thread", "The process crashed at 3 s, outside our calls to FMUs: Segmentation fault. Suspect good or bad."),
    ],
)
def test_other_ways_to_crash_through_the_python_api(how, message, pair, tmp_path):
    script = f"import seafmu, sys; seafmu.run(sys.argv[1], set={{'bad.fault': {FAULTS['quit']}}}, out=sys.argv[2])"
    line = [sys.executable, "-c", script, pair(worse=True), tmp_path / "out"]
    done = subprocess.run(line, env=os.environ | {"HOW": how}, capture_output=True, text=True, timeout=300)
    assert_saved(done, tmp_path / "out", message)


@pytest.mark.parametrize(
    ("where", "phase"), [("create", "instantiation"), ("ExitInitializationMode", "initialisation")]
)
def test_a_crash_before_the_first_step_writes_nothing(where, phase, pair, tmp_path):
    done = command("run", pair(worse=True), "--out", tmp_path / "out", env=os.environ | {"WHERE": where})
    assert done.returncode == 1
    assert f"error: bad (Foreign) crashed the process in {phase}: Aborted." in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_crash_after_the_last_step_keeps_every_row(pair, tmp_path):
    done = command("run", pair(worse=True), "--out", tmp_path / "out", env=os.environ | {"WHERE": "Terminate"})
    assert_saved(done, tmp_path / "out", "bad (Foreign) crashed the process at 5 s: Aborted.", range(6))


def test_a_script_that_leaves_a_simulation_open_ends_with_its_own_status(pair):
    script = "import seafmu, sys; simulation = seafmu.Simulation(sys.argv[1]); simulation.step(); sys.exit(7)"
    done = subprocess.run([sys.executable, "-c", script, pair()], capture_output=True, text=True, timeout=300)
    assert (done.returncode, "crashed" in done.stderr) == (7, False)


@pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
def test_a_study_gives_the_time_and_the_component_and_goes_on(pair, write, tmp_path):
    text = f'system = "{pair().name}"\ngrid.bad.fault = [{FAULTS["crash"]}, 0]\n'
    study = write("study.toml", text + 'metrics.Y = { of = "bad.y", statistic = "final" }')
    results = seafmu.run_study(study, workers=1, out=tmp_path / "out")
    assert list(results["reason"]) == ["bad (Foreign) crashed the process at 3 s: Segmentation fault.", ""]


@pytest.mark.exhaustive
def test_the_process_ends_even_if_saving_is_stuck(pair):
    script = "import seafmu, sys, time; it = seafmu.Simulation(sys.argv[1], on_crash=lambda _: time.sleep(999)); "
    script += f"it['bad.fault'] = {FAULTS['crash']}; it.run()"
    done = subprocess.run([sys.executable, "-c", script, pair()], capture_output=True, text=True, timeout=300)
    assert done.returncode == 1
    assert "error: The process crashed at 3 s. Suspect good or bad." in done.stderr
