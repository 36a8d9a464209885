"""A family of monohull forms, and the one that has a ship's main particulars. x is from midships, and z is up."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from seafmu.errors import InputError
from seafmu.ships.particulars import Particulars
from seafmu.tables.hull_file import Reals

_LEAST_BLOCK = 0.3
_FULLEST = 0.98  # The largest waterplane coefficient that the family's rounded ends allow.
_TOLERANCE = 0.02  # In the volume and the waterplane area. The centre of buoyancy has a quarter of it, over the length.
_WISH = 0.003  # The weight of what only makes the form ship-like, beside that of what it must have.


class Hydrostatics(NamedTuple):
    volume: float
    buoyancy_x: float
    waterplane_area: float
    aft_waterplane_area: float


@dataclass(frozen=True)
class Form:
    """Waterlines and sections are superellipses, with the fullnesses as exponents. The keel rises toward the stern."""

    length: float
    beam: float
    draught: float
    stern_rise: float
    stern_fullness: float
    bow_fullness: float = 4.0
    section_fullness: tuple[float, float] = (3.0, 3.0)  # Aft and forward.

    def half_breadth(self, stations: Reals) -> Reals:
        """In the waterline. Stations go from −1 at the stern to 1 at the bow."""
        waterline = np.maximum(
            1 - np.abs(stations) ** np.where(stations > 0, self.bow_fullness, self.stern_fullness), 0
        )
        return np.asarray(self.beam / 2 * waterline ** np.where(stations > 0, 0.8, 0.5))

    def points(self, stations: Reals, angles: Reals) -> Reals:
        """The port side, by station and by angle around the section, from 0 in the waterline to π/2 at the keel."""
        xi = stations[:, np.newaxis]
        depth = self.draught * (1 - self.stern_rise * np.maximum(-xi, 0) ** 3)
        power = np.interp(xi, [-1, 1], self.section_fullness)
        radius = (np.abs(np.cos(angles)) ** power + np.sin(angles) ** power) ** (-1 / power)
        y, z = self.half_breadth(xi) * radius * np.cos(angles), -depth * radius * np.sin(angles)
        return np.stack([xi * self.length / 2 + 0 * angles, y, z], axis=-1)

    def even_points(self, size: float) -> Reals:
        """Those of panels of about this size. One line of points follows the bilge, which a barge has as an edge."""
        fine = np.sin(np.linspace(-1, 1, 2001) * np.pi / 2)
        girth = np.r_[0, np.cumsum(np.hypot(np.diff(fine) * self.length / 2, np.diff(self.half_breadth(fine))))]
        count = max(math.ceil((self.length + self.beam / 2) / size), 20)
        side, bottom = (max(math.ceil(extent / size), 4) for extent in (self.draught, self.beam / 2))
        down, inward = np.arctan(np.linspace(0, 1, side + 1)), np.arctan2(1, np.linspace(1, 0, bottom + 1))
        return self.points(np.interp(np.linspace(0, girth[-1], count + 1), girth, fine), np.r_[down, inward[1:]])


def panels_of(points: Reals) -> Reals:
    """The four corners of each panel, in the order that faces the water."""
    return np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], axis=2).reshape(-1, 4, 3)


def flattened(panels: Reals) -> Reals:
    """Each in its mean plane. Capytaine splits a twisted one along other diagonals on the two sides of the hull."""
    normal = np.cross(panels[:, 2] - panels[:, 0], panels[:, 3] - panels[:, 1])[:, np.newaxis]
    normal /= np.maximum(np.linalg.norm(normal, axis=2, keepdims=True), 1e-300)
    flat = panels - normal * (normal * (panels - panels.mean(axis=1, keepdims=True))).sum(axis=2, keepdims=True)
    # A corner may now be a little across the centre plane, or above the water.
    flat[..., 1] -= np.minimum(flat[..., 1].min(axis=1, keepdims=True), 0)
    flat[..., 2] -= np.maximum(flat[..., 2].max(axis=1, keepdims=True), 0)
    return np.asarray(flat)


def lid_of(points: Reals, size: float) -> Reals:
    """Panels that fill the waterplane, and face down."""
    waterline = points[:, :1]
    shares = np.linspace(1, 0, max(math.ceil(waterline[..., 1].max() / size), 3) + 1)
    return panels_of(waterline * np.c_[np.ones_like(shares), shares, np.zeros_like(shares)])


def hydrostatics(points: Reals) -> Hydrostatics:
    """Of both sides."""
    x, breadth = points[:, 0, 0], 2 * points[:, 0, 1]
    sections = 2 * np.trapezoid(points[..., 1], -points[..., 2])
    volume = np.trapezoid(sections, x)
    aft = np.minimum(x, 0)
    areas = np.trapezoid(breadth, x), np.trapezoid(np.interp(aft, x, breadth), aft)
    return Hydrostatics(float(volume), float(np.trapezoid(sections * x, x) / volume), *map(float, areas))


def points_for(ship: Particulars, size: float) -> Reals:
    """The port side of a form that has the ship's volume and waterplane, and floats level, in panels of that size."""
    length = ship.length * max(ship.waterplane_coefficient / _FULLEST, 1)
    plain = Form(length, ship.beam, ship.draught, stern_rise=0, stern_fullness=4)

    def shaped(values: Reals) -> Reals:
        bow, stern, aft, forward = np.exp(values[:4])
        form = replace(plain, bow_fullness=bow, stern_fullness=stern, section_fullness=(aft, forward))
        return replace(form, stern_rise=values[4]).even_points(size)

    def misfit(values: Reals) -> list[float]:
        found = hydrostatics(shaped(values))
        return [
            found.volume / ship.volume - 1,
            found.waterplane_area / ship.waterplane_area - 1,
            4 * (found.buoyancy_x - ship.loading.gravity_x) / ship.length,
            10 * _WISH * (found.aft_waterplane_area - ship.outline.aft_waterplane_area) / ship.waterplane_area,
            _WISH * (values[2] - values[3]),
            _WISH * (values[4] - 0.4),
        ]

    bounds = np.r_[np.log([0.7, 0.7, 1, 1]), 0], np.r_[np.log([100, 100, 200, 200]), 0.85]
    best = least_squares(misfit, np.r_[np.log([3, 4, 4, 4]), 0.2], bounds=bounds, max_nfev=100)
    if ship.block < _LEAST_BLOCK or np.abs(best.fun[:3]).max() > _TOLERANCE:
        raise InputError(_why_not(ship))
    return shaped(best.x)


def _why_not(ship: Particulars) -> str:
    prism = ship.waterplane_area * ship.draught
    if ship.block < _LEAST_BLOCK or ship.volume > prism:
        reason = (
            f"its block coefficient is {ship.block:.2f}, and a monohull's is at least {_LEAST_BLOCK}"
            if ship.block < _LEAST_BLOCK
            else f"it displaces {ship.volume:.0f} m³, and its waterplane_area times its draught is only {prism:.0f} m³"
        )
        reason += ". Is it a semi-submersible or a multihull?"
    else:
        reason = (
            f"none has a block coefficient of {ship.block:.2f} with a waterplane coefficient of "
            f"{ship.waterplane_coefficient:.2f}, and floats level with the centre of gravity "
            f"{ship.loading.gravity_x:g} m forward of midships. Check displacement, waterplane_area and "
            "centre_of_gravity."
        )
    return (
        f"The generic hull form cannot stand for this ship: {reason} For a form of your own, run Capytaine, WAMIT or "
        "ShipX on it, and give the results to 'seafmu hull'."
    )
