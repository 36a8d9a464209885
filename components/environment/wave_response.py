"""A hull's response to one wave, interpolated in its hull file by frequency and relative direction."""

import math
from typing import NamedTuple

import casadi as ca
import numpy as np

from seafmu.model import Expr, Hull
from seafmu.model.loops import each_field, table
from seafmu.model.maths import clip

FADE = 0.2  # Assumed: H falls to zero over this share of the file's last frequency, beyond it. T keeps its last value.
INSIDE = 1e-9  # Keeps a place below the table's last row or column, so that there is a next one to interpolate to.


class Complex(NamedTuple):
    real: Expr
    imag: Expr


class Transfer(NamedTuple):
    """H, the first-order motion or load in six axes per amplitude, and T, the drift in three per amplitude squared."""

    H: Complex
    T: Expr


def row_of(hull: Hull, omega: Expr) -> Expr:
    """Where ω lies among the file's frequencies. It is 2.5 halfway between those with the indices 2 and 3."""
    grid = hull.frequencies
    within = ca.sum1(clip((omega - grid[:-1]) / np.diff(grid), 0, 1))
    return within + clip(omega / grid[-1] * (1 / FADE) - 1 / FADE, 0, 1 - INSIDE)


def transfer_at(hull: Hull, row: Expr, direction: Expr, as_load: Expr) -> Transfer:
    """H and T, linear between the four cells around a `row_of` and a direction from the bow. H is load or motion."""
    rows, directions = len(hull.frequencies) + 1, len(hull.directions)
    look_up, columns = table(_cells(hull)), directions + 1
    turns = direction / (2 * math.pi)
    column = ca.fmin((turns - ca.floor(turns)) * directions, directions - INSIDE)
    i, j = ca.floor(row), ca.floor(column)

    def along_row(cell: Expr) -> Expr:
        return each_field(lambda a, b: a * (1 - (column - j)) + b * (column - j), look_up(cell), look_up(cell + 1))

    cell = (i + as_load * rows) * columns + j
    below, above = along_row(cell), along_row(cell + directions + 1)
    return Transfer(*each_field(lambda a, b: a + (b - a) * (row - i), below, above))


def _cells(hull: Hull) -> Transfer:
    """Each frequency and direction in turn, first for motion and then for load.

    One more frequency ends the fade, and the first direction comes again at the end of the circle.
    """

    def cells(motion: Expr, load: Expr, beyond: float) -> Expr:
        grids = [np.concatenate([grid, beyond * grid[-1:]]) for grid in (motion, load)]
        return np.concatenate([np.hstack([grid, grid[:, :1]]) for grid in grids]).reshape(-1, motion.shape[-1])

    real, imag = cells(hull.motion.real, hull.force.real, beyond=0), cells(hull.motion.imag, hull.force.imag, beyond=0)
    return Transfer(Complex(real, imag), cells(hull.drift, hull.drift, beyond=1))
