"""Tables of measurements, read as people and spreadsheets save them."""

import contextlib
import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seafmu.errors import InputError, suggest
from seafmu.files import read_text
from seafmu.model.numerals import MARKS, is_number, parse_number, shown_marks
from seafmu.model.table_layout import divide, find_delimiter, split_rows
from seafmu.model.table_units import is_quantity, lift_unit, name_and_unit, spelled
from seafmu.model.units import parse_unit

_PLAIN = str.maketrans("", "", "0123456789.eE+-")
_SETTING = re.compile(r'^[#" ]*(sep|decimal) *= *(point|comma|[^\n ])[",;\t ]*$', re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """`unit` is as the header gives it, or None."""

    name: str
    unit: str | None
    cells: Sequence[str]

    @property
    def is_text(self) -> bool:
        return not any(is_number(cell) or is_quantity(cell) for cell in self.cells)


@dataclass(frozen=True)
class Table:
    """Named columns. Cells become numbers only when asked for, so a column of remarks does no harm."""

    path: Path
    title: str
    columns: Sequence[Column]
    lines: Sequence[int]
    """The line in the file of each row."""
    decimal: str | None
    decimal_stated: bool

    @classmethod
    def read(cls, path: str | Path, decimal: str | None = None) -> "Table":
        """`decimal` is "point" or "comma", for a table whose numbers do not show which."""
        path = Path(path)
        text = read_text(path).replace("\ufeff", "")
        settings = {key.lower(): value.lower() for key, value in _SETTING.findall(text[:5000])}
        text = _SETTING.sub("", text[:5000]) + text[5000:]
        decimal = decimal or settings.get("decimal")
        mark = {word: mark for mark, word in MARKS.items()}.get(decimal or "", decimal)
        if mark is not None and mark not in MARKS:
            raise InputError(f"{path}: the decimal mark is 'point' or 'comma', not '{decimal}'.")
        delimiter = settings.get("sep", "")[:1] or find_delimiter(text)
        try:
            rows = split_rows(text, delimiter)
        except csv.Error as error:
            raise InputError(f"{path}, {error}") from None
        above, header, units, body = divide(path, rows, delimiter)
        columns = []
        for index, heading in enumerate(header.cells):
            name, unit = name_and_unit(heading)
            below = "".join(units[index : index + 1])
            below = below[1:-1] if below.startswith(("[", "(")) else below
            cells, after = lift_unit([row.cells[index] if index < len(row.cells) else "" for row in body])
            given = list(dict.fromkeys(spelled(text) for text in (unit, below, after) if text))
            if len(real := [text for text in given if text != "1"]) > 1:
                raise InputError(f"{path}: column '{name}' is said to be in both {real[0]} and {real[1]}.")
            if name or any(cells):
                columns.append(Column(name or f"column {index + 1}", next(iter(real or given), None), cells))
        stated = mark is not None
        if not stated:
            shown = shown_marks(cell for column in columns for cell in column.cells)
            mark = "," if shown == {","} else "." if shown or delimiter == "," else None
        title = " ".join(", ".join(filter(None, row.cells)) for row in above)
        return cls(path, title, columns, [row.line for row in body], mark, stated)

    def column(self, name: str) -> Column:
        """By its name in any case, with or without its unit. An underscore stands for a space."""
        exact = [column for column in self.columns if column.name == name]
        bare, unit = name_and_unit(name)
        found = exact or [c for c in self.columns if _key(c.name) == _key(bare) and unit in (None, c.unit)]
        if len(found) > 1:
            raise InputError(f"{self.path}: {len(found)} columns are called '{name}'. Give each a name of its own.")
        if not found:
            raise InputError(f"{self.path} has no column '{name}'. {suggest(name, [c.name for c in self.columns])}")
        return found[0]

    def numbers(self, column: Column | str) -> NDArray[np.float64]:
        """A column in its own unit, with NaN for gaps."""
        column = self.column(column) if isinstance(column, str) else column
        if self.decimal == "." and not "".join(column.cells).translate(_PLAIN):  # Long logs are mostly this.
            with contextlib.suppress(ValueError):
                if np.isfinite(plain := np.array(column.cells, dtype=np.float64)).all():
                    return plain
        values = np.empty(len(self.lines))
        for index, cell in enumerate(column.cells):
            try:
                values[index] = parse_number(cell, self.decimal, stated=self.decimal_stated)
            except InputError as error:
                raise InputError(f"{self.path}, line {self.lines[index]}, column '{column.name}': {error}") from None
        return values

    def in_si(self, column: Column | str) -> NDArray[np.float64]:
        """A column in SI units and radians. One with no unit stays as it is."""
        column = self.column(column) if isinstance(column, str) else column
        try:
            unit = parse_unit(column.unit or "1")
        except InputError as error:
            raise InputError(f"{self.path}, column '{column.name}': {error}") from None
        return self.numbers(column) * unit.factor + unit.offset


def _key(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())
