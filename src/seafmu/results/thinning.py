"""Thinning a long table for plotting, one batch of rows at a time."""

import math

import numpy as np
from numpy.typing import NDArray

Lines = NDArray[np.float64]


class Thinner:
    """Keeps about `points` of `rows` rows. Tables here have one line per signal, and the first line is time.

    `peaks` has the least and the greatest value of each stretch of rows, in the order in which they came, so no peak
    is lost. `samples` has the first row of each stretch, for signals that must stay in step with each other.
    """

    def __init__(self, rows: int, points: int) -> None:
        self._stretch = max(2, math.ceil(2 * rows / points))
        self._rest: Lines | None = None
        self._peaks: list[Lines] = []
        self._samples: list[Lines] = []

    def add(self, table: Lines) -> None:
        table = table if self._rest is None else np.hstack([self._rest, table])
        whole = (table.shape[1] - 1) // self._stretch * self._stretch  # The last row always stays for `finish`.
        if whole:
            self._thin(table[:, :whole].reshape(len(table), -1, self._stretch))
        self._rest = table[:, whole:].copy()

    def finish(self) -> tuple[Lines, Lines]:
        """The peaks and the samples."""
        assert self._rest is not None
        self._thin(self._rest[:, np.newaxis, :])
        return np.hstack(self._peaks), np.hstack([*self._samples, self._rest[:, -1:]])

    def _thin(self, stretches: Lines) -> None:
        low, high = stretches.argmin(axis=2), stretches.argmax(axis=2)
        order = np.stack([np.minimum(low, high), np.maximum(low, high)], axis=2)
        self._peaks.append(np.take_along_axis(stretches, order, axis=2).reshape(len(stretches), -1))
        self._samples.append(stretches[:, :, 0].copy())
