"""Reading text as people save it, and writing files without ever leaving half of one."""

import os
from pathlib import Path

from seafmu.errors import InputError, RunError
from seafmu.texts import read_bytes as read_bytes
from seafmu.texts import read_text as read_text


def write_atomically(path: Path, content: bytes | str) -> Path:
    """Write a file so that a reader sees either what was there before or all of the new."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise write_failure(path, error) from None
    return path


def write_failure(path: Path, error: OSError) -> InputError | RunError:
    """A wrong place is the user's mistake, while a full disk is a failure."""
    wrong_place = isinstance(error, PermissionError | NotADirectoryError | IsADirectoryError | FileExistsError)
    reason = os.strerror(error.errno) if error.errno else str(error)
    return (InputError if wrong_place else RunError)(f"Cannot write {path}: {reason}.")
