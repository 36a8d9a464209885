"""From SSP 1.0 or 2.0 to a `System`. Nested systems are flattened, and their instances get names like "outer.inner"."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from seafmu.errors import InputError, suggest
from seafmu.exchange.documents import Document, Node
from seafmu.exchange.ssp_network import End, Network
from seafmu.exchange.ssp_values import Binding, BindingReader, conversion, listed, unit_of
from seafmu.fmu.archive import unpack
from seafmu.fmu.interface import Interface
from seafmu.fmu.reading import read_interface
from seafmu.system.system import SOLVERS, Assignment, Experiment, Part, System
from seafmu.system.values import measured
from seafmu.units import Unit

MAX_NESTING = 16
MAX_ELEMENTS = 10_000
MAIN_FILE = "SystemStructure.ssd"
_FMU, _SSD, _SSP = "application/x-fmu-sharedlibrary", "application/x-ssp-definition", "application/x-ssp-package"
_TYPES_BY_ENDING = {".ssd": _SSD, ".ssp": _SSP}
_STEPS_BY_DEFAULT = 1000
_ELEMENT = "Connectors ElementGeometry ParameterBindings MetaData Signature Annotations"
_NESTING = {
    "SystemStructureDescription": "System Enumerations Units DefaultExperiment MetaData Signature Annotations",
    "System": f"Elements Connections SignalDictionaries SystemGeometry GraphicalElements {_ELEMENT}",
    "Elements": "Component System SignalDictionaryReference",
    "Component": _ELEMENT,
    "Connections": "Connection",
    "ParameterBindings": "ParameterBinding",
}


def read_ssp(path: Path, variant: str = "") -> System:
    """Read an `.ssd` file, or an `.ssp` archive. `variant` names another of the archive's systems than its main one."""
    top, description = _find_system(Document(path, fragment=variant))
    reader = _Reader()
    reader.read_system(top, "", 0)
    name = path.parent.resolve().name if path.name == MAIN_FILE else path.stem
    system = System(f"{name}-{description.document.path.stem}" if variant else name, components=reader.parts)
    reader.check_names(system)
    parameters, (experiment, assumed) = tuple(reader.assignments()), _experiment(description, reader.interfaces)
    return replace(
        system,
        description=description.get("description", "") or top.get("description", ""),
        connections=tuple(reader.network.connections()),
        parameters=parameters,
        experiment=experiment,
        allow_unconnected=True,
        notices=(*reader.notices, *reader.bindings.notices),
        assumed=assumed,
        connectors={name: item for name, item in reader.network.connectors().items() if not reader.variables(name)},
    ).with_files(path, *reader.files, *reader.bindings.files)


def _find_system(document: Document) -> tuple[Node, Node]:
    """The system that a link leads to, and the root of its file."""
    fragment = document.fragment
    if document.path.suffix.lower() == ".ssp":
        folder = unpack(document.path)
        variants = [file.name for file in sorted(folder.iterdir()) if file.suffix.lower() == ".ssd"]
        name = next((name for name in variants if name in (fragment or MAIN_FILE, f"{fragment}.ssd")), None)
        if name is None:
            raise InputError(
                f"{document}: the archive has no {fragment or MAIN_FILE}. {suggest(fragment, variants)} "
                f"A variant is named as in {document.path.name}#Variant.ssd."
            )
        document, fragment = Document(folder / name, folder, document.archive or document.path), ""
    root = document.read("SystemStructureDescription")
    root.check_nesting(_NESTING)
    if root.get("version")[:2] not in ("1.", "2."):
        raise root.error(f"SSP version '{root.get('version')}' is not supported, only 1.0 and 2.0.")
    for element in root.element.iter("{*}System"):
        if not fragment or element.get("id") == fragment:
            return Node(element, document), root
    raise root.error(f"there is no <System> with the id '{fragment}'." if fragment else "there is no <System>.")


def _experiment(description: Node, interfaces: dict[str, Interface]) -> tuple[Experiment, dict[str, float]]:
    """Also returns what had to be assumed. SSP has no step. It is taken from OSP's annotation, or from the FMUs."""
    default, assumed = description.first("DefaultExperiment"), {}
    start = default.number("startTime", 0) if default else 0.0
    if default and default.get("stopTime", ""):
        stop = default.number("stopTime")
    else:
        stop = assumed["stop"] = start + Experiment.stop
    steps = [step for interface in interfaces.values() if (step := interface.fixed_step or interface.experiment[2])]
    step = assumed["step"] = min(steps, default=(stop - start) / _STEPS_BY_DEFAULT or 1)
    experiment = Experiment(start, stop, step, algorithm="jacobi")
    for hint in description.all("DefaultExperiment/Annotations/Annotation/Algorithm/*"):
        if hint.tag != "FixedStepAlgorithm":
            raise hint.error(f"the algorithm {hint.tag} is not supported.")
        experiment = replace(experiment, step=hint.number("baseStepSize"))
        assumed.pop("step", None)
    for hint in description.all("DefaultExperiment/Annotations/Annotation/Stepping"):
        experiment = replace(experiment, algorithm=hint.get("algorithm"))
    return experiment, assumed


class _Reader:
    """An element is known by its whole path, such as "outer.inner", which is "" for the top system."""

    def __init__(self) -> None:
        self.parts: dict[str, Part] = {}
        self.interfaces: dict[str, Interface] = {}
        self.network, self.bindings = Network(), BindingReader()
        self.notices: list[str] = []
        self.files: list[Path] = []
        self._paths: set[str] = set()
        self._bound: list[tuple[str, list[list[Binding]]]] = []

    def read_system(self, system: Node, path: str, depth: int) -> None:
        if depth > MAX_NESTING:
            raise system.error(f"systems are nested more than {MAX_NESTING} deep, which is the limit.")
        self._read_connectors(system, path)
        for element in system.all("Elements/*"):
            inner = _joined(path, element.get("name"))
            if inner in self._paths or inner == path:
                raise element.error(f"there is already an element '{inner}'.")
            if len(self._paths) >= MAX_ELEMENTS:
                raise element.error(f"the system has more than {MAX_ELEMENTS} elements, which is the limit.")
            self._paths.add(inner)
            if element.tag == "System":
                self.read_system(element, inner, depth + 1)
            elif element.tag == "Component":
                self._read_component(element, inner, depth)
            else:
                raise element.error(f"{inner}: {element.tag} is not supported.")
        for connection in system.all("Connections/Connection"):
            self.network.connect(connection, path)
        self._bound.append((path, self.bindings.read(system)))  # After its elements', since the outer binding wins.

    def _read_component(self, component: Node, path: str, depth: int) -> None:
        kind, implementation = component.get("type", ""), component.get("implementation", "any")
        if kind not in ("", _FMU, _SSD, _SSP) or implementation not in ("any", "CoSimulation", "ModelExchange"):
            raise component.error(
                f"{path}: components of type '{kind or _FMU}' as '{implementation}' are not supported."
            )
        if not component.get("source", ""):
            raise component.error(f"{path} has no source, so there is nothing to run in its place.")
        source = component.linked()
        self.files.append(source.path)
        if (kind or _TYPES_BY_ENDING.get(source.path.suffix.lower(), _FMU)) != _FMU:
            self.read_system(_find_system(source)[0], path, depth + 1)
            self._read_connectors(component, path)
        else:
            try:
                self.interfaces[path] = read_interface(source.path, exchange=implementation == "ModelExchange")
            except InputError as error:
                raise component.error(str(error).replace(str(source.path), component.get("source"))) from None
            hint = component.first("Annotations/Annotation/StepSizeHint")
            step, units = hint.number("value") if hint else None, self._read_variables(component, path)
            solver = SOLVERS[0] if implementation == "ModelExchange" else None
            isolate = component.asks_for_a_process or None
            self.parts[path] = Part(
                source.path, step=step, place=component.place, units=units, isolate=isolate, solver=solver
            )
        self._bound.append((path, self.bindings.read(component)))

    def _read_connectors(self, system: Node, path: str) -> None:
        for connector in system.all("Connectors/Connector"):
            unit = unit_of(_type_of(connector), {})
            self.network.add(End(path, connector.get("name"), connector.get("kind"), unit, False))

    def _read_variables(self, component: Node, path: str) -> dict[str, Unit]:
        """Read an FMU's connectors. Returns the units that count in the place of the FMU's."""
        interface, units = self.interfaces[path], {}
        for connector in component.all("Connectors/Connector"):
            name = connector.get("name")
            variable = next(iter(interface.exactly(name)), None)
            own, stated = variable.unit if variable else None, unit_of(_type_of(connector), interface.units)
            fits = own and stated and own.conversion_to(stated)
            if stated and not fits and variable and variable.type == "real":
                units[name] = stated
            if own and own.exponents and stated and fits != (1, 0):
                taken = "FMU's" if fits else "connector's"
                self.notices.append(
                    f"{connector.place}: the connector {path}.{name} is in {stated.name}, which is not what the FMU "
                    f"means by {own.name}. The {taken} unit is taken."
                )
            kind = variable.causality if variable else connector.get("kind")
            self.network.add(End(path, name, kind, units.get(name, own), True))
        return units

    def variables(self, name: str, within: str = "") -> list[tuple[str, str]]:
        """The instance and the variable of each that has this very name, seen from the top."""
        splits = ((name[:dot], name[dot + 1 :]) for dot in range(len(within), len(name)) if name[dot] == ".")
        return [
            (path, rest) for path, rest in splits if path in self.interfaces and self.interfaces[path].exactly(rest)
        ]

    def check_names(self, system: System) -> None:
        """Refuse a connection that names no single variable, and instances whose names hide another's variables."""
        for end in self.network.ends.values():
            if end.of_fmu and (used := end.driven_by or next((node for _, node in end.links), None)):
                interface = self.interfaces[end.path]
                if not interface.exactly(end.connector):
                    hint = suggest(end.connector, interface.variables)
                    raise used.error(f"{end.path} ({interface.name}) has no variable '{end.connector}'. {hint}")
        for path, interface in self.interfaces.items():
            if any(other.startswith(f"{path}.") for other in self.parts):
                for name in (name for name in interface.variables if system.instance_of(f"{path}.{name}") != path):
                    raise InputError(
                        f"{self.parts[path].place}: '{path}.{name}' could be a variable of {path} or of "
                        f"{system.instance_of(f'{path}.{name}')}. Rename one of the two components."
                    )

    def assignments(self) -> Iterator[Assignment]:
        """A value for a system's connector goes on to the variables that it leads to, and wins over their own."""
        connectors: dict[str, list[End]] = {}
        for end in (end for end in self.network.ends.values() if not end.of_fmu):
            connectors.setdefault(end.name, []).append(end)
        for path, sets in self._bound:
            passed_on: list[Assignment] = []
            for bindings in sets:
                spare, computed = [], []
                for binding in bindings:
                    name = _joined(path, binding.name)
                    ends = [end for end in connectors.get(name, ()) if len(end.path) >= len(path)]
                    variables = self.variables(name, path)
                    spare += [] if ends or variables else [binding]
                    passed_on += [item for end in ends for item in self._through(end, binding)]
                    for instance, variable in variables:
                        if self.interfaces[instance].exactly(variable)[0].settable:
                            yield self._for_variable(instance, variable, binding)
                        else:
                            computed.append(binding)
                self._name_the_ignored(path, spare, computed)
            yield from passed_on

    def _for_variable(self, instance: str, name: str, binding: Binding) -> Assignment:
        interface, place = self.interfaces[instance], binding.node.place
        given, wanted = (
            binding.unit(interface.units),
            self.parts[instance].units.get(name, interface.exactly(name)[0].unit),
        )
        self._note_lost_unit(binding, given, wanted, f"{instance}.{name}")
        value = measured(binding.value(conversion(given, wanted, binding.node)), wanted)
        return Assignment(f"{instance}.{name}", value, place=place, may_be_driven=True)

    def _through(self, end: End, binding: Binding) -> Iterator[Assignment]:
        given = binding.unit({})
        value = binding.value(conversion(given, end.unit, binding.node))
        targets = [item for item in self.network.reach(end, end.unit or given) if item[0].of_fmu]
        if not targets:
            self.notices.append(
                f"{binding.node.place}: the connector '{end.name}' leads nowhere, so its value is not used."
            )
        for target, way, unit, _ in targets:
            self._note_lost_unit(binding, unit, target.unit, target.name)
            yield Assignment(
                target.name, measured(way.apply(value), target.unit), place=binding.node.place, may_be_driven=True
            )

    def _note_lost_unit(self, binding: Binding, given: Unit | None, wanted: Unit | None, name: str) -> None:
        if given and not wanted and (given.factor, given.offset) != (1, 0):
            self.notices.append(
                f"{binding.node.place}: {name} declares no unit, so it gets the number in {given.name} as it stands."
            )

    def _name_the_ignored(self, path: str, spare: list[Binding], computed: list[Binding]) -> None:
        """SSP lets a parameter set hold more than a system uses."""
        if spare:
            below = [
                (name[len(path) :].lstrip("."), fmu) for name, fmu in self.interfaces.items() if name.startswith(path)
            ]
            known = [_joined(name, key) for name, fmu in below for key, item in fmu.variables.items() if item.settable]
            hint = f" {suggest(spare[0].name, known)}" if len(spare) == 1 and known else ""
            names = listed([binding.name for binding in spare])
            self.notices.append(f"{spare[0].node.place}: nothing uses the parameter {names}, so it is ignored.{hint}")
        if computed:
            names = listed([binding.name for binding in computed])
            self.notices.append(f"{computed[0].node.place}: the FMU computes {names}, so the value is ignored.")


def _joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def _type_of(connector: Node) -> Node | None:
    return next((child for child in connector if child.get("unit", "")), None)
