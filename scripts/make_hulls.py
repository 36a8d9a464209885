"""Compute the shipped hull files with Capytaine: python scripts/make_hulls.py [NAME...]

The hull forms are our own. Each ship's is from a simple family of curves, whose fullness is solved for to match the
published main dimensions, displacement and centre of buoyancy. They approximate the real hulls, and are no substitute
for their lines. The semi-submersible is made of boxes, and stands for no real one.
"""

import itertools
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import seafmu
from seafmu.hull.capytaine import open_dataset, read_capytaine
from seafmu.hull.form import Form, panels_of
from seafmu.hull.making import with_motion_and_drift
from seafmu.hull.panel_results import mass_about_origin, resonance
from seafmu.hull.solving import body_of, mesh_of, solve
from seafmu.ships.particulars import WATER_DENSITY

SYSTEMS = Path(__file__).parent.parent / "systems"
STATIONS = 0.6 * np.sin(np.linspace(-1, 1, 49) * np.pi / 2) + np.linspace(-0.4, 0.4, 49)
ANGLES = np.linspace(0, np.pi / 2, 13) ** 1.15 * (np.pi / 2) ** -0.15  # Finer near the waterline.


@dataclass(frozen=True)
class Ship:
    """x is from midships, and z is up. The hull file is about the centre of gravity."""

    description: str
    form: Form
    mass: float
    centre_of_gravity: tuple[float, float, float]
    radii: tuple[float, float, float]
    metacentric_height: float | None
    roll_damping: float
    frequencies: Any

    def body(self, *, with_lid: bool = False) -> Any:
        mesh, centre = mesh_of(panels_of(self.form.points(STATIONS, ANGLES))), self.centre_of_gravity
        lid = mesh.generate_lid(z=-0.01 * self.form.draught) if with_lid else None
        return body_of(mesh, self.mass, centre, about=centre, lid=lid)

    def fitted(self) -> "Ship":
        """With the fullness that floats the mass at its centre of gravity, and gives the metacentric height."""

        def shaped(logs: Any) -> Ship:
            bow, aft, forward = np.exp(logs)
            return replace(self, form=replace(self.form, bow_fullness=bow, section_fullness=(aft, forward)))

        def misfit(logs: Any) -> list[float]:
            body = shaped(logs).body()
            height = body.transversal_metacentric_height
            return [
                body.disp_volume * WATER_DENSITY / self.mass - 1,
                (body.center_of_buoyancy[0] - self.centre_of_gravity[0]) / self.form.length,
                (height - self.metacentric_height) / self.form.beam
                if self.metacentric_height
                else 0.01 * (logs[1] - logs[2]),
            ]

        return shaped(least_squares(misfit, np.log([3, 3, 3]), diff_step=1e-4, bounds=(0.2, 3)).x)


SHIPS = {
    # Haugland (2017), tables 2.1 and 2.2. The centre of gravity is in the waterline. The roll damping is about that
    # of the thesis's viscous term.
    "gunnerus": Ship(
        description="An approximation of R/V Gunnerus, from a hull form of our own with its main dimensions",
        form=Form(length=28.9, beam=9.6, draught=3.971, stern_rise=0.05, stern_fullness=40),
        mass=744e3,
        centre_of_gravity=(-1.947, 0, 0),
        radii=(3.360, 7.224, 7.224),
        metacentric_height=0.700,
        roll_damping=0.05,
        frequencies=np.r_[0.2, 0.3, np.arange(0.4, 1.51, 0.05), np.arange(1.6, 2.41, 0.1), 2.6, 2.8, 3.0],
    ),
    # Strand, Sørensen and Fossen give the length and 73,000 t of deadweight. All else is assumed.
    "fpso": Ship(
        description="An FPSO of 200 m and 90,000 t, from a hull form of our own",
        form=Form(length=200, beam=38, draught=14, stern_rise=0.15, stern_fullness=8),
        mass=90e6,
        centre_of_gravity=(0, 0, -1),
        radii=(13.3, 50, 50),
        metacentric_height=None,
        roll_damping=0.05,
        frequencies=np.r_[0.1, 0.15, np.arange(0.2, 0.91, 0.025), np.arange(0.95, 1.31, 0.05)],
    ),
}


def show(name: str, body: Any) -> None:
    print(
        f"{name}: {body.mesh.nb_faces} panels, {body.disp_volume * WATER_DENSITY / 1e3:.1f} t, centre of buoyancy "
        f"{np.round(body.center_of_buoyancy, 2)} m, GMT {body.transversal_metacentric_height:.2f} m, "
        f"GML {body.longitudinal_metacentric_height:.1f} m, waterplane {body.waterplane_area:.0f} m²"
    )


def make_ship(name: str) -> None:
    ship = SHIPS[name].fitted()
    body = ship.body(with_lid=True)
    show(name, body)
    dataset = solve(body, ship.frequencies)
    inertia = np.diag(ship.mass * np.r_[1, 1, 1, np.square(ship.radii)])
    dataset["inertia_matrix"] = dataset["inertia_matrix"].copy(data=inertia)
    hull = seafmu.hull_from_capytaine(
        dataset, reference=ship.centre_of_gravity, roll_damping=ship.roll_damping, description=ship.description
    )
    print(hull.write(SYSTEMS / name / f"{name}.hull"))


def semisub_panels() -> Any:
    """The port pontoon, of 100 by 16 by 8 m, and its two columns of 14 m: the wet sides of the cells of a grid."""
    forward = np.r_[np.linspace(0, 25, 6), np.linspace(25, 39, 5)[1:], 44.5, 50]
    edges = np.r_[-forward[:0:-1], forward], np.r_[20, np.linspace(21, 35, 5), 36], [-20, -16, -12, -8, -4.5, -2, 0]

    def is_solid(x: float, y: float, z: float) -> bool:
        in_pontoon = abs(x) < 50 and abs(y - 28) < 8 and -20 < z < -12
        return in_pontoon or (abs(abs(x) - 32) < 7 and abs(y - 28) < 7 and z > -12)

    panels = []
    for cell in map(np.array, itertools.product(*map(itertools.pairwise, edges))):
        middle, half = cell.mean(axis=1), np.diag(np.diff(cell)[:, 0] / 2)
        for axis, side in itertools.product(range(3), (-1, 1)):
            out, u, v = side * half[axis], side * half[axis - 2], half[axis - 1]
            if is_solid(*middle) and not is_solid(*(middle + 1.01 * out)):
                panels.append(middle + out + [-u - v, u - v, u + v, v - u])
    return np.array(panels)


def make_semisub() -> None:
    """About the centre of the waterline. The centre of gravity gives a transverse metacentric height of 3 m."""
    mass, centre, radii = WATER_DENSITY * (2 * 100 * 16 * 8 + 4 * 14 * 14 * 12), (0, 0, 1.6), np.array([29, 30, 35])
    damping = 0.1  # Assumed: viscous, as a share of critical in heave, roll and pitch.
    body = body_of(mesh_of(semisub_panels()), mass, centre, about=(0, 0, 0))
    show("semisub", body)
    # They stop below the columns' first irregular frequency, which is 1.76 rad/s, so there is no lid.
    frequencies = np.r_[0.06, np.arange(0.1, 0.39, 0.02), np.arange(0.4, 1.41, 0.05)]
    dataset = open_dataset(solve(body, frequencies))
    tables = replace(read_capytaine(dataset, np.zeros(3)), mass=mass_about_origin(mass, np.array(centre), radii))
    viscous = [damping * resonance(tables, axis).critical_damping for axis in (2, 3, 4)]
    tables = replace(tables, extra_damping=np.diag([0, 0, *viscous, 0]))
    description = "A semi-submersible of 100 by 72 m, with two pontoons and four columns, from a form of our own"
    print(with_motion_and_drift(tables, dataset, description).write(SYSTEMS / "ships" / "semisub.hull"))


if __name__ == "__main__":
    for chosen in sys.argv[1:] or [*SHIPS, "semisub"]:
        if chosen == "semisub":
            make_semisub()
        else:
            make_ship(chosen)
