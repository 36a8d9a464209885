"""Choosing the FMUs that get a process of their own."""

import sys
from collections.abc import Mapping
from dataclasses import replace

from seafmu.errors import InputError
from seafmu.fmu.platforms import wine_program
from seafmu.system.plan import Host, Slot
from seafmu.system.problems import Problems
from seafmu.system.system import System

_CAN_ISOLATE = sys.platform != "win32"


def with_hosts(system: System, slots: Mapping[str, Slot], problems: Problems) -> dict[str, Slot]:
    """Those that are asked for, those that need Wine, and further instances of an FMU that allows one a process."""
    in_process: set[tuple[str, str]] = set()
    hosted = {}
    for name, slot in slots.items():
        part, interface = system.components[name], slot.interface
        asked = system.experiment.isolate if part.isolate is None else part.isolate
        model = interface.identifier, interface.token
        is_second = interface.once_per_process and model in in_process and part.isolate is not False
        host: Host = "process" if (asked or is_second) and _CAN_ISOLATE else ""
        with problems.at(part.place):
            if interface.is_for_windows_only:
                host = "wine"
                if not wine_program():
                    raise InputError(
                        f"{interface.path} has a binary for Windows, and none for this platform. seafmu runs such an "
                        "FMU under Wine, which is not installed, or not where the variable WINE says. On Debian or "
                        "Ubuntu, install wine and wine64."
                    )
                if part.isolate is False:
                    raise InputError(
                        f"{interface.path} is for Windows only, so it needs a process of its own, under Wine."
                    )
        in_process |= set() if host else {model}
        hosted[name] = replace(slot, host=host)
    return hosted


def hosting_notices(system: System, slots: Mapping[str, Slot]) -> list[str]:
    experiment, notices = system.experiment, []
    if not _CAN_ISOLATE and (experiment.isolate or any(part.isolate for part in system.components.values())):
        notices.append("On Windows an FMU cannot have a process of its own, so all run in this one.")
    if experiment.timeout and not any(slot.host for slot in slots.values()):
        notices.append("The timeout has no effect, since no FMU is isolated.")
    if (experiment.threads or 1) > 1 and experiment.algorithm == "gauss-seidel":
        notices.append("Threads have no effect under gauss-seidel, where each FMU waits for the last. Choose jacobi.")
    return notices
