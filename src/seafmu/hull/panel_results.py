"""What a panel code gives, in its own axes: x forward, y to port and z up."""

import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import newton

from seafmu.errors import InputError, SeafmuWarning
from seafmu.tables.hull_file import Complexes, Reals


@dataclass(frozen=True)
class PanelTables:
    """SI units, with time as exp(+iωt), and directions in radians anticlockwise from the bow.

    Loads and motions are about the reference point, and phases are against the wave at the source's own origin.
    Arrays go by frequency, then direction. What the source lacks is None. `extra_damping` is not from radiation.
    """

    frequencies: Reals
    directions: Reals
    added_mass: Reals
    damping: Reals
    force: Complexes
    restoring: Reals
    gravity: float
    reference: Reals
    depth: float = np.inf
    extra_damping: Reals = field(default_factory=lambda: np.zeros((6, 6)))
    mass: Reals | None = None
    motion: Complexes | None = None
    drift: Reals | None = None


class Resonance(NamedTuple):
    frequency: float
    critical_damping: float


def warn(message: str) -> None:
    warnings.warn(message, SeafmuWarning, stacklevel=2)


def solved(frequencies: Reals, *tables: Any) -> NDArray[np.bool_]:
    """For each frequency, whether all the tables are finite there. Warns of those where the solver failed."""
    good = np.ones(len(frequencies), dtype=bool)
    for table in tables:
        if table is not None:
            good &= np.isfinite(table).all(axis=tuple(range(1, np.ndim(table))))
    if len(good) and not good.any():
        raise InputError("At every frequency, some of the results are not finite (NaN). Did the solver fail?")
    if not good.all():
        failed = ", ".join(f"{omega:.4g} rad/s ({2 * np.pi / omega:.4g} s)" for omega in frequencies[~good])
        warn(f"These frequencies are dropped, since their results are not finite (NaN, or an overflow): {failed}.")
    return good


def wavenumbers(frequencies: Reals, gravity: float, depth: float) -> Reals:
    """k in ω² = g k tanh(k h)."""
    deep = frequencies**2 / gravity
    if np.isinf(depth):
        return deep
    return np.asarray(newton(lambda k: k * np.tanh(k * depth) - deep, deep / np.sqrt(np.tanh(deep * depth)) * 1.01))


def rigid_body_mass(mass: float, centre: Reals, inertia: Reals) -> Reals:
    """`centre` is the centre of gravity from the reference point, and `inertia` is about the reference point."""
    skew = mass * np.cross(np.eye(3), centre)
    return np.block([[mass * np.eye(3), -skew], [skew, inertia]])


def mass_about_origin(mass: float, centre: Reals, radii: Reals) -> Reals:
    """The same, from radii of gyration about the centre of gravity."""
    return rigid_body_mass(mass, centre, mass * (np.diag(radii**2 + centre @ centre) - np.outer(centre, centre)))


def motion_from(tables: PanelTables) -> Complexes:
    """The response amplitude operators: (C − ω² (M + A) + iω B) X = F."""
    assert tables.mass is not None
    omega = tables.frequencies[:, np.newaxis, np.newaxis]
    inertia, damping = tables.mass + tables.added_mass, tables.damping + tables.extra_damping
    stiffness = tables.restoring - omega**2 * inertia + 1j * omega * damping
    return np.linalg.solve(stiffness, tables.force.swapaxes(1, 2)).swapaxes(1, 2).astype(np.complex128)


def roll_damping(tables: PanelTables, ratio: float) -> Reals:
    """A damping matrix with that share of critical damping in roll, for the viscous part that a panel code lacks."""
    return np.diag([0, 0, 0, ratio * resonance(tables, 3).critical_damping, 0, 0])


def resonance(tables: PanelTables, axis: int) -> Resonance:
    """That of one motion, with the others held still."""
    assert tables.mass is not None
    stiffness, inertia = max(tables.restoring[axis, axis], 0), tables.mass[axis, axis]
    for _ in range(5):
        natural = np.sqrt(stiffness / inertia)
        inertia = tables.mass[axis, axis] + np.interp(natural, tables.frequencies, tables.added_mass[:, axis, axis])
    return Resonance(float(natural), float(2 * np.sqrt(stiffness * inertia)))


def drift_about(drift: Reals, reference: Reals) -> Reals:
    """Far-field drift moments are about the source's origin. This moves them to the reference point."""
    x, y, n = np.moveaxis(drift, -1, 0)
    return np.stack([x, y, n - reference[0] * y + reference[1] * x], axis=-1)
