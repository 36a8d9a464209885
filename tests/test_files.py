"""No command loses a file of the user's, or writes over one of its inputs."""

import dataclasses
import itertools
import os
import re
import shutil
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support.foreign import foreign_fmu
from support.needs import ROOT, linux
from support.systems import command

import seafmu
from seafmu import InputError, SeafmuWarning
from seafmu.analysis.trials import Trial
from seafmu.fmu.archive import pack
from seafmu.model import Hull

FORMAT_1 = ROOT / "tests/formats/version_1"
FLOW = 'components.current = "Current"\nexperiment = { stop = 3, step = 1 }\n'
STUDY = 'system = "flow.toml"\nmetrics.North = { of = "current.velocity_north", statistic = "max" }\n'


def flow(n):
    return seafmu.load_system("flow.toml").with_events(seafmu.Event(1, "set", "current.speed", n))


def study(n, out):
    Path("a.study.toml").write_text(f"format = 1\n{STUDY}grid.current.speed = {list(range(1, n + 1))}")
    seafmu.run_study("a.study.toml", workers=1, out=out)


def hull(n):
    return dataclasses.replace(Hull.read(FORMAT_1 / "small.hull"), description=f"Number {n}")


# Each writes into `out`, and something else for each n.
WRITERS = {
    "run": lambda n, out: seafmu.run(flow(n), out=out, parquet=True),
    "live": lambda n, out: seafmu.run_live(flow(n), stop=2, speed=100, out=out),
    "study": study,
    "fit": lambda n, out: seafmu.write_fits(seafmu.fit("towing.csv", y=f"{n} * drag", x="speed"), out),
    "hull": lambda n, out: hull(n).write(out / "a.hull"),
    "hull page": lambda n, out: seafmu.plot_hull(hull(n), out / "a.html"),
    "trial": lambda n, out: Trial(f"Number {n}", {}, {}, *[np.arange(3.0)] * 5).plot(out / "a.html"),
    "build": lambda n, out: seafmu.build("Current", out=out, fmi=2 + n % 2),
    "osp": lambda n, out: seafmu.export(flow(n).with_values({"current.speed": n}), "osp", out),
    **{to: lambda n, out, to=to: seafmu.export(flow(n), to, out / f"a.{to}") for to in ("ssp", "fmu", "toml")},
}
each_writer = pytest.mark.parametrize("name", WRITERS)
OUT = Path("out")


@pytest.fixture(autouse=True)
def folder(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flow.toml", FLOW)
    write("towing.csv", "Speed [m/s],Drag [N]\n0.5,90\n1,310\n1.5,690\n")


def files(folder=OUT):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def kept_by(name, n):
    """The names that the warnings of a writer give to the files that it kept."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        WRITERS[name](n, OUT)
    return {found for warning in caught for found in re.findall(r"It is kept as (.*)\.$", str(warning.message))}


def assert_all_kept(name, theirs):
    kept = kept_by(name, 2)
    assert {content for path, content in files().items() if path.name in kept} == set(theirs.values())
    assert all(files()[path] != content for path, content in theirs.items())
    assert not kept_by(name, 1)


@each_writer
def test_our_own_files_are_replaced_with_no_fuss(name):
    kept_by(name, 1)
    first = files()
    assert not kept_by(name, 2)
    assert files().keys() == first.keys() and files() != first


@each_writer
def test_other_files_of_the_same_names_are_kept(name):
    kept_by(name, 1)
    theirs = {path: f"My own {path}".encode() for path in files()}
    for path, content in theirs.items():
        path.write_bytes(content)
    assert_all_kept(name, theirs)


@each_writer
def test_a_file_of_ours_that_was_edited_is_kept(name):
    kept_by(name, 1)
    edited = [path for path in files() if path.name not in (".lock", "journal.jsonl")]
    for path in edited:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                members = {member: archive.read(member) for member in archive.namelist()}
            path.write_bytes(pack(members | {min(members): b"<mine/>"}))
        else:
            path.write_bytes(path.read_bytes().replace(b"e", b"E", 1))
    assert_all_kept(name, {path: path.read_bytes() for path in edited})


@each_writer
def test_an_empty_file_is_just_replaced(name):
    kept_by(name, 1)
    for path in files():
        path.write_bytes(b"")
    assert not kept_by(name, 2)
    assert [path.name for path, content in files().items() if not content] in ([], [".lock"])


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "toml"])
def test_files_with_no_mark_are_known_by_their_form(name):
    kept_by(name, 1)
    mark = rb',\n "written_by": .*(?=\n)|\n# Written by seafmu \w+, .*\n'
    mark += rb'|<!-- Written by .*\n|<meta name="generator".*\n'
    for path, content in files().items():
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                path.write_bytes(pack({m: archive.read(m) for m in archive.namelist() if not m.startswith("extra/")}))
        else:
            path.write_bytes(re.sub(mark, b"", content).replace(b"]\n}\n", b"]}\n" if name == "hull" else b"]\n}\n"))
        os.utime(path, (1e9, 1e9))
    assert not kept_by(name, 2)


def test_stored_files_of_the_first_release_are_ours():
    shutil.copytree(FORMAT_1 / "run", OUT, copy_function=shutil.copyfile)
    shutil.copy(ROOT / "systems/fpso/fpso.hull", OUT / "a.hull")
    assert not kept_by("run", 1) | kept_by("hull", 1)


def test_an_unmarked_table_that_lost_a_row_is_kept():
    shutil.copytree(FORMAT_1 / "run", OUT, copy_function=shutil.copyfile)
    table = OUT / "results.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-1]))
    assert kept_by("run", 1) == {"results.kept.csv"}


def test_a_kept_file_is_never_replaced_by_the_next():
    OUT.mkdir()
    for n in range(3):
        (OUT / "a.toml").write_text(f"mine {n}")
        kept_by("toml", 1)
    assert [(OUT / f"a.kept{end}.toml").read_text() for end in ("", "-2", "-3")] == ["mine 0", "mine 1", "mine 2"]


def test_a_run_removes_only_its_own_earlier_report_and_table():
    kept_by("run", 1)
    (OUT / "report.html").write_text("mine")
    seafmu.run(flow(2), out=OUT, report=False)
    assert {path.name for path in files()} == {"results.csv", "run.json", "report.html"}
    assert (OUT / "report.html").read_text() == "mine"


def test_one_kind_of_result_does_not_take_the_place_of_another():
    kept_by("study", 1)
    assert kept_by("run", 1) == {"report.kept.html"}
    with pytest.warns(SeafmuWarning, match="kept as report.kept-2.html"):
        seafmu.plot_hull(hull(1), OUT / "report.html")


def test_a_file_that_comes_during_the_run_is_kept():
    with pytest.warns(SeafmuWarning, match="kept as results.kept.csv"):
        seafmu.run(flow(1), out=OUT, progress=lambda _: (OUT / "results.csv").write_text("mine"))
    assert (OUT / "results.kept.csv").read_text() == "mine"
    assert len(seafmu.Results.open(OUT).time) == 4


def test_a_link_is_kept_and_what_it_points_to_is_untouched(write):
    linux()
    OUT.mkdir()
    (OUT / "a.toml").symlink_to(write("notes.txt", "mine"))
    assert kept_by("toml", 1) == {"a.kept.toml"}
    assert ((OUT / "a.kept.toml").is_symlink(), Path("notes.txt").read_text()) == (True, "mine")


def test_a_folder_or_a_pipe_in_the_way_is_refused_before_the_run():
    linux()
    (OUT / "results.csv").mkdir(parents=True)
    with pytest.raises(InputError, match="it is a folder"):
        seafmu.run(flow(1), out=OUT, progress=pytest.fail)
    os.mkfifo("pipe")
    with pytest.raises(InputError, match="no ordinary file"):
        seafmu.export(flow(1), "toml", "pipe")


class TestInputs:
    def assert_refused(self, action):
        before = files(Path())
        with pytest.raises(InputError, match=r"own files|was fitted"):
            action()
        assert files(Path()) == before

    @pytest.mark.parametrize(("name", "out"), list(itertools.product(["out/results.csv", "link.csv"], ["out", "door"])))
    def test_an_earlier_result_that_is_replayed(self, name, out, write):
        linux()
        seafmu.run(flow(1), out=OUT, report=False)
        Path("link.csv").symlink_to("out/results.csv")
        Path("door").symlink_to("out")
        again = write("again.toml", f'components.log = {{ source = "Replay", data.series = "{name}" }}')
        self.assert_refused(lambda: seafmu.run(again, out=out))
        self.assert_refused(lambda: seafmu.run_live(again, out=out, stop=1))

    @pytest.mark.parametrize("name", ["top.toml", "flow.toml", "events.toml", "own.py", "gains.py", "a.fmu", "log.csv"])
    def test_every_file_of_a_system(self, name, write):
        foreign_fmu(Path("a.fmu"))
        write("gains.py", "K = 2")
        write("own.py", "import gains\n" + (ROOT / "tests/support/blocks.py").read_text("utf-8"))
        write("log.csv", "time,x\n0,1\n1,2\n")
        write("events.toml", 'events = [{ time = 1, set = { "current.speed" = 1 } }]')
        parts = 'a = "a.fmu", b = "own.py:Gain", log = { source = "Replay", data.series = "log.csv" }'
        top = write("top.toml", f'extends = "flow.toml"\nallow_unconnected = true\ncomponents = {{ {parts} }}')
        self.assert_refused(lambda: seafmu.export(seafmu.load_system(top, "events.toml"), "toml", name))

    def test_a_replay_runs_into_its_own_folder_but_is_not_recorded_over(self):
        kept_by("live", 1)
        self.assert_refused(lambda: seafmu.run_live(OUT / "replay.toml", out=OUT, stop=1))
        assert seafmu.run(OUT / "replay.toml", out=OUT).complete
        assert (OUT / "replay.toml").exists()

    def test_a_table_of_a_study(self, write):
        write("out/runs.csv", "time,x\n0,1\n1,2\n")
        write("flow.toml", FLOW + 'components.log = { source = "Replay", data.series = "out/runs.csv" }')
        path = write("a.study.toml", STUDY)
        self.assert_refused(lambda: seafmu.run_study(path, out=OUT))

    def test_a_hull_that_is_plotted_and_a_table_that_is_fitted(self):
        path = hull(1).write("a.hull")
        self.assert_refused(lambda: seafmu.plot_hull(path, path))
        shutil.copy("towing.csv", "residuals.csv")
        self.assert_refused(lambda: seafmu.write_fits(seafmu.fit("residuals.csv"), "."))

    def test_an_osp_export_beside_the_users_fmu_leaves_it_theirs(self, write):
        mine = foreign_fmu(Path("a.fmu")).read_bytes()
        foreign_fmu(Path("b.fmu"), once=True)
        with warnings.catch_warnings(action="ignore"):
            for source in ("a.fmu", "b.fmu"):
                seafmu.export(write("a.toml", f'allow_unconnected = true\ncomponents.a = "{source}"'), "osp", ".")
            self.assert_refused(lambda: seafmu.export("OspSystemStructure.xml", "osp", "."))
        assert Path("a.kept.fmu").read_bytes() == mine

    def test_the_files_that_a_command_names(self, write):
        fit = write("parameters.toml", '[fits.Drag]\ntable = "towing.csv"\n')
        before = files(Path())
        for line in (
            ["fit", fit, "--out", "."],
            ["trial", "turning", "flow.toml", "--steer", "current.speed=1", "--out", "flow.toml"],
        ):
            done = command(*line)
            assert (done.returncode, "own files" in done.stderr) == (2, True), done.stderr
        assert files(Path()) == before
