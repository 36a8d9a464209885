"""Packing foreign.c as an FMU of any FMI version."""

import re
import zipfile
from pathlib import Path

from fmpy import fmi1, fmi2, fmi3

from seafmu.fmu.platforms import choose_platforms
from support.hosting import zig_cc

FAULTS = {"error": 1, "nan": 2, "crash": 3, "end": 4, "warn": 5, "fatal": 6, "quit": 7, "hang": 8, "chatter": 9}
VARIABLES = [  # name, reference, type, causality, start
    ("u", 0, "Real", "input", 0),
    ("y", 1, "Real", "output", None),
    ("gain", 2, "Real", "parameter", 1),
    ("fault_time", 3, "Real", "parameter", 0),
    ("last_step", 4, "Real", "output", None),
    ("instances", 5, "Real", "output", None),
    ("increment", 12, "Integer", "input", 0),
    ("count", 13, "Integer", "output", None),
    ("fault", 14, "Integer", "parameter", 0),
    ("flag", 15, "Boolean", "input", "false"),
    ("done", 16, "Boolean", "output", None),
    ("mode", 17, "Enumeration", "input", 1),
    ("next", 18, "Enumeration", "output", None),
    ("name", 30, "String", "input", ""),
    ("greeting", 31, "String", "output", None),
]
ONLY_IN_3 = [
    ("vector", 6, "Float32", "input", "0 0 0"),
    ("doubled", 9, "Float32", "output", None),
    ("tiny", 19, "UInt8", "input", 0),
    ("small", 20, "UInt8", "output", None),
]
UNITS = '<UnitDefinitions><Unit name="kilometre"><BaseUnit m="1" factor="1000"/></Unit></UnitDefinitions>'


def foreign_fmu(
    path,
    version=2,
    *,
    variable_step=True,
    once=False,
    unit=None,
    folder=None,
    rename=None,
    separator="/",
    platform="host",
):
    """`unit` is that of u and y. `folder` puts the binary under another platform's name."""
    flags = f'canHandleVariableCommunicationStepSize="{str(variable_step).lower()}" '
    flags += f'canBeInstantiatedOnlyOncePerProcess="{str(once).lower()}"'
    items = "".join(
        f'<Item name="{name}"' + f' value="{value}"' * (version > 1) + "/>"
        for value, name in enumerate(["low", "middle", "high"], 1)
    )
    listed = VARIABLES + ONLY_IN_3 * (version == 3)
    variables = "".join(_variable(version, unit, (rename or {}).get(name, name), *rest) for name, *rest in listed)
    variables = f"<ModelVariables>{variables}</ModelVariables>"
    outputs = "".join(f'<Unknown index="{n}"/>' for n, item in enumerate(listed, 1) if item[3] == "output")
    interface = f'<CoSimulation modelIdentifier="Foreign" {flags}/>{UNITS}'
    content = {
        1: 'modelIdentifier="Foreign" guid="1" numberOfContinuousStates="0" numberOfEventIndicators="0">'
        f'<TypeDefinitions><Type name="Level"><EnumerationType>{items}</EnumerationType></Type></TypeDefinitions>{variables}'
        f"<Implementation><CoSimulation_StandAlone><Capabilities {flags}/></CoSimulation_StandAlone></Implementation>",
        2: f'guid="2">{interface}<TypeDefinitions><SimpleType name="Level"><Enumeration>{items}</Enumeration></SimpleType>'
        f"</TypeDefinitions>{variables}<ModelStructure><Outputs>{outputs}</Outputs></ModelStructure>",
        3: f'instantiationToken="3">{interface}<TypeDefinitions><EnumerationType name="Level">{items}</EnumerationType>'
        f"</TypeDefinitions>{variables}<ModelStructure/>",
    }[version]
    (host,) = choose_platforms([platform], 3)
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        start = f'<fmiModelDescription fmiVersion="{version}.0" modelName="Foreign" '
        archive.writestr("modelDescription.xml", f"{start}{content}</fmiModelDescription>")
        name = separator.join(["binaries", folder or host.folder(version) or host.name, f"Foreign{host.extension}"])
        archive.writestr(name, _library(version, host).read_bytes())
    return path


def _variable(version, unit, name, reference, kind, causality, start):
    extra = ' declaredType="Level"' * (kind == "Enumeration") + f' unit="{unit}"' * bool(unit and reference < 2)
    extra += f' start="{start}"' * (start is not None and not (version == 3 and kind == "String"))
    variability = "tunable" if causality == "parameter" else "continuous" if kind in ("Real", "Float32") else "discrete"
    if version == 1 and causality == "parameter":
        causality, variability = "internal", "parameter"
    common = f'name="{name}" valueReference="{reference}" causality="{causality}" variability="{variability}"'
    if version < 3:
        return f"<ScalarVariable {common}><{kind}{extra}/></ScalarVariable>"
    kind = {"Real": "Float64", "Integer": "Int32"}.get(kind, kind)
    return f"<{kind} {common}{extra}>" + '<Dimension start="3"/>' * (kind == "Float32") + f"</{kind}>"


def _library(version, host):
    source = Path(__file__).with_name("foreign.c").read_text()
    slave = {1: fmi1.FMU1Slave, 2: fmi2.FMU2Slave, 3: fmi3.FMU3Slave}[version]
    types = [
        "Boolean",
        "String",
        *(["Real", "Integer"] if version < 3 else ["Float64", "Float32", "Int32", "Int64", "UInt8"]),
    ]
    made = {"DoStep", *(verb + kind for verb in ("Get", "Set") for kind in types)}
    made |= {"InstantiateSlave", "FreeSlaveInstance", "Instantiate", "InstantiateCoSimulation", "FreeInstance"}
    made |= {"GetBooleanStatus"} if version == 2 else set()
    names = {name[4:] for name in dir(slave) if re.match(r"fmi\d[A-Z]", name)} - made
    answers = {"GetVersion": f'"{version}.0"', "GetTypesPlatform": '"default"' if version == 2 else '"standard32"'}
    source += "".join(
        f"API const char *F({name})(void) {{ return {answers.get(name, 0)}; }}\n" for name in sorted(names)
    )
    return zig_cc(source, f"Foreign{host.extension}", "-shared", f"-DVERSION={version}", platform=host.name)
