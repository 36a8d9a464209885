"""Where the cache is, and what it leaves alone."""

import os
import time

import pytest
from filelock import FileLock
from support.needs import linux
from support.systems import command

from seafmu import InputError, RunError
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


class TestTrimming:
    @pytest.fixture(autouse=True)
    def small_cache(self, tmp_path, monkeypatch):
        monkeypatch.setenv("SEAFMU_CACHE", str(tmp_path))
        monkeypatch.setenv("SEAFMU_CACHE_MB", "0.035")

    def entry(self, key, days_ago=0):
        """One of 10 kB, so that three fit."""
        entry = cached("fmus", key, lambda folder: (folder / "file").write_bytes(bytes(10_000)))
        os.utime(entry / ".manifest.json", (time.time() - days_ago * 86400,) * 2)
        return entry

    def left_after_a_build(self, hours_later=2):
        os.utime(cache_folder() / ".trimmed", (time.time() - hours_later * 3600,) * 2)
        self.entry("new")
        return sorted(path.name for path in (cache_folder() / "fmus").iterdir() if path.is_dir())

    def test_those_used_longest_ago_go_until_the_rest_fit(self):
        for key, days in {"a": 9, "b": 8, "c": 7, "d": 6}.items():
            self.entry(key, days)
        cached("fmus", "a", pytest.fail)
        assert self.left_after_a_build() == ["a", "d", "new"]
        assert not (cache_folder() / "fmus/b.lock").exists()

    def test_it_is_not_done_at_every_build(self):
        for key in "abcd":
            self.entry(key, 9)
        assert self.left_after_a_build(hours_later=0.5) == [*"abcd", "new"]

    def test_what_may_be_in_use_and_what_is_not_ours_stay(self, monkeypatch, write):
        monkeypatch.setenv("SEAFMU_CACHE_MB", "0")
        self.entry("idle", 9), self.entry("recent", 0.5)
        (self.entry("added_to", 9) / "notes.txt").write_text("mine")
        (cache_folder() / "fmus/theirs").mkdir()
        mine = [write("fmus/theirs/a.fmu", "mine"), write("fmus/b.fmu", "mine"), write("c.txt", "mine")]
        with FileLock(self.entry("locked", 9).with_suffix(".lock")):
            assert self.left_after_a_build() == ["added_to", "locked", "new", "recent", "theirs"]
        assert all(path.read_text() == "mine" for path in mine)

    @pytest.mark.parametrize("limit", ["2 GB", "-1", "nan"])
    def test_a_bad_limit_is_named(self, limit, monkeypatch):
        monkeypatch.setenv("SEAFMU_CACHE_MB", limit)
        with pytest.raises(InputError, match=f"SEAFMU_CACHE_MB must be a number of megabytes.*'{limit}'"):
            self.entry("a")
