"""Writing modelDescription.xml, for FMI 2.0 and 3.0."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from lxml import etree

from seafmu import __version__
from seafmu.fmu.xml import Element, add, to_bytes
from seafmu.model.layout import TIME, Scalar
from seafmu.units import BASE_UNITS, Unit, parse_unit

TOOL = "seafmu"
_TYPES = {
    2: {"real": "Real", "integer": "Integer", "boolean": "Boolean"},
    3: {"real": "Float64", "integer": "Int32", "boolean": "Boolean"},
}
_DISPLAY_UNITS = {"rad": "deg", "rad/s": "deg/s", "N": "kN", "N.m": "kN.m", "W": "kW"}

Dependencies = Mapping[int, set[int]]


@dataclass(frozen=True)
class Description:
    """What a model description says. Dependencies are by value reference, and None where they are not known."""

    fmi: int
    name: str
    identifier: str
    token: str
    summary: str
    scalars: Sequence[Scalar]
    dependencies: Dependencies | None = None
    initial_dependencies: Dependencies | None = None
    source_files: Sequence[str] = ()
    needs_python: bool = False
    saves_state: bool = True
    experiment: tuple[float, float, float] = (0.0, 100.0, 0.1)  # Start, stop and step.
    fixed_step: bool = False


def model_description(model: Description) -> bytes:
    fmi = model.fmi
    root = etree.Element("fmiModelDescription", fmiVersion=f"{fmi}.0", modelName=model.name)
    root.set("guid" if fmi == 2 else "instantiationToken", model.token)
    root.set("description", model.summary)
    root.set("generationTool", f"{TOOL} {__version__}")
    root.set("variableNamingConvention", "flat")

    interface = add(root, "CoSimulation", modelIdentifier=model.identifier, needsExecutionTool=model.needs_python)
    interface.set("canHandleVariableCommunicationStepSize", str(not model.fixed_step).lower())
    for capability in ("canGetAndSetFMU", "canSerializeFMU"):
        interface.set(capability + ("state" if fmi == 2 else "State"), str(model.saves_state).lower())
    if fmi == 2:
        interface.set("canNotUseMemoryManagementFunctions", "true")
        if model.source_files:
            files = add(interface, "SourceFiles")
            for name in model.source_files:
                add(files, "File", name=name)

    _add_units(root, {scalar.unit for scalar in model.scalars if scalar.unit})
    add(add(root, "LogCategories"), "Category", name="logStatusError", description="Why a call failed")
    start, stop, step = map(float, model.experiment)
    add(root, "DefaultExperiment", startTime=start, stopTime=stop, stepSize=step)
    if fmi == 2:
        _add_annotations(root, model)
    variables = add(root, "ModelVariables")
    if fmi == 3:
        add(variables, "Float64", name="time", valueReference=TIME, causality="independent", unit="s")
    for scalar in model.scalars:
        _add_variable(variables, scalar, fmi)
    _add_structure(add(root, "ModelStructure"), model)
    if fmi == 3:
        _add_annotations(root, model)
    return to_bytes(root)


def build_description(model: Description) -> bytes:
    """sources/buildDescription.xml, by which FMI 3 lists the files to compile."""
    root = etree.Element("fmiBuildDescription", fmiVersion="3.0")
    files = add(add(root, "BuildConfiguration", modelIdentifier=model.identifier), "SourceFileSet", language="C99")
    for name in model.source_files:
        add(files, "SourceFile", name=name)
    return to_bytes(root)


def add_base_unit(parent: Element, tag: str, unit: Unit) -> None:
    """The BaseUnit element that FMI, SSP and OSP share."""
    if unit.exponents is not None:
        powers = {base: power for base, power in zip(BASE_UNITS, unit.exponents, strict=True) if power}
        add(parent, tag, **powers, factor=unit.factor if unit.factor != 1 else None, offset=unit.offset or None)


def _add_units(root: Element, names: Iterable[str]) -> None:
    definitions = add(root, "UnitDefinitions")
    for name in sorted({"s", *names}):
        element = add(definitions, "Unit", name=name)
        add_base_unit(element, "BaseUnit", parse_unit(name))
        if display := _DISPLAY_UNITS.get(name):
            add(element, "DisplayUnit", name=display, factor=1 / parse_unit(display).factor)


def _add_annotations(root: Element, model: Description) -> None:
    """FMI cannot say that an input may be left unconnected, or that a bound is not itself allowed."""
    if model.fmi == 2:
        tool = add(add(root, "VendorAnnotations"), "Tool", name=TOOL)
    else:
        tool = add(add(root, "Annotations"), "Annotation", type=TOOL)
    optional = " ".join(scalar.name for scalar in model.scalars if scalar.optional)
    above = " ".join(scalar.name for scalar in model.scalars if scalar.above is not None)
    add(tool, "Hints", optionalInputs=optional, aboveMinimum=above)


def _add_variable(parent: Element, scalar: Scalar, fmi: int) -> None:
    if scalar.causality in ("parameter", "calculatedParameter"):
        variability = "tunable" if scalar.tunable else "fixed"
    else:
        variability = "continuous" if scalar.type == "real" else "discrete"
    common = {
        "name": scalar.name,
        "valueReference": scalar.index,
        "description": scalar.description,
        "causality": scalar.causality,
        "variability": variability,
        "initial": {"input": None, "parameter": "exact"}.get(scalar.causality, "calculated"),
    }
    typed = {"real": float, "integer": int, "boolean": bool}[scalar.type]
    numbers = {
        "min": scalar.min if scalar.above is None else scalar.above,
        "max": scalar.max,
        "start": scalar.start if scalar.settable else None,
    }
    values = {key: typed(number) for key, number in numbers.items() if number is not None and math.isfinite(number)}
    if fmi == 2:
        add(add(parent, "ScalarVariable", **common), _TYPES[2][scalar.type], unit=scalar.unit, **values)
    else:
        add(parent, _TYPES[3][scalar.type], **common, unit=scalar.unit, **values)


def _add_structure(structure: Element, model: Description) -> None:
    outputs = [scalar for scalar in model.scalars if scalar.causality == "output"]
    initial = [scalar for scalar in model.scalars if scalar.causality in ("output", "calculatedParameter")]
    # FMI 2 counts variables from 1, and lists inputs alone as what an output follows. FMI 3 adds tunable parameters.
    number = {scalar.index: scalar.index if model.fmi == 3 else place for place, scalar in enumerate(model.scalars, 1)}
    knowns = {s.index for s in model.scalars if s.causality == "input" or (model.fmi == 3 and s.tunable)}
    for tag, unknowns, dependencies, allowed in (
        ("Output", outputs, model.dependencies, knowns),
        ("InitialUnknown", initial, model.initial_dependencies, set(number)),
    ):
        parent = add(structure, tag + "s") if model.fmi == 2 and unknowns else structure
        for scalar in unknowns:
            listed = None
            if dependencies is not None:
                found = dependencies.get(scalar.index, set()) & allowed
                listed = " ".join(map(str, sorted(number[index] for index in found)))
            if model.fmi == 2:
                add(parent, "Unknown", index=number[scalar.index], dependencies=listed)
            else:
                add(parent, tag, valueReference=scalar.index, dependencies=listed)
