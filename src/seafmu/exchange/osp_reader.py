"""From an OspSystemStructure.xml to a `System`. As in libcosim, units are not converted."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from seafmu.errors import suggest
from seafmu.exchange import osp_ecco
from seafmu.exchange.documents import Document, Node, literal
from seafmu.exchange.osp_description import OspDescription
from seafmu.fmu.interface import Interface
from seafmu.fmu.reading import read_interface
from seafmu.system.connectors import Linear
from seafmu.system.slots import whole_multiple
from seafmu.system.system import Assignment, Connection, Experiment, Part, System
from seafmu.system.values import measured
from seafmu.units import Unit

MAIN_FILE = "OspSystemStructure.xml"
_NESTING = {
    "OspSystemStructure": "StartTime EndTime BaseStepSize Algorithm Simulators Functions Connections EccoConfiguration",
    "EccoConfiguration": " ".join(["StepSize", *osp_ecco.TAGS]),
    "Simulators": "Simulator",
    "Simulator": "InitialValues",
    "InitialValues": "InitialValue",
    "InitialValue": "Real Integer Boolean String",
}


_FUNCTIONS = {
    "LinearTransformation": ("factor", "offset"),
    "Sum": ("inputCount",),
    "VectorSum": ("inputCount", "dimension"),
}


def read_osp(path: Path) -> System:
    root = Document(path).read("OspSystemStructure")
    root.check_nesting(_NESTING)
    algorithm = root.first("Algorithm")
    method = (algorithm.element.text or "").strip() if algorithm else "fixedStep"
    if algorithm and method.lower() not in ("fixedstep", "ecco"):
        raise algorithm.error(f"the algorithm '{method}' is not supported, only fixedStep and ecco.")
    simulators, is_ecco = root.all("Simulators/Simulator"), method.lower() == "ecco"
    settings = root.first("EccoConfiguration")
    if is_ecco and not settings:
        raise root.error("the algorithm is ecco, and there is no <EccoConfiguration>.")
    experiment = _experiment(root, simulators, settings if is_ecco else None)

    parts, interfaces, descriptions, notices = {}, {}, {}, []
    for simulator in simulators:
        simulator.check_attributes("name", "source", "stepSize")
        name, source, step = (
            simulator.get("name"),
            simulator.linked().path,
            simulator.number("stepSize", experiment.step),
        )
        if name in parts:
            raise simulator.error(f"there is already a simulator '{name}'.")
        if whole_multiple(step, experiment.step) is None and not is_ecco:
            wanted, step = step, max(1, math.floor(step / experiment.step)) * experiment.step
            notices.append(f"{name} steps by {step:g} s, since {wanted:g} s is not a multiple of the base step.")
        interfaces[name] = read_interface(source)
        descriptions[name] = OspDescription(interfaces[name], path.parent)
        own_step = step if step != experiment.step else None
        parts[name] = Part(source, step=own_step, place=simulator.place, units=descriptions[name].units)
        parts[name] = replace(parts[name], isolate=simulator.asks_for_a_process or None)

    wiring = _Wiring(root, descriptions)
    connections = tuple(wiring.connections())
    if settings:
        experiment = replace(experiment, ecco=osp_ecco.read(settings, wiring.bonds))
    return System(
        name=path.parent.resolve().name if path.name == MAIN_FILE else path.stem,
        components=parts,
        parameters=tuple(
            value
            for node, name in zip(simulators, parts, strict=True)
            for value in _initial_values(node, interfaces[name], parts[name])
        ),
        connections=connections,
        experiment=experiment,
        allow_unconnected=True,
        notices=(*notices, *wiring.notices),
        assumed={} if root.first("EndTime") else {"stop": experiment.stop},
    ).with_files(path, *(item.path for item in descriptions.values() if item.path))


def _experiment(root: Node, simulators: list[Node], ecco: Node | None) -> Experiment:
    first_step = (ecco and ecco.first("StepSize")) or root.first("BaseStepSize")
    times = root.first("StartTime"), root.first("EndTime"), first_step
    start, stop, step = (node.number(None) if node else None for node in times)
    step = step or min((node.number("stepSize") for node in simulators if node.get("stepSize", "")), default=0)
    if step <= 0:
        raise root.error("there is no step above 0. Give a <BaseStepSize>.")
    start = start or 0.0
    return Experiment(
        start, start + Experiment.stop if stop is None else stop, step, algorithm="ecco" if ecco else "jacobi"
    )


def _initial_values(simulator: Node, interface: Interface, part: Part) -> Iterator[Assignment]:
    for item in simulator.all("InitialValues/InitialValue"):
        item.check_attributes("variable")
        name = item.get("variable")
        if not interface.exactly(name):
            hint = suggest(name, interface.variables)
            raise item.error(f"{simulator.get('name')} ({interface.name}) has no variable '{name}'. {hint}")
        for typed in item:
            value = typed.real("value") if typed.tag == "Real" else literal(typed.get("value"))
            value = measured(value, part.units.get(name, interface.exactly(name)[0].unit))
            yield Assignment(f"{simulator.get('name')}.{name}", value, place=item.place, may_be_driven=True)


@dataclass(frozen=True)
class _End:
    """A variable at one end of a connection. One that `gives` its value is the source."""

    instance: str
    name: str
    gives: bool
    unit: Unit | None


@dataclass
class _Function:
    """A function is not an FMU and takes no step: it becomes connections, which add up or transform.

    `inputs` are by their number and their place in a vector, and `outputs` have that place.
    """

    node: Node
    inputs: dict[tuple[int, int], _End] = field(default_factory=dict)
    outputs: list[tuple[int, _End, Node]] = field(default_factory=list)


class _Wiring:
    def __init__(self, root: Node, descriptions: dict[str, OspDescription]) -> None:
        self._root, self._descriptions = root, descriptions
        self.notices: list[str] = []
        self.bonds: dict[str, list[tuple[str, str, Node]]] = {}
        """For each power bond, the instance and the name of each output in it, and where that is connected."""

    def connections(self) -> Iterator[Connection]:
        functions = {node.get("name"): _Function(node) for node in self._root.all("Functions/*")}
        for connection in self._root.all("Connections/*"):
            ends = [self._variables(end) for end in connection if end.tag in ("Variable", "VariableGroup")]
            signals = [end for end in connection if end.tag in ("Signal", "SignalGroup")]
            if (len(ends), len(signals)) == (1, 1):
                self._attach(signals[0], ends[0], functions)
                continue
            if (len(ends), len(signals)) != (2, 0):
                raise connection.error(f"a {connection.tag} with these ends is not supported.")
            if len(ends[0]) != len(ends[1]):
                raise connection.error(f"the groups have {len(ends[0])} and {len(ends[1])} variables.")
            for first, second in zip(*ends, strict=True):
                source, target = (first, second) if first.gives else (second, first)
                if bond := connection.get("powerBond", ""):
                    self.bonds.setdefault(bond, []).append((source.instance, source.name, connection))
                yield self._connection(source, target, connection)
        for function in functions.values():
            yield from self._through(function)

    def _connection(self, source: _End, target: _End, node: Node, way: Linear | None = None) -> Connection:
        given, wanted = source.unit, target.unit
        if way is None and given and wanted and given.conversion_to(wanted) != (1, 0):
            self.notices.append(
                f"{node.place}: {source.name} is in {given.name} and {target.name} is in {wanted.name}. As in "
                "libcosim, the number is passed on as it is. To convert it, put a LinearTransformation between them."
            )
        way = way or Linear()
        return Connection(source.name, target.name, way.factor, way.offset, False, node.place, units=(given, wanted))

    def _attach(self, signal: Node, ends: list[_End], functions: dict[str, _Function]) -> None:
        name, port = signal.get("function"), signal.get("name")
        if name not in functions:
            raise signal.error(f"there is no function '{name}'. {suggest(name, functions)}")
        function = functions[name]
        count, width = _size_of(function.node)
        match = re.fullmatch(r"(?:out|in(?:\[(?P<number>\d+)\])?)(?:\[(?P<place>\d+)\])?", port)
        number, places = int((match and match["number"]) or 0), range(width)
        if match and match["place"]:
            places = range(int(match["place"]), int(match["place"]) + 1)
        is_taken = port.startswith("in") and any((number, place) in function.inputs for place in places)
        if not match or is_taken or number >= count or places.stop > width:
            raise signal.error(f"{name} has no free signal '{port}'. Signals are 'out', and 'in' or 'in[0]' and so on.")
        if len(ends) != len(places):
            raise signal.error(f"every group that is connected to {name} must have {width} variable(s).")
        for place, end in zip(places, ends, strict=True):
            if port.startswith("out"):
                function.outputs.append((place, end, signal))
            else:
                function.inputs[number, place] = end

    def _variables(self, end: Node) -> list[_End]:
        simulator, name = end.get("simulator"), end.get("name")
        if simulator not in self._descriptions:
            raise end.error(f"there is no simulator '{simulator}'. {suggest(simulator, self._descriptions)}")
        description = self._descriptions[simulator]
        interface, units, found = description.interface, description.units, []
        for variable in [name] if end.tag == "Variable" else description.group(end):
            if not (group := interface.exactly(variable)):
                raise end.error(f"{simulator} has no variable '{variable}'. {suggest(variable, interface.variables)}")
            gives = group[0].causality not in ("input", "parameter")
            found.append(_End(simulator, f"{simulator}.{variable}", gives, units.get(variable, group[0].unit)))
        return found

    def _through(self, function: _Function) -> Iterator[Connection]:
        node, (count, width) = function.node, _size_of(function.node)
        if len(function.inputs) != count * width:
            connected = len(function.inputs) / width
            raise node.error(f"{node.get('name')} takes {count} input(s), and {connected:g} are connected.")
        is_sum = node.tag != "LinearTransformation"
        way = None if is_sum else Linear(node.number("factor", 1), node.number("offset", 0))
        for place, target, signal in function.outputs:
            for number in range(count):
                yield replace(self._connection(function.inputs[number, place], target, signal, way), summed=is_sum)


def _size_of(function: Node) -> tuple[int, int]:
    """How many inputs a function has, and how long a vector each is."""
    if function.tag not in _FUNCTIONS:
        raise function.error(f"the function {function.tag} is not supported.")
    function.check_attributes("name", *_FUNCTIONS[function.tag])
    count = 1 if function.tag == "LinearTransformation" else int(function.number("inputCount"))
    return count, max(1, int(function.number("dimension", 1)))
