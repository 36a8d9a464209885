"""From a plan to an SSP 1.0 archive that libcosim, Ecos and FMPy all load.

That takes a flat system, the usual XML prefixes, plain names, OSP's annotation for the step, and no connector for an
input that is not connected. Since the three do not agree on parameter bindings, values are also built into the FMUs.
"""

from collections.abc import Mapping, Sequence

from lxml import etree

from seafmu import __version__
from seafmu.errors import InputError
from seafmu.exchange import portable
from seafmu.exchange.portable import Export
from seafmu.exchange.ssp_reader import MAIN_FILE
from seafmu.fmu.description import add_base_unit
from seafmu.fmu.interface import Value, Variable
from seafmu.fmu.xml import Element, add, to_bytes
from seafmu.system.plan import Plan, Signal

_NAMESPACES = {
    "ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",
    "seafmu": "urn:seafmu:ssp-annotations",
}
_ALLOWED_CONNECTIONS = {("output", "input"), ("calculatedParameter", "input"), ("calculatedParameter", "parameter")}
SSD, SSC, SSV, OSP, SEAFMU = (f"{{{uri}}}" for uri in _NAMESPACES.values())


def export_ssp(plan: Plan, platforms: Sequence[str]) -> Export:
    portable.require_scalars(plan, "SSP 1.0")
    for target in (target for target, wires in plan.drivers.items() if len(wires) > 1):
        raise InputError(f"{target.name} is driven by a sum, and SSP has none. Add the terms in a component.")
    notices = portable.common_notices(plan)
    settings, on_signals = portable.split_actions(plan)
    portable.name_the_lost(on_signals, notices, "SSP has no way to act on a connected signal")
    plan, built_in = portable.with_event_source(plan, settings, notices)
    names = portable.plain_names(plan.slots)
    fmus = portable.instance_fmus(plan, names, built_in, platforms, notices)

    for name, slot in plan.slots.items():
        if not slot.component and any(signal.instance == name for signal in plan.values):
            notices.append(
                f"The values of {name} are in its parameter binding only. Ecos applies those if asked for the "
                "set 'initialValues', and FMPy does not."
            )
        if slot.every > 1:
            notices.append(f"The slower step of {name} is an annotation that only libcosim and seafmu read.")
    notices += [
        f"SSP allows no connection from {wire.source.name}, of the kind {kinds[0]}, to {wire.target.name}, of the kind "
        f"{kinds[1]}. seafmu reads the package, but libcosim and other tools may refuse it."
        for wire in plan.wires
        if (kinds := (_kind(wire.source.variable), _kind(wire.target.variable))) not in _ALLOWED_CONNECTIONS
    ]
    if transformed := [wire.target.name for wire in plan.wires if wire.between_fmus != (1, 0)]:
        notices.append(f"FMPy's SSP runner ignores the linear transformations into {', '.join(transformed)}.")

    files: dict[str, bytes | str] = {f"resources/{names[name]}.fmu": path.read_bytes() for name, path in fmus.items()}
    return Export(files | {MAIN_FILE: _structure(plan, names)}, notices)


def _structure(plan: Plan, names: Mapping[str, str]) -> bytes:
    (title,), experiment = portable.plain_names([plan.system.name]).values(), plan.system.experiment
    attributes = {"name": title, "version": "1.0", "generationTool": f"seafmu {__version__}"}
    root = etree.Element(f"{SSD}SystemStructureDescription", attributes, nsmap=_NAMESPACES)
    system = add(root, f"{SSD}System", name=title, description=" ".join(plan.system.description.split()) or None)
    elements = add(system, f"{SSD}Elements")
    used = {signal for wire in plan.wires for signal in (wire.source, wire.target)}
    connectors = [
        signal
        for signal in plan.signals()
        if signal in used
        or (
            signal.variable.causality == "output"
            and signal.variable.is_numeric
            and signal.variable.size == 1
            and not signal.variable.stands_for
        )
    ]
    for name, slot in plan.slots.items():
        component = add(elements, f"{SSD}Component", name=names[name], source=f"resources/{names[name]}.fmu")
        if slot.solver:
            component.set("implementation", "ModelExchange")
        _add_connectors(component, [signal.variable for signal in connectors if signal.instance == name])
        _add_values(component, {signal: value for signal, value in plan.values.items() if signal.instance == name})
        if slot.every > 1:
            annotation = add(add(component, f"{SSD}Annotations"), f"{SSC}Annotation", type="com.opensimulationplatform")
            add(annotation, f"{OSP}StepSizeHint", value=slot.every * experiment.step)

    connections = add(system, f"{SSD}Connections") if plan.wires else None
    for wire in plan.wires:
        ends = {"startElement": names[wire.source.instance], "startConnector": wire.source.variable.fmu_name}
        ends |= {"endElement": names[wire.target.instance], "endConnector": wire.target.variable.fmu_name}
        differ = wire.source.variable.unit != wire.target.variable.unit  # Any conversion is in the transformation.
        connection = add(connections, f"{SSD}Connection", **ends, suppressUnitConversion=differ or None)
        factor, offset = wire.between_fmus
        if (factor, offset) != (1, 0):
            add(connection, f"{SSC}LinearTransformation", factor=float(factor), offset=offset)

    units = {unit.name: unit for signal in connectors if (unit := signal.variable.unit) and unit.exponents}
    definitions = add(root, f"{SSD}Units") if units else None
    for unit in units.values():
        add_base_unit(add(definitions, f"{SSC}Unit", name=unit.name), f"{SSC}BaseUnit", unit)

    default = add(root, f"{SSD}DefaultExperiment", startTime=float(experiment.start), stopTime=float(experiment.stop))
    annotations = add(default, f"{SSD}Annotations")
    algorithm = add(add(annotations, f"{SSC}Annotation", type="com.opensimulationplatform"), f"{OSP}Algorithm")
    add(algorithm, f"{OSP}FixedStepAlgorithm", baseStepSize=experiment.step)
    own = add(annotations, f"{SSC}Annotation", type="org.seafmu")
    add(own, f"{SEAFMU}Stepping", algorithm="jacobi" if experiment.algorithm == "ecco" else experiment.algorithm)
    return to_bytes(root)


def _kind(variable: Variable) -> str:
    return "output" if variable.causality in ("local", "independent", "none") else variable.causality


def _add_connectors(component: Element, variables: list[Variable]) -> None:
    parent = add(component, f"{SSD}Connectors") if variables else None
    for variable in variables:
        kind = _kind(variable)
        unit = variable.unit.name if variable.unit and variable.unit.exponents else None
        add(add(parent, f"{SSD}Connector", name=variable.fmu_name, kind=kind), SSC + variable.type.title(), unit=unit)


def _add_values(component: Element, values: Mapping[Signal, Value]) -> None:
    if not values:
        return
    binding = add(add(component, f"{SSD}ParameterBindings"), f"{SSD}ParameterBinding")
    parameter_set = add(
        add(binding, f"{SSD}ParameterValues"), f"{SSV}ParameterSet", version="1.0", name="initialValues"
    )
    parameters = add(parameter_set, f"{SSV}Parameters")
    for signal, value in values.items():
        variable = signal.variable
        parameter = add(parameters, f"{SSV}Parameter", name=variable.fmu_name)
        add(parameter, SSV + variable.type.title(), value=variable.to_fmu(value))
