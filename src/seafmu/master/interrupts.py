"""Keeping Ctrl-C for a moment when it can be handled."""

import contextlib
import signal
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def holding_ctrl_c(*, drop: bool = False) -> Iterator[None]:
    """Ctrl-C takes effect when the block ends, or with `drop` not at all. A second one takes effect at once."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []

    def hold(number: int, _: object) -> None:
        held.append(number)
        if len(held) > 1 and not drop:
            handler(number, None)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held and not drop:
            handler(signal.SIGINT, None)
