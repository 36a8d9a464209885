"""The forces that a ship's thrusters can give together at rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from seafmu.ships.thrusters import Thruster

STALL = math.radians(40)  # As `ShipPropeller` has it.


@dataclass(frozen=True)
class Reach:
    """The largest force or moment in one axis, with none in the others."""

    ahead: float
    astern: float
    sway: float
    yaw: float


def _corners(unit: Thruster) -> list[tuple[float, float]]:
    """Of the forces that a unit can give. The last of a shaft's is full astern."""
    T = unit.ahead.most
    if unit.kind == "azimuth":
        return [(T * math.cos(angle), T * math.sin(angle)) for angle in np.radians(range(0, 360, 15))]
    if unit.kind == "tunnel":
        return [(0, T), (0, -T)]
    corners = [(T, 0.0)]
    if rudder := unit.rudder:
        sin, cos = math.sin(min(rudder.max_angle, STALL)), math.cos(min(rudder.max_angle, STALL))
        corners += [(T * (1 - rudder.drag * sin**2), side * T * rudder.lift * sin * cos) for side in (1, -1)]
    return [*corners, (-unit.astern.most, 0.0)]


def _loads(unit: Thruster) -> list[list[float]]:
    return [[X, Y, unit.point[0] * Y - unit.point[1] * X] for X, Y in _corners(unit)]


def largest_loads(units: Sequence[Thruster]) -> list[float]:
    """The most X, Y and N that there can be, whatever that does to the other two."""
    return [float(total) for total in np.sum([np.abs(_loads(unit)).max(axis=0) for unit in units], axis=0)]


def reach_of(units: Sequence[Thruster], length: float) -> Reach:
    """Each unit's force is a weighted sum of its corners. A shaft with a rudder also chooses ahead or astern."""
    owners = np.array([n for n, unit in enumerate(units) for _ in _corners(unit)])
    scale = sum(unit.ahead.most for unit in units) * np.array([1, 1, length])
    wrenches = np.vstack([_loads(unit) for unit in units]) / scale
    of_unit, goes_astern = np.equal.outer(range(len(units)), owners), np.eye(len(units))
    is_astern = np.array([u.rudder is not None and X < 0 for u in units for X, _ in _corners(u)])
    # The unknowns are the weights, each unit's choice of astern, and the reach.
    weights = np.block([[of_unit * ~is_astern, goes_astern], [of_unit * is_astern, -goes_astern]])
    shares = LinearConstraint(np.pad(weights, ((0, 0), (0, 1))), ub=np.repeat([1, 0], len(units)))
    is_whole = [0] * len(owners) + [unit.rudder is not None for unit in units] + [0]

    def along(axis: int, sign: int) -> float:
        balance = np.column_stack([wrenches.T, np.zeros((3, len(units))), -sign * np.eye(3)[axis]])
        cost, constraints = -np.eye(len(is_whole))[-1], [shares, LinearConstraint(balance, 0, 0)]
        best = milp(cost, constraints=constraints, integrality=is_whole, bounds=Bounds(0, 1))
        return float(max(-best.fun, 0) * scale[axis])

    return Reach(along(0, 1), along(0, -1), min(along(1, 1), along(1, -1)), min(along(2, 1), along(2, -1)))
