"""A cache of built and unpacked files, keyed by content and safe to share between processes."""

import contextlib
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs

from seafmu.errors import RunError
from seafmu.fmu.trimming import MANIFEST, note_use, size_limit, trim_if_due


def cache_folder() -> Path:
    if chosen := os.environ.get("SEAFMU_CACHE"):
        return Path(chosen).absolute()
    with contextlib.suppress(RuntimeError):
        if (usual := Path(platformdirs.user_cache_dir("seafmu"))).is_absolute():
            return usual
    raise RunError("There is no home folder to keep the cache in. Set SEAFMU_CACHE to a folder for it.")


def digest(*parts: str | bytes) -> str:
    """A SHA-256 over several parts, which tells where each ends."""
    hasher = hashlib.sha256()
    for part in parts:
        content = part.encode() if isinstance(part, str) else part
        hasher.update(len(content).to_bytes(8, "little") + content)
    return hasher.hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cached(kind: str, key: str, create: Callable[[Path], object]) -> Path:
    """The folder for `key`. If it is missing or damaged, `create` fills a new one, which then appears all at once."""
    entry = cache_folder() / kind / key[:24]
    note_use(entry)  # Before the check, so that no other process removes what has passed it.
    if _is_intact(entry):
        return entry

    from filelock import FileLock  # Slow to import, and not needed while the cache is warm.

    limit = size_limit()
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(entry.with_suffix(".lock")):
            if not _is_intact(entry):
                _replace(entry, create)
    except OSError as error:
        raise RunError(
            f"Cannot write to the cache in {cache_folder()}: {error.strerror or error}. "
            "Set SEAFMU_CACHE to use another folder."
        ) from error
    trim_if_due(cache_folder(), limit)
    return entry


def _replace(entry: Path, create: Callable[[Path], object]) -> None:
    with tempfile.TemporaryDirectory(dir=entry.parent, prefix="building-") as scratch:
        folder = Path(scratch, "entry")
        folder.mkdir()
        create(folder)
        files = {path.relative_to(folder).as_posix(): file_digest(path) for path in folder.rglob("*") if path.is_file()}
        (folder / MANIFEST).write_text(json.dumps(files))
        shutil.rmtree(entry, ignore_errors=True)
        folder.rename(entry)


def _is_intact(entry: Path) -> bool:
    try:
        files = json.loads((entry / MANIFEST).read_bytes())
        return bool(files) and all(file_digest(entry / name) == expected for name, expected in files.items())
    except (OSError, ValueError, AttributeError):
        return False
