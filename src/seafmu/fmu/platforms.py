"""The platforms that FMUs are built for, under their FMI 3 names."""

import os
import platform
import shutil
import sys
from collections.abc import Iterable
from dataclasses import dataclass

from seafmu.errors import InputError, suggest


@dataclass(frozen=True)
class Platform:
    name: str
    fmi2_name: str | None
    zig_target: str
    extension: str

    def folder(self, fmi: int) -> str | None:
        """The folder under `binaries`, or None if that FMI version has no name for this platform."""
        return self.name if fmi == 3 else self.fmi2_name


PLATFORMS = (
    Platform("x86_64-linux", "linux64", "x86_64-linux-gnu.2.17", ".so"),
    Platform("x86_64-windows", "win64", "x86_64-windows-gnu", ".dll"),
    Platform("x86_64-darwin", "darwin64", "x86_64-macos", ".dylib"),
    Platform("aarch64-linux", None, "aarch64-linux-gnu.2.17", ".so"),
    Platform("aarch64-darwin", None, "aarch64-macos", ".dylib"),
)

WINDOWS = PLATFORMS[1]


def host_platform() -> Platform:
    machine = {"amd64": "x86_64", "arm64": "aarch64"}.get(platform.machine().lower(), platform.machine())
    name = f"{machine}-{'windows' if sys.platform == 'win32' else sys.platform}"
    for candidate in PLATFORMS:
        if candidate.name == name:
            return candidate
    raise InputError(f"seafmu has no compiler target for this machine ({name}).")


def wine_program() -> str | None:
    """Wine, if it is installed. The variable WINE may name it."""
    names = [chosen] if (chosen := os.environ.get("WINE")) else ["wine", "wine64"]
    return next(filter(None, map(shutil.which, names)), None)


def choose_platforms(names: Iterable[str], fmi: int) -> tuple[Platform, ...]:
    """The platforms that names such as "host", "all", "win64" or "x86_64-windows" stand for."""
    known = {name: item for item in PLATFORMS for name in (item.name, item.fmi2_name) if name}
    chosen: set[Platform] = set()
    for name in names:
        if name == "all":
            chosen |= {item for item in PLATFORMS if item.folder(fmi)}
        elif name == "host" or name in known:
            item = known.get(name) or host_platform()
            if not item.folder(fmi):
                raise InputError(f"FMI {fmi} has no name for {item.name}. Build for FMI 3, or for another platform.")
            chosen.add(item)
        else:
            raise InputError(f"Unknown platform '{name}'. {suggest(name, ['host', 'all', *known])}")
    return tuple(item for item in PLATFORMS if item in chosen)
