"""The C sources in our FMUs: several link into one program, and each builds into its own library."""

import math
import shutil
import subprocess
import sys
from pathlib import Path

import fmpy
import pytest
from support.blocks import Gain, Integrator
from support.hosting import HEADERS
from support.needs import linux, program
from support.systems import system

import seafmu

pytestmark = pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")

# Each sets the input to 2, takes three steps of 1 s, and prints the output.
DRIVERS = {
    2: """fmi2CallbackFunctions callbacks = {0};
    void *c = fmi2Instantiate("a", fmi2CoSimulation, TOKEN, "", &callbacks, 0, 0);
    fmi2SetupExperiment(c, 0, 0, 0, 0, 0), fmi2EnterInitializationMode(c);
    fmi2SetReal(c, &input, 1, &value), fmi2ExitInitializationMode(c);
    for (int n = 0; n < 3; n++) fmi2DoStep(c, n, 1, 1);
    fmi2GetReal(c, &output, 1, &value);""",
    3: """void *c = fmi3InstantiateCoSimulation("a", TOKEN, "", 0, 0, 0, 0, 0, 0, 0, 0, 0);
    fmi3Boolean flag; double time;
    fmi3EnterInitializationMode(c, 0, 0, 0, 0, 0);
    fmi3SetFloat64(c, &input, 1, &value, 1), fmi3ExitInitializationMode(c);
    for (int n = 0; n < 3; n++) fmi3DoStep(c, n, 1, 1, &flag, &flag, &flag, &time);
    fmi3GetFloat64(c, &output, 1, &value, 1);""",
}


def standard_headers(folder):
    """FMPy's FMI 2 header ignores the prefix, which the standard's puts in front of each name."""
    header = Path(shutil.copytree(HEADERS, folder), "fmi2Functions.h")
    prefixed = "#define JOIN(a, b) a##b\n#define PASTE(a, b) JOIN(a, b)\n"
    prefixed += "#define fmi2FullName(name) PASTE(FMI2_FUNCTION_PREFIX, name)"
    header.write_text(header.read_text().replace("#define fmi2FullName(name) name", prefixed))
    return folder


def exported(path, fmi, gain):
    chain = system({"a": Gain, "b": Integrator}, {"b.u": "a.y"}, {"a.k": gain})
    seafmu.export(seafmu.System(**vars(chain) | {"allow_unconnected": True}), "fmu", path, fmi=fmi, inputs="a.u")
    return path


def test_the_sources_of_many_fmus_link_into_one_program(tmp_path):
    linux()
    gcc, headers = program("gcc"), standard_headers(tmp_path / "headers")
    parts = {"port": Integrator, "starboard": Integrator, "first": "Current", "second": "Current"}
    seafmu.export(system(parts, values={"port.k": 5, "port.u": 0, "starboard.k": 7, "starboard.u": 0}), "osp", tmp_path)
    cases = [  # The FMU, its input, its output, and the closed form of that.
        (seafmu.build([Gain], out=tmp_path, fmi=2)[0], "u", "y", 2),
        (seafmu.build([Integrator], out=tmp_path, fmi=2)[0], "u", "x", 6),
        (seafmu.build("Current", out=tmp_path, fmi=3)[0], "speed", "velocity_north", 2),
        (tmp_path / "port.fmu", "u", "x", 30),
        (tmp_path / "starboard.fmu", "u", "x", 42),
        (tmp_path / "first.fmu", "speed", "velocity_north", 2),
        (tmp_path / "second.fmu", "speed", "velocity_north", 2),
        (exported(tmp_path / "chain2.fmu", 2, 10), "a_u", "b_x", 60),
        (exported(tmp_path / "chain3.fmu", 3, 11), "a_u", "b_x", 66),
        (exported(tmp_path / "other3.fmu", 3, 12), "a_u", "b_x", 72),
    ]
    calls = ""
    for fmu, given, wanted, _ in cases:
        folder, model = Path(fmpy.extract(fmu, tmp_path / fmu.stem), "sources"), fmpy.read_model_description(fmu)
        name, fmi = model.coSimulation.modelIdentifier, int(model.fmiVersion[0])
        number = {variable.name: variable.valueReference for variable in model.modelVariables}
        (folder / "driver.c").write_text(
            f'#define FMI{fmi}_FUNCTION_PREFIX {name}_\n#include "fmi{fmi}Functions.h"\n#define TOKEN "{model.guid}"\n'
            f"double {name}_drive(void) {{ unsigned input = {number[given]}, output = {number[wanted]};\n"
            f"double value = 2; {DRIVERS[fmi]} return value; }}"
        )
        sources = model.buildConfigurations[0].sourceFileSets[0].sourceFiles
        subprocess.run([gcc, "-std=c99", "-c", "-I", headers, *sources, "driver.c"], cwd=folder, check=True)
        listed = subprocess.check_output([program("nm"), "-gjU", *folder.glob("*.o")], text=True).split()
        assert [symbol for symbol in listed if not symbol.startswith((f"{name}_", "/"))] == []
        calls += f'double {name}_drive(void); printf("%.17g\\n", {name}_drive());\n'
    (tmp_path / "main.c").write_text(f"#include <stdio.h>\nint main(void) {{\n{calls}}}\n")
    subprocess.run([gcc, "main.c", *tmp_path.glob("*/sources/*.o"), "-lm", "-o", "all"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "all"], text=True).split()
    assert list(map(float, printed)) == pytest.approx([case[-1] for case in cases])


@pytest.mark.parametrize("fmi", [2, 3])
def test_our_library_and_the_one_that_fmpy_compiles_have_the_plain_names(fmi, tmp_path):
    linux()
    program("cmake")

    def final(fmu):
        return fmpy.simulate_fmu(fmu, stop_time=3, output_interval=1, start_values={"a_u": 2})["b_x"][-1]

    fmu = exported(tmp_path / "chain.fmu", fmi, 10)
    assert math.isclose(final(fmu), 60)
    folder = Path(fmpy.extract(fmu, tmp_path / "unpacked"))
    shutil.rmtree(folder / "binaries")
    bare = Path(shutil.make_archive(tmp_path / "bare", "zip", folder)).rename(tmp_path / "bare.fmu")
    subprocess.run([sys.executable, "-m", "fmpy", "compile", bare], check=True, capture_output=True)
    assert math.isclose(final(bare), 60)
