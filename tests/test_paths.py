"""Paths that were written on Windows, and OSP's sources for a process of its own."""

import pytest
from support.foreign import foreign_fmu
from support.needs import linux

import seafmu

OSP = """<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
<BaseStepSize>1</BaseStepSize><Simulators><Simulator name="a" source="{}"/></Simulators></OspSystemStructure>"""
SSD = """<SystemStructureDescription version="1.0" name="s"><System name="s"><Elements>
<Component name="a" source="{}"/></Elements></System></SystemStructureDescription>"""
FILES = {"OspSystemStructure.xml": OSP, "s.ssd": SSD, "s.toml": "allow_unconnected = true\ncomponents.a = '{}'"}


@pytest.fixture
def check(write, tmp_path):
    linux()
    foreign_fmu(tmp_path / "Fmus" / "My Winch.fmu")
    return lambda file, source: seafmu.check(write(f"config/{file}", FILES[file].format(source))).slots["a"]


@pytest.mark.parametrize("file", FILES)
@pytest.mark.parametrize("source", [r"..\Fmus\My Winch.fmu", "../fmus/MY WINCH.FMU", r".\..\FMUS\my winch.fmu"])
def test_backslashes_and_letter_case_do_not_matter(check, file, source):
    assert check(file, source).interface.path.name == "My Winch.fmu"


def test_the_very_name_comes_first_and_a_doubt_is_refused(check, tmp_path):
    foreign_fmu(tmp_path / "Fmus" / "my winch.fmu")
    assert check("s.toml", "../fmus/my winch.fmu").interface.path.name == "my winch.fmu"
    with pytest.raises(seafmu.InputError, match=r"could be any of My Winch\.fmu, my winch\.fmu"):
        check("s.toml", "../Fmus/MY WINCH.fmu")


def test_a_system_extends_a_file_so(write):
    write("Base/Calm.toml", "components.current = 'Current'")
    assert list(seafmu.load_system(write("mine.toml", r"extends = 'base\calm.toml'")).components) == ["current"]


@pytest.mark.parametrize("file", ["OspSystemStructure.xml", "s.ssd"])
def test_proxyfmu_on_this_machine_is_a_process_and_any_server_is_refused(check, file, tmp_path):
    for name in ("../Fmus/My%20Winch.fmu", (tmp_path / "Fmus" / "My Winch.fmu").as_uri()):
        assert check(file, f"proxyfmu://localhost?file={name}").host == "process"
    for server in ("bridge.invalid:9090", "localhost:9090"):
        with pytest.raises(seafmu.InputError, match=f"is to run on the server {server}"):
            check(file, f"proxyfmu://{server}?file=../Fmus/My Winch.fmu")
