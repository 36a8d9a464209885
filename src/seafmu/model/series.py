"""A recorded time series, from a table, with its columns as a component's outputs."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seafmu.errors import InputError
from seafmu.model.ports import Expr
from seafmu.model.shapes import Element, Shape
from seafmu.model.table import Column, Table
from seafmu.model.units import BASE_UNITS, parse_unit, quotient
from seafmu.model.variables import Output

MAX_NUMBERS = 5_000_000


class _Number(Shape):
    """A scalar that may have no unit at all, and then connects to an input of any."""

    def __init__(self, unit: str | None) -> None:
        self.elements = (Element("", "real", unit),)

    def assemble(self, scalars: Sequence[Expr]) -> Expr:
        return scalars[0]


@dataclass(frozen=True)
class Series:
    """`values` has a row for each time and a column for each name, in SI. `units` has None where none was given."""

    times: NDArray[np.float64]
    values: NDArray[np.float64]
    names: Sequence[str]
    units: Sequence[str | None]

    @classmethod
    def read(cls, path: str | Path) -> "Series":
        """Time is the column called time or t, or else the first. Gaps are bridged, and columns of text left out."""
        table = Table.read(path)
        called_time = [column for column in table.columns if column.name.lower() == "time" or column.name == "t"]
        numeric = [column for column in table.columns if not column.is_text]
        clock = next((column for column in called_time if not column.is_text), (called_time or table.columns)[0])
        times = _times(table, clock)
        columns = [column for column in numeric if column is not clock]
        if not columns:
            raise InputError(f"{path}: there is no column of numbers besides the time, '{clock.name}'.")
        if len(times) * len(columns) > MAX_NUMBERS:
            raise InputError(f"{path} has more than {MAX_NUMBERS:,} numbers. Keep fewer columns or rows.")
        values = np.column_stack([table.in_si(column) for column in columns])
        for signal in values.T:
            gaps = np.isnan(signal)
            signal[gaps] = np.interp(times[gaps], times[~gaps], signal[~gaps])
        return cls(times, values, [column.name for column in columns], [_si_unit(column.unit) for column in columns])

    def outputs(self, taken: Collection[str]) -> dict[str, Output]:
        """An output for each column: "Shaft speed" gives `shaft_speed`. A `taken` name gets `column_` first."""
        outputs: dict[str, Output] = {}
        for number, (name, unit) in enumerate(zip(self.names, self.units, strict=True), 1):
            letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
            word = "_".join(re.findall("[a-z0-9]+", letters.lower())) or str(number)
            word = f"column_{word}" if word in taken or word[0].isdigit() else word
            if word in outputs:
                raise InputError(f"two columns would both be the output '{word}'. Rename '{name}'.")
            outputs[word] = Output(_Number(unit), f"The column '{name}'")
        return outputs


def _times(table: Table, clock: Column) -> NDArray[np.float64]:
    if clock.is_text:
        raise InputError(
            f"{table.path}: the time, '{clock.name}', has '{clock.cells[0]}'. Give times as numbers, such as seconds."
        )
    times = table.in_si(clock)
    if clock.unit and parse_unit(clock.unit).conversion_to(parse_unit("s")) is None:
        raise InputError(f"{table.path}: '{clock.name}' is in {clock.unit}, so it is no time. Call one column 'time'.")
    if (gaps := np.isnan(times)).any():
        raise InputError(f"{table.path}, line {table.lines[int(gaps.argmax())]}: the time is missing.")
    if (backward := np.diff(times) < 0).any():
        row = int(backward.argmax()) + 1
        raise InputError(
            f"{table.path}, line {table.lines[row]}: the time, '{clock.name}', goes back "
            f"from {clock.cells[row - 1]} to {clock.cells[row]}. Sort the rows by time."
        )
    return times


def _si_unit(text: str | None) -> str | None:
    if text is None:
        return None
    exponents = parse_unit(text).exponents or ()
    named = [name for name in ("N", "N.m", "W", "Pa", "V") if parse_unit(name).exponents == exponents]
    powers = [f"{symbol}{power}" for symbol, power in zip(BASE_UNITS, exponents, strict=True) if power]
    return named[0] if named else quotient(".".join(powers) or "1", "1")
