"""What a study's rows add up to: means by case, the limits that a search found, and Gumbel fits."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from seafmu.results.page import Grid, significant
from seafmu.studies.outcomes import FAILED, OUTSIDE, PASSED
from seafmu.studies.study import Study
from seafmu.studies.study_results import Row

MOST_LISTED = 100


def titled(study: Study, name: str) -> str:
    unit = study.measures[name].metric.unit if name in study.measures else study.units[name]
    return f"{name} ({unit})" if unit else name


def grouped(rows: Iterable[Row], names: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in names), []).append(row)
    return groups


def figures(rows: Iterable[Row], name: str) -> list[float]:
    return [row[name] for row in rows if row[name] is not None]


def mean(rows: Iterable[Row], name: str) -> float:
    return float(np.mean(values)) if (values := figures(rows, name)) else math.nan


def axes_of(study: Study, case: str) -> list[str]:
    return list(study.cases[case].points[0])


def shown(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)


def comparison(study: Study, rows: Sequence[Row]) -> Grid:
    """A row for each case and point, with each metric's mean and deviation over the seeds."""
    axes = list(study.units) if len(grouped(rows, ["case", *study.units])) <= MOST_LISTED else []
    lines = []
    for key, group in grouped(rows, ["case", *axes]).items():
        good = sum(row["status"] == PASSED for row in group)
        spreads = [_spread(figures(group, label)) for label in study.measures]
        lines.append([*map(shown, key), f"{good} of {len(group)}", *spreads])
    return Grid(["Case", *(titled(study, n) for n in axes), "Ok", *(titled(study, n) for n in study.measures)], lines)


def _spread(values: Sequence[float]) -> str:
    deviation = f" ± {significant(float(np.std(values, ddof=1)), 2)}" if len(values) > 1 else ""
    return significant(float(np.mean(values))) + deviation if values else "–"


def beside(study: Study, rows: Sequence[Row], source: str) -> Grid:
    """Our means beside a source's figures."""
    by_case = grouped(rows, ["case"])
    lines = [
        [titled(study, label), case, mean(by_case[(case,)], label), value]
        for label, values in study.published[source].items()
        for case, value in values.items()
    ]
    return Grid(["Metric", "Case", "Ours", source], lines)


def highest(study: Study, rows: Sequence[Row]) -> list[Row]:
    """For each case and point, the highest value that held in the worst of the seeds. It is None if none did."""
    assert study.search
    name, found = study.search.name, []
    keys = ["case", *(axis for axis in study.units if axis != name)]
    for key, group in grouped(rows, keys).items():
        held = [
            max((row[name] for row in runs if row["status"] == PASSED), default=-math.inf)
            for runs in grouped(group, ["seed"]).values()
        ]
        found.append(dict(zip(keys, key, strict=True)) | {name: min(held) if min(held) > -math.inf else None})
    return found


def limits(study: Study, rows: Sequence[Row]) -> Grid:
    """What a search found, with a column for each case."""
    assert study.search
    axes = [axis for axis in study.units if axis != study.search.name]
    lines = []
    for key, group in grouped(highest(study, rows), axes).items():
        found = {row["case"]: _limit(row[study.search.name], study.search.high) for row in group}
        lines.append([*map(shown, key), *(found.get(case, "") for case in study.cases)])
    return Grid([*(titled(study, axis) for axis in axes), *study.cases], lines)


def _limit(value: float | None, high: float) -> str:
    """A search that holds at its upper end has not met its limit."""
    return "none" if value is None else "at least " * (value >= high) + shown(value)


def gumbel_fits(study: Study, rows: Sequence[Row], label: str) -> dict[str, tuple[list[float], float, float]]:
    """The sorted values of each case and point over its seeds, and their location and scale by maximum likelihood."""
    from scipy.stats import gumbel_r

    fits = {}
    for key, group in grouped(rows, ["case", *study.units]).items():
        if len(set(values := sorted(figures(group, label)))) >= 3:
            location, scale = gumbel_r.fit(values)
            fits[", ".join(filter(None, map(shown, key)))] = values, float(location), float(scale)
    return fits


def extremes(study: Study, rows: Sequence[Row]) -> Grid:
    lines = [
        [titled(study, label), name, location, scale, location - scale * math.log(-math.log(0.9)), values[-1]]
        for label, measure in study.measures.items()
        if measure.gumbel
        for name, (values, location, scale) in gumbel_fits(study, rows, label).items()
    ]
    return Grid(["Metric", "Case", "Most probable", "Scale", "90 % quantile", "Largest seen"], lines, 4)


def tables(study: Study, rows: Sequence[Row]) -> dict[str, Grid]:
    """All the tables that apply, by heading."""
    if study.search:
        found = {f"The highest {titled(study, study.search.name)} within the limits": limits(study, rows)}
    else:
        found = {"Comparison: mean ± standard deviation": comparison(study, rows)}
        found |= {f"Beside {source}": beside(study, rows, source) for source in study.published}
        found["Gumbel fits"] = extremes(study, rows)
    bad = [row for row in rows if row["status"] == FAILED or (row["status"] == OUTSIDE and not study.search)]
    lines = [[row["run"], row["case"], row["seed"], row["status"], row["reason"]] for row in bad[:MOST_LISTED]]
    found["Runs that did not pass"] = Grid(["Run", "Case", "Seed", "Status", "Reason"], lines)
    return {heading: grid for heading, grid in found.items() if grid.rows}
