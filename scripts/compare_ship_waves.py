"""The table of docs/ship-waves.md: python scripts/compare_ship_waves.py [FILE.hull,LENGTH,BEAM ...]

It sets the motions of `ShipWaves` against those of the shipped hull files, and of others that are about midships in
the waterline. The mass, the waterplane and the loading are read from each file.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from seafmu.components.environment.wave_box import Box, gains_of, motion_of  # type: ignore[import-not-found]
from seafmu.hull.misfit import MOTIONS
from seafmu.model import Hull
from seafmu.model.maths import GRAVITY

SYSTEMS = Path(__file__).parent.parent / "systems"
DENSITY = 1025.0
# The length, the beam, and the file's origin, forward of midships and below the waterline.
SHIPPED = {"gunnerus/gunnerus.hull": (28.9, 9.6, -1.947, 0.0), "fpso/fpso.hull": (200.0, 38.0, 0.0, 1.0)}
PEAK_PERIODS = (6.5, 8.5, 12.0)  # Those of DNV-ST-0111's numbers 4, 6 and 11.
DIRECTIONS = np.radians([0, 30, 60, 90, 120, 150, 180])


def box_of(hull: Hull, length: float, beam: float, origin_z: float) -> Box:
    assert hull.mass is not None
    mass, area = hull.mass[0, 0], hull.restoring[2, 2] / (DENSITY * GRAVITY)
    x, z = hull.mass[1, 5] / mass, hull.mass[0, 4] / mass
    roll, pitch = np.sqrt(np.diag(hull.mass)[3:5] / mass - [z**2, x**2 + z**2])
    shrink, height = np.sqrt(area / (length * beam)), hull.restoring[3, 3] / (mass * GRAVITY)
    box = Box(shrink * length, shrink * beam, mass / DENSITY / area, z + origin_z, height, roll, pitch, 0)
    critical = 2 * hull.restoring[3, 3] / np.sqrt(GRAVITY * box.roll_wavenumber)
    return box._replace(roll_damping=hull.extra_damping[3, 3] / critical)


def estimated(box: Box, omega: Any, beta: float) -> Any:
    k = omega**2 / GRAVITY
    found = [motion_of(box, gains_of(box, one), one, np.cos(beta), np.sin(beta)) for one in k]
    return np.array([H.real.full()[:, 0] + 1j * H.imag.full()[:, 0] for H in found])


def tabled(hull: Hull, omega: Any, beta: float, origin_x: float, origin_z: float) -> Any:
    """The file's motions at midships in the waterline, against the wave there."""
    H = hull.motion[:, np.abs(hull.directions - beta).argmin()].copy()
    H[:, :3] += np.cross(H[:, 3:], [-origin_x, 0, -origin_z])
    H *= np.exp(-1j * hull.frequencies**2 / GRAVITY * origin_x * np.cos(beta))[:, np.newaxis]
    return np.stack([np.interp(omega, hull.frequencies, column) for column in H.T], axis=-1)


def compare(hull: Hull, length: float, beam: float, origin_x: float = 0, origin_z: float = 0) -> dict[float, Any]:
    """For each peak period, the estimate's size and its error in six axes, as shares of the file's motion.

    Each is a root mean square over time and over the directions, in a Pierson-Moskowitz sea.
    """
    omega, box = np.linspace(hull.frequencies[0], hull.frequencies[-1], 150), box_of(hull, length, beam, origin_z)
    ours = np.array([estimated(box, omega, beta) for beta in DIRECTIONS])
    theirs = np.array([tabled(hull, omega, beta, origin_x, origin_z) for beta in DIRECTIONS])

    def shares(period: float) -> Any:
        spectrum = omega**-5 * np.exp(-1.25 * (2 * np.pi / period / omega) ** 4)
        size, error, true = (np.einsum("f,dfa->a", spectrum, np.abs(H) ** 2) for H in (ours, ours - theirs, theirs))
        return np.sqrt([size / true, error / true])

    return {period: shares(period) for period in PEAK_PERIODS}


if __name__ == "__main__":
    hulls: dict[Path, tuple[float, ...]] = {SYSTEMS / name: sizes for name, sizes in SHIPPED.items()}
    hulls |= {Path(name): (float(L), float(B)) for name, L, B in (text.rsplit(",", 2) for text in sys.argv[1:])}
    print(f"| Hull | Tp | {' | '.join(MOTIONS)} |\n{'|---' * 8}|")
    for path, sizes in hulls.items():
        for period, found in compare(Hull.read(path), *sizes).items():
            cells = " | ".join(f"{size:.2f} ({100 * error:.0f} %)" for size, error in found.T)
            print(f"| {path.stem} | {period:g} s | {cells} |")
