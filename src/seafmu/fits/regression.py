"""Least squares of one measured quantity against another, in one piece or two."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from seafmu.errors import InputError, suggest
from seafmu.units import quotient

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class _Term:
    power: int
    symbol: str
    basis: Callable[[Reals], Reals]


TERMS = {
    "offset": _Term(0, "", np.ones_like),
    "linear": _Term(1, " x", lambda x: x),
    "quadratic": _Term(2, " x|x|", lambda x: x * np.abs(x)),
    "cubic": _Term(3, " x³", lambda x: x**3),
}


def coefficient_unit(term: str, x_unit: str, y_unit: str) -> str:
    unit = quotient(y_unit, "1")
    for _ in range(TERMS[term].power):
        unit = quotient(unit, x_unit)
    return unit


@dataclass(frozen=True)
class Piece:
    """One law and the points that it was fitted to. `errors` are the standard errors of the coefficients."""

    x: Reals
    y: Reals
    lines: Sequence[int]
    coefficients: dict[str, float]
    errors: dict[str, float]
    held: Sequence[str]
    """The terms that the bound keeps at zero."""

    def __call__(self, x: Reals) -> Reals:
        return sum((value * TERMS[term].basis(x) for term, value in self.coefficients.items()), np.zeros_like(x))

    @property
    def residuals(self) -> Reals:
        """Measured less fitted."""
        return self.y - self(self.x)

    @property
    def rmse(self) -> float:
        """√(Σ r² / (rows − fitted coefficients)), or NaN if no row is left over."""
        spare = len(self.x) - len(self.coefficients) + len(self.held)
        return float(np.sqrt(np.sum(self.residuals**2) / spare)) if spare else np.nan

    @property
    def law(self) -> str:
        terms = [f"{value:.6g}{TERMS[term].symbol}" for term, value in self.coefficients.items()]
        return "y = " + " + ".join(terms).replace("+ -", "- ")


def fit_piece(x: Reals, y: Reals, lines: Sequence[int], terms: Sequence[str], *, non_negative: bool = False) -> Piece:
    """With `non_negative`, no coefficient but the offset goes below zero."""
    for term in terms:
        if term not in TERMS:
            raise InputError(f"there is no term '{term}'. {suggest(term, TERMS)}")
    if not terms or len(set(terms)) < len(terms):
        raise InputError(f"give one or more terms, each once, from: {', '.join(TERMS)}.")
    with np.errstate(over="ignore"):
        design = np.column_stack([TERMS[term].basis(x) for term in terms])
        scale = np.linalg.norm(design, axis=0)  # Columns of one size keep the rank test independent of units.
        if not np.isfinite([*scale, np.linalg.norm(y)]).all():
            raise InputError("the numbers are too large to fit.")
    if not scale.all() or np.linalg.matrix_rank(design / scale) < len(terms):
        raise InputError(
            f"{len(x)} row(s) with {len(set(x))} different x cannot determine the term(s) {', '.join(terms)}. "
            "Give more rows or fewer terms."
        )
    design = design / scale
    free = np.ones(len(terms), dtype=bool)
    if non_negative:
        bounded = np.array([term != "offset" for term in terms])
        centre = 0.0 if bounded.all() else 1.0  # Taking out the means takes out the offset, which has no bound.
        if bounded.any():
            free[bounded] = nnls((design - centre * design.mean(axis=0))[:, bounded], y - centre * y.mean())[0] > 0
    values, spreads = np.zeros(len(terms)), np.full(len(terms), np.nan)
    inverse = np.linalg.pinv(design[:, free])
    values[free], spreads[free] = inverse @ y, np.linalg.norm(inverse, axis=1)
    held = [term for term, is_free in zip(terms, free, strict=True) if not is_free]
    piece = Piece(x, y, lines, dict(zip(terms, (values / scale).tolist(), strict=True)), {}, held)
    piece.errors.update(zip(terms, (piece.rmse * spreads / scale).tolist(), strict=True))
    return piece
