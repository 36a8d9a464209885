"""Stepping heavy FMUs in several threads under Jacobi, and deciding when that pays. c/pool.c is the other half."""

import contextlib
import ctypes
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from seafmu.master import messages
from seafmu.master.native import LoopStruct, PoolStruct, loop_library, spare_stack
from seafmu.master.slave import Slave

_LIGHT_SECONDS = 5e-6  # Handing a step to another thread costs a microsecond or two.
_LIGHT_HOSTED_SECONDS = 100e-6  # Below this, the time of an isolated FMU is mostly that of its pipes.
_LEAST_GAIN_SECONDS = 20e-6
_LEAST_GAIN_SHARE = 0.2
_MEASURED_SECONDS = 0.005  # The FMUs' time that the first decision rests on. Each later one takes twice as much, up to:
_MOST_MEASURED_SECONDS = 0.25
_HARM = 1.2  # Threads that make a step so many times as long are given up for a while.
_LONGEST_PAUSE = 15  # In decisions.
_HEED_SIGNALS = ctypes.CFUNCTYPE(None)(lambda: None)  # Python runs its signal handlers on the way in.


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_that_pay(costs: Sequence[float], total: float, most: int) -> int:
    """How many threads to use, for FMUs with these seconds a step among others that bring the whole to `total`."""
    count = min(most, len(costs))
    loads = [0.0] * max(count, 1)
    for cost in sorted(costs, reverse=True):
        loads[loads.index(min(loads))] += cost
    return count if sum(costs) - max(loads) >= max(_LEAST_GAIN_SECONDS, _LEAST_GAIN_SHARE * total) else 1


class _Worker(threading.Thread):
    def __init__(self, loop: LoopStruct, errors: Callable[[], messages.Errors]) -> None:
        super().__init__(name="seafmu-steps", daemon=True)
        self._loop, self._errors = loop, errors
        self.current, self.wanted, self.is_dismissed = ctypes.c_int64(-1), threading.Event(), False

    def run(self) -> None:
        self._stack = spare_stack()
        while self.wanted.wait() and not self.is_dismissed:
            self.wanted.clear()
            messages.keep_errors_in(self._errors())
            if not self.is_dismissed:
                loop_library().seafmu_work(self._loop, self.current)


class Threads:
    """`wanted` is the number that the user has chosen, or None. `used` is the most that have stepped at once."""

    def __init__(self, loop: LoopStruct, slaves: Sequence[Slave], wanted: int | None) -> None:
        self._loop, self._wanted, self.used = loop, wanted, 1
        # An FMU in Python would only wait for the interpreter, and what it calls may belong to one thread.
        self._able = [
            number for number, slave in enumerate(slaves) if slave.is_hosted or not slave.interface.needs_tool
        ]
        self._may_change = bool(loop.jacobi) and len(self._able) > 1 and (wanted or cores()) > 1
        self._workers: list[_Worker] = []
        self._errors: messages.Errors = []
        self._members, self._jobs = np.zeros((2, len(slaves)), np.int64)
        self._pool = PoolStruct(
            0, self._members.ctypes.data, messages.address(_HEED_SIGNALS), jobs=self._jobs.ctypes.data
        )
        self._seconds_before, self._steps_before = np.zeros(len(slaves)), 0
        self._light = [_LIGHT_HOSTED_SECONDS if slave.is_hosted else _LIGHT_SECONDS for slave in slaves]
        self._elapsed, self._enough = 0.0, _MEASURED_SECONDS
        self._pace_alone, self._pause, self._next_pause = math.inf, 0, 0
        if self._may_change and wanted:
            self._use(min(wanted, len(self._able)), self._able)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._pool.is_running, self._errors = True, messages.own_errors()
        for worker in self._workers:
            worker.wanted.set()
        try:
            yield
        finally:
            self._pool.is_running = False

    @property
    def is_used(self) -> bool:
        return bool(self._workers)

    def is_due(self, seconds: float) -> bool:
        """Whether it is time to `consider` again, after steps that took so long."""
        self._elapsed += seconds
        return self._may_change and self._elapsed >= self._enough

    def consider(self, steps: int) -> None:
        """Choose from the FMUs' costs since the last time. `steps` is the number so far."""
        if steps <= self._steps_before:
            return
        now = np.array([table.seconds for table in self._loop.slaves[: len(self._members)]])
        count = steps - self._steps_before
        costs, pace = (now - self._seconds_before) / count, self._elapsed / count
        self._seconds_before, self._steps_before = now, steps
        self._elapsed, self._enough = 0.0, min(2 * self._enough, _MOST_MEASURED_SECONDS)
        members = sorted(self._able, key=lambda number: -costs[number])
        if self._wanted:
            self._members[: len(members)] = members
            return
        if not self.is_used:
            self._pace_alone, self._pause = pace, self._pause - 1
        elif pace > _HARM * self._pace_alone:  # The cores are busy, or the FMUs share something.
            self._pause = self._next_pause = min(2 * self._next_pause + 1, _LONGEST_PAUSE)
        members = [number for number in members if costs[number] > self._light[number] and self._pause <= 0]
        self._use(threads_that_pay(costs[members].tolist(), costs.sum(), cores()), members)

    def slave_in(self, thread: int) -> int | None:
        """The number of the slave that one of these threads is stepping."""
        return next((w.current.value for w in self._workers if w.ident == thread and w.current.value >= 0), None)

    def close(self) -> None:
        self._use(1, [])

    def _use(self, count: int, members: Sequence[int]) -> None:
        if count != len(self._workers) + 1:
            while self._workers:
                worker = self._workers.pop()
                worker.is_dismissed = True
                worker.wanted.set()
                worker.join()
            self._loop.pool = ctypes.addressof(self._pool) if count > 1 else None
            self._loop.untimed, self._loop.weight = 0, 1
            self._workers = [_Worker(self._loop, lambda: self._errors) for _ in range(count - 1)]
            for worker in self._workers:
                worker.start()
        self._pool.member_count, self._members[: len(members)] = len(members), members
        self.used = max(self.used, count)
