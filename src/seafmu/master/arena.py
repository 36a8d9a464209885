"""Memory for a simulation's tables, side by side."""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_BLOCK_BYTES = 2**15


class Arena:
    """The loop reads every table at every step. Scattered over the heap, a batch would be slow to fetch them."""

    def __init__(self) -> None:
        self._blocks: list[NDArray[np.uint8]] = []
        self._used: list[int] = []

    def zeros(self, count: int, kind: DTypeLike = np.float64) -> NDArray[Any]:
        return self._take(count * np.dtype(kind).itemsize).view(kind)

    def structures(self, kind: Any, items: Sequence[ctypes.Structure]) -> Any:
        """A C array with copies of these."""
        array = (kind * len(items)).from_buffer(self._take(len(items) * ctypes.sizeof(kind)))
        array[:] = items
        return array

    def regions(self) -> list[tuple[int, int]]:
        """The address and the size of all that is in use."""
        return [(block.ctypes.data, used) for block, used in zip(self._blocks, self._used, strict=True)]

    def _take(self, size: int) -> NDArray[np.uint8]:
        if not self._blocks or self._used[-1] + size > len(self._blocks[-1]):
            self._blocks.append(np.zeros(max(size + 8, _BLOCK_BYTES) // 8, np.int64).view(np.uint8))
            self._used.append(0)
        start = self._used[-1]
        self._used[-1] += size + -size % 8
        return self._blocks[-1][start : start + size]
