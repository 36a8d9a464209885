"""A system with FMUs that are not our native ones as one FMU, inside FMPy's container."""

import json
import tempfile
import uuid
from collections.abc import Sequence
from pathlib import Path

from fmpy import container_fmu, read_model_description
from fmpy.container_fmu.config import Component, Configuration, Connection
from fmpy.model_description import CoSimulation, ModelDescription, ModelVariable

from seafmu.errors import InputError
from seafmu.exchange import portable
from seafmu.exchange.boundary import Boundary
from seafmu.exchange.portable import Export
from seafmu.fmu.archive import opened
from seafmu.fmu.cache import digest
from seafmu.fmu.description import Description, model_description
from seafmu.fmu.platforms import choose_platforms
from seafmu.fmu.xml import text
from seafmu.model.layout import Causality, Scalar
from seafmu.system.plan import Plan, Signal
from seafmu.units import parse_unit

_LIMITS = (
    "The system has FMUs that are not native, so it goes into FMPy's container. That steps Jacobi-fashion, passes "
    "start values along only one connection, cannot save its state, and needs an importer whose time is exactly "
    "start + n * step."
)


def export_container(plan: Plan, boundary: Boundary, name: str, fmi: int, platforms: Sequence[str]) -> Export:
    _refuse_what_it_lacks(plan)
    notices = [_LIMITS] + [f"{slot.name} steps as often as the rest." for slot in plan.slots.values() if slot.every > 1]
    settings, on_signals = portable.split_actions(plan)
    portable.name_the_lost(on_signals, notices, "an FMU has no way to act on a connected signal")
    plan, built_in = portable.with_event_source(plan, settings, notices)
    names = portable.plain_names(plan.slots)
    fmus = portable.instance_fmus(plan, names, built_in, platforms, notices)

    shown: list[tuple[str, Signal, Causality]] = [
        (key, signal, "parameter") for key, signal in boundary.parameters.items()
    ]
    shown += [(key, signal, "input") for key, signal in boundary.inputs.items()]
    shown += [(key, signal, "output") for key, signal in boundary.outputs.items()]
    listed = {signal for _, signal, _ in shown}
    # The container sets only what it has a variable for. Those for the values of ready-made FMUs are not shown.
    hidden = [
        s for s in plan.values if not plan.slots[s.instance].component and s not in listed and s not in plan.drivers
    ]
    scalars = [_scalar(plan, number, *item) for number, item in enumerate(shown, 1)]
    token = (
        f"{{{uuid.UUID(digest(repr(scalars), repr(plan.wires), *(path.read_bytes() for path in fmus.values()))[:32])}}}"
    )

    files: dict[str, bytes | str] = {}
    for instance, path in fmus.items():
        with opened(path) as (archive, members):
            files |= {f"resources/{names[instance]}/{file}": archive.read(member) for file, member in members.items()}
    files["resources/container.json"] = _configuration(plan, names, fmus, [s for _, s, _ in shown] + hidden, token)
    summary, times = plan.system.description or plan.system.name, plan.system.experiment.times
    description = Description(
        fmi, name, name, token, summary, scalars, saves_state=False, experiment=times, fixed_step=True
    )
    files["modelDescription.xml"] = model_description(description)
    for target in choose_platforms(platforms, fmi):
        binary = Path(container_fmu.__file__).parent / "binaries" / target.name / f"container_fmu{target.extension}"
        if binary.exists():
            files[f"binaries/{target.folder(fmi)}/{name}{target.extension}"] = binary.read_bytes()
        else:
            notices.append(f"FMPy's container has no binary for {target.name}.")
    return Export(files, notices)


def _refuse_what_it_lacks(plan: Plan) -> None:
    portable.require_scalars(plan, "our use of FMPy's container")
    advice = "Export to SSP or OSP instead."
    for slot in (slot for slot in plan.slots.values() if slot.interface.fmi == 1):
        raise InputError(f"{slot.name} is an FMI 1 FMU, which FMPy's container cannot hold. {advice}")
    for target, wires in plan.drivers.items():
        if not target.variable.tunable:
            raise InputError(f"{target.name} is a fixed parameter, which FMPy's container cannot drive. {advice}")
        if len(wires) > 1 or wires[0].between_fmus != (1, 0):
            raise InputError(f"{target.name} is scaled or summed, which FMPy's container cannot do. {advice}")


def _scalar(plan: Plan, number: int, name: str, signal: Signal, causality: Causality) -> Scalar:
    variable = signal.variable
    if variable.fmi_type not in ("Real", "Float64", "Integer", "Int32", "Boolean"):
        raise InputError(
            f"{signal.name} is of type {variable.fmi_type}, and cannot be shown outside. Choose other variables."
        )
    try:
        unit = parse_unit(variable.unit.name).name if variable.unit else None
    except InputError:
        unit = None
    start = float(plan.values.get(signal, variable.start or 0))
    tunable = causality != "parameter" or variable.tunable
    return Scalar(name, number, causality, variable.type, unit, variable.description, start, tunable=tunable)  # type: ignore[arg-type]


def _configuration(plan: Plan, names: dict[str, str], fmus: dict[str, Path], signals: list[Signal], token: str) -> str:
    parts = {
        name: Component(names[name], path, read_model_description(path, validate=False)) for name, path in fmus.items()
    }
    variables = {name: {v.name: v for v in part.modelDescription.modelVariables} for name, part in parts.items()}

    def inner(signal: Signal) -> tuple[Component, ModelVariable]:
        return parts[signal.instance], variables[signal.instance][signal.variable.fmu_name]

    mappings = {}
    for number, signal in enumerate(signals, 1):
        start = text(signal.variable.to_fmu(plan.values[signal])) if signal in plan.values else None
        kind = "Int32" if signal.variable.fmi_type == "Enumeration" else signal.variable.fmi_type
        mappings[ModelVariable(name=signal.name, valueReference=number, type=kind, start=start)] = [inner(signal)]
    ends = [(inner(wire.source), inner(wire.target)) for wire in plan.wires]
    connections = [Connection(giver, [given], taker, [taken]) for (giver, given), (taker, taken) in ends]
    outside = ModelDescription(coSimulation=CoSimulation(fixedInternalStepSize=plan.system.experiment.step))
    outside.instantiationToken = token
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "container.json")
        container_fmu.write_configuration(
            Configuration(False, outside, list(parts.values()), connections, mappings), path
        )
        content = json.loads(path.read_text(encoding="utf-8"))
    for component in content["components"]:
        component["path"] = component["name"]
    for link in content["connections"]:  # FMPy writes FMI 2's names here, and its container reads FMI 3's only.
        link["variableType"] = {"Real": "Float64", "Integer": "Int32"}.get(link["variableType"], link["variableType"])
    return json.dumps(content, indent=1)
