"""From a plan to a folder for the Open Simulation Platform: structure, model descriptions with groups, and scenario."""

import json
import math
from collections.abc import Mapping, Sequence

from lxml import etree

from seafmu.errors import InputError
from seafmu.exchange import osp_ecco, portable
from seafmu.exchange.osp_reader import MAIN_FILE
from seafmu.exchange.portable import Export, TimedValue
from seafmu.exchange.scenario import ACTIONS
from seafmu.fmu.description import add_base_unit
from seafmu.fmu.interface import Variable
from seafmu.fmu.xml import Element, add, to_bytes
from seafmu.system.plan import Action, Plan, Signal, Slot, Wire

SCENARIO_FILE = "scenarios/events.json"
_STRUCTURE = "http://opensimulationplatform.com/MSMI/OSPSystemStructure"
_DESCRIPTION = "https://open-simulation-platform.com/OspModelDescription/1.0.1"
_NEVER = 1e9  # Seconds. libcosim drops every override at a scenario's end.
_GROUP_TYPES = {  # In the order that the schema asks for.
    "N": "Force", "N.m": "Torque", "m/s": "LinearVelocity", "rad/s": "AngularVelocity", "m": "LinearDisplacement",
    "rad": "AngularDisplacement", "m/s2": "LinearAcceleration", "rad/s2": "AngularAcceleration",
}  # fmt: skip

Group = dict[str, list[Variable]]
"""A port's variables by their OSP type. The type "" holds those that have none."""


def export_osp(plan: Plan, platforms: Sequence[str]) -> Export:
    portable.require_scalars(plan, "OSP")
    notices, names = portable.common_notices(plan, is_osp=True), portable.plain_names(plan.slots)
    fmus = portable.instance_fmus(plan, names, (), platforms, notices)
    groups = {name: _groups(slot) for name, slot in plan.slots.items()}

    files: dict[str, bytes | str] = {f"{names[name]}.fmu": path.read_bytes() for name, path in fmus.items()}
    files |= {f"{names[name]}_OspModelDescription.xml": _description(found) for name, found in groups.items() if found}
    files[MAIN_FILE] = _structure(plan, names, groups)
    notices += [
        f"{target.name} is a fixed parameter, and libcosim sets what is connected at every step. Its FMU may refuse."
        for target in plan.drivers
        if not target.variable.tunable
    ]
    if plan.actions:
        files[SCENARIO_FILE] = _scenario(plan, names, *portable.split_actions(plan, overrides_travel=True), notices)
        notices.append(f"The events are in {SCENARIO_FILE}. Load it as the scenario, or they will not happen.")
    return Export(files, notices)


def _groups(slot: Slot) -> dict[str, Group]:
    """A group for each port of one of our FMUs.

    A ready-made FMU keeps its model name, so no file could be found for it.
    """
    if not slot.component or any(v.own_name and not v.stands_for for v in slot.interface.variables.values()):
        return {}
    groups = {}
    for port in slot.interface.ports:
        members = slot.interface.members(port)
        variables = list(members.values())
        is_flat = len(variables) > 1 and not any("_" in member for member in members)
        causalities = {variable.causality for variable in variables}
        if is_flat and (causalities == {"output"} or (causalities == {"input"} and not variables[0].stands_for)):
            group: Group = {kind: [] for kind in ("", *_GROUP_TYPES.values())}
            for member, variable in members.items():
                kind = _GROUP_TYPES.get(variable.unit.name, "") if variable.unit and not member.isdigit() else ""
                group[kind if len(group[kind]) < 3 else ""].append(variable)
            groups[port] = {kind: found for kind, found in group.items() if found}
    return groups


def _description(groups: Mapping[str, Group]) -> bytes:
    tag = f"{{{_DESCRIPTION}}}"
    root = etree.Element(f"{tag}OspModelDescription", version="1.0", nsmap={None: _DESCRIPTION})
    variables = [variable for group in groups.values() for members in group.values() for variable in members]
    definitions = add(root, f"{tag}UnitDefinitions")
    for unit in dict.fromkeys(variable.unit for variable in variables if variable.unit):
        add_base_unit(add(definitions, f"{tag}Unit", name=unit.name), f"{tag}BaseUnit", unit)
    parent = add(root, f"{tag}VariableGroups")
    for port, group in groups.items():
        generic = add(parent, f"{tag}Generic", name=port)
        for kind, members in group.items():
            holder = add(generic, tag + kind, name=f"{port}{kind}") if kind else generic
            for variable in members:
                add(holder, f"{tag}Variable", ref=variable.name, unit=variable.unit.name if variable.unit else None)
    return to_bytes(root)


def _structure(plan: Plan, names: Mapping[str, str], groups: Mapping[str, Mapping[str, Group]]) -> bytes:
    tag, experiment = f"{{{_STRUCTURE}}}", plan.system.experiment
    root = etree.Element(f"{tag}OspSystemStructure", version="0.1", nsmap={None: _STRUCTURE})
    for key, time in (("StartTime", experiment.start), ("EndTime", experiment.stop), ("BaseStepSize", experiment.step)):
        add(root, tag + key).text = repr(float(time))
    ecco = experiment.ecco if experiment.algorithm == "ecco" else None
    # It is optional in the schema, but libcosim 0.11 fails without it.
    add(root, f"{tag}Algorithm").text = "ecco" if ecco else "fixedStep"
    simulators = add(root, f"{tag}Simulators")
    for name, slot in plan.slots.items():
        step = round(slot.every * experiment.step, 12) if slot.every > 1 else None
        source = "proxyfmu://localhost?file=" * (slot.host == "process") + f"{names[name]}.fmu"
        simulator = add(simulators, f"{tag}Simulator", name=names[name], source=source, stepSize=step)
        values = {signal.variable: value for signal, value in plan.values.items() if signal.instance == name}
        parent = add(simulator, f"{tag}InitialValues") if values else None
        for variable, value in values.items():
            item = add(parent, f"{tag}InitialValue", variable=variable.fmu_name)
            add(item, tag + variable.type.title(), value=variable.to_fmu(value))

    functions, connections = add(root, f"{tag}Functions"), add(root, f"{tag}Connections")

    def add_end(parent: Element, signal: Signal, causality: str | None = None) -> None:
        name = signal.variable.fmu_name
        add(parent, f"{tag}Variable", simulator=names[signal.instance], name=name, causality=causality)

    remaining = dict(plan.drivers)
    for wire, bond in osp_ecco.bonded_wires(plan).items() if ecco else ():
        del remaining[wire.target]
        connection = add(connections, f"{tag}VariableConnection", powerBond=bond)
        add_end(connection, wire.source, "output")
        add_end(connection, wire.target, "input")
    for ends in _group_connections(remaining, groups):
        connection = add(connections, f"{tag}VariableGroupConnection")
        for instance, port in ends:
            add(connection, f"{tag}VariableGroup", simulator=names[instance], name=port)
    for number, (target, wires) in enumerate(sorted(remaining.items(), key=lambda item: len(item[1])), 1):
        if _is_plain(wires):
            connection = add(connections, f"{tag}VariableConnection")
            add_end(connection, wires[0].source)
            add_end(connection, target)
            continue
        function = f"function_{number}"
        if target.variable.type != "real" or (len(wires) > 1 and any(wire.between_fmus != (1, 0) for wire in wires)):
            raise InputError(f"{target.name}: OSP's functions take reals only, and cannot both scale and add them.")
        if len(wires) > 1:
            add(functions, f"{tag}Sum", name=function, inputCount=len(wires))
        else:
            factor, offset = wires[0].between_fmus
            add(functions, f"{tag}LinearTransformation", name=function, factor=factor, offset=offset)
        ports = [f"in[{index}]" for index in range(len(wires))] if len(wires) > 1 else ["in"]
        for signal, port in zip([*(wire.source for wire in wires), target], [*ports, "out"], strict=True):
            connection = add(connections, f"{tag}SignalConnection")
            add_end(connection, signal)
            add(connection, f"{tag}Signal", function=function, name=port)
    for element in (functions, connections):
        if not len(element):
            root.remove(element)
    if ecco:
        osp_ecco.write(root, tag, ecco, experiment.step)
    return to_bytes(root)


def _is_plain(wires: list[Wire]) -> bool:
    return len(wires) == 1 and wires[0].between_fmus == (1, 0)


def _group_connections(
    remaining: dict[Signal, list[Wire]], groups: Mapping[str, Mapping[str, Group]]
) -> list[tuple[tuple[str, str], tuple[str, str]]]:
    """The pairs of groups that are wired member for member. Their wires are taken out of `remaining`."""
    pairs = []
    for instance, port, group in ((name, *item) for name, found in groups.items() for item in found.items()):
        targets = [Signal.of(instance, variable) for members in group.values() for variable in members]
        if not all(_is_plain(remaining.get(target, [])) for target in targets):
            continue
        sources = [remaining[target][0].source for target in targets]
        giver, given_port = sources[0].instance, sources[0].variable.name.rpartition("_")[0]
        given = groups[giver].get(given_port, {})
        same_shape = [(k, len(v)) for k, v in given.items()] == [(k, len(v)) for k, v in group.items()]
        if same_shape and sources == [Signal.of(giver, variable) for members in given.values() for variable in members]:
            pairs.append(((giver, given_port), (instance, port)))
            for target in targets:
                del remaining[target]
    return pairs


def _scenario(
    plan: Plan, names: Mapping[str, str], settings: list[TimedValue], on_signals: list[Action], notices: list[str]
) -> str:
    experiment, verbs = plan.system.experiment, {kind: verb for verb, kind in ACTIONS.items()}
    portable.name_the_lost((a for a in on_signals if a.kind == "freeze"), notices, "OSP's scenarios cannot freeze")
    actions = [Action(time, "override", signal, value) for time, signal, value in settings]
    actions += [action for action in on_signals if action.kind != "freeze"]
    events = []
    for action in sorted(actions, key=lambda action: action.time):
        variable, time = action.target.variable, round(max(action.time - experiment.start, 0), 9)
        steps = time / (experiment.step * plan.slots[action.target.instance].every)
        if not math.isclose(steps, round(steps), abs_tol=1e-6):
            notices.append(f"libcosim plays the event on {action.target.name} at {action.time:g} s at its next step.")
        elif variable.causality == "output":
            notices.append(f"libcosim plays events on the output {action.target.name} one step late.")
        event = {"time": time, "model": names[action.target.instance], "variable": variable.fmu_name}
        event["action"] = verbs[action.kind]
        if action.kind != "release":
            is_scaled_bias = action.kind == "bias" and variable.type == "real"
            event["value"] = float(action.value) / variable.factor if is_scaled_bias else variable.to_fmu(action.value)
        events.append(event)
    return json.dumps({"description": f"The events of {plan.system.name}", "events": events, "end": _NEVER}, indent=1)
