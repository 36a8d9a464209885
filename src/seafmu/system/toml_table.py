"""Reading TOML so that every mistake is reported with its file, line and key."""

import math
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from seafmu.errors import InputError, suggest
from seafmu.files import read_text
from seafmu.texts import format_fault
from seafmu.units import Unit, convert, parse_unit, split_quantity, to_si

Key = tuple[str | int, ...]
_WORD = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_DOTTED = rf"{_WORD}(?:\s*\.\s*{_WORD})*"
_LINE = re.compile(rf"\s*(?:(?P<open>\[\[?)\s*(?P<header>{_DOTTED})\s*\]\]?\s*(?:#.*)?$|(?P<key>{_DOTTED})\s*=)")


@dataclass
class _Document:
    path: Path
    text: str

    @cached_property
    def lines(self) -> dict[Key, int]:
        """The line of each key. The TOML parser does not keep them, and they are only for messages."""
        found: dict[Key, int] = {}
        header: Key = ()
        counts: dict[Key, int] = {}
        for number, line in enumerate(self.text.split("\n"), 1):
            if not (match := _LINE.match(line)):
                continue
            key: Key = tuple(word.strip("\"'") for word in re.findall(_WORD, match["header"] or match["key"]))
            if match["open"] == "[[":
                counts[key] = counts.get(key, -1) + 1
                key = (*key, counts[key])
            if match["open"]:
                header = key
            else:
                key = header + key
            for length in range(1, len(key) + 1):
                found.setdefault(key[:length], number)
        return found


class TomlTable:
    """One table of a TOML file. Its getters check the type, and take a default where the key may be left out."""

    def __init__(self, document: _Document, path: Key, content: dict[str, Any]) -> None:
        self._document, self.path, self.content = document, path, content

    @classmethod
    def read(cls, path: Path) -> "TomlTable":
        text = read_text(path)
        try:
            return cls(_Document(path, text), (), tomllib.loads(text))
        except RecursionError:
            raise InputError(f"{path}: lists or tables are nested too deeply.") from None
        except ValueError as error:
            raise InputError(_syntax_message(path, text, str(error))) from None

    @classmethod
    def made(cls, path: Path, content: dict[str, Any]) -> "TomlTable":
        """A table that was worked out from the file at `path`, and has no lines there."""
        return cls(_Document(path, ""), (), content)

    def with_value(self, key: str, value: Any) -> "TomlTable":
        """A table in the same place that holds only this, so that an item of a list is read as any value is."""
        return TomlTable(self._document, self.path, {key: value})

    @property
    def file(self) -> Path:
        return self._document.path

    def __iter__(self) -> Iterator[str]:
        return iter(self.content)

    def __contains__(self, key: object) -> bool:
        return key in self.content

    def __len__(self) -> int:
        return len(self.content)

    def get(self, key: str) -> Any:
        return self.content.get(key)

    def place(self, key: str | None = None) -> str:
        path = self.path if key is None else (*self.path, key)
        lines = self._document.lines
        line = next((lines[path[:length]] for length in range(len(path), 0, -1) if path[:length] in lines), None)
        name = ".".join(part for part in path if isinstance(part, str))
        return str(self.file) + (f", line {line}" if line else "") + (f", {name}" if name else "")

    def error(self, key: str | None, message: str) -> InputError:
        return InputError(f"{self.place(key)}: {message}")

    def allow(self, *keys: str) -> None:
        for key in self.content:
            if key not in keys:
                raise self.error(key, f"unknown key '{key}'. {suggest(key, keys)}")

    def check_format(self, newest: int) -> None:
        found = self.get("format")
        if found is None:
            raise self.error(None, f"the format version is missing. Start the file with 'format = {newest}'.")
        if fault := format_fault(found, newest):
            raise self.error("format", fault)

    def table(self, key: str) -> "TomlTable":
        return TomlTable(self._document, (*self.path, key), self._typed(key, dict, "a table", {}))

    def tables(self, key: str) -> list["TomlTable"]:
        items = self._typed(key, list, f"a list of tables, each under [[{key}]]", [])
        if not all(isinstance(item, dict) for item in items):
            raise self.error(key, f"expected a list of tables, each under [[{key}]].")
        return [TomlTable(self._document, (*self.path, key, index), item) for index, item in enumerate(items)]

    def text(self, key: str, default: str | None = None) -> str:
        return str(self._typed(key, str, "text in quotes", default))

    def texts(self, key: str) -> list[str]:
        """One text, or a list of them."""
        items = self._typed(key, str | list, "a text or a list of texts", [])
        items = [items] if isinstance(items, str) else items
        if not all(isinstance(item, str) for item in items):
            raise self.error(key, "expected a text or a list of texts.")
        return list(items)

    def flag(self, key: str, default: bool) -> bool:
        return bool(self._typed(key, bool, "true or false", default))

    def whole(self, key: str, default: int | None = None) -> int:
        return int(self._typed(key, int, "a whole number", default))

    def difference(self, key: str) -> float:
        """A difference with any unit, in SI. It takes no offset, so "2 degC" is 2 K."""
        value = self.in_si(key)
        unit = split_quantity(text)[1] if isinstance(text := self.get(key), str) else ""
        return value - parse_unit(unit).offset if unit else value

    def number(self, key: str, unit: str | Unit = "1", default: float | None = None) -> float:
        return self._quantity(key, unit, default)

    def in_si(self, key: str) -> float:
        """A number with any unit."""
        return self._quantity(key, None, None)

    def entries(self) -> Iterator[tuple[str, "TomlTable", str]]:
        """Each "instance.variable" of a table of instances, with the table and the key that hold its value."""
        for key in self:
            if "." in key or not isinstance(self.get(key), dict):
                yield key, self, key
            else:
                inner = self.table(key)
                yield from ((f"{key}.{name}", inner, name) for name in inner)

    def leaves(self) -> Iterator[tuple[str, Any, str]]:
        """Each "instance.variable" of a table of instances, with its value and its place."""
        return ((name, table.get(key), table.place(key)) for name, table, key in self.entries())

    def _quantity(self, key: str, unit: str | Unit | None, default: float | None) -> float:
        value = self._typed(key, int | float | str, "a number", default)
        try:
            number = float(value if not isinstance(value, str) else convert(value, unit) if unit else to_si(value))
        except (InputError, OverflowError) as error:
            raise self.error(key, str(error)) from None
        if not math.isfinite(number):
            raise self.error(key, "expected a finite number.")
        return number

    def _typed(self, key: str, kind: Any, wanted: str, default: Any) -> Any:
        value = self.content.get(key, default)
        if value is None:
            raise self.error(None, f"'{key}' is missing.")
        if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
            raise self.error(key, f"expected {wanted}, not {value!r:.60}.")
        return value


def _syntax_message(path: Path, text: str, message: str) -> str:
    lines = text.rstrip("\n").split("\n")
    match = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", message)
    if not match:
        return f"{path}: this is not valid TOML: {message}."
    number = min(int(match[2] or len(lines)), len(lines))
    line = lines[number - 1].strip()
    headers = [other.strip() for other in lines[:number] if other.lstrip().startswith("[")]
    if match[1].startswith("Cannot overwrite"):
        in_connections = headers and headers[-1].startswith("[connections")
        reason = "this input is driven twice" if in_connections else "this key is given twice"
        return f"{path}, line {number}: {reason}: {line:.120}. Keep one of the two."
    hint = ""
    if re.search(r"[“”‘’]", line):
        hint = " Use straight quotes."
    elif "\u00a0" in line:
        hint = " Replace the no-break space with an ordinary one."
    elif re.search(r"=\s*[-+]?\d+,\d", line):
        hint = " Use a decimal point, not a comma."
    elif re.search(r"=\s*[-+]?[\d.]+\s*[A-Za-z°]", line):
        hint = ' A value with a unit goes in quotes, as in "34 deg".'
    elif re.search(r'"[^"]*\\', line):
        hint = " Write paths with forward slashes."
    return f"{path}, line {number}: this is not valid TOML ({match[1].lower()}): {line:.120}.{hint}"
