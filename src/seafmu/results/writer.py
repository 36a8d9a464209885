"""Streaming rows to disk while the run goes on."""

import contextlib
import csv
import io
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pyarrow.csv
from numpy.typing import NDArray

from seafmu.errors import RunError
from seafmu.files import write_failure
from seafmu.results.results import PARQUET_FILE, TABLE_FILE, Columns

_MOST_KEPT = 2_000_000


class TableWriter:
    """Writes results.csv, and results.parquet if asked. The CSV file always ends with a whole row.

    Turning doubles into text takes longer than stepping does, so it happens on two other threads. While the table is
    short and has no texts, `kept` has its batches too, which spares the report from reading them back.
    """

    def __init__(self, folder: Path, names: Sequence[str], is_text: Sequence[bool], *, parquet: bool = False) -> None:
        self.rows = 0
        self._path, self._is_text = folder / TABLE_FILE, is_text
        self._schema = pyarrow.schema(
            [(name, pyarrow.string() if text else pyarrow.float64()) for name, text in zip(names, is_text, strict=True)]
        )
        self._pool, self._helper = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self.kept: list[Columns] | None = None if any(is_text) else []
        self._pending: Future[None] | None = None
        self._parquet: Any = None
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(map(as_cell_text, names))
        try:
            self._file = self._path.open("wb", buffering=0)
            self._append(header.getvalue().encode())
            if parquet:
                from pyarrow.parquet import ParquetWriter

                self._parquet = ParquetWriter(folder / PARQUET_FILE, self._schema, use_dictionary=False)
        except OSError as error:
            raise write_failure(self._path, error) from None

    def write(self, rows: NDArray[np.float64], texts: Sequence[str]) -> None:
        """In a text column, a number stands for that entry of `texts`."""
        # The rows are handed over before the wait, so that Ctrl-C in the wait does not lose them.
        earlier, self._pending = self._pending, self._pool.submit(self._write, rows, texts)
        self._wait_for(earlier)

    def wait(self) -> None:
        pending, self._pending = self._pending, None
        self._wait_for(pending)

    def _wait_for(self, pending: Future[None] | None) -> None:
        try:
            if pending:
                pending.result()
        except OSError as error:
            raise write_failure(self._path, error) from None

    def close(self) -> None:
        try:
            self.wait()
        finally:
            self._pool.shutdown()
            self._helper.shutdown()
            self._file.close()
            self._close_parquet()

    def _close_parquet(self, failure: OSError | None = None) -> None:
        """A Parquet file that lacks its end cannot be read at all, so it is removed."""
        parquet, self._parquet, path = self._parquet, None, self._path.with_name(PARQUET_FILE)
        try:
            if parquet:
                parquet.close()
        except OSError as error:
            parquet.is_open, failure = False, failure or error
        if failure:
            with contextlib.suppress(OSError):
                path.unlink()
            raise RunError(f"{write_failure(path, failure)} It is left out, and {TABLE_FILE} has the rows.") from None

    def _write(self, rows: NDArray[np.float64], texts: Sequence[str]) -> None:
        if self._file.closed:
            return
        columns = np.ascontiguousarray(rows.T)
        arrays = [
            pyarrow.array([texts[int(number)] for number in column], pyarrow.string())
            if is_text
            else pyarrow.Array.from_buffers(pyarrow.float64(), len(column), [None, pyarrow.py_buffer(column)])
            for column, is_text in zip(columns, self._is_text, strict=True)
        ]
        batch = pyarrow.RecordBatch.from_arrays(arrays, schema=self._schema)
        second = self._helper.submit(_as_text, batch.slice(len(rows) // 2))
        text, start = b"".join([_as_text(batch.slice(0, len(rows) // 2)), second.result()]), self._file.tell()
        try:
            self._append(text)
        except OSError:
            ends = _row_ends(text[: self._file.tell() - start])
            self.rows, self.kept = self.rows + len(ends), None
            with self._file:  # It is closed, since later rows would leave a gap.
                self._file.truncate(start + int(ends.max(initial=0)))
            self._write_parquet(batch.slice(0, len(ends)))
            raise
        is_short = self.kept is not None and (self.rows + len(rows)) * rows.shape[1] <= _MOST_KEPT
        self.kept = [*(self.kept or []), dict(zip(self._schema.names, columns, strict=True))] if is_short else None
        self.rows += len(rows)
        self._write_parquet(batch)

    def _write_parquet(self, batch: Any) -> None:
        try:
            if self._parquet and len(batch):
                self._parquet.write_batch(batch)
        except OSError as error:
            self._file.close()
            self._close_parquet(error)

    def _append(self, content: bytes) -> None:
        rest = memoryview(content)
        while rest:
            rest = rest[self._file.write(rest) :]


def _row_ends(text: bytes) -> NDArray[np.intp]:
    """Where each whole row of some CSV ends. A line break between quotes ends none."""
    codes = np.frombuffer(text, np.uint8)
    return np.flatnonzero((codes == ord("\n")) & ~np.logical_xor.accumulate(codes == ord('"'))) + 1


def _as_text(batch: Any) -> Any:
    text = pyarrow.BufferOutputStream()
    pyarrow.csv.write_csv(batch, text, pyarrow.csv.WriteOptions(include_header=False))
    return text.getvalue()


def as_cell_text(name: str) -> str:
    """A name on one line, and in a form that a spreadsheet does not take for a formula."""
    name = " ".join(name.splitlines())
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t")) else name
