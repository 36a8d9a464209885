"""What happens when a foreign FMU crashes the process, or calls exit().

Its memory cannot be trusted after that, so the process ends, with status 1. First a thread that has waited for this
finds the component at fault and saves the rows. Nothing here is on the path of a step. crashes.c is the other half.
"""

import atexit
import contextlib
import ctypes
import os
import signal
import struct
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from functools import cache

from seafmu.master.native import loop_library, spare_stack
from seafmu.master.slave import Slave
from seafmu.master.stepper import Stepper

_NOTE = struct.Struct("QqQ")  # The signal or 0 for exit(), the exit status or -1 if it is not known, and the thread.
_watches: list["Watch"] = []
_stacks = threading.local()
_lock = threading.Lock()


class Watch:
    """Watches one simulation. After a crash, `on_crash` gets the message, and returns what to print."""

    def __init__(self, slaves: Mapping[str, Slave], suspects: list[str], on_crash: Callable[[str], str]) -> None:
        self.slaves, self.suspects, self.on_crash = slaves, " or ".join(suspects), on_crash
        self.stepper: Stepper | None = None
        if suspects and sys.platform != "win32":
            _stacks.stack = getattr(_stacks, "stack", None) or spare_stack()
            _watches.append(self)
            _arm()

    def follow(self, stepper: Stepper) -> None:
        self.stepper = stepper
        if self in _watches:
            _arm()

    def close(self) -> None:
        if self in _watches:
            _watches.remove(self)
            _arm()

    def called_by(self, thread: int) -> Slave | None:
        """The FMU of this simulation that a thread is in a call to."""
        if self.stepper and (slave := self.stepper.slave_in(thread)):
            return slave
        top = sys._current_frames().get(thread)
        for frame, _ in traceback.walk_stack(top) if top else ():
            owner = frame.f_locals.get("self")
            if isinstance(owner, Slave) and owner.name in self.slaves and self.slaves[owner.name] is owner:
                return owner
            if isinstance(owner, Slave) and self.stepper is None:  # It is being loaded or instantiated.
                return owner
            if isinstance(owner, Stepper) and owner is self.stepper:
                return owner.current
        return None


_NO_TIME = ctypes.c_double(0)


def _arm() -> None:
    with _lock:
        if not _watches:
            loop_library().seafmu_unwatch()
            return
        last = _watches[-1]
        clock = last.stepper.clock if last.stepper else _NO_TIME
        loop_library().seafmu_watch(_pipe(os.getpid()), ctypes.byref(clock), last.suspects.encode())


@cache
def _pipe(process: int) -> int:
    """Starts the thread that waits for a crash, once in each process. Returns where to write to it."""
    reading, writing = os.pipe()
    threading.Thread(target=_rescue, args=[reading], name="seafmu-crashes", daemon=True).start()
    atexit.register(loop_library().seafmu_unwatch)  # Python's own exit is no crash.
    return writing


def _rescue(pipe: int) -> None:
    number, status, thread = _NOTE.unpack(os.read(pipe, _NOTE.size))
    cause = str(signal.strsignal(number)) if number else "it quit" + f" with exit status {status}" * (status != -1)
    message = "The process crashed."
    try:
        watch = next((watch for watch in _watches if watch.called_by(thread)), _watches[-1])
        slave = watch.called_by(thread)
        if watch.stepper and not slave:  # An FMU's own thread has crashed, and the steps may be going on.
            watch.stepper.halted = True
            time.sleep(0.5)
        message = _describe(watch, slave, cause)
        message = watch.on_crash(message)
    finally:
        with contextlib.suppress(Exception):
            if message:
                print(f"{chr(10) * sys.stderr.isatty()}error: {message}", file=sys.stderr, flush=True)
            if sys.stderr.isatty():
                print("\x1b[?25h", end="", file=sys.stderr, flush=True)  # A progress bar hides the cursor.
            sys.stdout.flush()
        os._exit(1)


def _describe(watch: Watch, slave: Slave | None, cause: str) -> str:
    when = f"at {watch.stepper.time:.10g} s" if watch.stepper else "in instantiation"
    if slave is None:
        return f"The process crashed {when}, outside our calls to FMUs: {cause}. Suspect {watch.suspects}."
    when = f"in {slave.phase}" if slave.phase else when
    return f"{slave.name} ({slave.interface.name}) crashed the process {when}: {cause}."
