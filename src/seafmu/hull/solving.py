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


def body_of(vertices: Reals, faces: Any, mass: float, centre: Point, *, about: Point, lid_depth: float = 0) -> Any:
    """From the panels of the port side. A lid at a small depth prevents irregular frequencies."""
    with _capytaine() as capytaine:
        mesh = capytaine.ReflectionSymmetricMesh(capytaine.Mesh(vertices.reshape(-1, 3), faces), plane="xOz")
        return capytaine.FloatingBody(
            mesh,
            capytaine.rigid_body_dofs(rotation_center=about),
            lid_mesh=mesh.generate_lid(z=-lid_depth) if lid_depth else None,
            center_of_mass=centre,
            mass=mass,
        )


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
