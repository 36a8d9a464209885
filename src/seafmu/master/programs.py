"""The master's own C, compiled when it is first needed."""

import contextlib
import ctypes
import threading
from functools import cache
from pathlib import Path

from seafmu.errors import SeafmuError
from seafmu.fmu.compiler import compile_library, compile_windows_program
from seafmu.fmu.platforms import host_platform
from seafmu.system.plan import Plan

_PROTOCOL = ("protocol.h", "waiting.h")
_HOST: dict[str, tuple[str, ...]] = {"host.c": (*_PROTOCOL, "host_system.c")}
_UNITS: dict[str, dict[str, tuple[str, ...]]] = {
    "loop": {"loop.c": ("pool.c", "waiting.h", "batch.c", "ecco.c", "restart.c"), "crashes.c": ()},
    "solver": {"solver.c": ("waiting.h",)},
    "hosting": {"caller.c": _PROTOCOL, **_HOST},
    "wine": _HOST,
}
_given: dict[str, Path] = {}


def needed_by(plan: Plan) -> list[str]:
    """The names of the programs that a run of the plan uses."""
    slots = plan.slots.values()
    needs = {
        "loop": True,
        "solver": any(slot.solver for slot in slots),
        "hosting": any(slot.host for slot in slots),
        "wine": any(slot.host == "wine" for slot in slots),
    }
    return [name for name, is_needed in needs.items() if is_needed]


def use(name: str, path: Path) -> None:
    """Use one that was compiled elsewhere. This must come before the first simulation."""
    _given[name] = path


def compiled(name: str) -> Path:
    if name in _given:
        return _given[name]
    units, folder = _UNITS[name], Path(__file__).with_name("c")
    files = {file: (folder / file).read_text(encoding="utf-8") for unit in units for file in (unit, *units[unit])}
    if name == "wine":
        return compile_windows_program("seafmu_host", files, "host.c")
    return compile_library(f"seafmu_{name}", files, units, host_platform())


@cache
def compile_loop_ahead() -> None:
    """Compile the step loop while the FMUs are built. If that fails, the run meets the fault again and reports it."""

    def attempt() -> None:
        with contextlib.suppress(SeafmuError):
            compiled("loop")

    threading.Thread(target=attempt).start()


@cache
def library(name: str) -> ctypes.CDLL:
    return ctypes.CDLL(str(compiled(name)))
