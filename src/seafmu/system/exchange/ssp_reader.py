"""From SSP 1.0 or 2.0 to a `System`. Nested systems are flattened, and their instances get names like "outer.inner"."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from seafmu.errors import InputError
from seafmu.fmu.archive import unpack
from seafmu.fmu.interface import Interface, read_interface
from seafmu.model.units import Unit
from seafmu.system.exchange.documents import Document, Node
from seafmu.system.exchange.ssp_values import Binding, Linear, bindings_of, conversion, transformation_of, unit_of
from seafmu.system.system import Assignment, Connection, Experiment, Part, System

MAX_NESTING = 16
MAX_ELEMENTS = 10_000
MAIN_FILE = "SystemStructure.ssd"
_FMU, _SSD, _SSP = "application/x-fmu-sharedlibrary", "application/x-ssp-definition", "application/x-ssp-package"
_ELEMENT = "Connectors ElementGeometry ParameterBindings MetaData Signature Annotations"
_NESTING = {
    "SystemStructureDescription": "System Enumerations Units DefaultExperiment MetaData Signature Annotations",
    "System": f"Elements Connections SignalDictionaries SystemGeometry GraphicalElements {_ELEMENT}",
    "Elements": "Component System SignalDictionaryReference",
    "Component": _ELEMENT,
    "Connections": "Connection",
    "ParameterBindings": "ParameterBinding",
}


@dataclass(frozen=True)
class _Connector:
    kind: str
    unit: Unit | None
    of_component: bool


def read_ssp(path: Path) -> System:
    """Read an `.ssp` archive or an `.ssd` file."""
    description = _description(Document(path))
    reader = _Reader()
    reader.read_system(_top_system(description), "", 0)
    system = System(path.parent.resolve().name if path.name == MAIN_FILE else path.stem, components=reader.parts)
    return replace(
        system,
        description=description.get("description", "") or _top_system(description).get("description", ""),
        connections=tuple(reader.connections()),
        parameters=tuple(reader.assignments(system)),
        experiment=_experiment(description, list(reader.interfaces.values())),
        allow_unconnected=True,
        notices=tuple(reader.notices),
    )


def _description(document: Document) -> Node:
    if document.path.suffix.lower() == ".ssp":
        folder = unpack(document.path)
        document = Document(folder / MAIN_FILE, folder, document.archive or document.path)
    root = document.read("SystemStructureDescription")
    root.check_nesting(_NESTING)
    if root.get("version")[:2] not in ("1.", "2."):
        raise root.error(f"SSP version '{root.get('version')}' is not supported, only 1.0 and 2.0.")
    return root


def _top_system(description: Node) -> Node:
    if system := description.first("System"):
        return system
    raise description.error("there is no <System>.")


def _experiment(description: Node, interfaces: list[Interface]) -> Experiment:
    """SSP has no step. It is taken from OSP's annotation, or else from the FMUs."""
    default = description.first("DefaultExperiment")
    start = default.number("startTime", 0) if default else 0.0
    stop = default.number("stopTime", start + Experiment.stop) if default else Experiment.stop
    steps = [step for interface in interfaces if (step := interface.fixed_step or interface.experiment[2])]
    experiment = Experiment(start, stop, min(steps, default=(stop - start) / 1000 or 1), algorithm="jacobi")
    for hint in description.all("DefaultExperiment/Annotations/Annotation/Algorithm/*"):
        if hint.tag != "FixedStepAlgorithm":
            raise hint.error(f"the algorithm {hint.tag} is not supported.")
        experiment = replace(experiment, step=hint.number("baseStepSize"))
    for hint in description.all("DefaultExperiment/Annotations/Annotation/Stepping"):
        experiment = replace(experiment, algorithm=hint.get("algorithm"))
    return experiment


class _Reader:
    """Connectors are known by their whole path, such as "outer.inner.x"."""

    def __init__(self) -> None:
        self.parts: dict[str, Part] = {}
        self.interfaces: dict[str, Interface] = {}
        self.notices: list[str] = []
        self._paths: set[str] = set()
        self._connectors: dict[str, _Connector] = {}
        self._links: dict[str, list[tuple[str, Node]]] = {}
        self._driven: dict[str, Node] = {}
        self._bindings: list[Binding] = []

    def read_system(self, system: Node, prefix: str, depth: int) -> None:
        if depth > MAX_NESTING:
            raise system.error(f"systems are nested more than {MAX_NESTING} deep, which is the limit.")
        self._read_connectors(system, prefix, None)
        for element in system.all("Elements/*"):
            path = prefix + element.get("name")
            if path in self._paths:
                raise element.error(f"there is already an element '{path}'.")
            if len(self._paths) >= MAX_ELEMENTS:
                raise element.error(f"the system has more than {MAX_ELEMENTS} elements, which is the limit.")
            self._paths.add(path)
            if element.tag == "System":
                self.read_system(element, f"{path}.", depth + 1)
            elif element.tag == "Component":
                self._read_component(element, path, depth)
            else:
                raise element.error(f"{path}: {element.tag} is not supported.")
        for connection in system.all("Connections/Connection"):
            self._read_connection(connection, prefix)
        self._bind(system, prefix)  # After those of its elements, since the outer binding wins.

    def _read_component(self, component: Node, path: str, depth: int) -> None:
        kind, implementation = component.get("type", _FMU), component.get("implementation", "any")
        if kind not in (_FMU, _SSD, _SSP) or implementation not in ("any", "CoSimulation"):
            raise component.error(f"{path}: components of type '{kind}' as '{implementation}' are not supported.")
        source = component.linked()
        if kind == _FMU:
            hint = component.first("Annotations/Annotation/StepSizeHint")
            self.parts[path] = Part(source.path, step=hint.number("value") if hint else None, place=component.place)
            try:
                self.interfaces[path] = read_interface(source.path)
            except InputError as error:
                raise component.error(str(error).replace(str(source.path), component.get("source"))) from None
            self._read_connectors(component, f"{path}.", self.interfaces[path])
        else:
            self.read_system(_top_system(_description(source)), f"{path}.", depth + 1)
        self._bind(component, f"{path}.")

    def _read_connectors(self, element: Node, prefix: str, interface: Interface | None) -> None:
        for connector in element.all("Connectors/Connector"):
            name = connector.get("name")
            group = interface.group(name) if interface else []
            unit = unit_of(connector.first("*")) or (group[0].unit if group else None)
            kind = group[0].causality if group else connector.get("kind")
            self._connectors[prefix + name] = _Connector(kind, unit, interface is not None)

    def _read_connection(self, connection: Node, prefix: str) -> None:
        ends = []
        for end in ("start", "end"):
            if connection.get(f"{end}Indices", ""):
                raise connection.error(
                    "connections of parts of arrays, with startIndices or endIndices, are not supported."
                )
            element = connection.get(f"{end}Element", "")
            name = prefix + (f"{element}." if element else "") + connection.get(f"{end}Connector")
            if name not in self._connectors:
                raise connection.error(f"no connector '{name}' is declared.")
            # Seen from inside, a system's own inputs are sources. SSP lets either end be the start.
            takes = self._connectors[name].kind in ("input", "parameter")
            ends.append((name, takes != bool(element)))
        (source, source_gives), (target, target_gives) = ends
        if target_gives and not source_gives:
            source, target = target, source
        if target in self._driven:
            raise connection.error(
                f"{target} is driven twice: here, and on line {self._driven[target].element.sourceline}."
            )
        self._driven[target] = connection
        self._links.setdefault(source, []).append((target, connection))

    def _bind(self, element: Node, prefix: str) -> None:
        self._bindings += [replace(binding, name=prefix + binding.name) for binding in bindings_of(element)]

    def _reach(self, origin: str) -> Iterator[tuple[str, Linear, Node]]:
        """The component connectors that a connector leads to, each with all that happens to the value on the way."""
        frontier = [(origin, Linear(), self._connectors[origin].unit)]
        while frontier:
            name, so_far, unit = frontier.pop(0)
            for target, connection in self._links.get(name, ()):
                wanted, suppressed = self._connectors[target].unit, connection.flag("suppressUnitConversion")
                converted = so_far if suppressed else so_far.then(conversion(unit, wanted, connection))
                linear = converted.then(transformation_of(connection))
                if self._connectors[target].of_component:
                    yield target, linear, connection
                elif target != origin:
                    frontier.append((target, linear, wanted or (None if suppressed else unit)))

    def connections(self) -> Iterator[Connection]:
        for source in (name for name in self._links if self._connectors[name].of_component):
            for target, linear, node in self._reach(source):
                yield Connection(source, target, linear.factor, linear.offset, convert_units=False, place=node.place)

    def assignments(self, system: System) -> Iterator[Assignment]:
        """A value for a system's connector goes on to the components that it leads to, and wins over their own."""
        for binding in self._bindings:
            connector, (instance, variable) = self._connectors.get(binding.name), system.split(binding.name)
            group = self.interfaces[instance].group(variable) if instance in self.interfaces else []
            if not (connector or group or binding.strict):
                self.notices.append(f"{binding.node.place}: nothing uses the parameter '{binding.name}'.")
                continue
            unit = group[0].unit if group else connector.unit if connector else None
            value = conversion(binding.unit, unit, binding.node).then(binding.transformation).apply(binding.value)
            if connector and not connector.of_component:
                for target, linear, _ in self._reach(binding.name):
                    yield Assignment(target, linear.apply(value), place=binding.node.place, may_be_driven=True)
            else:
                yield Assignment(binding.name, value, place=binding.node.place, may_be_driven=True)
