"""What FMUs log.

Errors are kept for the message of the call that fails, and the rest goes to the logger `seafmu.fmu`.
"""

import ctypes
import logging
import re
import threading
from functools import cache

from seafmu.master.native import loop_library

LOGGER = logging.getLogger("seafmu.fmu")
STATUS_NAMES = {2: "discard", 3: "error", 4: "fatal", 5: "pending"}
_MOST_KEPT = 8
_kept = threading.local()


def receive(instance: bytes | None, status: int, message: bytes | None) -> None:
    name, text = ((item or b"").decode(errors="replace").strip() for item in (instance, message))
    if status < 2:
        LOGGER.log(logging.WARNING if status else logging.INFO, "%s: %s", name, text)
        return
    if wrapped := re.fullmatch(r"Fatal py exception.*\n(?:Input|Run)Error\(['\"](.*)['\"]\)", text):  # pythonfmu's form
        text = wrapped[1]
    errors = vars(_kept).setdefault("errors", [])
    errors.append((name, text))
    if len(errors) > _MOST_KEPT:
        LOGGER.error("%s: %s", *errors.pop(0))


def take_errors(instance: str | None = None) -> list[str]:
    """The errors that `instance` has logged since the last call. Those of any other go to the logger."""
    taken = []
    for name, text in vars(_kept).pop("errors", []):
        if instance is not None and name in (instance, ""):
            taken.append(text.rstrip("."))
        else:
            LOGGER.error("%s: %s", name, text)
    return taken


_SINK = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_int, ctypes.c_char_p)(receive)


@cache
def variadic_logger() -> int:
    """The address of a logger for FMI 1 and 2."""
    library = loop_library()
    ctypes.c_void_p.in_dll(library, "seafmu_log_sink").value = address(_SINK)
    return address(library.seafmu_log)


def address(function: object) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0  # type: ignore[arg-type]
