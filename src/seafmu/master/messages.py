"""What FMUs log.

Errors are kept for the message of the call that fails, and the rest goes to the logger `seafmu.fmu`.
"""

import ctypes
import logging
import re
import threading
from collections import Counter
from functools import cache

from seafmu.master.native import loop_library

LOGGER = logging.getLogger("seafmu.fmu")
STATUS_NAMES = {2: "discard", 3: "error", 4: "fatal", 5: "pending"}
_MOST_KEPT = 8
_MOST_SHOWN = 10  # Of one instance's notes, and of its warnings. Some FMUs log at every step.
_counts: Counter[tuple[str, int]] = Counter()
_kept = threading.local()
Errors = list[tuple[str, str]]


def count_afresh(instance: str) -> None:
    for level in (logging.INFO, logging.WARNING):
        del _counts[instance, level]


def own_errors() -> Errors:
    """Those that this thread has kept."""
    errors: Errors = vars(_kept).setdefault("errors", [])
    return errors


def keep_errors_in(errors: Errors) -> None:
    """For a thread that steps FMUs on behalf of another."""
    _kept.errors = errors


def receive(instance: bytes | None, status: int, message: bytes | None) -> None:
    name, text = ((item or b"").decode(errors="replace").strip() for item in (instance, message))
    if status < 2:
        level = logging.WARNING if status else logging.INFO
        _counts[name, level] += 1
        if _counts[name, level] == _MOST_SHOWN + 1 and not LOGGER.isEnabledFor(logging.DEBUG):
            LOGGER.log(level, "%s logs more of this kind, which 'seafmu -v' or the level DEBUG shows.", name)
        LOGGER.log(level if _counts[name, level] <= _MOST_SHOWN else logging.DEBUG, "%s: %s", name, text)
        return
    if wrapped := re.fullmatch(r"Fatal py exception.*\n(?:Input|Run)Error\(['\"](.*)['\"]\)", text):  # pythonfmu's form
        text = wrapped[1]
    errors = own_errors()
    errors.append((name, text))
    if len(errors) > _MOST_KEPT:
        LOGGER.error("%s: %s", *errors.pop(0))


def take_errors(instance: str | None = None) -> list[str]:
    """The errors that `instance` has logged since the last call. Those of any other go to the logger."""
    taken, errors = [], own_errors()
    while errors:
        name, text = errors.pop(0)
        if instance is not None and name in (instance, ""):
            taken.append(text.rstrip("."))
        else:
            LOGGER.error("%s: %s", name, text)
    return taken


SINK = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_int, ctypes.c_char_p)(receive)


@cache
def variadic_logger() -> int:
    """The address of a logger for FMI 1 and 2."""
    library = loop_library()
    ctypes.c_void_p.in_dll(library, "seafmu_log_sink").value = address(SINK)
    return address(library.seafmu_log)


def address(function: object) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0  # type: ignore[arg-type]
