"""Where the cache is, and what it leaves alone."""

import os

import pytest
from support.needs import linux
from support.systems import command

from seafmu import RunError
from seafmu.fmu.cache import cache_folder, cached
from seafmu.fmu.compiler import zig_cache


def environment(home, **more):
    others = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "ZIG_", "SEAFMU_"))}
    return others | {"HOME": str(home)} | more


def test_with_a_home_that_cannot_be_written_the_variable_is_enough_and_is_named(write, tmp_path):
    linux()
    home, system = write("home", "not a folder"), write("a.toml", 'components.current = "Current"')
    done = command("run", system, cwd=tmp_path, env=environment(home))
    assert (done.returncode, "Set SEAFMU_CACHE" in done.stderr, "Traceback" in done.stderr) == (1, True, False)
    done = command("run", system, cwd=tmp_path, env=environment(home, SEAFMU_CACHE="cache"))
    assert done.returncode == 0, done.stderr


def test_with_no_home_at_all_the_variable_is_named(monkeypatch):
    monkeypatch.delenv("SEAFMU_CACHE")
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name: f"~/.cache/{name}")
    with pytest.raises(RunError, match="Set SEAFMU_CACHE"):
        cache_folder()


def test_the_compiler_starts_no_cache_in_the_home_folder_but_uses_one_that_is_there(tmp_path, monkeypatch):
    linux()
    monkeypatch.setattr(os, "environ", environment(tmp_path, SEAFMU_CACHE=str(tmp_path / "ours")))
    assert zig_cache() == tmp_path / "ours/zig"
    (tmp_path / ".cache/zig").mkdir(parents=True)
    assert zig_cache() == tmp_path / ".cache/zig"
    monkeypatch.setattr(os, "access", lambda *_: False)  # No permission stops root.
    assert zig_cache() == tmp_path / "ours/zig"


def test_mending_an_entry_leaves_the_other_files_in_the_folder(write, tmp_path, monkeypatch):
    monkeypatch.setenv("SEAFMU_CACHE", str(tmp_path))
    theirs = [write(name, "mine") for name in ("notes.txt", "fmus/Ship.fmu", "fmus/building-site/plan.txt")]
    for _ in range(2):
        entry = cached("fmus", "0" * 64, lambda folder: (folder / "file").write_text("sound"))
        assert (entry / "file").read_text() == "sound"
        (entry / "file").write_text("damaged")
    assert [path.read_text() for path in theirs] == ["mine"] * 3
