"""Zip archives: writing them reproducibly, and unpacking other people's within limits."""

import io
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from seafmu.errors import InputError
from seafmu.fmu.cache import cached, file_digest

MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_MEMBERS = 50_000
MAX_XML_BYTES = 200 * 1024**2


def pack(files: Mapping[str, bytes | str]) -> bytes:
    """An archive whose bytes depend on the names and contents alone."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            member = zipfile.ZipInfo(name, date_time=(2020, 1, 1, 0, 0, 0))
            member.create_system, member.external_attr = 3, 0o100644 << 16
            archive.writestr(member, files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


@contextmanager
def opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]]:
    """An archive and its files by name, once they are known to be within the limits and to stay in their folder."""
    try:
        archive = zipfile.ZipFile(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(f"{path}: this is not a zip archive, or it is cut short.") from None
    with archive:
        try:
            yield archive, _members(path, archive)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
            raise InputError(f"{path}: the archive is damaged: {error}.") from None


def _members(path: Path, archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    members = archive.infolist()
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: the archive unpacks to more than 2 GiB or {MAX_MEMBERS} files, which is the limit.")
    files = {}
    for member in members:
        name = member.filename.replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".")]
        if name.startswith("/") or ".." in parts or ":" in name:
            raise InputError(f"{path}: the archive's file '{member.filename}' would land outside its folder.")
        if member.flag_bits & 1:
            raise InputError(f"{path}: the archive is encrypted.")
        if parts and not name.endswith("/"):
            files["/".join(parts)] = member
    return files


def copy_for_a_run(path: Path, unpacked: Path, target: Path, binaries: str) -> None:
    """Copy what an FMU may need as it runs, and only what its archive holds, from where it is `unpacked`.

    `binaries` is the folder of this platform's.
    """
    with opened(path) as (archive, members):
        empty = [name.replace("\\", "/") for name in archive.namelist() if name.endswith(("/", "\\"))]
    unneeded = ("sources/", "documentation/", "binaries/")
    for name in (name for name in members if name.startswith(f"{binaries}/") or not name.startswith(unneeded)):
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(unpacked / name, target / name)
    for name in ("resources/", *(name for name in empty if name.startswith("resources/"))):
        (target / name).mkdir(parents=True, exist_ok=True)


def unpack(path: Path) -> Path:
    """The folder in the cache that holds the archive's files."""

    def extract(folder: Path) -> None:
        with opened(path) as (archive, members):
            for name, member in members.items():
                target = folder / name
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as source, target.open("wb") as file:
                    shutil.copyfileobj(source, file)
                if member.external_attr >> 16 & 0o100:
                    target.chmod(0o755)

    try:
        key = file_digest(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    return cached("unpacked", key, extract)
