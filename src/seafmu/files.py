"""Writing into users' folders, without ever leaving half a file or losing one of theirs.

A command refuses to write over one of its own inputs. Any other file that is in the way, and is not ours as
`seafmu.marks` tells it, is kept under another name, with a warning.
"""

import contextlib
import itertools
import os
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path

from seafmu.errors import InputError, RunError, SeafmuWarning
from seafmu.interrupts import holding_ctrl_c
from seafmu.marks import FileKind, checksum, is_ours, marked, vouched_by
from seafmu.texts import read_bytes as read_bytes
from seafmu.texts import read_text as read_text

_arguments: ContextVar[tuple[Path, ...]] = ContextVar("arguments", default=())


@contextlib.contextmanager
def reading(paths: Iterable[Path]) -> Iterator[None]:
    """These count as inputs of all that is written within the block."""
    token = _arguments.set((*_arguments.get(), *paths))
    try:
        yield
    finally:
        _arguments.reset(token)


def is_input(path: Path, inputs: Iterable[Path] = ()) -> bool:
    return os.path.lexists(path) and any(is_same(path, other) for other in (*inputs, *_arguments.get()))


def is_same(path: Path, other: Path) -> bool:
    """Whether both are one file, by whatever name or link."""
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False


def check_targets(paths: Iterable[Path], inputs: Sequence[Path] = ()) -> None:
    """Refuse what could not be written. Call it before the work, so that none is wasted."""
    for path in paths:
        with _explaining(path):
            if path.exists() and not path.is_file():
                raise InputError(f"Cannot write {path}: it is {'a folder' if path.is_dir() else 'no ordinary file'}.")
        if is_input(path, inputs):
            raise InputError(f"{path} is one of the command's own files, which it reads. Write to another place.")


def write_file(path: Path, kind: FileKind, content: bytes | str, inputs: Sequence[Path] = ()) -> Path:
    write_files({path: (kind, content)}, inputs)
    return path


def write_files(
    files: Mapping[Path, tuple[FileKind, bytes | str]], inputs: Sequence[Path] = (), record: Path | None = None
) -> None:
    """Write files that belong together, with their marks. None takes its place until all are on the disk.

    `record` is the one of them whose mark vouches for those that can hold none.
    """
    vouched, kinds = vouched_by(record), {path: kind for path, (kind, _) in files.items()}
    contents = {path: item.encode() if isinstance(item, str) else item for path, (_, item) in files.items()}
    same = [path for path, content in contents.items() if _holds(path, content)]
    theirs = [path for path in files if is_theirs(path, kinds[path], vouched)]
    for path in same:
        if not kinds[path].insert and (path in theirs or is_input(path, inputs)):
            del contents[path]  # It is what we would write, and stays the user's.
    check_targets(contents, inputs)
    others = [checksum(content) for path, content in contents.items() if not kinds[path].insert]
    partials = {path: _partial(path) for path in contents}
    try:
        for path, partial in partials.items():
            with _explaining(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(marked(contents[path], kinds[path], others if path == record else ()))
        move_in(partials, [path for path in theirs if path not in same or path.is_symlink()])
    finally:
        for partial in partials.values():
            with contextlib.suppress(OSError):
                partial.unlink()


def is_theirs(path: Path, kind: FileKind, vouched: Sequence[str] = ()) -> bool:
    """Whether something of the user's would be lost if this were replaced. Nothing is with an empty file."""
    return os.path.lexists(path) and (path.is_symlink() or not _holds(path, b"")) and not is_ours(path, kind, vouched)


def move_in(sources: Mapping[Path, Path], theirs: Sequence[Path], remove: Iterable[Path] = ()) -> None:
    """Move a source to each target. Targets that are `theirs` get another name first."""
    notices = []
    try:
        with holding_ctrl_c(drop=True):
            for target, source in sources.items():
                notices += [keep_aside(target)] if target in theirs else []
                with _explaining(target):
                    source.replace(target)
            for path in remove:
                with _explaining(path):
                    path.unlink(missing_ok=True)
    finally:
        for notice in notices:
            warnings.warn(notice, SeafmuWarning, stacklevel=2)


def keep_aside(path: Path) -> str:
    """Give a file a name that is free. Returns what to tell the user."""
    endings = (f".kept{f'-{number}' * (number > 1)}{path.suffix}" for number in itertools.count(1))
    kept = next(new for ending in endings if not os.path.lexists(new := path.with_name(path.stem + ending)))
    with _explaining(path):
        path.rename(kept)
    return f"{path} was not written by seafmu, or has been changed since. It is kept as {kept.name}."


def write_atomically(path: Path, content: bytes | str) -> Path:
    """Write into a folder of our own, so that a reader sees either what was there before or all of the new."""
    partial = _partial(path)
    with _explaining(path):
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    return path


def write_failure(path: Path, error: OSError) -> InputError | RunError:
    """A wrong place is the user's mistake, while a full disk is a failure."""
    wrong_place = isinstance(error, PermissionError | NotADirectoryError | IsADirectoryError | FileExistsError)
    reason = os.strerror(error.errno) if error.errno else str(error)
    return (InputError if wrong_place else RunError)(f"Cannot write {path}: {reason}.")


@contextlib.contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_failure(path, error) from None


def _partial(path: Path) -> Path:
    return path.with_name(f".seafmu-{uuid.uuid4().hex[:12]}.partial")


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False
