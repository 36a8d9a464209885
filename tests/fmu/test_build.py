import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.fmus import COMPONENTS, built, driven
from support.needs import ROOT
from support.systems import command

import seafmu
from seafmu.fmu import build

GAIN = '''
from seafmu.model import Component, Output
from constants import K

class Mine(Component):
    """A constant."""
    y = Output("1", "Output")
    def outputs(self):
        self.y = K
'''


@pytest.mark.exhaustive
def test_the_script_builds_the_whole_library(tmp_path):
    subprocess.run([sys.executable, ROOT / "build_fmus.py", "--out", tmp_path], check=True)
    assert sorted(path.stem for path in tmp_path.iterdir()) == sorted(COMPONENTS)


def test_a_warm_cache_traces_and_compiles_nothing(monkeypatch):
    seafmu.run("gunnerus/dp", stop=1)
    monkeypatch.setattr(build, "trace", None)
    monkeypatch.setattr(subprocess, "run", None)
    assert seafmu.run("gunnerus/dp", stop=1).complete


def test_concurrent_builds_in_cold_caches_give_the_same_bytes(tmp_path):
    def one(number):
        environment = os.environ | {"SEAFMU_CACHE": str(tmp_path / f"cache {number % 2}")}
        done = command("build", "Rudder", "Compass", "--out", tmp_path / str(number), env=environment)
        assert done.returncode == 0, done.stderr
        return (tmp_path / str(number) / "Rudder.fmu").read_bytes()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(one, range(4))) == {built("Rudder", exchange=True).read_bytes()}


def test_a_change_in_what_a_file_imports_is_rebuilt(write, tmp_path):
    source = write("mine.py", GAIN)
    for value in (2, 35):
        write("constants.py", f"K = {value}\n")
        with driven(*seafmu.build([str(source)], out=tmp_path)) as fmu:
            assert fmu.start().get("y") == value


def test_damaged_cache_entries_are_rebuilt(tmp_path):
    environment = os.environ | {"SEAFMU_CACHE": str(tmp_path / "cache")}
    system = tmp_path / "one.toml"
    system.write_text('format = 1\ncomponents.current = "Current"\nparameters.current.speed = 2\n')
    tables = []
    for _ in range(2):
        assert command("run", system, "--no-report", "--out", tmp_path / "out", env=environment).returncode == 0
        tables.append((tmp_path / "out" / "results.csv").read_text())
        for path in (tmp_path / "cache").rglob("*"):
            if path.suffix in (".so", ".dll", ".dylib", ".fmu", ".o"):
                path.write_bytes(path.read_bytes()[:100])
    assert tables[0] == tables[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"names": ["Ruder"]}, "Did you mean 'Rudder'"),
        ({"fmi": 1}, "FMI 2 or 3"),
        ({"flavor": "pyton"}, "Did you mean 'python'"),
        ({"flavor": "python", "fmi": 3}, "FMI 2 only"),
        ({"platform": "win"}, "Did you mean 'win64'"),
        ({"platform": "aarch64-linux"}, "FMI 2 has no name for aarch64-linux"),
    ],
)
def test_mistakes(options, message, tmp_path):
    with pytest.raises(seafmu.InputError, match=message):
        seafmu.build(**options, out=tmp_path)
