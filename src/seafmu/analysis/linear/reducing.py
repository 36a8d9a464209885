"""Finding the states of a discrete linear model that take part between its inputs and its outputs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seafmu.analysis.linear.linear_model import Numbers

_DOUBLINGS = 12
_NEGLIGIBLE = 1e-5


def reached(A: Numbers, start: NDArray[Any]) -> NDArray[np.bool_]:
    """The states that those of `start` move, through any chain of slopes that are not zero."""
    links, found = A != 0, start.astype(bool)
    while (more := links[:, found].any(axis=1) & ~found).any():
        found = found | more
    return found


def linked(A: Numbers, B: Numbers, C: Numbers) -> NDArray[np.intp]:
    """The states on some chain from an input to an output."""
    return np.flatnonzero(reached(A, (B != 0).any(axis=1)) & reached(A.T, (C != 0).any(axis=0)))


def significant(A: Numbers, B: Numbers, C: Numbers) -> NDArray[np.intp]:
    """The states that carry more than a negligible share of some response to an impulse.

    A filter's covariance, for one, acts only through an innovation that is all but zero at an equilibrium. The share is
    how far an input moves the state, times how much an output sees of it, so the state's unit does not matter.
    """
    if not len(A):
        return np.arange(0)
    growth = max(1.0, abs(np.linalg.eigvals(A)).max())
    power = A / growth
    moved, seen = B.T[None], C[None]
    for _ in range(_DOUBLINGS):
        moved, seen = np.concatenate([moved, _times(moved, power.T)]), np.concatenate([seen, _times(seen, power)])
        power = power @ power
    peaks = abs(_times(moved, C.T)).max(axis=0)
    # A pair that is not coupled is judged by its neighbours, or its rounding errors would keep every state.
    peaks = np.maximum(peaks, 1e-3 * np.minimum(peaks.max(axis=0), peaks.max(axis=1)[:, None]))
    shares = abs(moved).max(axis=0)[:, None] * abs(seen).sum(axis=0)[None]
    kept = (shares > _NEGLIGIBLE * peaks[:, :, None]).any(axis=(0, 1))
    if growth > 1 + 2.0**-_DOUBLINGS:  # Beside a mode that grows, a slow one does not show in the impulse response.
        kept |= _significant_at_some_frequency(A, B, C)
    return np.flatnonzero(kept)


def _significant_at_some_frequency(A: Numbers, B: Numbers, C: Numbers) -> NDArray[np.bool_]:
    kept = np.zeros(len(A), bool)
    for point in np.exp(1j * np.logspace(-6, 0, 13)):
        inverse = np.linalg.inv(point * np.eye(len(A)) - A)
        moved, seen = inverse @ B, C @ inverse
        shares = abs(moved.T[:, None] * seen[None]) * abs(point - np.diag(A))  # Of the response, through each state.
        kept |= (shares > _NEGLIGIBLE * shares.max(axis=(1, 2), keepdims=True)).any(axis=(0, 1))
    return kept


def _times(rows: Numbers, matrix: Numbers) -> Numbers:
    return (rows.reshape(-1, rows.shape[-1]) @ matrix).reshape(*rows.shape[:-1], -1)
