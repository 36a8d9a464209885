"""The connectors of an SSP system and its elements, and the ways that values take between them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from seafmu.exchange.documents import Node
from seafmu.exchange.ssp_values import conversion, linear_transformation
from seafmu.system.connectors import Connector, Linear
from seafmu.system.system import Connection
from seafmu.units import Unit

_TAKING = ("input", "parameter", "structuralParameter")
_EITHER_WAY = ("inout", "unspecified")


@dataclass(eq=False)
class End:
    """A connector of the element at `path`, which is "" for the top system. One `of_fmu` is a variable."""

    path: str
    connector: str
    kind: str
    unit: Unit | None
    of_fmu: bool
    links: list[tuple["End", Node]] = field(default_factory=list)
    driven_by: Node | None = None

    @property
    def name(self) -> str:
        return f"{self.path}.{self.connector}" if self.path else self.connector


class Network:
    """`ends` are by the element's path and the connector's name, since both may have dots in them."""

    def __init__(self) -> None:
        self.ends: dict[tuple[str, str], End] = {}

    def add(self, end: End) -> None:
        """A component that is a system has its connectors declared twice. The inner declaration counts."""
        known = self.ends.setdefault((end.path, end.connector), end)
        known.unit = known.unit or end.unit

    def connect(self, connection: Node, system: str) -> None:
        """SSP lets either end be the start. The kinds of the connectors say which way the value goes."""
        (source, source_gives), (target, target_gives) = (
            self._end(connection, side, system) for side in ("start", "end")
        )
        if (target_gives and not source_gives) or (target_gives is None and source_gives is False):
            source, target = target, source
        if target.driven_by:
            raise connection.error(
                f"{target.name} is driven twice: here, and on line {target.driven_by.element.sourceline}."
            )
        target.driven_by = connection
        source.links.append((target, connection))

    def _end(self, connection: Node, side: str, system: str) -> tuple[End, bool | None]:
        """One end, and whether it gives the value. Seen from inside, a system's own inputs do."""
        if connection.get(f"{side}Indices", ""):
            raise connection.error(
                "connections of parts of arrays, with startIndices or endIndices, are not supported."
            )
        element, name = connection.get(f"{side}Element", ""), connection.get(f"{side}Connector")
        path = ".".join(filter(None, [system, element]))
        if (path, name) not in self.ends:
            raise connection.error(f"no connector '{'.'.join(filter(None, [path, name]))}' is declared.")
        end = self.ends[path, name]
        return end, None if end.kind in _EITHER_WAY else (end.kind in _TAKING) != bool(element)

    def reach(self, origin: End, unit: Unit | None) -> Iterator[tuple[End, Linear, Unit | None, Node]]:
        """All that a value in `unit` at `origin` leads to: each with what happens on the way, and its unit there."""
        frontier = [(origin, Linear(), unit)]
        while frontier:
            end, so_far, unit = frontier.pop(0)
            for target, connection in end.links:
                suppressed = connection.flag("suppressUnitConversion")
                converted = so_far if suppressed else so_far.then(conversion(unit, target.unit, connection))
                way, there = (
                    converted.then(linear_transformation(connection)),
                    target.unit or (None if suppressed else unit),
                )
                if target is not origin:
                    yield target, way, there, connection
                    frontier += [] if target.of_fmu else [(target, way, there)]

    def connections(self) -> Iterator[Connection]:
        for source in (end for end in self.ends.values() if end.of_fmu):
            for target, way, _, node in self.reach(source, source.unit):
                if target.of_fmu:
                    units = source.unit, target.unit
                    yield Connection(source.name, target.name, way.factor, way.offset, False, node.place, units=units)

    def connectors(self) -> dict[str, Connector]:
        """The connectors of the systems, at all levels."""
        found = {}
        for source in (end for end in self.ends.values() if end.of_fmu):
            for end, way, unit, _ in self.reach(source, source.unit):
                if not end.of_fmu:
                    found[end.name] = Connector(unit, (source.name, way), is_result=not end.path)
        for end in (end for end in self.ends.values() if not end.of_fmu and end.name not in found):
            units = {target.unit for target, _ in end.links if target.unit}  # With none of its own, it has theirs.
            unit = end.unit or (units.pop() if len(units) == 1 else None)
            targets = tuple((target.name, way) for target, way, *_ in self.reach(end, unit) if target.of_fmu)
            found[end.name] = Connector(unit, targets=targets)
        return found
