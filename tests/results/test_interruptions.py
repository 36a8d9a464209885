"""Ctrl-C and a full disk."""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support.foreign import foreign_fmu
from support.needs import linux
from support.systems import command

import seafmu

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.fixture
def earlier(tmp_path):
    """An FMU, a folder with a result of it, and the files of that result."""
    linux()
    fmu, out = foreign_fmu(tmp_path / "a.fmu"), tmp_path / "out"
    seafmu.run(fmu, stop=2, step=1, out=out, report=False)
    return fmu, out, files_in(out)


def incomplete(out, stderr):
    (folder,) = out.glob("incomplete-*")
    results = seafmu.Results.open(folder)
    assert not results.complete
    assert f"error: {results.info['message']} The results so far are in {folder}." in stderr
    assert np.array_equal(results.time, np.arange(results.info["rows"]))
    return results


def test_ctrl_c_keeps_every_row(earlier):
    fmu, out, files = earlier
    line = [sys.executable, "-m", "seafmu", "run", fmu, "--step", "1", "--stop", "1e8", "--out", out, "--no-report"]
    with subprocess.Popen(
        line, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while process.poll() is None and not any(f.stat().st_size > 1e5 for f in out.glob("*/results.csv")):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        stderr = process.communicate(timeout=300)[1]
    assert process.returncode == 1
    results = incomplete(out, stderr)
    assert results.info["message"] == f"Interrupted at {results.time[-1]:.10g} s."
    assert files_in(out) == files


@pytest.mark.parametrize("options", [[], ["--parquet"]])
def test_a_full_disk_leaves_whole_rows(options, earlier):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))

    fmu, out, files = earlier
    done = command("run", fmu, "--step", "1", "--stop", "1e8", "--out", out, *options, preexec_fn=limit)
    assert done.returncode == 1
    results = incomplete(out, done.stderr)
    stopped = re.fullmatch(r"Cannot write .*: File too large\. The run stopped at (\d+) s\.", results.info["message"])
    assert 0 < results.time[-1] <= int(stopped[1])
    assert files_in(out) == files


def test_ctrl_c_while_the_report_is_made_says_where_the_rows_are(earlier, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    fmu, out, files = earlier
    monkeypatch.setattr("seafmu.results.report.render_report", interrupted)
    with pytest.raises(KeyboardInterrupt, match=r"had ended, at 4 s\. The results so far are in .*incomplete-"):
        seafmu.run(fmu, stop=4, step=1, out=out)
    assert files_in(out) == files


def test_ctrl_c_while_the_files_move_does_not_mix_two_results(earlier, monkeypatch):
    fmu, out, _ = earlier
    replace = Path.replace

    def interrupted(source, target):
        replace(source, target)
        if target == out / "results.csv":
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "replace", interrupted)
    seafmu.run(fmu, stop=4, step=1, out=out, report=False)
    results = seafmu.Results.open(out)
    assert results.info["rows"] == len(results.time) == 5
