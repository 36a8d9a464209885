"""Numbers such as -9999, which loggers write where they have no value."""

import re
import warnings

import numpy as np

from seafmu.errors import SeafmuWarning
from seafmu.tables.table import Column, Table

_CODE = re.compile(r"-?9{3,}([.,](0+|9+|25))?|-3276[78]|32767|65535")


def name_code_for_gaps(table: Table, column: Column) -> None:
    """Warns of one that is far larger than the column's other numbers. Only the user can say what it is."""
    if not (codes := list(filter(_CODE.fullmatch, set(column.cells)))):
        return
    is_code = np.isin(column.cells, codes)
    sizes = np.nan_to_num(np.abs(table.numbers(column)))
    if sizes[is_code].max() > 2 * sizes[~is_code].max(initial=0):
        row = int(is_code.argmax())
        warnings.warn(
            f"{table.path}, line {table.lines[row]}, column '{column.name}': {column.cells[row]} is taken as a "
            "measurement. If it is the logger's code for a gap, empty such cells.",
            SeafmuWarning,
            stacklevel=3,
        )
