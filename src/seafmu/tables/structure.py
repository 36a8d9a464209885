"""Finding the delimiter, the header and the rows of data in a table's text."""

import csv
import io
import re
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from seafmu.errors import InputError, SeafmuWarning
from seafmu.tables.headings import is_clock_format, is_plain_unit, is_quantity, is_unit, may_be_unit, name_and_unit
from seafmu.tables.numerals import is_missing, is_number
from seafmu.tables.quantities import names_a_clock
from seafmu.tables.stamps import is_stamp

_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_SAMPLE = 200
"""The layout is judged from so many rows."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the empty ones at the end."""

    @property
    def has_number(self) -> bool:
        return any(is_number(cell) or is_quantity(cell) for cell in self.cells)


def split_rows(text: str, delimiter: str, *, strict: bool = True) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for raw in reader:
            cells = [" ".join(cell.split()) for cell in raw]
            if delimiter == " ":
                cells = _rejoined(cells)
            long = [cell.split("\n") for cell in raw] if reader.line_num > line else []
            if any(len(lines) > 2 and is_number(lines[1].split(delimiter)[0]) for lines in long):
                raise csv.Error("a quotation mark is not closed")
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise csv.Error(f"line {line}: {error}.") from None
    return rows


def _rejoined(words: list[str]) -> list[str]:
    """Where spaces divide the columns, a unit still belongs to its name, and the mark of a comment is no column."""
    cells: list[str] = []
    for word in filter(None, words):
        is_unit_of_name = word[0] in "[(" and bool(cells) and cells[-1][-1] not in "])"
        if is_unit_of_name or cells in (["#"], ["%"]) or (cells and word in ("AM", "PM")):
            cells[-1] += " " + word
        else:
            cells.append(word)
    return cells


def find_delimiter(text: str) -> str:
    """Commas also stand in numbers, so they count only if tabs and semicolons divide few rows. Spaces come last."""
    sample = "\n".join(text.split("\n", _SAMPLE)[:_SAMPLE])
    counts = {
        delimiter: sum(
            row.has_number and sum(map(bool, row.cells)) > 1 and not row.cells[0].endswith((",", ";"))
            for row in split_rows(sample, delimiter, strict=False)
        )
        for delimiter in "\t;|,"
    }
    if not any(counts.values()):
        spaced = split_rows(sample, " ", strict=False)
        if any(len(row.cells) > 1 and all(is_number(cell) or is_stamp(cell) for cell in row.cells) for row in spaced):
            return " "
    return next(delimiter for delimiter, count in counts.items() if 2 * count >= max(counts.values()))


def divide(path: Path, rows: list[Row], delimiter: str) -> tuple[list[Row], Row, list[str], list[Row]]:
    """The title, the header, a row of units and the data."""
    widths = Counter(len(row.cells) for row in rows[:_SAMPLE] if row.has_number)
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    if width < 2:
        raise InputError(
            f"{path}: found no table. It needs a header and rows of numbers, in two or more columns "
            "with commas, semicolons, tabs or spaces between them."
        )
    start = _first_data_row(path, rows[:_SAMPLE], width)
    while start > 1 and is_stamp(rows[start - 1].cells[0]):  # A log may start with gaps or faults.
        start -= 1
    top = start - 1
    while top and (_is_comment(rows[top], width) or all(map(is_missing, rows[top].cells))) and not _is_units(rows[top]):
        top -= 1
    if (
        top > 1
        and not rows[top].cells[0]
        and names_a_clock(rows[top - 2].cells[0])
        and _is_units_under(rows[top - 1], rows[top - 2])
    ):
        top -= 1  # Some loggers say how each column was sampled, in a row under the units.
    units: list[str] = []
    if top and len(rows[top - 1].cells) >= width and _is_units_under(rows[top], rows[top - 1]):
        units, top = rows[top].cells, top - 1
    header = Row(rows[top].line, [rows[top].cells[0].removeprefix("% ").lstrip("# "), *rows[top].cells[1:]])
    if top:
        _name_units_above(path, rows[top - 1], [*header.cells, *units])

    body = [row for row in rows[start:] if row.cells != header.cells and not row.cells[0].startswith("# ")]
    body = [row for row in body if row.cells != units]
    while body and (not body[-1].has_number or any(map(_SUMMARY.fullmatch, body[-1].cells[:1]))):
        if len((last := body.pop()).cells) > 1:
            message = f"{path}, line {last.line}: '{last.cells[0][:40]}' is taken for a footer, and left out."
            warnings.warn(message, SeafmuWarning, stacklevel=2)
    if not body:
        raise InputError(f"{path}: there are no rows of numbers under the header.")
    if len(header.cells) < 2:
        raise InputError(f"{path}, line {header.line}: found one column only. A table needs two or more with numbers.")
    for row in body:
        if delimiter == " " and len(row.cells) != len(header.cells):
            raise InputError(
                f"{path}, line {row.line}: spaces divide this row into {len(row.cells)} cells, but the header in line "
                f"{header.line} into {len(header.cells)}. Put commas, semicolons or tabs between the columns."
            )
        if len(row.cells) > len(header.cells):
            hint = " If some commas are decimal commas, put semicolons between the columns." * (delimiter == ",")
            raise InputError(
                f"{path}, line {row.line}: this row has {len(row.cells)} cells, "
                f"but the header in line {header.line} has {len(header.cells)}.{hint}"
            )
    return rows[:top], header, units, body


def _name_units_above(path: Path, above: Row, header: list[str]) -> None:
    """A spreadsheet may have "Thrust [kN]" in a merged cell, over "Port" and "Starboard"."""
    if (
        len(above.cells) < 2
        or above.has_number
        or any(name_and_unit(cell)[1] or is_unit(cell or "?") for cell in header)
    ):
        return
    if lost := next((cell for cell in above.cells if name_and_unit(cell)[1]), None):
        warnings.warn(
            f"{path}, line {above.line}: '{lost}' stands above the header, so its unit is not used. "
            "Give each column its name and unit in one cell.",
            SeafmuWarning,
            stacklevel=3,
        )


def _first_data_row(path: Path, rows: list[Row], width: int) -> int:
    """Numbers under a row of words as wide as the table. Facts above it, such as "Run, 3", start with a word."""
    starts = [n for n in range(1, len(rows)) if rows[n].has_number and not rows[n - 1].has_number]
    full = [n for n, row in enumerate(rows) if row.has_number and len(row.cells) == width]
    limit = next((n for n in full if is_number(rows[n].cells[0])), len(rows))
    if not (starts := [n for n in starts if n <= limit]):
        raise InputError(f"{path}, line {rows[full[0]].line}: the numbers have no header. Add a row of column names.")
    headed = [n for n in starts if len(rows[n - 1].cells) >= width]
    if limit == len(rows) and (logged := [n for n in starts if any(map(is_stamp, rows[n].cells[:1]))]):
        return logged[0]
    if limit < len(rows):
        return (headed or starts)[-1]
    return next((n for n in headed if len(rows[n].cells) == width), (headed or starts)[0])


def _is_comment(row: Row, width: int) -> bool:
    return row.cells[0].startswith("#") and len(row.cells) < width


def _is_units(row: Row) -> bool:
    """Bare letters such as "t, N" are more likely names, unless names stand above them."""
    return all(not cell or cell[0] + cell[-1] in ("[]", "()") or is_unit(cell) for cell in row.cells)


def _is_units_under(row: Row, names: Row) -> bool:
    """One unit that is not known must not turn the others into names."""
    if all(map(is_plain_unit, row.cells)):
        return True
    if names.has_number or any(map(is_stamp, names.cells)) or row.cells[0] == "t":  # A fact above the header.
        return False
    if any(names_a_clock(cell) and not is_clock_format(cell) and not is_unit(cell) for cell in row.cells):
        return False
    known = [may_be_unit(cell) or is_clock_format(cell) or is_plain_unit(cell) for cell in row.cells]
    if any(names_a_clock(name) and is_known for name, is_known in zip(names.cells, known, strict=False)):
        return True
    return 2 * sum(known) > len(known) and row.cells[0] not in ("Seconds", "Minutes", "Hours")
