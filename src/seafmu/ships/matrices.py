"""A hull's mass, added mass, damping and restoring in six degrees of freedom, about midships in the waterline."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seafmu.model.maths import GRAVITY
from seafmu.ships.particulars import WATER_DENSITY, HullFile, Particulars
from seafmu.ships.section import Section, shown

Matrix = NDArray[np.float64]
PLANAR, VERTICAL = np.ix_([0, 1, 5], [0, 1, 5]), np.ix_([2, 3, 4], [2, 3, 4])
ROLL_ADDED_INERTIA, VERTICAL_DAMPING = 0.2, 0.2  # Assumed: shares of the hull's own, and of critical.
SAME = 0.05  # A value of the ship file that is within this of the hull file's draws no warning.


@dataclass(frozen=True)
class Matrices:
    """`restoring` is in heave, roll and pitch. With fluid memory, `added_mass` is that at infinite frequency."""

    rigid_body_mass: Matrix
    added_mass: Matrix
    damping: Matrix
    restoring: Matrix


def motion_at(x: float, z: float) -> Matrix:
    """Turns the velocity at the origin into that at a point in the centre plane."""
    shift = np.eye(6)
    shift[0, 4], shift[1, 3], shift[1, 5], shift[2, 4] = z, -z, x, -x
    return shift


def _moved(square: Matrix, x: float, z: float) -> Matrix:
    """From about a point to about the origin."""
    shift = motion_at(x, z)
    return np.asarray(shift.T @ (square + square.T) / 2 @ shift)


def _rigid_body_mass(ship: Particulars) -> Matrix:
    about_gravity = ship.mass * np.diag([1, 1, 1, *np.square(ship.loading.radii)])
    return _moved(about_gravity, ship.loading.gravity_x, ship.loading.gravity_z)


def _critical(mass: Matrix, restoring: Matrix) -> Matrix:
    """Critical damping in heave, roll and pitch, with the other motions free."""
    return np.asarray(2 * np.sqrt(np.abs(np.diag(restoring)) / np.diag(np.linalg.inv(mass))[2:5]))


def estimated_matrices(ship: Particulars, mx: float, my: float, Jz: float) -> Matrices:
    """The added masses in heave and pitch are those of Lamb's (1969) natural periods."""
    loading, m, B, T = ship.loading, ship.mass, ship.beam, ship.draught
    rigid = _rigid_body_mass(ship)
    roll, pitch, _ = m * np.square(loading.radii)
    added = _moved(np.diag([mx, my, 0, 0, 0, Jz]), 0, T / 2)
    vertical = [m * (B / (3 * T) + 0.2), ROLL_ADDED_INERTIA * roll, pitch * max(0.36 * B / T - 0.4, 0.3)]
    added += _moved(np.diag([0, 0, *vertical, 0]), loading.gravity_x, 0)
    heights = m * GRAVITY * np.array([loading.metacentric_height, loading.longitudinal_metacentric_height])
    at_flotation = np.diag([0, 0, WATER_DENSITY * GRAVITY * ship.waterplane_area, *heights, 0])
    restoring = _moved(at_flotation, loading.gravity_x, 0)[VERTICAL]
    shares = np.array([VERTICAL_DAMPING, loading.roll_damping, VERTICAL_DAMPING])
    return Matrices(rigid, added, np.diag([0, 0, *shares * _critical(rigid + added, restoring), 0]), restoring)


def low_frequency_added_mass(file: HullFile) -> Matrix:
    omega, b = file.tables.memory[:, :1], file.tables.memory[:, 2:]
    return _moved(file.tables.added_mass_infinite + (b / omega).T @ (b / omega), file.origin_x, 0)


def matrices_from_file(hull: Section, ship: Particulars, file: HullFile) -> Matrices:
    """Stiffness and linear damping in the horizontal plane are left out: they stand for a mooring, and for drag."""
    tables, x = file.tables, file.origin_x
    rigid = _rigid_body_mass(ship) if tables.mass is None else _moved(tables.mass, x, 0)
    added, restoring = _moved(tables.added_mass_infinite, x, 0), _moved(tables.restoring, x, 0)[VERTICAL]
    if np.linalg.eigvalsh(restoring)[0] <= 0:
        raise hull.error("file", "its restoring does not keep the ship upright. Check the mass that it was made with.")
    damping = np.zeros((6, 6))
    damping[VERTICAL] = _moved(tables.extra_damping, x, 0)[VERTICAL]
    critical = _critical(rigid + added, restoring)[1]
    if damping[3, 3] <= 0 or hull.has("roll_damping"):
        damping[3, 3] = ship.loading.roll_damping * critical
    if np.abs(tables.restoring[PLANAR]).max() > 1e-4 * tables.restoring[2, 2]:
        hull.warn("file", "its stiffness in surge, sway and yaw is left out. Add a mooring component for that.")

    weight = rigid[0, 0] * GRAVITY
    GML = (restoring[2, 2] - restoring[0, 2] ** 2 / restoring[0, 0]) / weight
    for key, ours, theirs, unit in [
        ("displacement", ship.mass, rigid[0, 0], "kg"),
        ("metacentric_height", ship.loading.metacentric_height, restoring[1, 1] / weight, "m"),
        ("longitudinal_metacentric_height", ship.loading.longitudinal_metacentric_height, GML, "m"),
        ("roll_damping", ship.loading.roll_damping, damping[3, 3] / critical, "1"),
    ]:
        hull.replace(key, shown(theirs, unit), "From the hull file")
        if hull.has(key) and abs(ours / theirs - 1) > SAME:
            hull.warn(key, f"the hull file's {shown(theirs, unit)} is used instead. Make the file again to change it.")
    if tables.mass is not None:
        _name_mass_distribution(hull, ship, rigid)
    return Matrices(rigid, added, damping, restoring)


def _name_mass_distribution(hull: Section, ship: Particulars, rigid: Matrix) -> None:
    x, z = rigid[1, 5] / rigid[0, 0], rigid[0, 4] / rigid[0, 0]
    radii = np.sqrt(np.diag(_moved(rigid, -x, -z))[3:] / rigid[0, 0])
    sizes, loading = np.array([ship.beam, ship.length, ship.length]) / 4, ship.loading
    for key, ours, theirs, scale in [
        ("centre_of_gravity", [loading.gravity_x, 0, loading.gravity_z], np.array([x, 0, z]), sizes[::-1]),
        ("radii", loading.radii, radii, sizes),
    ]:
        text = ", ".join(shown(round(value, 3), "m") for value in theirs)
        hull.replace(key, text, "From the hull file")
        if hull.has(key) and (np.abs(theirs - ours) > SAME * scale).any():
            hull.warn(key, f"the hull file's {text} is used instead. Make the file again to change it.")
