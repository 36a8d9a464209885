"""What is particular to a host that runs under Wine."""

import os
import re
from pathlib import Path, PureWindowsPath

from seafmu.errors import RunError
from seafmu.fmu.platforms import wine_program
from seafmu.master import programs

_EXCEPTIONS = {
    0xC0000005: "Access violation",
    0xC000001D: "Illegal instruction",
    0xC0000094: "Division by zero",
    0xC00000FD: "Stack overflow",
    0xE06D7363: "An exception of C++ that nothing caught",
}


def command() -> list[str]:
    if (wine := wine_program()) is None:
        raise RunError("Wine is not installed on this machine.")
    return [wine, str(programs.compiled("wine"))]


def environment() -> dict[str, str]:
    """Wine says only which libraries are missing, and opens no window for a crash or to offer downloads."""
    prefix = Path(os.environ.get("WINEPREFIX") or Path(os.environ.get("HOME", ""), ".wine"))
    unwanted = [
        "winedbg.exe",
        "winemenubuilder.exe",
        *([] if (prefix / "system.reg").exists() else ["mscoree", "mshtml"]),
    ]
    overrides = [f"{','.join(unwanted)}=d", os.environ.get("WINEDLLOVERRIDES", "")]
    return {
        "WINEDEBUG": os.environ.get("WINEDEBUG", "-all,err+module"),
        "WINEDLLOVERRIDES": ";".join(filter(None, overrides)),
    }


def windows_path(path: Path) -> PureWindowsPath:
    """Wine shows the whole file system as drive Z."""
    return PureWindowsPath(f"Z:{path.absolute()}")


def exception_name(code: int) -> str:
    return _EXCEPTIONS.get(code, f"Exception {code:#x}")


def reason_in(output: str) -> str:
    """Why a library has not loaded, from what Wine has printed."""
    if missing := dict.fromkeys(re.findall(r"Library (\S+) .*not found", output)):
        return f"it needs {', '.join(missing)}, which neither the FMU nor Wine has"
    return "Wine " + (f"says: {lines[-1].rstrip('.')}" if (lines := output.strip().splitlines()) else "gives no reason")
