"""Running Capytaine on a hull that has a centre plane."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from seafmu.errors import InputError
from seafmu.ships.particulars import WATER_DENSITY
from seafmu.tables.hull_file import Reals

Point = tuple[float, float, float]


@contextmanager
def _capytaine() -> Iterator[Any]:
    """It is kept quiet, since it warns of every panel that is not quite flat."""
    handlers, logger = logging.root.handlers[:], logging.getLogger("capytaine")
    try:
        import capytaine
    except ImportError:
        raise InputError(
            'Computing a hull file needs Capytaine: pip install "seafmu[hull]". A ship runs without a hull file too, '
            "with its response to waves estimated from its main dimensions."
        ) from None
    logging.root.handlers[:] = handlers  # Importing it adds one of its own.
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with threadpool_limits(limits=1):  # The matrices are small, and on a busy machine threads wait for each other.
            yield capytaine
    finally:
        logger.setLevel(level)


def mesh_of(panels: Reals) -> Any:
    """From the four corners of each panel of the port side."""
    with _capytaine() as capytaine:
        half = capytaine.Mesh(panels.reshape(-1, 3), np.arange(4 * len(panels)).reshape(-1, 4))
        return capytaine.ReflectionSymmetricMesh(half, plane="xOz")


def body_of(mesh: Any, mass: float, centre: Point, *, about: Point, lid: Any = None) -> Any:
    """From `mesh_of` a hull. A lid over the water inside it prevents irregular frequencies."""
    with _capytaine() as capytaine:
        dofs = capytaine.rigid_body_dofs(rotation_center=about)
        return capytaine.FloatingBody(mesh, dofs, lid_mesh=lid, center_of_mass=centre, mass=mass)


def solve(body: Any, frequencies: Reals, earlier: Any = None) -> Any:
    """Radiation and diffraction in deep water, with what the drift needs. They are added to any `earlier` results."""
    problems = {
        "omega": frequencies,
        "wave_direction": np.radians(np.arange(0, 181, 15)),
        "theta": np.radians(np.arange(-2, 363, 2)),
        "radiating_dof": list(body.dofs),
        "rho": WATER_DENSITY,
    }
    with _capytaine() as capytaine:
        import xarray

        found = capytaine.BEMSolver().fill_dataset(xarray.Dataset(coords=problems), body, progress_bar=False)
    if earlier is None:
        return found
    return xarray.concat([earlier, found], "omega", data_vars="minimal", coords="minimal", compat="override")
