"""Keeping the cache within its size, by removing the entries that were used longest ago."""

import contextlib
import json
import math
import os
import tempfile
import time
from pathlib import Path

from seafmu.errors import InputError

MANIFEST = ".manifest.json"
"""It lists an entry's files, and its time of change is when the entry was last used."""

_LIMIT, _USUAL_MEGABYTES = "SEAFMU_CACHE_MB", 2000
_KINDS = ("derivatives", "fmus", "libraries", "objects", "received", "unpacked")
_STAMP = ".trimmed"
_BETWEEN_TRIMS = 3600
_IN_USE = 24 * 3600  # Seconds after its use for which a process may still rely on an entry.


def note_use(entry: Path) -> None:
    with contextlib.suppress(OSError):
        os.utime(entry / MANIFEST)


def size_limit() -> float:
    """In bytes."""
    text = os.environ.get(_LIMIT) or str(_USUAL_MEGABYTES)
    try:
        megabytes = float(text)
    except ValueError:
        megabytes = math.nan
    if not megabytes >= 0:
        raise InputError(f"{_LIMIT} must be a number of megabytes, such as {_USUAL_MEGABYTES}, not '{text}'.")
    return megabytes * 1e6


def trim_if_due(cache: Path, limit: float) -> None:
    stamp = cache / _STAMP
    with contextlib.suppress(OSError):
        if not stamp.exists() or abs(time.time() - stamp.stat().st_mtime) > _BETWEEN_TRIMS:
            stamp.touch()
            _trim(cache, limit)


def _trim(cache: Path, limit: float) -> None:
    found = []
    for entry in (entry for kind in _KINDS for entry in (cache / kind).glob("*")):
        with contextlib.suppress(OSError, ValueError, TypeError):
            found.append(((entry / MANIFEST).stat().st_mtime, _size_if_ours(entry), entry))
    excess = sum(size for _, size, _ in found) - limit
    for _, size, entry in sorted(found):
        with contextlib.suppress(OSError):
            if excess > 0 and size and _is_idle(entry) and _remove(entry):
                excess -= size


def _size_if_ours(entry: Path) -> int:
    """Zero for a folder that holds anything that its manifest does not list."""
    if entry.is_symlink():
        return 0
    listed = {MANIFEST, *json.loads((entry / MANIFEST).read_bytes())}
    files = [path for path in entry.rglob("*") if path.is_symlink() or not path.is_dir()]
    is_ours = all(path.relative_to(entry).as_posix() in listed for path in files)
    return sum(path.lstat().st_size for path in files) if is_ours else 0


def _is_idle(entry: Path) -> bool:
    return time.time() - (entry / MANIFEST).stat().st_mtime > _IN_USE


def _remove(entry: Path) -> bool:
    """It goes all at once, and under the lock that a process takes to build it. A held lock is an OSError."""
    from filelock import FileLock

    lock = entry.with_suffix(".lock")
    with FileLock(lock, timeout=0), tempfile.TemporaryDirectory(dir=entry.parent, prefix="removing-") as scratch:
        aside = entry.rename(Path(scratch, "entry"))
        if not _is_idle(aside):  # Another process has just begun to use it.
            aside.rename(entry)
            return False
        with contextlib.suppress(OSError):
            lock.unlink()
    return True
