"""Reading text as people save it."""

import codecs
import json
import re
import warnings
from pathlib import Path
from typing import Any

from seafmu.errors import InputError, SeafmuWarning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

ENCODING_LINE = r'^[#" ]*encoding *= *([\w-]+)[",;\t \r]*$'


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with "\\n" for every kind of line end.

    No file shows its code page, so Windows-1252 is taken with a warning, unless a line "# encoding=cp1251" names one.
    """
    content = read_bytes(path)
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:  # UTF-16 with no mark: the zeros are the high bytes of ASCII.
        encodings = ["utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"]
    if not encodings and (stated := _in_stated_encoding(path, content)):
        return _with_plain_ends(stated)
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            if not encodings and not content.decode(errors="ignore").isascii():  # Some of it is UTF-8.
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{path}, line {line}: this mixes UTF-8 with another encoding. Retype the line."
                ) from None
            continue
        if "\0" not in text:
            text = _with_plain_ends(text)
            if encoding == "cp1252":
                _warn_of_code_page(path, text)
            return text
    raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _with_plain_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _in_stated_encoding(path: Path, content: bytes) -> str | None:
    """A file that has since been saved as UTF-8 may still have the line, so that comes first."""
    match = re.search(ENCODING_LINE, content[:5000].decode("latin-1"), re.MULTILINE | re.IGNORECASE | re.ASCII)
    if not match or content.decode(errors="ignore").encode() == content:
        return None
    try:
        return content.decode(match[1])
    except (LookupError, UnicodeError):
        raise InputError(f"{path}: this is not text in the encoding '{match[1]}'. Save it as UTF-8.") from None


def _warn_of_code_page(path: Path, text: str) -> None:
    line, word = next(
        (number, word)
        for number, row in enumerate(text.split("\n"), 1)
        for word in row.split(" ")
        if not word.isascii()
    )
    warnings.warn(
        f"{path}, line {line}: this is not UTF-8, so the code page is taken to be Windows-1252, which gives "
        f"'{word[:40]}'. Save it as UTF-8, or name the encoding in a line at the top, such as '# encoding=cp1252'.",
        SeafmuWarning,
        stacklevel=3,
    )


def format_fault(found: object, newest: int) -> str | None:
    """Why a file that has `found` as its `format` cannot be read, if it cannot."""
    if type(found) is not int or found < 1:
        return f"expected a whole number, such as {newest}."
    return f"this seafmu reads formats up to {newest}. Install a newer one." if found > newest else None


def read_record(path: Path, newest: int, otherwise: str) -> dict[str, Any]:
    """One of our JSON files, of a format up to `newest`. `otherwise` is what to say of any other file."""
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or "format" not in content:
        raise InputError(f"{path}: {otherwise}")
    if fault := format_fault(content["format"], newest):
        raise InputError(f"{path}, format: {fault}")
    return content
