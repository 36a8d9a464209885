"""A ship's buses: the groups of thrusters and generators that are lost together."""

from collections.abc import Sequence
from dataclasses import dataclass

from seafmu.errors import suggest
from seafmu.ships.section import Section, shown
from seafmu.ships.thrusters import Thruster

_REMARK = "Checked only: a run has no power plant"


@dataclass(frozen=True)
class Bus:
    """With no `generators`, it is only a group, and its power has no limit. A thruster on no bus has its own engine."""

    name: str
    thrusters: tuple[str, ...]
    generators: tuple[float, ...]


def read_buses(buses: Section, units: Sequence[Thruster]) -> tuple[Bus, ...]:
    members: dict[str, list[Thruster]] = {name: [] for name in buses.table}
    for unit in (unit for unit in units if unit.section.has("bus")):
        name = unit.section.table.text("bus")
        if len(buses.table) and name not in buses.table:
            raise unit.section.error("bus", f"there is no [buses.{name}]. {suggest(name, buses.table)}")
        unit.section.record("bus", name, remark=_REMARK)
        members.setdefault(name, []).append(unit)
    whole = sum(unit.rating for unit in units)
    return tuple(
        Bus(
            name,
            tuple(unit.name for unit in on_it),
            _generators(buses.section(name), on_it, whole) if name in buses.table else (),
        )
        for name, on_it in members.items()
    )


def _generators(bus: Section, units: Sequence[Thruster], whole: float) -> tuple[float, ...]:
    bus.require("generators", 'generators = ["1800 kW", "1800 kW"]')
    count = len(found) if isinstance(found := bus.table.get("generators"), list) and found else 1
    powers = bus.numbers("generators", ["W"] * count, "a list of powers", _REMARK)
    total = sum(bus.check("generators", power, "W", (whole / 500, whole * 50)) for power in powers)
    if (load := sum(unit.rating for unit in units)) > total:
        bus.warn("generators", f"its thrusters can take {shown(load, 'W')}, and a run does not hold them to less.")
    return tuple(powers)
