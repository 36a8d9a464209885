"""A ship's buses: the groups of thrusters and generators that are lost together."""

from collections.abc import Sequence
from dataclasses import dataclass

from seafmu.errors import suggest
from seafmu.ships.section import Section
from seafmu.ships.thrusters import Thruster

MAX_BUSES, MAX_GENERATORS = 8, 16  # As `PowerPlant` has them.
HOTEL_SHARE = 0.1  # The power that DNV-ST-0111 reserves.
GRAM_PER_KWH = 1e-3 / 3.6e6


@dataclass(frozen=True)
class Bus:
    """With no `generators`, it is only a group, and its power has no limit. A thruster on no bus has its own engine."""

    name: str
    thrusters: tuple[str, ...]
    generators: tuple[float, ...]
    hotel_load: float = 0.0
    base_consumption: float = 0.0
    tie_closed: bool = False


def read_buses(buses: Section, units: Sequence[Thruster]) -> tuple[Bus, ...]:
    members: dict[str, list[Thruster]] = {name: [] for name in buses.table}
    for unit in (unit for unit in units if unit.section.has("bus")):
        name = unit.section.table.text("bus")
        if len(buses.table) and name not in buses.table:
            raise unit.section.error("bus", f"there is no [buses.{name}]. {suggest(name, buses.table)}")
        unit.section.record("bus", name)
        members.setdefault(name, []).append(unit)
    if not len(buses.table):
        return tuple(Bus(name, tuple(unit.name for unit in on_it), ()) for name, on_it in members.items())
    whole, found = sum(unit.rating for unit in units), list[Bus]()
    for name, on_it in members.items():
        found.append(_read_bus(name, buses.section(name), on_it, whole, is_last=len(found) == len(members) - 1))
        if len(found) > MAX_BUSES or sum(len(bus.generators) for bus in found) > MAX_GENERATORS:
            raise buses.error(name, f"a ship may have up to {MAX_BUSES} buses and {MAX_GENERATORS} generators.")
    return tuple(found)


def _read_bus(name: str, bus: Section, units: Sequence[Thruster], whole: float, is_last: bool) -> Bus:
    bus.require("generators", 'generators = ["1800 kW", "1800 kW"]')
    count = len(found) if isinstance(found := bus.table.get("generators"), list) and found else 1
    powers = bus.numbers("generators", ["W"] * count, "a list of powers")
    total = sum(bus.check("generators", power, "W", (whole / 500, whole * 50)) for power in powers)
    method = "The 10 % of the generators that DNV-ST-0111 reserves"
    hotel = bus.value("hotel_load", "W", HOTEL_SHARE * total, method, (0, total))
    usual, within = 185 * GRAM_PER_KWH, (100 * GRAM_PER_KWH, 600 * GRAM_PER_KWH)
    consumption = bus.value("base_consumption", "kg/J", usual, "Assumed: a four-stroke diesel", within, "g/kWh")
    if is_last and bus.has("tie_closed"):
        raise bus.error("tie_closed", "a tie joins a bus to the next one in the file, and this is the last.")
    is_tied = not is_last and bus.flag("tie_closed", False)
    return Bus(name, tuple(unit.name for unit in units), tuple(powers), hotel, consumption, is_tied)
