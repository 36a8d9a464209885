"""Stepping heavy FMUs in several threads under Jacobi, and deciding when that pays."""

import ctypes
import math
import weakref
from collections.abc import Sequence

import numpy as np

from seafmu.master.native import LoopStruct, loop_library
from seafmu.master.pool import Pool, cores
from seafmu.master.slave import Slave

_LIGHT_SECONDS = 5e-6  # Handing a step to another thread costs a microsecond or two.
_LIGHT_HOSTED_SECONDS = 100e-6  # Below this, the time of an isolated FMU is mostly that of its pipes.
_LEAST_GAIN_SECONDS = 20e-6
_LEAST_GAIN_SHARE = 0.2
_MEASURED_SECONDS = 0.005  # The FMUs' time that the first decision rests on. Each later one takes twice as much, up to:
_MOST_MEASURED_SECONDS = 0.25
_HARM = 1.2  # Threads that make a step so many times as long are given up for a while.
_LONGEST_PAUSE = 15  # In decisions.


def threads_that_pay(costs: Sequence[float], total: float, most: int) -> int:
    """How many threads to use, for FMUs with these seconds a step among others that bring the whole to `total`."""
    count = min(most, len(costs))
    loads = [0.0] * max(count, 1)
    for cost in sorted(costs, reverse=True):
        loads[loads.index(min(loads))] += cost
    return count if sum(costs) - max(loads) >= max(_LEAST_GAIN_SECONDS, _LEAST_GAIN_SHARE * total) else 1


class Threads:
    """`wanted` is the number that the user has chosen, or None. `used` is the most that have stepped at once."""

    def __init__(self, loop: LoopStruct, slaves: Sequence[Slave], wanted: int | None) -> None:
        self._loop, self._wanted, self.used = loop, wanted, 1
        # An FMU in Python would only wait for the interpreter, and what it calls may belong to one thread.
        self._able = [
            number for number, slave in enumerate(slaves) if slave.is_hosted or not slave.interface.needs_tool
        ]
        self._may_change = bool(loop.jacobi) and len(self._able) > 1 and (wanted or cores()) > 1
        self.pool: Pool | None = None
        self._members = np.zeros(len(slaves), np.int64)
        loop.members = self._members.ctypes.data
        self._seconds_before, self._steps_before = np.zeros(len(slaves)), 0
        self._light = [_LIGHT_HOSTED_SECONDS if slave.is_hosted else _LIGHT_SECONDS for slave in slaves]
        self._elapsed, self._enough = 0.0, _MEASURED_SECONDS
        self._pace_alone, self._pause, self._next_pause = math.inf, 0, 0
        if self._may_change and wanted:
            self._use(min(wanted, len(self._able)), self._able)

    def is_due(self, seconds: float) -> bool:
        """Whether it is time to `consider` again, after steps that took so long."""
        self._elapsed += seconds
        return self._may_change and self._elapsed >= self._enough

    def consider(self, steps: int) -> None:
        """Choose from the FMUs' costs since the last time. `steps` is the number so far."""
        now = np.array([table.seconds for table in self._loop.slaves[: len(self._members)]])
        if steps <= self._steps_before or (now < self._seconds_before).any():  # The run has gone back.
            self._seconds_before, self._steps_before, self._elapsed = now, steps, 0.0
            return
        count = steps - self._steps_before
        costs, pace = (now - self._seconds_before) / count, self._elapsed / count
        self._seconds_before, self._steps_before = now, steps
        self._elapsed, self._enough = 0.0, min(2 * self._enough, _MOST_MEASURED_SECONDS)
        members = sorted(self._able, key=lambda number: -costs[number])
        if self._wanted:
            self._members[: len(members)] = members
            return
        if not self.pool:
            self._pace_alone, self._pause = pace, self._pause - 1
        elif pace > _HARM * self._pace_alone:  # The cores are busy, or the FMUs share something.
            self._pause = self._next_pause = min(2 * self._next_pause + 1, _LONGEST_PAUSE)
        members = [number for number in members if costs[number] > self._light[number] and self._pause <= 0]
        self._use(threads_that_pay(costs[members].tolist(), costs.sum(), cores()), members)

    def close(self) -> None:
        self._use(1, [])

    def _use(self, count: int, members: Sequence[int]) -> None:
        sizes = (self.pool.table.thread_count, self.pool.table.job_count) if self.pool else (1, len(members))
        if (count, len(members)) != sizes:
            if self.pool:
                self.pool.close()
            self.pool = Pool(count, len(members), loop_library().seafmu_step_member, self._loop) if count > 1 else None
            if self.pool:
                weakref.finalize(self, self.pool.close)
            self._loop.pool = ctypes.addressof(self.pool.table) if self.pool else None
            self._loop.untimed, self._loop.weight = 0, 1
        self._members[: len(members)] = members
        self.used = max(self.used, count)
