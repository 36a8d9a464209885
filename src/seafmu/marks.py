"""Telling the files that seafmu wrote, and that nobody has changed since, from all others.

A file carries a mark with its own checksum, in a comment, a JSON key or a member of an archive. A table has no place
for one, so its checksum is in the mark of another file, its record. The first release made no marks, and its files
are known by their form.
"""

import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

JSON_KEY = "written_by"
_MEMBER = "extra/org.seafmu/checksum.txt"
_MARK = re.compile(rb"seafmu ([a-z]+), checksums:((?: [0-9a-f]{16})+)")
COPYING_SECONDS = 2  # How far apart the times of files may be after their folder is copied.
_MOST_MARKED_BYTES = 2**29
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, zipfile.BadZipFile)


@dataclass(frozen=True)
class FileKind:
    """A kind of file. Only a file of the same kind takes the place of one.

    `is_unmarked` says if a file with no mark is ours all the same. `insert` puts a mark into a text.
    """

    name: str
    is_unmarked: Callable[[Path], bool] = lambda _: False
    insert: Callable[[bytes, bytes], bytes] | None = None


def as_toml_comment(content: bytes, mark: bytes) -> bytes:
    return content + b"\n# Written by " + mark + b"\n"


def as_markup_comment(content: bytes, mark: bytes) -> bytes:
    before, end, after = content.rpartition(b"</")
    return before + b"<!-- Written by " + mark + b" -->\n" + end + after


def as_json_key(content: bytes, mark: bytes) -> bytes:
    return content.rstrip().removesuffix(b"}").rstrip() + f',\n "{JSON_KEY}": "'.encode() + mark + b'"\n}\n'


def checksum(content: bytes | Path) -> str:
    """The length and the CRC, which find any change that is not made to deceive them, as fast as a disk reads."""
    size = crc = 0
    if isinstance(content, bytes):
        size, crc = len(content), zlib.crc32(content)
    else:
        with content.open("rb") as file:
            while block := file.read(2**20):
                size, crc = size + len(block), zlib.crc32(block, crc)
    return f"{size % 2**32:08x}{crc:08x}"


def marked(content: bytes, kind: FileKind, others: Iterable[str] = ()) -> bytes:
    """The content with a mark, if its kind can hold one. `others` are the checksums of files that it is a record of."""
    if not kind.insert:
        return content
    start, rest = f"seafmu {kind.name}, checksums:", "".join(f" {other}" for other in others)
    own = checksum(kind.insert(content, (start + rest).encode()))
    return kind.insert(content, f"{start} {own}{rest}".encode())


def json_text(content: Mapping[str, Any]) -> str:
    """JSON as a run or a study writes it, less any earlier mark."""
    return json.dumps({k: v for k, v in content.items() if k != JSON_KEY}, indent=1, ensure_ascii=False) + "\n"


def vouched_by(record: Path | None) -> list[str]:
    """The checksums of other files in a record's mark."""
    try:
        found = _mark_in(_content(record)) if record else None
    except OSError:
        return []
    return found[2].decode().split()[1:] if found else []


def is_ours(path: Path, kind: FileKind, vouched: Sequence[str] = ()) -> bool:
    """Whether seafmu wrote this file as it is now. A link is always the user's."""
    try:
        if path.is_symlink() or not path.is_file():
            return False
        if vouched and checksum(path) in vouched:
            return True
        if kind.insert and (found := _mark_in(content := _content(path))):
            start, end = found.start(2), found.start(2) + 17
            own = checksum(content[:start] + content[end:])
            return (found[1].decode(), content[start + 1 : end].decode()) == (kind.name, own)
        return kind.is_unmarked(path)
    except _UNREADABLE:
        return False


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() and path.stat().st_size <= _MOST_MARKED_BYTES else b""


def _mark_in(content: bytes) -> re.Match[bytes] | None:
    return next(reversed(list(_MARK.finditer(content))), None)


def unmarked_json(path: Path) -> Any:
    """The content of a record of the first release, or None if it is marked, or laid out as we never did."""
    text = _content(path).decode()
    content = json.loads(text)
    return content if json_text(content) == text else None


def not_changed_after(path: Path, other: Path, seconds: float = 0) -> bool:
    """For a file with no mark, the only sign of an edit may be that it is newer than one that was written with it."""
    return path.stat().st_mtime <= other.stat().st_mtime + seconds


def is_unmarked_page(path: Path) -> bool:
    content = _content(path)
    title = re.search('<link rel="icon" href="data:,">\n<title>[^<]* · seafmu</title>\n'.encode(), content[:5000])
    return bool(title) and content.rstrip().endswith(b"</script>\n</body>\n</html>")


def with_checksum(files: Mapping[str, bytes | str]) -> dict[str, bytes | str]:
    """The files of an FMU or an SSP archive, and one more as its mark, where both standards leave room for it."""
    contents = {name: item.encode() if isinstance(item, str) else item for name, item in files.items()}
    return {**files, _MEMBER: _listing((name, zlib.crc32(item)) for name, item in contents.items())}


def _listing(members: Iterable[tuple[str, int]]) -> str:
    listed = sorted([name, crc] for name, crc in members if name != _MEMBER)
    return f"Written by seafmu, checksum: {checksum(json.dumps(listed).encode())}\n"


def _is_our_archive(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        if _MEMBER not in archive.namelist():
            return is_unmarked_archive(path)
        with archive.open(_MEMBER) as file:
            return file.read(200) == _listing((item.filename, item.CRC) for item in archive.infolist()).encode()


def is_unmarked_archive(path: Path) -> bool:
    """Every member has the date that we give it, and the description names us."""
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if _MEMBER in names or any(item.date_time != (2020, 1, 1, 0, 0, 0) for item in archive.infolist()):
            return False
        with archive.open("modelDescription.xml" if "modelDescription.xml" in names else "SystemStructure.ssd") as file:
            return b' generationTool="seafmu ' in file.read(100_000)


PAGE = FileKind("page", is_unmarked_page, as_markup_comment)
ARCHIVE = FileKind("archive", _is_our_archive)
SYSTEM = FileKind("system", insert=as_toml_comment)
