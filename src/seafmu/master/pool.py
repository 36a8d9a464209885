"""The threads that share jobs in c/pool.c."""

import ctypes
import os
import threading
from types import TracebackType

import numpy as np

from seafmu.master import messages
from seafmu.master.native import PoolStruct, loop_library, spare_stack

_HEED_SIGNALS = ctypes.CFUNCTYPE(None)(lambda: None)  # Python runs its signal handlers on the way in.


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """`count` threads with the caller's own, for `jobs` calls of the C function `do_job` on `owner`.

    Jobs are handed out within a `with` block on the pool.
    """

    def __init__(self, count: int, jobs: int, do_job: object, owner: ctypes.Structure) -> None:
        self._taken, self._errors, self._is_closed = np.zeros(jobs, np.int64), messages.own_errors(), False
        callbacks = messages.address(do_job), ctypes.addressof(owner), messages.address(_HEED_SIGNALS)
        self.table = PoolStruct(*callbacks, count, jobs, taken=self._taken.ctypes.data)
        self._owner = owner
        self._currents = [ctypes.c_int64(-1) for _ in range(1, count)]
        self._calls = [threading.Event() for _ in range(1, count)]
        self._threads = [
            threading.Thread(target=self._work, args=[number], name="seafmu-steps", daemon=True)
            for number in range(count - 1)
        ]
        for thread in self._threads:
            thread.start()

    def __enter__(self) -> None:
        self.table.is_running, self._errors = True, messages.own_errors()
        for call in self._calls:
            if not call.is_set():
                call.set()

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.table.is_running = False

    def current_of(self, thread: int) -> int | None:
        """What the job in one of the further threads says that it is in."""
        pairs = zip(self._threads, self._currents, strict=True)
        return next((current.value for own, current in pairs if own.ident == thread and current.value >= 0), None)

    def close(self) -> None:
        self._is_closed = True
        for call, thread in zip(self._calls, self._threads, strict=True):
            call.set()
            if thread is not threading.current_thread():  # The garbage collector may call this from any.
                thread.join()

    def _work(self, number: int) -> None:
        _stack = spare_stack()
        while self._calls[number].wait():
            self._calls[number].clear()
            if self._is_closed:
                return
            messages.keep_errors_in(self._errors)
            loop_library().seafmu_work(self.table, number + 1, self._currents[number])
