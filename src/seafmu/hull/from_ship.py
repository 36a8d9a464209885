"""A hull file for a ship file: a generic form with the ship's particulars, solved by Capytaine."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seafmu.errors import InputError, suggest
from seafmu.hull.capytaine import open_dataset, read_capytaine
from seafmu.hull.form import flattened, lid_of, panels_of, points_for
from seafmu.hull.making import with_motion_and_drift, with_roll_damping
from seafmu.hull.panel_results import PanelTables, mass_about_origin, warn
from seafmu.hull.solving import body_of, mesh_of, solve
from seafmu.model.maths import GRAVITY
from seafmu.ships.particulars import Particulars, read_particulars
from seafmu.ships.section import Ledger, Section
from seafmu.system.catalogue import shipped_files
from seafmu.system.data_sheet import SHIP_ENDING, Entry
from seafmu.system.toml_table import TomlTable
from seafmu.tables.hull_file import Hull, Reals

_PANELS_IN_A_WAVE = 6
_AROUND_RESONANCE = np.array([0.84, 0.92, 0.96, 1, 1.04, 1.09, 1.18])
_USED = "waterplane_area centre_of_gravity metacentric_height longitudinal_metacentric_height radii roll_damping"


def find_ship(source: Path) -> Path | None:
    """The ship file that a path or a shipped name such as ships/supply stands for. None if it is another kind."""
    shipped = {
        name.removesuffix(".ship"): path for name, path in shipped_files().items() if path.name.endswith(SHIP_ENDING)
    }
    if source.name.lower().endswith(SHIP_ENDING):
        return source if source.exists() else shipped.get(source.as_posix().removesuffix(SHIP_ENDING), source)
    if source.suffix.lower() == ".toml":
        raise InputError(f"{source} is not a ship file, whose name ends in {SHIP_ENDING}.")
    name = source.as_posix()
    if source.parent == Path("ships") and not source.parent.exists() and name not in shipped:
        raise InputError(f"There is no shipped ship '{name}'. {suggest(name, shipped)}")
    return None if source.exists() else shipped.get(name)


def particulars_in(path: Path) -> tuple[Particulars, list[Entry]]:
    """The particulars, and those among the ones that shape the hull file that are estimates."""
    ledger = Ledger()
    top = Section(TomlTable.read(path), ledger)
    top.require("hull", "[hull]")
    ship = read_particulars(top.section("hull"), with_file=False)
    for notice in ledger.notices:
        warn(notice)
    return ship, [
        entry for entry in ledger.entries if not entry.is_given and entry.name.split(".")[-1] in _USED.split()
    ]


def hull_from_ship(ship: Particulars, description: str) -> Hull:
    """About midships in the waterline."""
    # The hull reflects shorter waves than this, and hardly moves in them.
    shortest = min(max(0.8 * ship.beam, ship.length / 8), ship.length / 3)
    size = shortest / _PANELS_IN_A_WAVE
    points = points_for(ship, size)
    centre = (ship.loading.gravity_x, 0.0, -ship.loading.gravity_z)
    mesh, lid = mesh_of(flattened(panels_of(points))), mesh_of(lid_of(points, size))
    body = body_of(mesh, ship.mass, centre, about=(0, 0, 0), lid=lid)

    def tables_of(dataset: Any) -> PanelTables:
        mass = mass_about_origin(ship.mass, np.array(centre), np.array(ship.loading.radii))
        return _as_stiff_as(ship, body.mesh, replace(read_capytaine(dataset, np.zeros(3)), mass=mass))

    results = solve(body, _frequencies(ship.length, shortest))
    if (more := _around_roll_resonance(tables_of(open_dataset(results)))).size:
        results = solve(body, more, results)
    dataset = open_dataset(results)
    tables = tables_of(dataset)
    _warn_of_other_stability(ship, float(dataset.hydrostatic_stiffness[3, 3]))
    return with_motion_and_drift(with_roll_damping(tables, ship.loading.roll_damping), dataset, description)


def _frequencies(length: float, shortest: float) -> Reals:
    """Even steps where the hull's size matters, and wider ones down to the longest swell, which it just follows."""
    lowest, middle, highest = np.sqrt(2 * math.pi * GRAVITY / np.array([20 * length, 5 * length, shortest]))
    lowest = min(lowest, 0.2)
    long = np.geomspace(lowest, middle, math.ceil(math.log(middle / lowest, 1.3)), endpoint=False)
    return np.concatenate([long, middle + (highest - middle) * np.linspace(0, 1, 24) ** 1.25])


def _around_roll_resonance(tables: PanelTables) -> Reals:
    """The frequencies that the tables still need, to show the narrow peak in roll."""
    assert tables.mass is not None
    omega = tables.frequencies
    inertia = 1 / np.linalg.inv(tables.mass + tables.added_mass)[:, 3, 3]  # With the hull free to sway and yaw.
    natural = omega[0]
    for _ in range(5):
        natural = math.sqrt(tables.restoring[3, 3] / np.interp(natural, omega, inertia))
    wanted = natural * _AROUND_RESONANCE
    return np.asarray(wanted[(np.abs(wanted[:, np.newaxis] / omega - 1).min(axis=1) > 0.015) & (wanted < omega[-1])])


def _as_stiff_as(ship: Particulars, mesh: Any, tables: PanelTables) -> PanelTables:
    """With the ship's metacentric heights, which the form has only roughly.

    What is added acts as more waterplane would: between the hull and the wave's slope. So the hull still follows a
    long wave.
    """
    restoring, force, weight = tables.restoring.copy(), tables.force.copy(), ship.mass * tables.gravity
    x, y, z = mesh.faces_centers.T
    plan = -mesh.faces_areas * mesh.faces_normals[:, 2]
    along = np.outer(np.cos(tables.directions), x) + np.outer(np.sin(tables.directions), y)
    pressure = np.exp(np.multiply.outer(tables.frequencies**2 / tables.gravity, z - 1j * along))
    flotation = restoring[2, 4] ** 2 / restoring[2, 2]  # The metacentric height is for pitch about that centre.
    for axis, arm, wanted in (
        (3, y, weight * ship.loading.metacentric_height),
        (4, np.average(x, weights=plan) - x, weight * ship.loading.longitudinal_metacentric_height + flotation),
    ):
        force[..., axis] += (wanted - restoring[axis, axis]) * (pressure @ (plan * arm)) / (plan @ arm**2)
        restoring[axis, axis] = wanted
    restoring[:, 5] = 0  # The centre of buoyancy is under the centre of gravity, but for the mesh's error.
    return replace(tables, restoring=restoring, force=force)


def _warn_of_other_stability(ship: Particulars, form_stiffness: float) -> None:
    own, given = form_stiffness / (ship.mass * GRAVITY), ship.loading.metacentric_height
    if abs(own - given) > max(0.05 * ship.beam, 0.25 * given):
        warn(
            f"With this centre of gravity, the generic form has a metacentric height of {own:.3g} m. The ship's "
            f"{given:.3g} m is used, but the form is unlike the ship, so the roll is uncertain."
        )
