"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest
from support.needs import ROOT
from support.systems import command

import seafmu
from seafmu.cli.app import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    return [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, text in enumerate(re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))
    ]


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copy(ROOT / "build_fmus.py", tmp_path)
    return tmp_path


@pytest.mark.parametrize("text", blocks("python"))
def test_python_examples_run(text, folder):
    (folder / "example.py").write_text(text, "utf-8")
    done = subprocess.run([sys.executable, "example.py"], cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("text", blocks("sh"))
def test_shell_examples_run(text, folder):
    """Commands that wait for the user, or that take minutes, are in blocks with no language."""
    for line in filter(None, text.replace("\\\n", " ").splitlines()):
        program, *arguments = shlex.split(line, comments=True)
        if program == "seafmu":
            done = command(*arguments, cwd=folder)
        else:
            assert program == "python"
            done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("text", [block for block in blocks("toml") if block.values[0].startswith("format")])
def test_whole_files_pass_their_checks(text, folder):
    (folder / "example.toml").write_text(text, "utf-8")
    if "[metrics]" in text:
        assert seafmu.run_study(folder / "example.toml").passed
    else:
        assert seafmu.check(folder / "example.toml").slots


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_command_and_every_system_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [c.name for c in app.registered_commands if f"`seafmu {c.name}" not in manual] == []
    assert {name.split("/")[0] for name in seafmu.list_systems()} <= {page.stem for page in PAGES}


def test_the_component_reference_is_current():
    script = runpy.run_path(str(ROOT / "scripts/make_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["reference"](), "Run python scripts/make_reference.py"
