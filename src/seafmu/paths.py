"""Finding a file by a path that was written on Windows."""

import os
from pathlib import Path

from seafmu.errors import InputError


def as_on_windows(folder: Path, text: str) -> Path:
    """The file that `text` names from `folder`: as it is written, or else with backslashes and in any letter case.

    If there is no such file, the path is as written.
    """
    written = folder / text
    if os.path.lexists(written):
        return written
    path = folder
    for part in Path(text.replace("\\", "/")).parts:
        if not os.path.lexists(path / part):
            try:
                found = sorted(item.name for item in path.iterdir() if item.name.casefold() == part.casefold())
            except (OSError, ValueError):
                return written
            if len(found) > 1:
                raise InputError(f"'{text}' could be any of {', '.join(found)} in {path}. Write it as the file has it.")
            if not found:
                return written
            part = found[0]
        path /= part
    return path
