"""Taking SIGTERM and SIGHUP for Ctrl-C, and keeping Ctrl-C for a moment when it can be handled."""

import contextlib
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
PATIENCE_SECONDS = 10.0
_REPEAT_SECONDS = 2.0  # `timeout` and a closing terminal each send their signal twice.
_holding: list[list[int]] = []


class _AsCtrlC:
    """A handler that does what Ctrl-C would do at the moment, also where Ctrl-C itself is ignored."""

    def __init__(self) -> None:
        self.heard = -math.inf

    def __call__(self, number: int, frame: Any) -> None:
        before, self.heard = self.heard, time.monotonic()
        if self.heard - before > _REPEAT_SECONDS:
            handler = signal.getsignal(signal.SIGINT)
            (handler if callable(handler) else signal.default_int_handler)(number, frame)


@contextlib.contextmanager
def ending_as_ctrl_c() -> Iterator[None]:
    """SIGTERM and SIGHUP act as Ctrl-C, unless the program handles or ignores them, as it does under `nohup`."""
    kinds = [kind for kind in ENDING if _is_main_thread() and signal.getsignal(kind) == signal.SIG_DFL]
    if not kinds:
        yield
        return
    handler = _AsCtrlC()
    with _ending_if_unheard(handler, kinds):
        try:
            for kind in kinds:
                signal.signal(kind, handler)
            yield
        finally:
            for kind in kinds:
                if signal.getsignal(kind) is handler:
                    signal.signal(kind, signal.SIG_DFL)


@contextlib.contextmanager
def _ending_if_unheard(handler: _AsCtrlC, kinds: list[int]) -> Iterator[None]:
    """Python hears no signal while an FMU's call lasts, and one that never returns must not make SIGTERM useless."""
    if os.name != "posix":
        yield
        return
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    done = threading.Event()

    def watch() -> None:
        with os.fdopen(reading, "rb", buffering=0) as pipe:
            while numbers := pipe.read(4096):
                since = time.monotonic() - PATIENCE_SECONDS - _REPEAT_SECONDS  # It may have come in the last wait.
                if set(numbers) & set(kinds) and not done.wait(PATIENCE_SECONDS) and handler.heard < since:
                    with contextlib.suppress(OSError):
                        os.write(2, b"error: Interrupted in a call that does not return. The last rows are lost.\n")
                    os._exit(1)

    threading.Thread(target=watch, name="seafmu-signals", daemon=True).start()
    before = signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    if before != -1:  # An event loop has it.
        signal.set_wakeup_fd(before)
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        done.set()
        os.close(writing)


@contextlib.contextmanager
def calling_on_ctrl_c(action: Callable[[], object]) -> Iterator[None]:
    """Ctrl-C and SIGTERM call `action` in the place of what they otherwise do."""
    kinds = [kind for kind in (signal.SIGINT, signal.SIGTERM) if not isinstance(signal.getsignal(kind), _AsCtrlC)]
    before = {kind: signal.signal(kind, lambda *_: action()) for kind in kinds if _is_main_thread()}
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


@contextlib.contextmanager
def holding_ctrl_c(*, drop: bool = False) -> Iterator[None]:
    """Ctrl-C takes effect when the block ends, or with `drop` not at all. A second one takes effect at once."""
    before = signal.getsignal(signal.SIGINT)
    may_come = callable(before) or (before == signal.SIG_IGN and isinstance(signal.getsignal(signal.SIGTERM), _AsCtrlC))
    if not may_come or not _is_main_thread():
        yield
        return
    handler = before if callable(before) else signal.default_int_handler
    held: list[int] = []
    _holding.append(held)

    def hold(number: int, _: object) -> None:
        if number != signal.SIGINT or callable(before):
            held.append(number)
            if len(held) > 1 and not drop:
                handler(number, None)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        _holding.pop()
        if held and not drop:
            handler(held[0], None)


def ctrl_c_is_held() -> bool:
    """Whether a Ctrl-C is waiting for the end of a `holding_ctrl_c` block. Any thread may ask."""
    return any(_holding)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
