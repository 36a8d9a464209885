"""Tables of wind or current coefficients by the angle off the bow."""

import math

import numpy as np
from numpy.typing import NDArray

from seafmu.ships.section import Section

ANGLES = np.linspace(0, math.pi, 37)
"""Those that the components have a coefficient for."""
_SIGNS = (
    "The flow comes from starboard, X is forward and Y is to starboard. So CX starts below 0 and ends above it, and CY "
    "is below 0."
)


def read_angle_table(section: Section, key: str, largest: float) -> NDArray[np.float64]:
    """CX, CY and CN as three rows, with an entry for each of ANGLES."""
    angle, *columns = section.rows(key, ("rad", "1", "1", "1"), "[angle, CX, CY, CN]").T
    if abs(angle[0]) > 1e-3 or abs(angle[-1] - math.pi) > 1e-3:
        raise section.error(
            key,
            'the angles must run from "0 deg" to "180 deg", with their unit. The other side is the mirror image.',
        )
    CX, CY, CN = table = np.array([np.interp(ANGLES, angle, column) for column in columns])
    if not (CX[0] < 0 < CX[-1] and CY[len(ANGLES) // 2] < 0):
        raise section.error(key, f"these would push the ship against the flow. {_SIGNS}")
    section.check(key, np.abs(table).max(), "1", (0, largest), "a coefficient of ")
    if max(np.abs(CY[[0, -1]]).max(), np.abs(CN[[0, -1]]).max()) > 0:
        section.warn(key, "CY and CN at 0° and 180° are taken to be 0, since the two sides are alike.")
        CY[[0, -1]] = CN[[0, -1]] = 0
    if np.abs(np.degrees(angle) / 5 - np.round(np.degrees(angle) / 5)).max() > 0.01:
        section.warn(key, "the table is read off at every 5°, and is straight between those.")
    return table
