"""The sheets of an Excel workbook, as rows of text like those of a CSV file."""

import io
import re
import warnings
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from seafmu.errors import InputError
from seafmu.tables.headings import is_unit
from seafmu.tables.numerals import is_number, shown_marks
from seafmu.tables.stamps import is_stamp
from seafmu.tables.structure import Row
from seafmu.texts import read_bytes

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Worksheet(NamedTuple):
    """`cells` are numbers or texts. `uncomputed` are the cells whose formula was saved with no value."""

    name: str
    is_hidden: bool
    cells: list[list[float | str]]
    uncomputed: list[str]
    shown_units: list[str]
    """Those that the formats of cells put after their numbers."""

    @property
    def texts(self) -> list[str]:
        return [cell for row in self.cells for cell in row if isinstance(cell, str)]

    @property
    def has_data(self) -> bool:
        """Whether some row has two numbers or times, which a cover sheet of facts has not."""
        return any(
            sum(not isinstance(cell, str) or is_number(cell) or is_stamp(cell) for cell in row) > 1
            for row in self.cells
        )

    @property
    def mark(self) -> str:
        """The decimal mark of any numbers that were typed as text."""
        return "," if shown_marks(self.texts) == {","} else "."

    def rows(self, mark: str) -> list[Row]:
        rows = []
        for line, row in enumerate(self.cells, 1):
            cells = [cell if isinstance(cell, str) else repr(cell).replace(".", mark) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            rows += [Row(line, cells)] if cells else []
        return rows


def is_workbook(path: Path) -> bool:
    """By the content, since files get the wrong ending."""
    content = read_bytes(path)
    if content.startswith(_OLD_EXCEL) or (content.startswith(b"PK") and path.suffix.lower() in (".ods", ".xlsb")):
        raise InputError(
            f"{path}: this kind of workbook, or one with a password, is not read. Save it as .xlsx or CSV."
        )
    return content.startswith(b"PK\x03\x04") and (path.suffix.lower() in (".xlsx", ".xlsm") or b"xl/" in content)


def read_sheets(path: Path) -> list[Worksheet]:
    import openpyxl  # Slow to import, and most tables are text.

    content = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # Of styles and the like, which are not used.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return [_sheet(sheet, formulas[sheet.title]) for sheet in values.worksheets]
    except Exception as error:  # A damaged file can fail anywhere in the zip and XML readers.
        raise InputError(f"{path}: this cannot be read as an Excel workbook ({error}). Save it again.") from None


def _sheet(values: Any, formulas: Any) -> Worksheet:
    values.reset_dimensions()  # Some programs state too small a range.
    formulas.reset_dimensions()
    rows = [list(row) for row in values.iter_rows()]
    # A formula that gives an empty text is saved as text, and one that was never computed as a number.
    empty = {c.coordinate for row in rows for c in row if c.value is None and c.data_type == "n" and hasattr(c, "row")}
    uncomputed = [
        cell.coordinate
        for row in (formulas.iter_rows() if empty else ())
        for cell in row
        if cell.data_type == "f" and cell.coordinate in empty
    ]
    formats = {cell.number_format for row in rows for cell in row if isinstance(cell.value, int | float)}
    endings = {text.strip() for form in formats for text in re.findall(r'[0#],*[\\ ]*"([^"]*[^"\s-][^"]*)"', form)}
    cells = [list(map(_cell, row)) for row in rows]
    return Worksheet(values.title, values.sheet_state != "visible", cells, uncomputed, sorted(filter(is_unit, endings)))


def _cell(cell: Any) -> float | str:
    value = cell.value
    if isinstance(value, datetime) and value.year <= 1900:  # Hours past 24, in a cell that is formatted as a time.
        value -= datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        is_share = cell.number_format.endswith("%") and not cell.number_format.endswith("\\%")
        return f"{100 * value:.10f}%" if is_share else value
    return "" if value is None else " ".join(str(value).split())
