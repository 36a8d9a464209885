"""From a panel code's results to a `Hull`."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seafmu.errors import InputError, SeafmuWarning
from seafmu.hull import tables as panel
from seafmu.hull.capytaine import far_field_drift, open_dataset, read_capytaine
from seafmu.hull.memory import fit_memory
from seafmu.hull.tables import PanelTables
from seafmu.hull.wamit import read_wamit
from seafmu.model.hull import MIRROR, Hull, Reals

_TO_OUR_AXES = np.array([1, -1, -1, 1, -1, -1])
_WIDEST_GAP = 46  # Degrees between directions.


def hull_from_capytaine(
    source: Any, *, reference: Sequence[float], roll_damping: float = 0.0, description: str = ""
) -> Hull:
    """From a Capytaine dataset, or a NetCDF file of one. Drift needs Kochin functions, from a `theta` coordinate.

    `reference` is the rotation centre in the mesh's axes, and becomes the vessel's body origin. `roll_damping` is
    viscous damping to add, as a share of critical.
    """
    point, dataset = _point(reference), open_dataset(source)
    tables = _checked(read_capytaine(dataset, point))
    extra = _extra_damping(tables, roll_damping)
    motion = panel.motion_from(tables, extra)
    return _hull(
        replace(tables, motion=motion, drift=far_field_drift(dataset, motion, point)), extra, point, description
    )


def hull_from_wamit(
    source: str | Path,
    *,
    reference: Sequence[float],
    mass: float | None = None,
    centre_of_gravity: Sequence[float] | None = None,
    radii: Sequence[float] | None = None,
    roll_damping: float = 0.0,
    density: float = 1025.0,
    length_scale: float | None = None,
    description: str = "",
) -> Hull:
    """From WAMIT's files, named by their folder, their stem or any one of them.

    `reference` is the origin of WAMIT's body axes in its global ones (XBODY), and becomes the vessel's body origin.
    With `mass`, the motions are computed from the coefficients, and otherwise read from the .4 file. The centre of
    gravity and the radii of gyration are from that origin, and are by default those of the .frc file.
    """
    point = _point(reference)
    for name, value in (("mass", mass), ("density", density), ("length scale", length_scale)):
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"The {name} must be above 0.")
    options: dict[str, Any] = {"mass": mass, "centre_of_gravity": centre_of_gravity, "radii": radii}
    tables = _checked(read_wamit(Path(source), point, density=density, length_scale=length_scale, **options))
    if tables.mass is None and (tables.motion is None or roll_damping):
        raise InputError("Give the mass. It is needed to add roll damping, or to do without a .4 file.")
    extra = _extra_damping(tables, roll_damping)
    if tables.mass is not None:
        tables = replace(tables, motion=panel.motion_from(tables, extra))
    return _hull(tables, extra, point, description)


def _point(reference: Sequence[float]) -> Reals:
    if np.shape(reference) != (3,) or not np.isfinite(reference).all():
        raise InputError("The reference point must be three numbers: x, y and z in the source's axes.")
    return np.array(reference, dtype=float)


def _extra_damping(tables: PanelTables, ratio: float) -> Reals:
    if not 0 <= ratio <= 1:
        raise InputError(f"The roll damping is a share of critical, from 0 to 1, not {ratio:g}.")
    return panel.roll_damping(tables, ratio) if ratio else np.zeros((6, 6))


def _checked(tables: PanelTables) -> PanelTables:
    largest = np.abs(tables.directions).max()
    if largest > 2 * np.pi + 1e-6:
        raise InputError(f"The wave directions reach {largest:g} rad. They look like degrees given for radians.")
    if 0 < np.degrees(largest) < 2 * np.pi + 1e-3:
        raise InputError(
            f"The wave directions reach only {np.degrees(largest):g}°. They look like radians given for degrees."
        )
    if len(tables.frequencies) < 5:
        raise InputError(f"At least 5 frequencies are needed, and there are {len(tables.frequencies)}.")
    if not all(np.isfinite(table).all() for table in (tables.added_mass, tables.damping, tables.force)):
        raise InputError("Some of the results are not finite. Did the solver fail at some frequencies?")
    return tables


def _hull(tables: PanelTables, extra_damping: Reals, reference: Reals, description: str) -> Hull:
    assert tables.motion is not None
    if tables.drift is None:
        warnings.warn("The source has no mean drift, so the hull file has none.", SeafmuWarning, stacklevel=3)
    drift = np.zeros((*tables.force.shape[:2], 3)) if tables.drift is None else tables.drift
    along = reference[0] * np.cos(tables.directions) + reference[1] * np.sin(tables.directions)
    to_reference = np.exp(1j * np.outer(tables.frequencies**2 / tables.gravity, along))[..., np.newaxis]

    def by_direction(table: Any, dofs: Any = slice(None)) -> Any:
        return _without_noise(_around_the_circle(-tables.directions, table * _TO_OUR_AXES[dofs], MIRROR[dofs]))

    def matrix(table: Reals) -> Reals:
        size = np.sqrt(np.abs(np.diagonal(table, axis1=-2, axis2=-1)).reshape(-1, 6).max(axis=0))
        return np.where(np.abs(table) > 1e-7 * np.outer(size, size), table * np.outer(_TO_OUR_AXES, _TO_OUR_AXES), 0)

    added_mass, damping, restoring = matrix(tables.added_mass), matrix(tables.damping), matrix(tables.restoring)
    mass = None if tables.mass is None else matrix(tables.mass)
    typical = added_mass.mean(axis=0) if mass is None else mass
    infinite, memory = fit_memory(tables.frequencies, added_mass, damping, typical, restoring)
    return Hull(
        description=description,
        frequencies=tables.frequencies,
        added_mass=added_mass,
        damping=damping,
        force=by_direction(tables.force * to_reference),
        motion=by_direction(tables.motion * to_reference),
        drift=by_direction(drift, [0, 1, 5]),
        restoring=restoring,
        extra_damping=extra_damping,
        added_mass_infinite=infinite,
        memory=memory,
        mass=mass,
    )


def _around_the_circle(directions: Reals, table: Any, mirror: Any) -> Any:
    """The table at evenly spaced directions. One for a single side of the hull is mirrored to the other."""
    degrees = np.round(np.degrees(directions), 3) % 360
    if (degrees <= 180).all() or ((degrees >= 180) | (degrees == 0)).all():
        degrees, table = np.r_[degrees, -degrees % 360], np.hstack([table, table * mirror])
    degrees, first = np.unique(degrees, return_index=True)
    gaps = np.diff(np.r_[degrees, degrees[0] + 360])
    if gaps.max() > _WIDEST_GAP:
        raise InputError(
            f"The wave directions leave a gap of {gaps.max():g}°. Cover 0° to 180° in steps of 45° or less."
        )
    even = np.linspace(0, 360, 2 * round(180 / max(gaps.min(), 5)), endpoint=False)
    return np.apply_along_axis(lambda values: np.interp(even, degrees, values, period=360), 1, table[:, first])


def _without_noise(table: Any) -> Any:
    return np.where(np.abs(table) > 1e-7 * np.abs(table).max(axis=(0, 1)), table, 0)
