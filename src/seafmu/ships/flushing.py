"""What a thruster's jet meets: a working thruster, a dead one, or a skeg. The rules are those of DNV-ST-0111, 3.11.

An angle is the direction of the thrust on the ship, clockwise from ahead, in radians. The jet goes the opposite way.
D is the diameter of the thruster that makes the jet, and s a horizontal distance. A tunnel may be flushed freely.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seafmu.ships.particulars import Particulars
from seafmu.ships.thrusters import Thruster

# How far each rule reaches, in diameters. Those in pairs are for an open propeller and for a ducted one.
WORKING_WITHIN, DEAD_WITHIN, SKEG_WITHIN = 15, (8, 4), (15, 8)


def wrapped(angle: ArrayLike) -> NDArray[np.float64]:
    """From −π up to π."""
    return (np.asarray(angle, dtype=np.float64) + math.pi) % (2 * math.pi) - math.pi


@dataclass(frozen=True)
class ForbiddenSector:
    """Thrust within `half_width` of `centre` would flush the thruster that the sector `protects`."""

    protects: str
    centre: float
    half_width: float

    def contains(self, angle: ArrayLike) -> NDArray[np.bool_]:
        """The edges are allowed."""
        return np.abs(wrapped(np.subtract(angle, self.centre))) < self.half_width - 1e-9


@dataclass(frozen=True)
class DeadLoss:
    """While the thruster `dead` is stopped, thrust toward `centre` is the share `least` of what it would be."""

    dead: str
    centre: float
    half_width: float
    least: float

    @property
    def angles(self) -> tuple[float, float, float]:
        return self.centre - self.half_width, self.centre, self.centre + self.half_width

    def factor(self, angle: ArrayLike) -> NDArray[np.float64]:
        """It returns to 1 along straight lines in the plane of the force."""
        width = self.half_width
        off = np.minimum(np.abs(wrapped(np.subtract(angle, self.centre))), width)
        return np.asarray(self.least * math.sin(width) / (self.least * np.sin(off) + np.sin(width - off)))


@dataclass(frozen=True)
class SkegLoss:
    """The factor is 1, `least` and 1 at the three rising `angles`, which are within ±π, and linear between them."""

    angles: tuple[float, float, float]
    least: float

    def factor(self, angle: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.interp(wrapped(angle), self.angles, (1, self.least, 1)))


def forbidden_sectors(unit: Thruster, others: Iterable[Thruster]) -> tuple[ForbiddenSector, ...]:
    """A sector for each of `others` that `unit` could flush. It holds while that one works."""
    D = unit.placed.diameter
    return tuple(
        ForbiddenSector(name, direction, math.atan(0.1 + D / s))
        for name, s, direction in _neighbours(unit, others, WORKING_WITHIN)
    )


def dead_losses(unit: Thruster, others: Iterable[Thruster]) -> tuple[DeadLoss, ...]:
    """A loss for each of `others` that `unit` could flush. It holds while that one is dead."""
    D, spread = unit.placed.diameter, 0.35 if unit.is_ducted else 0.6
    return tuple(
        DeadLoss(name, direction, math.atan(spread * D / s), 1 - 1 / (0.02 * (s / D) ** 2 + 0.25 * s / D + 1.2))
        for name, s, direction in _neighbours(unit, others, DEAD_WITHIN[unit.is_ducted])
    )


def skeg_losses(unit: Thruster, ship: Particulars) -> tuple[SkegLoss, ...]:
    """A loss for each skeg near by. There is none for a tunnel, below the base line, or within D/2 of a skeg's line."""
    (x, y, depth), D = unit.placed.position, unit.placed.diameter
    if unit.kind == "tunnel" or depth > ship.draught:
        return ()
    losses = []
    for end_x, end_y in ship.skegs:
        aside = abs(y - end_y)
        s = math.hypot(end_x - x, aside) if x < end_x else aside
        if aside < D / 2 or s >= SKEG_WITHIN[unit.is_ducted] * D:
            continue
        jet, at_end = math.atan(0.6 * D / s), math.pi / 2 + math.atan((end_x - x) / aside)
        worst = min(max(at_end + jet, math.pi / 2), math.pi)
        first, last = max(at_end - jet, 0), min(worst + 4 * jet, math.pi)
        angles = (first, worst, last) if y > end_y else (-last, -worst, -first)
        losses.append(SkegLoss(angles, 2 * worst / math.pi - 1))
    return tuple(losses)


def _neighbours(unit: Thruster, others: Iterable[Thruster], diameters: float) -> list[tuple[str, float, float]]:
    """The name of each that is so near, its distance, and the direction from it to `unit`."""
    found = []
    for other in others:
        ahead, across = unit.point[0] - other.point[0], unit.point[1] - other.point[1]
        if other.kind != "tunnel" and 0 < (s := math.hypot(ahead, across)) < diameters * unit.placed.diameter:
            found.append((other.name, s, math.atan2(across, ahead)))
    return found
