"""Knowing the tables of the first release, which has no marks, by what its record says of them."""

import csv
from collections.abc import Iterable
from pathlib import Path

from seafmu.results.writer import as_cell_text


def is_table_of(path: Path, names: Iterable[str], rows: int | None = None) -> bool:
    """Whether a CSV or Parquet file has these columns, and so many rows."""
    if path.suffix == ".parquet":
        from pyarrow import parquet

        with parquet.ParquetFile(path) as table:
            schema = table.schema_arrow
            return schema.names == list(names) and not schema.metadata and rows in (None, table.metadata.num_rows)
    with path.open(encoding="utf-8", newline="") as file:
        lines = csv.reader(file)
        try:
            return next(lines, None) == list(map(as_cell_text, names)) and rows in (None, sum(1 for _ in lines))
        except csv.Error:
            return False
