"""What a system keeps of the ship file that it was read from, for `seafmu describe` and the report."""

from dataclasses import dataclass
from pathlib import Path

from seafmu.system.toml_table import TomlTable

SHIP_ENDING = ".ship.toml"
COLUMNS = ("Name", "Value", "Source", "Method")


def is_ship_file(table: TomlTable) -> bool:
    """By what it holds, so that a renamed one opens too. A released system file may have any name."""
    if "hull" in table or "thrusters" in table:
        return True
    return table.file.name.endswith(SHIP_ENDING) and not ("components" in table or "extends" in table)


@dataclass(frozen=True)
class Entry:
    """One value, as people read it. `method` says how it was estimated, or is a remark on one that is given."""

    name: str
    value: str
    is_given: bool
    method: str = ""

    @property
    def row(self) -> tuple[str, ...]:
        return self.name, self.value, "given" if self.is_given else "estimated", self.method


@dataclass(frozen=True)
class PlacedThruster:
    """The position is forward, to starboard and down from midships in the waterline."""

    name: str
    kind: str
    position: tuple[float, float, float]
    diameter: float
    has_rudder: bool


@dataclass(frozen=True)
class DataSheet:
    path: Path
    length: float
    beam: float
    draught: float
    thrusters: tuple[PlacedThruster, ...]
    entries: tuple[Entry, ...]

    def has_worked_out(self, place: str) -> bool:
        """Whether a value or a connection with this place comes from the ship file, and was not written by the user."""
        return place.startswith(f"{self.path}, ")
