"""Packing ball.c as an FMU for model exchange alone."""

import zipfile
from pathlib import Path

from seafmu.fmu.platforms import choose_platforms
from support.hosting import zig_cc

NAMES = "h v x der_h der_v der_x g e u gain lag growth bounces ticks period last_tick mark passed"
NAMES += " restless wall tolerance z1 z2"
PARAMETERS = {"g": 10, "e": 1, "lag": 1, "growth": 0, "period": 1e6, "last_tick": 1e6, "mark": 1e6, "restless": 0}
PARAMETERS["wall"] = 0
INPUTS = {"u": 0, "gain": 1}


def ball_fmu(path, version=2, platform="host"):
    variables = "".join(_variable(version, name, reference) for reference, name in enumerate(NAMES.split()))
    if version == 2:
        head, flags = 'guid="1" numberOfEventIndicators="2"', ""
        structure = "".join(f'<Unknown index="{index}"/>' for index in (4, 5, 6))
        structure = f"<Derivatives>{structure}</Derivatives>"
    else:
        head, flags = 'instantiationToken="1"', 'needsCompletedIntegratorStep="true"'
        structure = "".join(f'<ContinuousStateDerivative valueReference="{number}"/>' for number in (3, 4, 5))
        structure += "".join(f'<EventIndicator valueReference="{number}"/>' for number in (21, 22))
    (target,) = choose_platforms([platform], 3)
    source, library = Path(__file__).with_name("ball.c").read_text(), f"Ball{target.extension}"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "modelDescription.xml",
            f'<fmiModelDescription fmiVersion="{version}.0" modelName="Ball" {head}>'
            f'<ModelExchange modelIdentifier="Ball" {flags}/><ModelVariables>{variables}</ModelVariables>'
            f"<ModelStructure>{structure}</ModelStructure></fmiModelDescription>",
        )
        binary = zig_cc(source, library, "-shared", f"-DVERSION={version}", platform=platform)
        archive.write(binary, f"binaries/{target.folder(version) or target.name}/{library}")
    return path


def _variable(version, name, reference):
    is_local = name.startswith(("der_", "z"))
    causality = "parameter" if name in PARAMETERS else "input" if name in INPUTS else "local" if is_local else "output"
    variability = "tunable" if name == "lag" else "fixed" if name in PARAMETERS else "continuous"
    typed = f'start="{(PARAMETERS | INPUTS)[name]}"' if name in PARAMETERS | INPUTS else ""
    typed += f'derivative="{reference - 3 + (version == 2)}"' * name.startswith("der_")
    common = f'name="{name}" valueReference="{reference}" causality="{causality}" variability="{variability}"'
    return (
        f"<Float64 {common} {typed}/>" if version == 3 else f"<ScalarVariable {common}><Real {typed}/></ScalarVariable>"
    )
