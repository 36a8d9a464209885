"""A ship's thrust losses in a run: their instances and wiring, and the allocator's forbidden sectors."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from seafmu.ships.flushing import ForbiddenSector, dead_losses, forbidden_sectors, skeg_losses, wrapped
from seafmu.ships.particulars import Particulars
from seafmu.ships.thrusters import Thruster

VENTILATION, INTERACTION = "ventilation", "interaction"
MAX_SECTORS = 64  # As `ThrusterInteraction` has it.
TANDEM = 0.8  # Assumed: right in a race, s behind its maker, a thruster loses the share TANDEM^((s/D)^(2/3)).
NARROWEST_GAP = math.radians(10)  # Assumed. Forbidden sectors that are closer become one.
FIXED_DIRECTIONS = {"shaft": (0, math.pi), "tunnel": (-math.pi / 2, math.pi / 2)}


class LossSector(NamedTuple):
    """The fields are parameters of `ThrusterInteraction`."""

    thruster: int
    struck: int
    direction: float
    width_before: float
    width_after: float
    loss: float


def loss_sectors(ship: Particulars, units: Sequence[Thruster]) -> tuple[LossSector, ...]:
    """Those that a thruster can push in. If there are too many, the least are left out with a warning."""

    def is_reached(sector: LossSector) -> bool:
        directions = FIXED_DIRECTIONS.get(units[sector.thruster - 1].kind, (sector.direction,))
        offsets = (wrapped(direction - sector.direction) for direction in directions)
        return sector.loss > 0 and any(-sector.width_before < off < sector.width_after or off == 0 for off in offsets)

    found = [sector for n in range(len(units)) for sector in _sectors_of(n, ship, units) if is_reached(sector)]
    found.sort(key=lambda sector: -sector.loss)
    for sector in found[MAX_SECTORS : MAX_SECTORS + 1]:
        message = f"a run has up to {MAX_SECTORS} sectors of interaction, and leaves out {len(found) - MAX_SECTORS}"
        units[sector.thruster - 1].section.warn("position", f"{message} with losses of {sector.loss:.0%} or less.")
    return tuple(found[:MAX_SECTORS])


def _sectors_of(index: int, ship: Particulars, units: Sequence[Thruster]) -> Iterator[LossSector]:
    unit, n, names = units[index], index + 1, [unit.name for unit in units]
    for skeg in skeg_losses(unit, ship):
        first, worst, last = skeg.angles
        yield LossSector(n, 0, worst, worst - first, last - worst, 1 - skeg.least)
    # A thruster's body is in the way whether it works or not. Its work adds what is left of the loss in tandem.
    bodies = {body.dead: body for body in dead_losses(unit, units)}
    for body in bodies.values():
        yield LossSector(n, 0, body.centre, body.half_width, body.half_width, 1 - body.least)
    for sector in forbidden_sectors(unit, units):
        struck = names.index(sector.protects)
        kept = 1 - TANDEM ** (math.dist(unit.point, units[struck].point) / unit.placed.diameter) ** (2 / 3)
        kept /= bodies[sector.protects].least if sector.protects in bodies else 1
        yield LossSector(n, struck + 1, sector.centre, sector.half_width, sector.half_width, 1 - kept)


def one_sector(sectors: Sequence[ForbiddenSector]) -> ForbiddenSector:
    """The widest, which protects the nearest thruster, grown by those that nearly touch it, up to half a turn."""
    widest, *others = sorted(sectors, key=lambda sector: -sector.half_width)
    low, high = -widest.half_width, widest.half_width
    for other in sorted(others, key=lambda sector: abs(float(wrapped(sector.centre - widest.centre)))):
        off = float(wrapped(other.centre - widest.centre))
        first, last = min(low, off - other.half_width), max(high, off + other.half_width)
        if last - first <= min(high - low + 2 * other.half_width + NARROWEST_GAP, math.pi):
            low, high = first, last
    return ForbiddenSector(widest.protects, float(wrapped(widest.centre + (low + high) / 2)), (high - low) / 2)


def loss_tables(units: Sequence[Thruster], sectors: Sequence[LossSector]) -> dict[str, Any]:
    """Tables of a system file. A ship whose races strike nothing gets no `interaction`."""
    components = {VENTILATION: "Ventilation"}
    parameters: dict[str, dict[str, Any]] = {
        "waves": {"probe_count": len(units), "probe": [list(unit.point) for unit in units]},
        VENTILATION: {
            "count": len(units),
            "depth": [unit.placed.position[2] for unit in units],
            "diameter": [unit.placed.diameter for unit in units],
        },
        "allocator": _forbidden(units),
    }
    connections: dict[str, dict[str, str]] = {VENTILATION: {}}
    factors: dict[str, dict[str, str]] = {VENTILATION: {}}
    if sectors:
        components[INTERACTION], factors[INTERACTION] = "ThrusterInteraction", {}
        columns = dict(zip(LossSector._fields, zip(*sectors, strict=True), strict=True))
        parameters[INTERACTION] = {"count": len(sectors)} | columns
        connections[INTERACTION] = {"relative_velocity": "vessel.relative_velocity"}
    for n, unit in enumerate(units, 1):
        connections[VENTILATION][f"submerged_thrust_{n}"] = f"{unit.name}.submerged_thrust"
        connections[VENTILATION][f"relative_elevation_{n}"] = f"waves.relative_elevation_{n}"
        makes_race = any(sector.thruster == n for sector in sectors)
        if makes_race or any(sector.struck == n for sector in sectors):
            connections[INTERACTION][f"thrust_{n}"] = f"{unit.name}.thrust"
        if makes_race and unit.kind != "shaft":  # A shaft's angle is its rudder's.
            connections[INTERACTION][f"angle_{n}"] = f"{unit.name}.angle"
        connections[unit.name] = {name: f"{name}.factor_{n}" for name in [VENTILATION, *[INTERACTION] * makes_race]}
        for name, factor in connections[unit.name].items():
            factors[name][unit.name] = factor
    plots = {name.title(): {"signals": signals, "unit": "%"} for name, signals in factors.items()}
    report = {"charts": {"Thrust that the losses leave": plots}}
    return {"components": components, "parameters": parameters, "connections": connections, "report": report}


def _forbidden(units: Sequence[Thruster]) -> dict[str, float]:
    values: dict[str, float] = {}
    names = [unit.name for unit in units]
    for n, unit in enumerate(units, 1):
        if unit.kind == "azimuth" and (sectors := forbidden_sectors(unit, units)):
            sector = one_sector(sectors)
            values[f"forbidden_direction_{n}"], values[f"forbidden_width_{n}"] = sector.centre, 2 * sector.half_width
            values["crosses_under_load"] = True
            values[f"protected_unit_{n}"] = names.index(sector.protects) + 1
    return values
