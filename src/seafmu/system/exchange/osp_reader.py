"""From an OspSystemStructure.xml to a `System`. As in libcosim, units are not converted."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from seafmu.errors import InputError, suggest
from seafmu.fmu.interface import Interface, read_interface
from seafmu.system.exchange.documents import Document, Node, literal
from seafmu.system.slots import whole_multiple
from seafmu.system.system import Assignment, Connection, Experiment, Part, System

MAIN_FILE = "OspSystemStructure.xml"
_NESTING = {
    "OspSystemStructure": "StartTime EndTime BaseStepSize Algorithm Simulators Functions Connections EccoConfiguration",
    "Simulators": "Simulator",
    "Simulator": "InitialValues",
    "InitialValues": "InitialValue",
    "InitialValue": "Real Integer Boolean String",
}


@dataclass
class _Function:
    """A function is not an FMU and takes no step: it becomes connections, which add up or transform."""

    node: Node
    inputs: dict[str, list[str]] = field(default_factory=dict)
    outputs: list[tuple[list[str], Node]] = field(default_factory=list)


def read_osp(path: Path) -> System:
    root = Document(path).read("OspSystemStructure")
    root.check_nesting(_NESTING)
    algorithm = root.first("Algorithm")
    if algorithm and (name := (algorithm.element.text or "").strip()) != "fixedStep":
        raise algorithm.error(f"the algorithm '{name}' is not supported, only fixedStep.")
    simulators = root.all("Simulators/Simulator")
    experiment = _experiment(root, simulators)

    parts, interfaces, notices = {}, {}, []
    for simulator in simulators:
        simulator.check_attributes("name", "source", "stepSize")
        name, source, step = (
            simulator.get("name"),
            simulator.linked().path,
            simulator.number("stepSize", experiment.step),
        )
        if name in parts:
            raise simulator.error(f"there is already a simulator '{name}'.")
        if whole_multiple(step, experiment.step) is None:
            wanted, step = step, max(1, math.floor(step / experiment.step)) * experiment.step
            notices.append(f"{name} steps by {step:g} s, since {wanted:g} s is not a multiple of the base step.")
        parts[name] = Part(source, step=step if step != experiment.step else None, place=simulator.place)
        interfaces[name] = read_interface(source)

    return System(
        name=path.parent.resolve().name if path.name == MAIN_FILE else path.stem,
        components=parts,
        parameters=tuple(value for simulator in simulators for value in _initial_values(simulator)),
        connections=tuple(_Wiring(root, interfaces).connections()),
        experiment=experiment,
        allow_unconnected=True,
        notices=tuple(notices),
    )


def _experiment(root: Node, simulators: list[Node]) -> Experiment:
    times = (root.first(tag) for tag in ("StartTime", "EndTime", "BaseStepSize"))
    start, stop, step = (node.number(None) if node else None for node in times)
    step = step or min((node.number("stepSize") for node in simulators if node.get("stepSize", "")), default=0)
    if step <= 0:
        raise root.error("there is no step above 0. Give a <BaseStepSize>.")
    start = start or 0.0
    return Experiment(start, start + Experiment.stop if stop is None else stop, step, algorithm="jacobi")


def _initial_values(simulator: Node) -> Iterator[Assignment]:
    for item in simulator.all("InitialValues/InitialValue"):
        item.check_attributes("variable")
        for typed in item:
            value = typed.number("value") if typed.tag == "Real" else literal(typed.get("value"))
            yield Assignment(
                f"{simulator.get('name')}.{item.get('variable')}", value, place=item.place, may_be_driven=True
            )


class _Wiring:
    def __init__(self, root: Node, interfaces: dict[str, Interface]) -> None:
        self._root, self._interfaces = root, interfaces
        self._descriptions: dict[str, Node] = {}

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
                (source, _), (target, _) = (first, second) if first[1] else (second, first)
                yield Connection(source, target, convert_units=False, place=connection.place)
        for function in functions.values():
            yield from _through(function)

    def _attach(self, signal: Node, variables: list[tuple[str, bool]], functions: dict[str, _Function]) -> None:
        name, port, names = signal.get("function"), signal.get("name"), [variable for variable, _ in variables]
        if name not in functions:
            raise signal.error(f"there is no function '{name}'. {suggest(name, functions)}")
        if port == "out":
            functions[name].outputs.append((names, signal))
        elif not re.fullmatch(r"in(\[\d+\])?", port) or port in functions[name].inputs:
            raise signal.error(f"{name} has no free signal '{port}'. Signals are 'out', and 'in' or 'in[0]' and so on.")
        else:
            functions[name].inputs[port] = names

    def _variables(self, end: Node) -> list[tuple[str, bool]]:
        """Each variable at one end of a connection, with whether it gives a value."""
        simulator, name = end.get("simulator"), end.get("name")
        if simulator not in self._interfaces:
            raise end.error(f"there is no simulator '{simulator}'. {suggest(simulator, self._interfaces)}")
        interface = self._interfaces[simulator]
        found = []
        for variable in [name] if end.tag == "Variable" else self._group(end, interface):
            if not (group := interface.group(variable)):
                raise end.error(f"{simulator} has no variable '{variable}'. {suggest(variable, interface.variables)}")
            found.append((f"{simulator}.{variable}", group[0].causality not in ("input", "parameter")))
        return found

    def _group(self, end: Node, interface: Interface) -> list[str]:
        file = f"{Path(interface.name).name}_OspModelDescription.xml"
        if file not in self._descriptions:
            candidates = [folder / file for folder in (self._root.document.path.parent, interface.path.parent)]
            path = next((path for path in candidates if path.is_file()), None)
            if path is None:
                raise end.error(f"the groups of {end.get('simulator')} need the file {file}, which is missing.")
            self._descriptions[file] = Document(path).read("OspModelDescription")
        groups: dict[str, Node] = {}
        level = self._descriptions[file].all("VariableGroups/*")
        while level:
            groups = {node.get("name"): node for node in level} | groups
            level = [child for node in level for child in node if child.tag != "Variable"]
        if end.get("name") not in groups:
            raise end.error(f"{file} has no group '{end.get('name')}'. {suggest(end.get('name'), groups)}")
        return [str(variable.get("ref")) for variable in groups[end.get("name")].element.iter("{*}Variable")]


def _through(function: _Function) -> Iterator[Connection]:
    node, name = function.node, function.node.get("name")
    if node.tag not in ("LinearTransformation", "Sum", "VectorSum"):
        raise node.error(f"the function {node.tag} is not supported.")
    is_sum = node.tag != "LinearTransformation"
    count, width = node.number("inputCount") if is_sum else 1, node.number("dimension", 1)
    if len(function.inputs) != count:
        raise node.error(f"{name} takes {count:g} input(s), and {len(function.inputs)} are connected.")
    if any(len(names) != width for names in [*function.inputs.values(), *(names for names, _ in function.outputs)]):
        raise InputError(f"{node.place}: every group that is connected to {name} must have {width:g} variable(s).")
    node.check_attributes("name", "factor", "offset", "inputCount", "dimension")
    factor, offset = node.number("factor", 1), node.number("offset", 0)
    for targets, signal in function.outputs:
        for _, sources in sorted(function.inputs.items(), key=lambda item: (len(item[0]), item[0])):
            for source, target in zip(sources, targets, strict=True):
                yield Connection(source, target, factor, offset, False, signal.place, summed=is_sum)
