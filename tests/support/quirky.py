"""Packing quirky.c as an FMU, with the quirks, units and further variables that a test asks for."""

import zipfile
from pathlib import Path

from seafmu.fmu.platforms import host_platform
from support.hosting import zig_cc

NAMES = ["u", "y", "k", "w", "now", "stop", "tolerance", "count", "twice", "size", "flag", "vector", "total"]
REFERENCES = {name: number for number, name in enumerate(NAMES)}
KINDS = {"u": "input", "w": "input", "k": "parameter", "twice": "calculatedParameter"}
KINDS |= dict.fromkeys(["y", "now", "stop", "tolerance", "count"], "output")
UNITS = {
    "kN": 'kg="1" m="1" s="-2" factor="1000"',
    "N": 'kg="1" m="1" s="-2"',
    "degC": 'K="1" offset="273.15"',
    "K": 'K="1"',
    "Pa": 'kg="1" m="-1" s="-2"',
    "bar": 'kg="1" m="-1" s="-2" factor="1e5" offset="101325"',  # Gauge pressure, under the name of the plain unit.
    "ft": 'm="1" factor="0.3048006"',  # The survey foot.
    "deg": 'factor="0.01745"',
}


def variable(version, name, like, kind=None, attributes="", outer="", tag="Real"):
    """The XML of a variable with the value reference of `like`."""
    kind = kind or KINDS[like]
    variability = "fixed" if kind.lower().endswith("parameter") else "continuous" if tag == "Real" else "discrete"
    attributes += f' start="{int(like == "k")}"' * (kind in ("input", "parameter"))
    if version == 1 and variability == "fixed":
        kind, variability = "internal" if kind == "parameter" else "output", "parameter"
    common = f'name="{name}" valueReference="{REFERENCES[like]}" causality="{kind}" variability="{variability}" {outer}'
    if version == 3:
        return f"<{tag.replace('Real', 'Float64')} {common} {attributes}/>"
    return f"<ScalarVariable {common}><{tag} {attributes}/></ScalarVariable>"


ARRAYS = (
    '<UInt64 name="size" valueReference="9" causality="structuralParameter" variability="fixed" start="2"/>'
    '<Float64 name="vector" valueReference="11" causality="input" start="0"><Dimension valueReference="9"/>'
    '<Alias name="other"/></Float64><Float64 name="total" valueReference="12" causality="output"/>'
)


def quirky_fmu(path, version=2, quirks="", *, more="", experiment="", files=(), rename=None, **attributes):
    """`attributes` are further ones for a variable, as in y='unit="kN"'. `more` is the XML of further variables."""
    listed = "".join(variable(version, (rename or {}).get(n, n), n, attributes=attributes.get(n, "")) for n in KINDS)
    body = f"<DefaultExperiment {experiment}/><ModelVariables>{listed}{more}</ModelVariables>"
    can = 'canHandleVariableCommunicationStepSize="true"'
    if version == 1:
        body += (
            f"<Implementation><CoSimulation_StandAlone><Capabilities {can}/></CoSimulation_StandAlone></Implementation>"
        )
    else:
        units = "".join(f'<Unit name="{name}"><BaseUnit {base}/></Unit>' for name, base in UNITS.items())
        body = f'<CoSimulation modelIdentifier="Quirky" {can}/><UnitDefinitions>{units}</UnitDefinitions>{body}'
    old = 'modelIdentifier="Quirky" numberOfContinuousStates="0" numberOfEventIndicators="0"'
    token = {1: f"{old} guid", 2: "guid", 3: "instantiationToken"}[version]
    start = f'<fmiModelDescription fmiVersion="{version}.0" modelName="Quirky" {token}="({quirks})">'
    host = host_platform()
    source, library = Path(__file__).with_name("quirky.c").read_text(), f"Quirky{host.extension}"
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("modelDescription.xml", f"{start}{body}</fmiModelDescription>")
        binary = zig_cc(source, library, "-shared", f"-DVERSION={version}")
        archive.write(binary, f"binaries/{host.folder(version) or host.name}/{library}")
        for name, content in dict(files).items():
            archive.writestr(name, content)
    return path
