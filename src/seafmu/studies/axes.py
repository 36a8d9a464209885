"""Reading what a study varies: a grid, a Latin-hypercube sample, seeds and a search."""

import itertools
import math
from typing import Any

import numpy as np

from seafmu.errors import InputError
from seafmu.fmu.unit_definitions import as_difference
from seafmu.studies.study import MAX_RUNS, AxisValues, Search
from seafmu.system.toml_table import TomlTable
from seafmu.units import convert, parse_unit, split_quantity


class VariedValues:
    """`units` has the unit in which each axis was first written. All its other values are converted to that."""

    def __init__(self) -> None:
        self.units: dict[str, str] = {}
        self.converted: dict[tuple[str, str], tuple[str, float]] = {}

    def points(self, table: TomlTable) -> list[AxisValues]:
        """Every combination of the table's grid, with each point of its sample."""
        lists = {name: self._values(name, inner, key) for name, inner, key in _entries(table.table("grid"))}
        sample = self._sample(table.table("sample")) if "sample" in table else [{}]
        for name in lists.keys() & sample[0].keys():
            raise table.error("sample", f"{name} is in the grid too.")
        if math.prod(map(len, lists.values())) * len(sample) > MAX_RUNS:
            raise table.error("grid", f"this is more than {MAX_RUNS:,} runs, which is the limit.")
        grid = [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]
        return [{**point, **drawn} for point in grid for drawn in sample]

    def search(self, table: TomlTable) -> Search:
        table.allow("highest", "from", "to", "tolerance")
        name = table.text("highest")
        low, high, tolerance = self._numbers(name, table, "from", "to", "tolerance")
        if self.units[name] and isinstance(table.get("tolerance"), str):
            tolerance = table.number("tolerance", as_difference(parse_unit(self.units[name])))
        if not 0 < tolerance < high - low < tolerance * 2**40:
            raise table.error("tolerance", "'from' must be below 'to', and the tolerance a part of the way between.")
        return Search(name, low, high, tolerance)

    def _values(self, name: str, table: TomlTable, key: str) -> list[Any]:
        if isinstance(table.get(key), dict):
            span = table.table(key)
            span.allow("from", "to", "count")
            low, high = self._numbers(name, span, "from", "to")
            return [float(f"{value:.15g}") for value in np.linspace(low, high, _count(span))]
        if not isinstance(table.get(key), list) or not table.get(key):
            raise table.error(key, "expected a list of values, or a table with 'from', 'to' and 'count'.")
        values = [self._in_unit(name, value, table, key) for value in table.get(key)]
        if len({isinstance(value, str) for value in values}) > 1 or len(set(values)) < len(values):
            raise table.error(key, "the values must be of one kind, and differ from each other.")
        return values

    def _sample(self, table: TomlTable) -> list[AxisValues]:
        from scipy.stats import qmc

        table.allow("count", "seed", "ranges")
        ranges = {}
        for name, inner, key in _entries(table.table("ranges")):
            inner.table(key).allow("from", "to")
            ranges[name] = self._numbers(name, inner.table(key), "from", "to")
        if not ranges or table.whole("seed", 0) < 0:
            raise table.error(None, "a sample needs 'ranges', and its seed cannot be negative.")
        low, high = np.array(list(ranges.values())).T
        shares = qmc.LatinHypercube(len(ranges), seed=table.whole("seed", 0)).random(_count(table))
        return [dict(zip(ranges, row, strict=True)) for row in (low + shares * (high - low)).tolist()]

    def _numbers(self, name: str, table: TomlTable, *keys: str) -> list[float]:
        for key in keys:
            table.in_si(key)  # For its messages.
        return [float(self._in_unit(name, table.get(key), table, key)) for key in keys]

    def _in_unit(self, name: str, value: Any, table: TomlTable, key: str) -> Any:
        if not isinstance(value, int | float | str):
            raise table.error(key, "an axis takes single values. For lists and tables, use cases.")
        try:
            is_quantity = isinstance(value, str) and value.lstrip("+-−. ")[:1].isdigit()
            number, given = split_quantity(value) if isinstance(value, str) and is_quantity else (value, "")
            unit = self.units.setdefault(name, given)
            if bool(unit) != bool(given) and not (unit and number == 0):
                raise InputError("give all the values of an axis a unit, or none.")
            if not (isinstance(value, str) and given):
                return float(number) if unit else number
            number = convert(value, unit)
            if given != unit and key != "tolerance":
                self.converted[name, given] = value, number
            return number
        except InputError as error:
            raise table.error(key, str(error)) from None


def read_seeds(table: TomlTable, default: tuple[int, ...]) -> tuple[int, ...]:
    """A count, which stands for 0, 1 and so on, or a list."""
    seeds = table.get("seeds")
    if seeds is None:
        return default
    listed = list(range(seeds)) if type(seeds) is int and seeds <= MAX_RUNS else seeds
    is_whole = isinstance(listed, list) and all(type(seed) is int and 0 <= seed < MAX_RUNS for seed in listed)
    if not is_whole or not listed or len(set(listed)) < len(listed):
        raise table.error("seeds", f"expected a count, or a list of different whole numbers, below {MAX_RUNS:,}.")
    return tuple(listed)


def _count(table: TomlTable) -> int:
    if not 1 <= table.whole("count") <= MAX_RUNS:
        raise table.error("count", f"expected a whole number from 1 to {MAX_RUNS:,}.")
    return table.whole("count")


def _entries(table: TomlTable) -> list[tuple[str, TomlTable, str]]:
    """As `TomlTable.entries`, but a shared value may have a range, which is a table too."""
    found = {}
    for name, inner, key in table.entries():
        is_range = inner is not table and key in ("from", "to", "count") and {"from", "to"} & set(inner)
        found[str(inner.path[-1]) if is_range else name] = (table, str(inner.path[-1])) if is_range else (inner, key)
    return [(name, *place) for name, place in found.items()]
