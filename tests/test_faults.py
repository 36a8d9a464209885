"""What the page on faults says of failed runs, signals and limits, where no other test shows it."""

import contextlib
import json
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import foreign
from support.blocks import Root
from support.foreign import FAULTS, foreign_fmu
from support.hosting import zig_cc
from support.needs import linux
from support.systems import command, system

import seafmu
from seafmu import InputError
from seafmu.fmu.archive import pack

pytestmark = pytest.mark.filterwarnings("ignore:(?s).*left unconnected")
FOREVER = ["--step", "1", "--stop", "1e9", "--no-report"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    linux()
    monkeypatch.chdir(tmp_path)
    foreign_fmu(Path("a.fmu"))


def failing(fault, monkeypatch=None, instead=None):
    """The arguments of a run that misbehaves at 3 s. The C text `instead` takes the place of the fault "quit"."""
    if instead:
        start = "#include <stdio.h>\n#include <unistd.h>\n"
        monkeypatch.setattr(
            foreign, "zig_cc", lambda c, *rest, **more: zig_cc(start + c.replace("exit(0)", instead), *rest, **more)
        )
        foreign_fmu(Path("a.fmu"))
    return [
        "run",
        "a.fmu",
        "--step",
        "1",
        "--set",
        f"a.fault={FAULTS[fault]}",
        "--set",
        "a.fault_time=3",
        "--out",
        "out",
    ]


@contextlib.contextmanager
def started(*arguments, until, ignoring=()):
    """A Python process, once `until` holds for it."""

    def prepare():
        for kind in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(kind, signal.SIG_IGN if kind in ignoring else signal.SIG_DFL)

    line = [sys.executable, *arguments]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, preexec_fn=prepare) as process:
        try:
            while not until(process):
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.01)
            yield process
        finally:
            process.kill()


def written(_=None):
    return sum(path.stat().st_size for path in Path("out").glob("*/results.csv"))


def has_rows(_):
    return written() > 1e5


def children(process):
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    with contextlib.suppress(OSError):
        return [int(number) for path in lists for number in path.read_text().split()]
    return []


def assert_interrupted(stderr):
    results = seafmu.Results.open("out")
    assert not results.complete and f"Interrupted at {results.time[-1]:.10g} s." in stderr
    assert np.array_equal(results.time, np.arange(results.info["end_time"] + 1))


@pytest.mark.parametrize(
    ("fault", "message", "has_report"),
    [
        ("error", "a (Foreign) failed at 3 s: the shaft broke", True),
        ("nan", "a (Foreign) failed at 3 s: a.y is not finite", True),
        ("crash", "a (Foreign) crashed the process at 3 s: Segmentation fault", False),
    ],
)
def test_a_failed_run_exits_with_1_and_records_why(fault, message, has_report):
    done = command(*failing(fault))
    results = seafmu.Results.open("out")
    assert (done.returncode, results.complete, results.time.tolist()) == (1, False, [0, 1, 2, 3])
    assert message in done.stderr and message in results.info["message"]
    assert Path("out/report.html").exists() == has_report


def test_a_failure_before_the_first_step_writes_nothing():
    with pytest.raises(InputError, match="in initialisation: y is not finite"):
        seafmu.run(system({"root": Root}, values={"root.end": -1}), out="out")
    assert not Path("out").exists()


class TestSignals:
    @pytest.mark.parametrize(("name", "ignored"), [("SIGTERM", ""), ("SIGHUP", ""), ("SIGTERM", "SIGINT")])
    def test_a_run_keeps_every_row_even_if_the_signal_comes_twice(self, name, ignored):
        line = ["-m", "seafmu", "run", "a.fmu", *FOREVER, "--out", "out"]
        with started(*line, until=has_rows, ignoring=[getattr(signal, ignored, None)]) as process:
            for _ in range(2):
                process.send_signal(getattr(signal, name))
                time.sleep(0.005)
            assert_interrupted(process.communicate(timeout=300)[1])
        assert process.returncode == 1

    def test_a_script_gets_a_keyboard_interrupt(self):
        script = "import seafmu; seafmu.run('a.fmu', step=1, stop=1e9, out='out', report=False)"
        with started("-c", script, until=has_rows) as process:
            process.terminate()
            stderr = process.communicate(timeout=300)[1]
        assert "KeyboardInterrupt: Interrupted at" in stderr
        assert_interrupted(stderr)

    def test_a_scripts_own_handling_is_left_as_it_is(self):
        before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
        try:
            assert seafmu.run("a.fmu", out="out", report=False, progress=lambda _: signal.raise_signal(signal.SIGHUP))
            assert (signal.getsignal(signal.SIGHUP), signal.getsignal(signal.SIGTERM)) == (signal.SIG_IGN, 0)
        finally:
            signal.signal(signal.SIGHUP, before)

    @pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
    def test_a_live_run_ends_with_a_whole_result(self, name):
        script = "import seafmu, pathlib\nfrom seafmu.live.session import Session\nrun = Session.run\n"
        script += "Session.run = lambda self: (pathlib.Path('running').touch(), run(self))\n"
        script += "seafmu.run_live('a.fmu', out='out', report=False)"
        with started("-c", script, until=lambda _: Path("running").exists()) as process:
            process.send_signal(getattr(signal, name))
            assert process.wait(300) == 0
        assert seafmu.Results.open("out").complete and Path("out/replay.toml").exists()

    @pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
    def test_a_study_keeps_its_finished_runs_and_leaves_no_worker(self, name, write):
        text = (
            'system = "a.fmu"\nmetrics.Y = { of = "a.y", statistic = "final" }\ncases.short.experiment = { stop = 1 }\n'
        )
        write("a.study.toml", text + "cases.long.experiment = { stop = 1e12, interval = 1e9 }")
        line, journal = (
            ["-m", "seafmu", "study", "a.study.toml", "--workers", "2", "--out", "out"],
            Path("out/journal.jsonl"),
        )
        with started(*line, until=lambda it: journal.exists() and len(children(it)) == 2) as process:
            workers = children(process)
            process.send_signal(getattr(signal, name))
            assert "Start the study again to resume it." in process.communicate(timeout=300)[1]
        assert (process.returncode, len(journal.read_text().splitlines())) == (1, 1)
        assert [number for number in workers if Path(f"/proc/{number}").exists()] == []

    def test_sigterm_ends_a_process_whose_fmu_never_returns(self, monkeypatch):
        line = failing("quit", monkeypatch, 'for (fclose(fopen("stuck", "w"));;) sleep(1)')
        script = "import seafmu.interrupts as it, seafmu.cli as cli; it.PATIENCE_SECONDS = 0.1; cli.main()"
        with started("-c", script, *line, until=lambda _: Path("stuck").exists()) as process:
            process.terminate()
            assert "a call that does not return" in process.communicate(timeout=300)[1]
        assert process.returncode == 1


class TestSuddenEnds:
    def test_a_killed_run_leaves_the_rows_that_were_written(self):
        with started("-m", "seafmu", "run", "a.fmu", *FOREVER, "--out", "out", until=has_rows) as process:
            process.send_signal(signal.SIGSTOP)
        (folder,) = Path("out").glob("incomplete-*")
        rows = (folder / "results.csv").read_text().splitlines()[1:-1]
        assert not seafmu.Results.open(folder).complete
        assert len(rows) > 100 and [float(row.split(",")[0]) for row in rows] == list(range(len(rows)))

    def test_an_fmu_that_calls_underscore_exit_leaves_an_incomplete_folder(self, monkeypatch):
        done = command(*failing("quit", monkeypatch, "_exit(9)"))
        (folder,) = Path("out").iterdir()
        assert (done.returncode, "error" in done.stderr, folder.name.startswith("incomplete-")) == (9, False, True)
        assert not seafmu.Results.open(folder).complete


class TestFullDisk:
    def limited(self, size, *arguments):
        import resource

        seafmu.run("a.fmu")  # The cache is filled first.
        return command(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)))

    @pytest.mark.parametrize("options", [[], ["--parquet"]])
    def test_all_whole_rows_that_fit_are_kept(self, options):
        line = ["run", "a.fmu", "--step", "1", "--stop", "1e6", "--set", 'a.name=say "two"\nlines', "--out", "out"]
        done = self.limited(50_000, *line, *options)
        results = seafmu.Results.open("out")
        assert done.returncode == 1 and "results.csv" in done.stderr and "File too large" in results.info["message"]
        assert 49_900 < Path("out/results.csv").stat().st_size <= 50_000
        assert np.array_equal(results.time, np.arange(results.info["rows"]))
        assert set(results["a.greeting"][1:]) == {results["a.greeting"][1]}
        if Path("out/results.parquet").exists():
            from pyarrow import parquet

            assert parquet.ParquetFile("out/results.parquet").read()["time"].to_pylist() == results.time.tolist()
        else:
            assert not options or "results.parquet: File too large. It is left out" in done.stderr

    def test_a_report_that_does_not_fit_costs_no_row(self):
        done = self.limited(50_000, "run", "a.fmu", "--step", "1", "--stop", "5", "--out", "out")
        assert done.returncode == 1 and "report.html: File too large. The run had ended, at 5 s." in done.stderr
        assert (len(seafmu.Results.open("out").time), len(list(Path("out").iterdir()))) == (6, 2)

    def test_files_that_belong_together_are_replaced_together_or_not_at_all(self, write):
        write("towing.csv", "Speed [m/s],Drag [N]\n0.5,90\n1,310\n1.5,690\n")
        seafmu.write_fits(seafmu.fit("towing.csv"), "out")
        before = {path: path.read_bytes() for path in Path("out").iterdir()}
        done = self.limited(50_000, "fit", "towing.csv", "--term", "quadratic", "--out", "out")
        assert done.returncode == 1 and "fit.html: File too large" in done.stderr
        assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


class TestLimits:
    def test_of_an_array(self):
        with zipfile.ZipFile(foreign_fmu(Path("a.fmu"), 3)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        files["modelDescription.xml"] = files["modelDescription.xml"].replace(b'start="3"', b'start="1000001"')
        Path("a.fmu").write_bytes(pack(files))
        with pytest.raises(InputError, match="more than 1000000 elements"):
            seafmu.check("a.fmu")

    def test_of_a_formula(self):
        results = seafmu.run("a.fmu", stop=1)
        assert results.evaluate("time +" + "1".rjust(1994))[-1] == 2
        with pytest.raises(InputError, match="at most 2000 characters"):
            results.evaluate("time +" + "1".rjust(1995))


def test_the_record_has_the_names_that_the_header_changes():
    named = vars(system({"=a\nb": Path("a.fmu")})) | {"allow_unconnected": True}
    seafmu.run(seafmu.System(**named), out="out", report=False)
    assert "'=a b.y" in Path("out/results.csv").read_text().splitlines()[0].split(",")
    assert "=a\nb.y" in json.loads(Path("out/run.json").read_text())["columns"]
