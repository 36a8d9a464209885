"""Fitting fluid memory: A(ω) and B(ω) as A∞ and a sum of terms b bᵀ s / (s² + 2 ζ ω s + ω²).

Each term is a damped oscillator that takes energy from the hull, so the sum is stable and passive whatever the data.
It vanishes at zero frequency, as radiation does. Terms are added one at a time where they help most, and all are then
adjusted together by least squares.
"""

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from seafmu.tables.hull_file import MAX_MEMORY_TERMS, Complexes, Reals

_GOOD_ENOUGH = 0.004
_FASTEST = 6.0
_LEAST_DAMPING = 0.03
_WIDTHS_IN_A_GAP = 3
"""A peak can hide between two frequencies that are so many of its widths apart."""


def fit_memory(
    frequencies: Reals, added_mass: Reals, damping: Reals, mass: Reals, restoring: Reals
) -> tuple[Reals, Reals]:
    """A∞, and the terms as rows (ω, ζ, b). A∞ is fitted too, since it depends on frequencies beyond the data."""
    # The data as one complex added mass, A + B/(iω), scaled so that each degree of freedom counts alike.
    data = added_mass + damping / (1j * frequencies[:, np.newaxis, np.newaxis])
    size = np.sqrt(np.abs(np.diagonal(data, axis1=1, axis2=2)).mean(axis=0))
    size = np.maximum(size, 1e-6 * size.max())
    # An error matters most near a resonance, where the total mass and the stiffness cancel.
    total = np.abs(np.diagonal(data + mass - restoring / frequencies[:, np.newaxis, np.newaxis] ** 2, axis1=1, axis2=2))
    sensitivity = np.clip(size**2 / np.maximum(total, 1e-30), 0.1, 3) ** 1.5
    data = (data + data.swapaxes(1, 2)) / 2 / np.outer(size, size)

    # In a hull with a centre plane, the vertical motions and the sideways ones do not couple.
    groups = [[0, 2, 4], [1, 3, 5]] if np.abs(data[:, 0::2, 1::2]).max() < 1e-3 else [list(range(6))]
    infinite, terms = np.zeros((6, 6)), []
    for group in groups:
        block = np.ix_(group, group)
        weights = sensitivity[:, group].max(axis=1)
        # The matrices are small. BLAS threads gain nothing on them, and on a busy machine they wait for each other.
        with threadpool_limits(limits=1, user_api="blas"):
            infinite[block], found = _fit_without_hidden_peaks(
                frequencies, data[:, block[0], block[1]], weights / weights.max(), MAX_MEMORY_TERMS // len(groups)
            )
        rows = np.zeros((len(found), 8))
        rows[:, :2], rows[:, 2 + np.array(group)] = np.exp(found[:, :2]), found[:, 2:] * size[group]
        terms.append(rows)
    return infinite * np.outer(size, size), np.vstack(terms)


def _fit_without_hidden_peaks(frequencies: Reals, data: Complexes, weights: Reals, most: int) -> tuple[Reals, Reals]:
    """A narrow peak between two frequencies costs the fit nothing. It is then made again, with wide gaps bridged."""
    infinite, terms = _fit(frequencies, data, weights, most, frequencies[0])
    omega, zeta = np.exp(terms[:, :2]).T
    gaps = np.r_[0, np.diff(frequencies), 0][np.searchsorted(frequencies, omega)]
    if (gaps <= _WIDTHS_IN_A_GAP * 2 * zeta * omega).all():
        return infinite, terms
    steps = np.ceil(np.diff(np.log(frequencies)) / (2 * _LEAST_DAMPING)).astype(int)
    bridges = map(np.geomspace, frequencies[:-1], frequencies[1:], steps + 1)
    filled = np.unique(np.concatenate(list(bridges)))
    data, weights = (make_interp_spline(frequencies, table, k=1)(filled) for table in (data, weights))
    # Nor can the hull resonate in waves so long that it radiates next to nothing.
    damping = np.abs(np.trace(data.imag, axis1=1, axis2=2)) * filled
    radiating = filled[np.argmax(damping >= 0.01 * damping.max())]
    return _fit(filled, data, weights, most, min(radiating, _FASTEST / 2))


def _shapes(frequencies: Reals, terms: Reals) -> Complexes:
    """1 / (ω² − Ω² + 2iζωΩ) for each frequency Ω and each term. Terms here start with log ω and log ζ."""
    omega, zeta = np.exp(terms[:, :2]).T
    return np.asarray(1 / (omega**2 - frequencies[:, np.newaxis] ** 2 + 2j * zeta * omega * frequencies[:, np.newaxis]))


def _fit(frequencies: Reals, data: Complexes, weights: Reals, most: int, slowest: float) -> tuple[Reals, Reals]:
    width = data.shape[1] + 2
    # The fastest pole stays near the data, which keeps the time steps long. No peak is sharper than the data can show.
    low = np.r_[np.log([slowest, _LEAST_DAMPING]), np.full(width - 2, -np.inf)]
    high = np.r_[np.log([min(1.5 * frequencies[-1], _FASTEST) + frequencies[0], 0.95]), np.full(width - 2, np.inf)]

    def misfit(terms: Reals) -> Complexes:
        return np.asarray(data - np.einsum("fk,ki,kj->fij", _shapes(frequencies, terms), terms[:, 2:], terms[:, 2:]))

    def weighted(rest: Complexes) -> Complexes:
        """Less the constant that A∞ takes care of."""
        return np.asarray(((rest - np.average(rest.real, 0, weights**2)).T * weights).T)

    def flattened(rest: Complexes) -> Reals:
        """The upper triangle as real numbers."""
        upper = weighted(rest[:, *np.triu_indices(width - 2)])
        return np.concatenate([upper.real, upper.imag]).reshape(-1, *rest.shape[3:])

    def jacobian(flat: Reals) -> Reals:
        terms = flat.reshape(-1, width)
        (omega, zeta), b, shapes = np.exp(terms[:, :2]).T, terms[:, 2:], _shapes(frequencies, terms)
        friction = 2j * zeta * omega * frequencies[:, np.newaxis]
        poles = np.einsum("pfk,ki,kj->fijkp", -(shapes**2) * np.array([2 * omega**2 + friction, friction]), b, b)
        vectors = np.einsum("fk,ip,kj->fijkp", shapes, np.eye(width - 2), b)
        return -flattened(np.concatenate([poles, vectors + vectors.swapaxes(1, 2)], axis=-1)).reshape(-1, flat.size)

    candidates = np.array([[w, z] for w in np.linspace(low[0], high[0], 42)[1:-1] for z in np.log([0.08, 0.25, 0.7])])
    tried = weighted(_shapes(frequencies, candidates))
    terms = np.zeros((0, width))
    while len(terms) < most and (not len(terms) or np.abs(flattened(misfit(terms))).max() > _GOOD_ENOUGH):
        energy = (np.abs(tried) ** 2).sum(axis=0)
        values, vectors = np.linalg.eigh(np.einsum("fc,fij->cij", tried.conj(), weighted(misfit(terms))).real)
        best = np.argmax(np.maximum(values[:, -1], 0) ** 2 / energy)
        start = np.r_[candidates[best], vectors[best, :, -1] * np.sqrt(max(values[best, -1], 1e-12) / energy[best])]
        solution = least_squares(
            lambda flat: flattened(misfit(flat.reshape(-1, width))),
            np.r_[terms.ravel(), start],
            jacobian,
            bounds=(np.tile(low, len(terms) + 1), np.tile(high, len(terms) + 1)),
            max_nfev=60,
        )
        terms = solution.x.reshape(-1, width)
    return np.average(misfit(terms).real, 0, weights**2), terms
