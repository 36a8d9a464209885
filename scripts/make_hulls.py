"""Compute the shipped hull files with Capytaine: python scripts/make_hulls.py [NAME...]

The hull forms are our own. Each is a simple family of curves, whose fullness is solved for to match the published main
dimensions, displacement and centre of buoyancy. They approximate the real hulls, and are no substitute for their lines.
"""

import logging
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import capytaine
import numpy as np
import xarray
from scipy.optimize import least_squares

import seafmu

SYSTEMS = Path(__file__).parent.parent / "systems"
DENSITY = 1025.0


@dataclass(frozen=True)
class Form:
    """Waterlines and sections are superellipses, and the keel rises toward the stern. x is from midships, z is up."""

    description: str
    length: float
    beam: float
    draught: float
    mass: float
    centre_of_gravity: tuple[float, float, float]
    radii: tuple[float, float, float]
    metacentric_height: float | None
    roll_damping: float
    frequencies: Any
    stern_rise: float
    stern_fullness: float
    bow_fullness: float = 4.0
    section_fullness: tuple[float, float] = (3.0, 3.0)  # Aft and forward.

    def half_mesh(self, stations: int = 48, girths: int = 12) -> Any:
        xi = np.sin(np.linspace(-1, 1, stations + 1) * np.pi / 2)[:, np.newaxis] * 0.6
        xi += np.linspace(-0.4, 0.4, stations + 1)[:, np.newaxis]
        waterline = np.maximum(1 - np.abs(xi) ** np.where(xi > 0, self.bow_fullness, self.stern_fullness), 0)
        breadth = self.beam / 2 * waterline ** np.where(xi > 0, 0.8, 0.5)
        depth = self.draught * (1 - self.stern_rise * np.maximum(-xi, 0) ** 3)
        power = np.interp(xi, [-1, 1], self.section_fullness)
        angle = np.linspace(0, np.pi / 2, girths + 1) ** 1.15 * (np.pi / 2) ** -0.15  # Finer near the waterline.
        radius = (np.abs(np.cos(angle)) ** power + np.sin(angle) ** power) ** (-1 / power)
        x, y, z = xi * self.length / 2 + 0 * angle, breadth * radius * np.cos(angle), -depth * radius * np.sin(angle)
        number = np.arange(x.size).reshape(x.shape)
        faces = np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=-1)
        return capytaine.Mesh(np.stack([x, y, z], axis=-1).reshape(-1, 3), faces.reshape(-1, 4))

    def body(self, *, lid: bool = False) -> Any:
        mesh = capytaine.ReflectionSymmetricMesh(self.half_mesh(), plane="xOz")
        return capytaine.FloatingBody(
            mesh,
            capytaine.rigid_body_dofs(rotation_center=self.centre_of_gravity),
            lid_mesh=mesh.generate_lid(z=-0.01 * self.draught) if lid else None,  # Against irregular frequencies.
            center_of_mass=self.centre_of_gravity,
            mass=self.mass,
        )

    def fitted(self) -> "Form":
        """With the fullness that floats the mass at its centre of gravity, and gives the metacentric height."""

        def shaped(logs: Any) -> Form:
            bow, aft, forward = np.exp(logs)
            return replace(self, bow_fullness=bow, section_fullness=(aft, forward))

        def misfit(logs: Any) -> list[float]:
            body = shaped(logs).body()
            height = body.transversal_metacentric_height
            return [
                body.disp_volume * DENSITY / self.mass - 1,
                (body.center_of_buoyancy[0] - self.centre_of_gravity[0]) / self.length,
                (height - self.metacentric_height) / self.beam
                if self.metacentric_height
                else 0.01 * (logs[1] - logs[2]),
            ]

        return shaped(least_squares(misfit, np.log([3, 3, 3]), diff_step=1e-4, bounds=(0.2, 3)).x)


FORMS = {
    # Haugland (2017), tables 2.1 and 2.2. The centre of gravity is in the waterline. The roll damping is about that
    # of the thesis's viscous term.
    "gunnerus": Form(
        description="An approximation of R/V Gunnerus, from a hull form of our own with its main dimensions",
        length=28.9,
        beam=9.6,
        draught=3.971,
        mass=744e3,
        centre_of_gravity=(-1.947, 0, 0),
        radii=(3.360, 7.224, 7.224),
        metacentric_height=0.700,
        roll_damping=0.05,
        frequencies=np.r_[0.2, 0.3, np.arange(0.4, 1.51, 0.05), np.arange(1.6, 2.41, 0.1), 2.6, 2.8, 3.0],
        stern_rise=0.05,
        stern_fullness=40,
    ),
    # Strand, Sørensen and Fossen give the length and 73,000 t of deadweight. All else is assumed.
    "fpso": Form(
        description="An FPSO of 200 m and 90,000 t, from a hull form of our own",
        length=200,
        beam=38,
        draught=14,
        mass=90e6,
        centre_of_gravity=(0, 0, -1),
        radii=(13.3, 50, 50),
        metacentric_height=None,
        roll_damping=0.05,
        frequencies=np.r_[0.1, 0.15, np.arange(0.2, 0.91, 0.025), np.arange(0.95, 1.31, 0.05)],
        stern_rise=0.15,
        stern_fullness=8,
    ),
}


def make(name: str) -> None:
    form = FORMS[name].fitted()
    body, centre = form.body(lid=True), form.centre_of_gravity
    print(
        f"{name}: {body.mesh.nb_faces} panels, {body.disp_volume * DENSITY / 1e3:.1f} t, centre of buoyancy "
        f"{np.round(body.center_of_buoyancy, 2)} m, GMT {body.transversal_metacentric_height:.2f} m, "
        f"GML {body.longitudinal_metacentric_height:.1f} m, waterplane {body.waterplane_area:.0f} m²"
    )
    problems = {
        "omega": form.frequencies,
        "wave_direction": np.radians(np.arange(0, 181, 15)),
        "theta": np.radians(np.arange(-2, 363, 2)),
        "radiating_dof": list(body.dofs),
        "rho": DENSITY,
    }
    dataset = capytaine.BEMSolver().fill_dataset(xarray.Dataset(coords=problems), body, progress_bar=False)
    inertia = np.diag(form.mass * np.r_[1, 1, 1, np.square(form.radii)])
    dataset["inertia_matrix"] = dataset["inertia_matrix"].copy(data=inertia)
    hull = seafmu.hull_from_capytaine(
        dataset, reference=centre, roll_damping=form.roll_damping, description=form.description
    )
    print(hull.write(SYSTEMS / name / f"{name}.hull"))


if __name__ == "__main__":
    logging.getLogger("capytaine.meshes").setLevel(logging.ERROR)  # It warns of every panel that is not quite flat.
    for chosen in sys.argv[1:] or FORMS:
        make(chosen)
