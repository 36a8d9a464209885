"""OSP's EccoConfiguration, and its power bonds, in both directions."""

from collections.abc import Mapping, Sequence

from seafmu.errors import InputError
from seafmu.exchange.documents import Node
from seafmu.fmu.xml import Element, add
from seafmu.system.bonds import pairs_of
from seafmu.system.ecco import Bond, Ecco
from seafmu.system.plan import Plan, Wire

TAGS = {
    "SafetyFactor": "safety_factor",
    "MinimumStepSize": "min_step",
    "MaximumStepSize": "max_step",
    "MinimumChangeRate": "min_change",
    "MaximumChangeRate": "max_change",
    "ProportionalGain": "proportional_gain",
    "IntegralGain": "integral_gain",
    "RelativeTolerance": "relative_tolerance",
    "AbsoluteTolerance": "absolute_tolerance",
}


def read(settings: Node, outputs: Mapping[str, Sequence[tuple[str, str, Node]]]) -> Ecco:
    """`outputs` has the instance, the name and the connection of each output, by bond.

    The FMUs say which end is the output. The `causality` in the file does not: libcosim's own example has it reversed.
    """
    bonds: dict[str, Bond] = {}
    for bond, found in outputs.items():
        sides: dict[str, list[str]] = {}
        for instance, name, _ in found:
            sides.setdefault(instance, []).append(name)
        if len(sides) != 2:
            raise found[0][2].error(f"the power bond '{bond}' must have a connection each way between two simulators.")
        first, second = map(tuple, sides.values())
        bonds[bond] = first, second
    missing = [tag for tag in TAGS if not settings.first(tag)]
    if missing:
        raise settings.error(f"<EccoConfiguration> lacks {', '.join(missing)}.")
    return Ecco(bonds, **{TAGS[node.tag]: node.number(None) for node in settings if node.tag in TAGS})


def bonded_wires(plan: Plan) -> dict[Wire, str]:
    """The bond that each wire belongs to. OSP's have one wire each way, so a port's members get one each."""
    wires = {}
    for name, pairs in pairs_of(plan).items():
        for number, pair in enumerate(pairs, 1):
            for source, other in ((pair.first, pair.second), (pair.second, pair.first)):
                direct = (w for w in plan.wires if w.source == source and w.target.instance == other.instance)
                wire = next((w for w in direct if w.between_fmus == (1, 0) and len(plan.drivers[w.target]) == 1), None)
                if wire is None:
                    raise InputError(
                        f"the bond '{name}': OSP needs {source.name} to go straight to {other.instance}, with no "
                        "factor or sum. Export the system with a fixed step."
                    )
                wires[wire] = name if len(pairs) == 1 else f"{name}_{number}"
    return wires


def write(root: Element, tag: str, ecco: Ecco, step: float) -> None:
    """`tag` is the namespace."""
    parent = add(root, f"{tag}EccoConfiguration")
    values = {"StepSize": step} | {name: getattr(ecco.settled(step), key) for name, key in TAGS.items()}
    for name, value in values.items():
        add(parent, tag + name).text = repr(float(value))
