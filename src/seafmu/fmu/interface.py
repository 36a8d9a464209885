"""What an FMU offers, read from its model description alone. Nothing in the FMU is executed."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from fmpy import read_model_description

from seafmu.errors import InputError
from seafmu.fmu import xml
from seafmu.fmu.archive import MAX_XML_BYTES, opened
from seafmu.fmu.description import TOOL
from seafmu.fmu.platforms import host_platform
from seafmu.model.units import BASE_UNITS, Unit, parse_unit

Value = float | int | bool | str
MAX_ARRAY_SIZE = 1_000_000
_TYPES = {"Real": "real", "Float32": "real", "Float64": "real", "Boolean": "boolean", "String": "string"}
_TYPES |= {"Binary": "binary", "Clock": "clock"}


@dataclass(frozen=True)
class Variable:
    """One scalar of an FMU. An FMI 3 array `x` gives `x[1]`, `x[2]` and so on, each with its `element` of `size`.

    `type` is real, integer, boolean, string, binary or clock, and `fmi_type` is the name in the model description.
    An enumeration is an integer with `items`. If a system has renamed the variable, `own_name` is the FMU's name for
    it, and the system sees factor * value + offset.
    """

    name: str
    reference: int
    type: str
    fmi_type: str
    causality: str
    variability: str
    description: str = ""
    unit: Unit | None = None
    start: Value | None = None
    min: float | None = None
    max: float | None = None
    above_min: bool = False
    optional: bool = False
    items: tuple[tuple[str, int], ...] = ()
    element: int = 0
    size: int = 1
    own_name: str | None = None
    factor: float = 1.0
    offset: float = 0.0

    @property
    def fmu_name(self) -> str:
        return self.own_name or self.name

    def to_fmu(self, value: Value) -> Value:
        """The FMU's own value for one that the system sees."""
        return (float(value) - self.offset) / self.factor if self.type == "real" else value

    @property
    def is_numeric(self) -> bool:
        return self.type in ("real", "integer", "boolean")

    @property
    def settable(self) -> bool:
        """Before the run starts. Of foreign FMUs, that includes states with a start value."""
        return self.start is not None and self.variability != "constant" and self.causality != "structuralParameter"

    @property
    def tunable(self) -> bool:
        """Between steps."""
        return self.causality == "input" or (self.causality == "parameter" and self.variability == "tunable")


@dataclass(frozen=True, eq=False)
class Interface:
    path: Path
    fmi: int
    name: str
    description: str
    identifier: str
    token: str
    tool: str
    variables: dict[str, Variable]
    platforms: tuple[str, ...]
    variable_step: bool
    once_per_process: bool
    needs_tool: bool
    fixed_step: float | None
    experiment: tuple[float | None, float | None, float | None]
    """The default start, stop and step."""

    @property
    def is_ours(self) -> bool:
        return self.tool.startswith(TOOL + " ")

    @cached_property
    def ports(self) -> dict[str, dict[str, Variable]]:
        """Variables named `<port>_<member>`, by port and member."""
        ports: dict[str, dict[str, Variable]] = {}
        for name, variable in self.variables.items():
            port, _, member = name.rpartition("_")
            if port and member:
                ports.setdefault(port, {})[member] = variable
        # One variable with an underscore in its name is no port: `direction` must not find `direction_deviation`.
        return {port: members for port, members in ports.items() if len(members) > 1 or "1" in members}

    def group(self, name: str) -> list[Variable]:
        """The scalars of a variable, port, array or matrix, in order. Empty if there is no such name."""
        if name in self.variables:
            return [self.variables[name]]
        found = [variable for key, variable in self.variables.items() if key.startswith(name + "[")]
        found = found or list(self.ports.get(name, {}).values())
        rows = itertools.takewhile(bool, (self.ports.get(f"{name}_{number}") for number in itertools.count(1)))
        return [variable for row in rows for variable in (row or {}).values()] or found

    def host_binary(self) -> str:
        """The path in the archive of the library for this machine."""
        host = host_platform()
        for folder in (host.folder(self.fmi), host.name):
            if folder in self.platforms:
                return f"binaries/{folder}/{self.identifier}{host.extension}"
        found = f"only for {', '.join(self.platforms)}" if self.platforms else "nor for any other"
        wanted = host.folder(self.fmi) or host.name
        raise InputError(f"{self.path} has no binary for this platform ({wanted}), {found}.")


def read_interface(path: Path) -> Interface:
    with opened(path) as (archive, members):
        member = members.get("modelDescription.xml")
        if member is None:
            raise InputError(f"{path}: this is not an FMU, for it has no modelDescription.xml.")
        if member.file_size > MAX_XML_BYTES:
            raise InputError(f"{path}: modelDescription.xml is larger than 200 MiB, which is the limit.")
        content = archive.read(member)
    root = xml.parse(content, f"{path}: modelDescription.xml")
    try:
        model = read_model_description(path, validate=False)
        return _interface(path, model, root, list(members))
    except InputError:
        raise
    except Exception as error:  # FMPy raises plain exceptions of many kinds.
        raise InputError(f"{path}: modelDescription.xml cannot be read: {error}") from None


def _interface(path: Path, model: Any, root: xml.Element, members: list[str]) -> Interface:
    slave = model.coSimulation
    if slave is None:
        raise InputError(f"{path} is for model exchange or scheduled execution, and only co-simulation is supported.")
    if not slave.modelIdentifier or any(mark in slave.modelIdentifier for mark in "/\\:"):
        raise InputError(f"{path}: '{slave.modelIdentifier}' is not a valid model identifier.")
    units = {unit.name: _declared_unit(unit) for unit in model.unitDefinitions}
    optional, above = (
        set(" ".join(root.xpath(f"./*/*[@name='{TOOL}' or @type='{TOOL}']/Hints/@{hint}")).split())
        for hint in ("optionalInputs", "aboveMinimum")
    )
    variables: dict[str, Variable] = {}
    for declared in model.modelVariables:
        scalar = _variable(declared, units, declared.name in optional, declared.name in above)
        variables |= {variable.name: variable for variable in _elements(scalar, declared)}
    binaries = [name.split("/") for name in members if name.startswith("binaries/")]
    default = model.defaultExperiment
    start, stop, step = (_float(getattr(default, key, None)) for key in ("startTime", "stopTime", "stepSize"))
    return Interface(
        path=path,
        fmi=int(model.fmiVersion[0]),
        name=model.modelName or slave.modelIdentifier,
        description=model.description or "",
        identifier=slave.modelIdentifier,
        token=model.guid or "",
        tool=model.generationTool or "",
        variables=variables,
        platforms=tuple(sorted({parts[1] for parts in binaries if Path(parts[-1]).stem == slave.modelIdentifier})),
        variable_step=_can(root, "canHandleVariableCommunicationStepSize"),
        once_per_process=_can(root, "canBeInstantiatedOnlyOncePerProcess"),
        needs_tool=bool(slave.needsExecutionTool),
        fixed_step=_float(slave.fixedInternalStepSize),
        experiment=(start, stop, step),
    )


def _can(root: xml.Element, flag: str) -> bool:
    """FMPy does not read all the capability flags of FMI 1."""
    return bool({"true", "1"} & set(root.xpath(f"CoSimulation/@{flag} | Implementation/*/Capabilities/@{flag}")))


def _variable(declared: Any, units: dict[str, Unit], optional: bool, above_min: bool) -> Variable:
    def attribute(name: str) -> Any:
        value = getattr(declared, name, None)
        return getattr(declared.declaredType, name, None) if value is None else value

    unit = attribute("unit")
    return Variable(
        name=declared.name,
        reference=declared.valueReference,
        type=_TYPES.get(declared.type, "integer"),
        fmi_type=declared.type,
        causality=declared.causality,
        variability=declared.variability,
        description=declared.description or "",
        unit=(units.get(unit) or unit_by_name(unit)) if unit else None,
        min=_float(attribute("min")),
        max=_float(attribute("max")),
        above_min=above_min,
        optional=optional,
        items=tuple((item.name, int(item.value)) for item in getattr(declared.declaredType, "items", ())),
    )


def _elements(scalar: Variable, declared: Any) -> list[Variable]:
    start, shape = declared.start, declared.shape or ()
    if start is None and scalar.causality == "input":
        start = "" if scalar.type == "string" else "0"
    if not shape:
        return [scalar if start is None else replace(scalar, start=_parse(start, scalar.type))]
    size = math.prod(shape)
    if size > MAX_ARRAY_SIZE:
        raise ValueError(f"the array {scalar.name} has more than {MAX_ARRAY_SIZE} elements, which is the limit")
    starts = (
        [None] if start is None else [_parse(s, scalar.type) for s in (scalar.is_numeric and start.split()) or [start]]
    )
    indices = itertools.product(*(range(1, extent + 1) for extent in shape))
    return [
        replace(scalar, name=f"{scalar.name}[{','.join(map(str, index))}]", start=value, element=element, size=size)
        for element, (index, value) in enumerate(zip(indices, itertools.cycle(starts), strict=False))
    ]


def _parse(text: str, kind: str) -> Value:
    if kind == "boolean":
        return text.strip() in ("true", "1")
    return float(text) if kind == "real" else int(text) if kind == "integer" else text


def _float(text: Any) -> float | None:
    return None if text is None else float(text)


def unit_by_name(name: str) -> Unit:
    """A unit that someone else named and did not define. If we cannot read the name, it only matches itself."""
    try:
        return parse_unit(name)
    except InputError:
        return Unit(name, None)


def defined_unit(name: str, exponents: tuple[int, ...], factor: float, offset: float) -> Unit:
    """A unit that someone else defined. Many tools leave the radian out, or round π, so a known name settles those."""
    known = unit_by_name(name)
    if known.exponents and known.exponents[:-1] == exponents[:-1] and math.isclose(known.factor, factor, rel_tol=1e-3):
        return known
    if not any(exponents) and (factor, offset) == (1, 0):  # An empty definition says nothing.
        return known
    return Unit(name, exponents, factor, offset)


def _declared_unit(unit: Any) -> Unit:
    base = unit.baseUnit
    if base is None or isinstance(base, str):
        return unit_by_name(unit.name)
    exponents = tuple(int(getattr(base, name)) for name in BASE_UNITS)
    return defined_unit(unit.name, exponents, float(base.factor), float(base.offset))
