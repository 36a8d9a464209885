"""Writing modelDescription.xml, for FMI 2.0 and 3.0."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from lxml import etree

from seafmu import __version__
from seafmu.fmu import terminals
from seafmu.fmu.continuous import ContinuousState
from seafmu.fmu.xml import Element, add, to_bytes
from seafmu.model.layout import TIME, Scalar
from seafmu.units import BASE_UNITS, DISPLAY_UNITS, Unit, parse_unit

TOOL = "seafmu"
_PLACE_BITS = 24
_TYPES = {
    2: {"real": "Real", "integer": "Integer", "boolean": "Boolean"},
    3: {"real": "Float64", "integer": "Int32", "boolean": "Boolean"},
}

Dependencies = Mapping[int, set[int]]


@dataclass(frozen=True)
class Description:
    """What a model description says. Dependencies are by value reference, and None where they are not known.

    An FMU offers model exchange unless `states` is None.
    """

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
    ports: terminals.Ports = field(default_factory=dict)
    role: str | None = None
    states: Sequence[ContinuousState] | None = None
    has_derivatives: bool = False

    @property
    def has_adjoints(self) -> bool:
        return self.has_derivatives and self.fmi == 3

    @property
    def variables(self) -> list[Scalar]:
        """The scalars, and then those that only model exchange needs."""
        states = self.states or ()
        return [*self.scalars, *(state.value for state in states if state.is_hidden), *(state.rate for state in states)]

    @property
    def references(self) -> list[int]:
        """The value reference of each variable. In FMI 2, an output's former name shares that of the current one.

        FMI 3 allows no sharing, and has <Alias> for this. But FMPy's validator rejects an alias of a computed output.
        So there the name gets a reference of its own, which access.c leads to the same place.
        """
        seen: Counter[int] = Counter()
        references = []
        for scalar in self.variables:
            references.append(scalar.index + (seen[scalar.index] << _PLACE_BITS) * (self.fmi == 3))
            seen[scalar.index] += 1
        return references

    @property
    def terminal_ports(self) -> terminals.Ports:
        """The ports that are FMI 3 terminals: the inputs and outputs, under their current names."""
        signals = {s.name for s in self.scalars if s.causality in ("input", "output") and not s.stands_for}
        ports = self.ports.items() if self.fmi == 3 else ()
        return {name: members for name, members in ports if f"{name}_{members[0]}" in signals}


def model_description(model: Description) -> bytes:
    fmi = model.fmi
    root = etree.Element("fmiModelDescription", fmiVersion=f"{fmi}.0", modelName=model.name)
    root.set("guid" if fmi == 2 else "instantiationToken", model.token)
    root.set("description", model.summary)
    root.set("generationTool", f"{TOOL} {__version__}")
    root.set("variableNamingConvention", "flat")

    if model.states is not None:
        if fmi == 2:
            root.set("numberOfEventIndicators", "0")
        _add_interface(root, "ModelExchange", model)
    _add_interface(root, "CoSimulation", model)

    _add_units(root, {scalar.unit for scalar in model.variables if scalar.unit})
    add(add(root, "LogCategories"), "Category", name="logStatusError", description="Why a call failed")
    start, stop, step = map(float, model.experiment)
    add(root, "DefaultExperiment", startTime=start, stopTime=stop, stepSize=step)
    if fmi == 2:
        _add_annotations(root, model)
    _add_variables(add(root, "ModelVariables"), model)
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


def _add_interface(root: Element, tag: str, model: Description) -> None:
    fmi = model.fmi
    interface = add(root, tag, modelIdentifier=model.identifier, needsExecutionTool=model.needs_python)
    if tag == "CoSimulation":
        interface.set("canHandleVariableCommunicationStepSize", str(not model.fixed_step).lower())
    elif fmi == 3:
        interface.set("needsCompletedIntegratorStep", "true")
    for capability in ("canGetAndSetFMU", "canSerializeFMU"):
        interface.set(capability + ("state" if fmi == 2 else "State"), str(model.saves_state).lower())
    if model.has_derivatives:
        interface.set("providesDirectionalDerivative" + "s" * (fmi == 3), "true")
    if model.has_adjoints:
        interface.set("providesAdjointDerivatives", "true")
    if fmi == 2:
        interface.set("canNotUseMemoryManagementFunctions", "true")
        if model.source_files:
            files = add(interface, "SourceFiles")
            for name in model.source_files:
                add(files, "File", name=name)


def _add_units(root: Element, names: Iterable[str]) -> None:
    definitions = add(root, "UnitDefinitions")
    for name in sorted({"s", *names}):
        element = add(definitions, "Unit", name=name)
        add_base_unit(element, "BaseUnit", parse_unit(name))
        if display := DISPLAY_UNITS.get(name):
            add(element, "DisplayUnit", name=display, factor=1 / parse_unit(display).factor)


def _add_annotations(root: Element, model: Description) -> None:
    """What FMI cannot say: that an input may be left unconnected, that a bound is not itself allowed, what role an FMU
    has, which names are former ones, which variables form the ports that are not terminals, and which are there for
    model exchange alone.
    """
    if model.fmi == 2:
        tool = add(add(root, "VendorAnnotations"), "Tool", name=TOOL)
    else:
        tool = add(add(root, "Annotations"), "Annotation", type=TOOL)
    optional = " ".join(scalar.name for scalar in model.scalars if scalar.optional)
    above = " ".join(scalar.name for scalar in model.scalars if scalar.above is not None)
    hints = add(tool, "Hints", optionalInputs=optional, aboveMinimum=above, role=model.role)
    if model.states is not None:
        added = [scalar.name for scalar in model.variables[len(model.scalars) :]]
        hints.set("exchangeOnly", " ".join(added))
    in_terminals = model.terminal_ports
    terminals.add_annotation(hints, {name: port for name, port in model.ports.items() if name not in in_terminals})
    for scalar in (scalar for scalar in model.scalars if scalar.stands_for):
        add(hints, "FormerName", name=scalar.name, of=scalar.stands_for)


def _numbers(model: Description) -> dict[str, int]:
    """How one element refers to a variable: in FMI 3 by value reference, and in FMI 2 by its position from 1."""
    numbers = model.references if model.fmi == 3 else itertools.count(1)
    return {scalar.name: number for scalar, number in zip(model.variables, numbers, strict=False)}


def _add_variables(parent: Element, model: Description) -> None:
    if model.fmi == 3:  # In FMI 2 it is optional, and FMI Library, which libcosim uses, logs an error for it.
        add(parent, "Float64", name="time", valueReference=TIME, causality="independent", unit="s")
    numbers, more = _numbers(model), dict[str, dict[str, float]]()
    for state in model.states or ():
        more[state.value.name] = {"nominal": state.nominal}
        more[state.rate.name] = {"derivative": numbers[state.value.name]}
    for scalar, reference in zip(model.variables, model.references, strict=True):
        _add_variable(parent, scalar, reference, model.fmi, more.get(scalar.stands_for or scalar.name, {}))


def _add_variable(parent: Element, scalar: Scalar, reference: int, fmi: int, more: Mapping[str, float]) -> None:
    if scalar.causality in ("parameter", "calculatedParameter"):
        variability = "tunable" if scalar.tunable else "fixed"
    else:
        variability = "continuous" if scalar.type == "real" else "discrete"
    common = {
        "name": scalar.name,
        "valueReference": reference,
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
        add(add(parent, "ScalarVariable", **common), _TYPES[2][scalar.type], unit=scalar.unit, **values, **more)
    else:
        add(parent, _TYPES[3][scalar.type], **common, unit=scalar.unit, **values, **more)


def _add_structure(structure: Element, model: Description) -> None:
    variables, named, exchanges = model.variables, _numbers(model), model.states is not None
    states, rates = [state.value for state in model.states or ()], [state.rate for state in model.states or ()]
    moving = {scalar.name for scalar in states + rates}
    outputs = [scalar for scalar in variables if scalar.causality == "output"]
    initial = [s for s in variables if s.causality in ("output", "calculatedParameter") or s.name in moving]
    number = {scalar.index: named[scalar.name] for scalar in reversed(variables)}
    # After initialisation, FMI 2 does not list parameters among what a variable follows.
    knowns = {s.index for s in variables if s.causality == "input" or (model.fmi == 3 and s.tunable and s.settable)}
    if exchanges:
        knowns |= {state.index for state in states}
    if exchanges and model.fmi == 3:
        number[TIME] = TIME
        knowns |= {TIME, *(s.index for s in variables if s.settable)}
    for tag, unknowns, dependencies, allowed in (
        ("Output", outputs, model.dependencies, knowns),
        ("Derivative" if model.fmi == 2 else "ContinuousStateDerivative", rates, model.dependencies, knowns),
        ("InitialUnknown", initial, model.initial_dependencies, set(number)),
    ):
        parent = add(structure, tag + "s") if model.fmi == 2 and unknowns else structure
        for scalar in unknowns:
            follows = None
            if dependencies is not None:
                found = dependencies.get(scalar.index, set()) & allowed
                follows = " ".join(map(str, sorted(number[index] for index in found)))
            if model.fmi == 2:
                add(parent, "Unknown", index=named[scalar.name], dependencies=follows)
            else:
                add(parent, tag, valueReference=named[scalar.name], dependencies=follows)
