"""A picture of a system: its components along a diagonal in the order of stepping, and the signals between them.

A signal leaves a component sideways and enters the next from above or below. Those above the diagonal are used in the
same Gauss-Seidel step, and those below it in the next. No two lines can be mistaken for each other, whatever the
system.
"""

from dataclasses import dataclass

from seafmu.system.plan import Plan

_ROW, _HEIGHT, _MARGIN, _LETTER = 40, 30, 12, 7.2
_COLUMN = 50


@dataclass(frozen=True)
class Box:
    name: str
    model: str
    x: float
    y: float
    width: float


@dataclass(frozen=True)
class Link:
    """All that goes from one component to another. It turns its corner at `x`, `y`."""

    source: str
    target: str
    x: float
    y: float
    path: str
    feedback: bool
    signals: list[str]


@dataclass(frozen=True)
class Diagram:
    width: float
    height: float
    box_height: float
    boxes: list[Box]
    links: list[Link]


def draw_diagram(plan: Plan) -> Diagram:
    width = 20 + _LETTER * max(max(len(slot.name), 0.8 * len(slot.interface.name)) for slot in plan.slots.values())
    boxes = {
        slot.name: Box(slot.name, slot.interface.name, _MARGIN + number * _COLUMN, _MARGIN + number * _ROW, width)
        for number, slot in enumerate(plan.slots.values())
    }
    signals: dict[tuple[str, str], list[str]] = {}
    for wire in plan.wires:
        pair = wire.source.instance, wire.target.instance
        signals.setdefault(pair, []).append(f"{wire.source.name} → {wire.target.name}")
    links = [_link(boxes[source], boxes[target], names) for (source, target), names in signals.items()]
    return Diagram(
        (len(boxes) - 1) * _COLUMN + width + 2 * _MARGIN,
        len(boxes) * _ROW + 2 * _MARGIN,
        _HEIGHT,
        list(boxes.values()),
        links,
    )


def _link(source: Box, target: Box, signals: list[str]) -> Link:
    feedback = target.y <= source.y
    y = source.y + _HEIGHT / 2
    if feedback:
        x = target.x + 16
        start, end = source.x, target.y + _HEIGHT
    else:
        x = target.x + target.width - 16
        start, end = source.x + source.width, target.y
    return Link(source.name, target.name, x, y, f"M{start:g} {y:g}H{x:g}V{end:g}", feedback, signals)
