"""A ship's power plant: its instance, its wiring, and its parts of the report and of the console."""

from itertools import pairwise
from typing import Any

from seafmu.roles import MAX_UNITS
from seafmu.ships.buses import Bus
from seafmu.ships.propulsion import Propulsion

PLANT = "plant"


def plant_tables(propulsion: Propulsion) -> dict[str, Any]:
    """Tables of a system file, which are empty for a ship with no generators."""
    units, buses = propulsion.thrusters, [bus for bus in propulsion.buses if bus.generators]
    if not buses:
        return {}
    bus_of = {name: n for n, bus in enumerate(buses, 1) for name in bus.thrusters}
    parameters = {
        "bus_count": len(buses),
        "generator_count": sum(len(bus.generators) for bus in buses),
        "generator_bus": [n for n, bus in enumerate(buses, 1) for _ in bus.generators],
        "generator_rating": [power for bus in buses for power in bus.generators],
        "base_consumption": [bus.base_consumption for bus in buses for _ in bus.generators],
        "hotel_load": [bus.hotel_load for bus in buses],
        "thruster_bus": [bus_of.get(unit.name, 0) for unit in units] + [0] * (MAX_UNITS - len(units)),
    } | {f"tie_closed_{n}": True for n, bus in enumerate(buses, 1) if bus.tie_closed}
    rated: dict[str, float] = {}
    connections: dict[str, dict[str, str]] = {PLANT: {}, "allocator": {}}
    for n, unit in enumerate(units, 1):
        if unit.name in bus_of:
            parameters |= {f"thruster_rating_{n}": unit.rating, f"efficiency_{n}": unit.power / unit.rating}
            rated[f"rated_power_{n}"] = unit.rating
            connections[PLANT][f"demand_{n}"] = f"{unit.name}.demand"
            connections[unit.name] = {name: f"{PLANT}.{name}_{n}" for name in ("power_limit", "blackout")}
            connections["allocator"] |= {f"{name}_{n}": f"{PLANT}.{name}_{n}" for name in ("supply", "available_power")}
    return {
        "components": {PLANT: "PowerPlant"},
        "parameters": {PLANT: parameters, "allocator": rated},
        "connections": connections,
        **_displays(buses),
    }


def _displays(buses: list[Bus]) -> dict[str, Any]:
    generators = [f"{bus.name}.{n}" for bus in buses for n in range(1, len(bus.generators) + 1)]
    loads = {name: f"{PLANT}.generator_load_{n}" for n, name in enumerate(generators, 1)}
    powers = {
        f"{bus.name} {what}": f"{PLANT}.bus_{what}_{n}"
        for what in ("load", "capacity")
        for n, bus in enumerate(buses, 1)
    }
    plots = {"Buses": {"signals": powers, "unit": "kW"}, "Generator load": {"signals": loads, "unit": "%"}}
    highest, *others = loads.values()
    for load in others:
        highest = f"max({highest}, {load})"
    figures = {
        "Highest generator load": {"of": highest, "statistic": "max", "unit": "%"},
        "Fuel burnt": {"of": f"{PLANT}.fuel", "statistic": "final", "unit": "kg"},
    }
    fuel = {"Fuel rate": {"signals": {"All generators": f"{PLANT}.fuel_rate"}, "unit": "kg/h"}}

    switches: dict[str, dict[str, Any]] = {}
    for kind, names in (("bus", [bus.name for bus in buses]), ("generator", generators)):
        for n, name in enumerate(names, 1):
            switches[f"{kind.title()} {name} tripped"] = {"variable": f"{PLANT}.{kind}_tripped_{n}", "fault": True}
    for n, (one, other) in enumerate(pairwise(buses), 1):
        switches[f"Tie {one.name}–{other.name} closed"] = {"variable": f"{PLANT}.tie_closed_{n}"}
    return {
        "report": {"figures": figures, "charts": {"Power plant": plots | fuel}},
        "console": {"switches": switches, "plots": plots},
    }
