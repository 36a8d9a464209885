"""Packing force_loop.c as an FMU."""

import zipfile
from pathlib import Path

from seafmu.fmu.platforms import host_platform
from support.hosting import zig_cc

UNITS = {"kN": 'kg="1" m="1" s="-2" factor="1000"', "N": 'kg="1" m="1" s="-2"', "m": 'm="1"'}


def force_loop(path, quirks="", version=2, *, edits=(), claims="", step=None):
    """`edits` are pairs of a text in the model description and what takes its place."""
    listed = ""
    for first, port, kind in [(0, "desired", "input"), (3, "measured", "input"), (6, "tau", "output")]:
        start = ' start="0"' * (kind == "input")
        if version == 3:
            common = f'name="{port}" valueReference="{first}" causality="{kind}"{start}'
            listed += f'<Float64 {common}><Dimension start="3"/></Float64>'
            continue
        for number, (axis, unit) in enumerate([("x", "N"), ("y", "N"), ("n", "N.m")], first):
            common = f'name="{port}_{axis}" valueReference="{number}" causality="{kind}"'
            listed += f'<ScalarVariable {common}><Real unit="{unit}"{start}/></ScalarVariable>'
    body = f'<DefaultExperiment stepSize="{step}"/>' * bool(step) + f"<ModelVariables>{listed}</ModelVariables>"
    can = f'canHandleVariableCommunicationStepSize="true" {claims}'
    if version == 1:
        body += f"<Implementation><CoSimulation_StandAlone><Capabilities {can}/></CoSimulation_StandAlone>"
        body += "</Implementation>"
    else:
        units = "".join(f'<Unit name="{name}"><BaseUnit {base}/></Unit>' for name, base in UNITS.items())
        body = f'<CoSimulation modelIdentifier="Loop" {can}/><UnitDefinitions>{units}</UnitDefinitions>{body}'
    old = 'modelIdentifier="Loop" numberOfContinuousStates="0" numberOfEventIndicators="0"'
    token = {1: f"{old} guid", 2: "guid", 3: "instantiationToken"}[version]
    text = f'<fmiModelDescription fmiVersion="{version}.0" modelName="Loop" {token}="({quirks})">{body}'
    for before, after in edits:
        assert before in text
        text = text.replace(before, after)
    host = host_platform()
    source, library = Path(__file__).with_suffix(".c").read_text(), f"Loop{host.extension}"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("modelDescription.xml", f"{text}</fmiModelDescription>")
        binary = zig_cc(source, library, "-shared", f"-DVERSION={version}")
        archive.write(binary, f"binaries/{host.folder(version) or host.name}/{library}")
    return path
