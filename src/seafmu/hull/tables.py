"""What a panel code gives, in its own axes: x forward, y to port and z up."""

from dataclasses import dataclass

import numpy as np

from seafmu.model.hull import Complexes, Reals


@dataclass(frozen=True)
class PanelTables:
    """SI units, with time as exp(+iωt), and directions in radians anticlockwise from the bow.

    Loads and motions are about the reference point, and phases are against the wave at the source's own origin.
    Arrays go by frequency, then direction. What the source lacks is None.
    """

    frequencies: Reals
    directions: Reals
    added_mass: Reals
    damping: Reals
    force: Complexes
    restoring: Reals
    gravity: float
    mass: Reals | None = None
    motion: Complexes | None = None
    drift: Reals | None = None


def rigid_body_mass(mass: float, centre: Reals, inertia: Reals) -> Reals:
    """`centre` is the centre of gravity from the reference point, and `inertia` is about the reference point."""
    skew = mass * np.cross(np.eye(3), centre)
    return np.block([[mass * np.eye(3), -skew], [skew, inertia]])


def motion_from(tables: PanelTables, extra_damping: Reals) -> Complexes:
    """The response amplitude operators: (C − ω² (M + A) + iω B) X = F."""
    assert tables.mass is not None
    omega = tables.frequencies[:, np.newaxis, np.newaxis]
    inertia, damping = tables.mass + tables.added_mass, tables.damping + extra_damping
    stiffness = tables.restoring - omega**2 * inertia + 1j * omega * damping
    return np.linalg.solve(stiffness, tables.force.swapaxes(1, 2)).swapaxes(1, 2).astype(np.complex128)


def roll_damping(tables: PanelTables, ratio: float) -> Reals:
    """A damping matrix with that share of critical damping in roll, for the viscous part that a panel code lacks."""
    assert tables.mass is not None
    stiffness, inertia = max(tables.restoring[3, 3], 0), tables.mass[3, 3]
    for _ in range(5):
        natural = np.sqrt(stiffness / inertia)
        inertia = tables.mass[3, 3] + np.interp(natural, tables.frequencies, tables.added_mass[:, 3, 3])
    return np.diag([0, 0, 0, 2 * ratio * np.sqrt(stiffness * inertia), 0, 0])


def drift_about(drift: Reals, reference: Reals) -> Reals:
    """Far-field drift moments are about the source's origin. This moves them to the reference point."""
    x, y, n = np.moveaxis(drift, -1, 0)
    return np.stack([x, y, n - reference[0] * y + reference[1] * x], axis=-1)
