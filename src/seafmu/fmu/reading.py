"""Reading an FMU's model description into an `Interface`. Nothing in the FMU is executed."""

import contextlib
import io
import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fmpy import read_model_description

from seafmu.errors import InputError
from seafmu.fmu import terminals, xml
from seafmu.fmu.archive import MAX_XML_BYTES, opened, pack
from seafmu.fmu.description import TOOL, Description, model_description
from seafmu.fmu.interface import Interface, Value, Variable
from seafmu.fmu.unit_definitions import as_difference, plain_name, unit_by_name, unit_definitions
from seafmu.model.component import Component
from seafmu.model.layout import layout_of, memoized
from seafmu.roles import role_of
from seafmu.units import Unit

MAX_ARRAY_SIZE = 1_000_000
_MEMBER = "modelDescription.xml"
_HINTS = f"./*/*[@name='{TOOL}' or @type='{TOOL}']/Hints"
_TYPES = {"Real": "real", "Float32": "real", "Float64": "real", "Boolean": "boolean", "String": "string"}
_TYPES |= {"Binary": "binary", "Clock": "clock"}


def read_interface(path: Path, structure: Mapping[str, Value] | None = None, *, exchange: bool = False) -> Interface:
    """Its interface for co-simulation, or that for model exchange if it has no other or if `exchange` asks for it.

    `structure` has values for structural parameters, which decide the sizes of FMI 3 arrays.
    """
    with opened(path) as (archive, members):
        member = members.get(_MEMBER) or next(
            (m for name, m in members.items() if name.lower() == _MEMBER.lower()), None
        )
        if member is None:
            raise InputError(f"{path}: this is not an FMU, for it has no {_MEMBER}.")
        if member.file_size > MAX_XML_BYTES:
            raise InputError(f"{path}: {_MEMBER} is larger than 200 MiB, which is the limit.")
        content = archive.read(member)
        listed = members.get(terminals.TERMINALS_FILE)
        listing = archive.read(listed) if listed and listed.file_size <= MAX_XML_BYTES else None
    root = xml.parse(content, f"{path}: {_MEMBER}")
    for element in root.iterfind("ModelVariables/*") if structure else ():
        if structure and element.get("name") in structure:
            element.set("start", xml.text(structure[element.get("name")]))
    try:
        as_stored = not structure and member.filename == _MEMBER
        source = path if as_stored else io.BytesIO(pack({_MEMBER: xml.to_bytes(root)}))
        interface = _interface(path, read_model_description(source, validate=False), root, list(members), exchange)
        return _with_ports(interface, root, listing)
    except InputError:
        raise
    except Exception as error:  # FMPy raises plain exceptions of many kinds.
        raise InputError(f"{path}: {_MEMBER} cannot be read: {error}") from None


def _interface(path: Path, model: Any, root: xml.Element, members: list[str], exchange: bool = False) -> Interface:
    offers = {"co-simulation": model.coSimulation, "model exchange": model.modelExchange}
    offers = {name: kind for name, kind in offers.items() if kind is not None}
    if not offers:
        raise InputError(f"{path} is for scheduled execution, and only co-simulation and model exchange are supported.")
    exchange = exchange or model.coSimulation is None
    slave = model.modelExchange if exchange else model.coSimulation
    if slave is None:
        raise InputError(f"{path} is for co-simulation only, so it takes no solver.")
    if exchange and model.fmiVersion[0] == "1":
        raise InputError(f"{path} is for model exchange in FMI 1, and that is supported only in FMI 2 and 3.")
    flags = root.xpath("ModelExchange" if exchange else "CoSimulation | Implementation/*/Capabilities")

    def can(*names: str) -> bool:  # FMPy does not read all the capability flags of FMI 1.
        return any(xml.flag(element, name) for element in flags for name in names)

    if not slave.modelIdentifier or any(mark in slave.modelIdentifier for mark in "/\\:"):
        raise InputError(f"{path}: '{slave.modelIdentifier}' is not a valid model identifier.")
    units = unit_definitions(root)
    optional, above, unlisted = (
        set(" ".join(root.xpath(f"{_HINTS}/@{hint}")).split())
        for hint in ("optionalInputs", "aboveMinimum", "exchangeOnly")
    )
    elements = {element.get("name"): element for element in root.iterfind("ModelVariables/*")}
    variables: dict[str, Variable] = {}
    for declared in (declared for declared in model.modelVariables if declared.name not in unlisted):
        original = declared.alias or declared
        element = elements[original.name]
        scalar = _variable(declared, element, units, original.name in optional, original.name in above)
        variables |= {variable.name: variable for variable in _elements(scalar, declared, element)}
    libraries = [name for name in members if name.lower().startswith("binaries/")]
    libraries = [name for name in libraries if Path(name).stem.casefold() == slave.modelIdentifier.casefold()]
    start, stop, step, tolerance = (
        _float(getattr(model.defaultExperiment, key, None))
        for key in ("startTime", "stopTime", "stepSize", "tolerance")
    )
    interface = Interface(
        path=path,
        fmi=int(model.fmiVersion[0]),
        name=model.modelName or slave.modelIdentifier,
        description=model.description or "",
        identifier=slave.modelIdentifier,
        token=model.guid or "",
        tool=model.generationTool or "",
        variables=variables,
        platforms=tuple(sorted({name.split("/")[1].lower() for name in libraries})),
        libraries=tuple(libraries),
        offers=tuple(offers),
        variable_step=exchange or can("canHandleVariableCommunicationStepSize"),
        once_per_process=can("canBeInstantiatedOnlyOncePerProcess"),
        needs_tool=bool(slave.needsExecutionTool),
        fixed_step=_positive(_float(getattr(slave, "fixedInternalStepSize", None))),
        experiment=(start, stop, _positive(step)),
        tolerance=_positive(tolerance),
        units=units,
        saves_state=can("canGetAndSetFMUstate", "canGetAndSetFMUState"),
        serializes_state=can("canSerializeFMUstate", "canSerializeFMUState"),
        sizing=frozenset(map(int, root.xpath("ModelVariables/*/Dimension/@valueReference"))),
    )
    if not exchange:
        return interface
    states, indicators = (
        sum(math.prod(unknown.variable.shape or ()) for unknown in unknowns)
        for unknowns in (model.derivatives, model.eventIndicators)
    )
    return replace(
        interface,
        is_exchange=True,
        state_count=states,
        indicator_count=indicators if interface.fmi == 3 else int(root.get("numberOfEventIndicators", 0)),
        needs_completion=can("needsCompletedIntegratorStep")
        if interface.fmi == 3
        else not can("completedIntegratorStepNotNeeded"),
    )


def _with_ports(interface: Interface, root: xml.Element, listing: bytes | None) -> Interface:
    """With the ports and the role that the FMU declares, and with each former name tied to the current one."""
    variables, ports = dict(interface.variables), {}
    with contextlib.suppress(InputError):  # Terminals are optional, so an FMU with a faulty list still runs.
        ports = terminals.read_terminals(xml.parse(listing, terminals.TERMINALS_FILE)) if listing else {}
    annotations = root.xpath(f"{_HINTS}/Ports")
    for annotation in annotations:
        ports |= terminals.read_annotation(annotation)
    for element in root.xpath(f"{_HINTS}/FormerName"):
        former, current = variables[element.get("name")], variables[element.get("of")]
        variables[former.name] = replace(
            former, reference=current.reference, own_name=current.name, stands_for=current.name
        )
    return replace(
        interface,
        variables=variables,
        ports={name: members for name, members in ports.items() if members and variables.keys() >= {*members.values()}},
        declares_all_ports=bool(annotations),
        role=next(map(str, root.xpath(f"{_HINTS}/@role")), None),
    )


@memoized
def interface_of(component: type[Component]) -> Interface:
    """What a component's FMU would offer, without building it."""
    layout = layout_of(component)
    description = Description(2, layout.name, layout.name, "", layout.summary, layout.scalars)
    content = model_description(replace(description, ports=layout.ports, role=role_of(component)))
    model, root = read_model_description(io.BytesIO(pack({_MEMBER: content})), validate=False), xml.parse(content, "")
    return _with_ports(_interface(Path(), model, root, []), root, None)


def _variable(declared: Any, element: xml.Element, units: dict[str, Unit], optional: bool, above_min: bool) -> Variable:
    """FMPy passes over some of a variable's attributes, so those come from its `element`."""
    typed = element.find(declared.type) if element.tag == "ScalarVariable" else element

    def attribute(name: str) -> Any:
        value = typed.get(name)
        return getattr(declared.declaredType, name, None) if value is None else value

    name = plain_name(attribute("unit") or "")
    unit = (units.get(name) or unit_by_name(name)) if name else None
    is_calculated = (element.get("causality"), element.get("variability")) == ("output", "parameter")  # In FMI 1.
    return Variable(
        name=declared.name,
        reference=declared.valueReference,
        type=_TYPES.get(declared.type, "integer"),
        fmi_type=declared.type,
        causality="calculatedParameter" if is_calculated else declared.causality,
        variability=declared.variability,
        description=declared.description or "",
        unit=as_difference(unit) if unit and attribute("relativeQuantity") in (True, "true", "1") else unit,
        min=_float(attribute("min")),
        max=_float(attribute("max")),
        above_min=above_min,
        optional=optional,
        items=tuple((item.name, int(item.value)) for item in getattr(declared.declaredType, "items", ())),
        negated=element.get("alias") == "negatedAlias",
        is_guess=declared.initial == "approx" or typed.get("fixed") in ("false", "0"),
    )


def _elements(scalar: Variable, declared: Any, element: xml.Element) -> list[Variable]:
    start, shape = declared.start, declared.shape or ()
    if start is None and (
        scalar.causality == "input" or (scalar.causality, declared.initial) == ("parameter", "exact")
    ):
        start = "" if scalar.type == "string" else "0"  # The standard asks for a start value, and some tools omit it.
    if not shape:
        return [scalar if start is None else replace(scalar, start=_parse(start, scalar.type))]
    size = math.prod(shape)
    if size > MAX_ARRAY_SIZE:
        raise ValueError(f"the array {scalar.name} has more than {MAX_ARRAY_SIZE} elements, which is the limit")
    texts = start.split() if start and scalar.is_numeric else element.xpath("Start/@value") or [start]
    starts = [None if text is None else _parse(text, scalar.type) for text in texts]
    indices = itertools.product(*(range(1, extent + 1) for extent in shape))
    whole = replace(scalar, array=scalar.name, size=size)
    return [
        replace(whole, name=f"{scalar.name}[{','.join(map(str, index))}]", start=value, element=number)
        for number, (index, value) in enumerate(zip(indices, itertools.cycle(starts), strict=False))
    ]


def _parse(text: str, kind: str) -> Value:
    if kind == "boolean":
        return text.strip().lower() in ("true", "1")
    if kind == "integer":
        return int(text) if text.strip().lstrip("+-").isdigit() else round(float(text))
    return float(text) if kind == "real" else str(text)


def _float(text: Any) -> float | None:
    return None if text is None else float(text)


def _positive(number: float | None) -> float | None:
    """Some tools write 0 for what they do not know."""
    return number if number is not None and 0 < number < math.inf else None
