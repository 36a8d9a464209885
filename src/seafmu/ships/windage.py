"""The wind's load on a ship, from a ship file's `[windage]`."""

import math
from typing import Any, NamedTuple

from seafmu.ships.angle_tables import read_angle_table
from seafmu.ships.particulars import Particulars
from seafmu.ships.section import Section

# With these, `WindLoad` is the wind load of DNV-ST-0111. Its arm is 0.18 length per radian, and the standard's 0.6 L/π.
_STANDARD = {"drag_head": 0.7, "drag_stern": 0.7, "drag_beam": 0.9, "cross_force": 0}
_ARM_LENGTH = 0.6 / math.pi / 0.18


class Areas(NamedTuple):
    frontal_area: float
    lateral_area: float
    lateral_centre_x: float


class Windage(NamedTuple):
    """The component for the wind's load, its parameters, and the areas above the water."""

    component: str
    parameters: dict[str, Any]
    areas: Areas


def read_windage(windage: Section, ship: Particulars) -> Windage:
    L, B = ship.length, ship.beam
    if missing := [key for key in ("frontal_area", "lateral_area") if not windage.has(key)]:
        windage.warn(None, f"{' and '.join(missing)} guessed from the hull's size, so the wind's load is rough.")
    areas = {
        "frontal_area": windage.value("frontal_area", "m2", 0.7 * B**2, "Assumed: 0.7 B²", (B**2 / 100, 6 * B**2)),
        "lateral_area": windage.value(
            "lateral_area", "m2", 0.45 * L * B, "Assumed: 0.45 L B", (L * B / 100, 4 * L * B)
        ),
    }
    if areas["lateral_area"] < 0.7 * areas["frontal_area"] and L > 1.5 * B:
        windage.warn("lateral_area", "this is less than frontal_area. Have the two changed places?")
    centre = windage.value("lateral_centre_x", "m", 0, "Assumed: midships", (-0.4 * L, 0.4 * L))
    above = Areas(**areas, lateral_centre_x=centre)
    if not windage.has("coefficients"):
        windage.record("coefficients", "0.7 ahead and astern, 0.9 abeam", "DNV-ST-0111")
        return Windage("WindLoad", above._asdict() | _STANDARD | {"length": _ARM_LENGTH * L}, above)
    if centre:
        windage.warn("lateral_centre_x", "this has no effect on a run, since CN of the coefficients is about midships.")
    tables = read_angle_table(windage, "coefficients", 3)
    columns = {f"wind_{axis}": row.tolist() for axis, row in zip("xyn", tables, strict=True)}
    return Windage("TabulatedWindLoad", areas | columns | {"length": L}, above)
