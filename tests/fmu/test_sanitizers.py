import subprocess
from pathlib import Path

import fmpy
import pytest
from support.blocks import Integrator
from support.fmus import built
from support.hosting import HEADERS
from support.needs import ROOT, linux, program

import seafmu.master
from seafmu.fmu.derivatives import derivative_units
from seafmu.fmu.preset import Preset


@pytest.mark.parametrize("fmi", [2, 3])
def test_the_wrapper_and_the_loop_are_clean_when_misused(fmi, tmp_path):
    linux()
    fmu = built(Integrator, fmi, exchange=True, preset=Preset(events=((0.5, "k", 1),)))
    sources = Path(fmpy.extract(fmu, tmp_path), "sources")
    number = {v.name: v.valueReference for v in fmpy.read_model_description(fmu, validate=False).modelVariables}
    line = [program("gcc"), "-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    line += [f"-DFMI={fmi}", f"-DU={number['u']}", f"-DX_REFERENCE={number['x']}"]
    line += [f"-I{folder}" for folder in (HEADERS, sources, Path(seafmu.master.__file__).with_name("c"))]
    line += [sources / unit for unit in ("preset.c", *derivative_units(fmi))]
    line += [ROOT / "tests/support/misuse.c", "-lm", "-o", tmp_path / "misuse"]
    subprocess.run(line, check=True, timeout=300)
    done = subprocess.run([tmp_path / "misuse"], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr, done.stdout) == (0, "", "clean\n")
