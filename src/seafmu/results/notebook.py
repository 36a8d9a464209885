"""Results in a notebook: a summary in HTML, and plots."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from html import escape
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from seafmu.errors import InputError, suggest
from seafmu.results.page import significant
from seafmu.system.formula import Formula, Units, in_si
from seafmu.units import DISPLAY_UNITS, Unit, parse_unit

_MOST_AXES = 12


class Columns(Protocol):
    def __getitem__(self, name: str) -> NDArray[Any]: ...
    def evaluate(self, formula: str) -> NDArray[np.float64]: ...


def shown_unit(unit: Unit | None) -> Unit | None:
    """The unit that people read a quantity in, such as degrees for radians. None for a plain number."""
    if unit is None or unit.name == "1":
        return None
    return (
        parse_unit(DISPLAY_UNITS[unit.name]) if unit.name in DISPLAY_UNITS and unit == parse_unit(unit.name) else unit
    )


def summary(title: str, facts: Sequence[str], columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    def cells(tag: str, items: Sequence[Any]) -> str:
        texts = (significant(item) if isinstance(item, float) else "" if item is None else str(item) for item in items)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    table = f"<table>{cells('th', columns)}{''.join(cells('td', row) for row in rows)}</table>" * bool(rows)
    return f"<div><b>{escape(title)}</b>{''.join(f'<p>{escape(fact)}</p>' for fact in facts if fact)}{table}</div>"


def plot(results: Columns, numeric: Sequence[str], units: Units, names: Sequence[str], title: str) -> Any:
    """A Plotly figure with a pair of axes for each unit. A name is a signal, a port, a glob pattern or a formula."""
    from plotly.subplots import make_subplots

    groups: dict[str, dict[str, NDArray[np.float64]]] = {}
    for label, values, unit in (curve for name in names for curve in _curves(results, numeric, units, name)):
        shown = shown_unit(unit)
        groups.setdefault(shown.name if shown else "", {})[label] = (
            (values - shown.offset) / shown.factor if shown else values
        )
    if len(groups) > _MOST_AXES:
        raise InputError(f"These signals have {len(groups)} different units. Choose fewer.")
    figure = make_subplots(len(groups), shared_xaxes=True, vertical_spacing=0.12 / len(groups))
    for row, (unit_name, curves) in enumerate(groups.items(), 1):
        for label, values in curves.items():
            figure.add_scatter(x=results["time"], y=values, name=escape(label, False), mode="lines", row=row, col=1)
        figure.update_yaxes(title_text=escape(unit_name.replace(".", "·"), False), row=row)
    figure.update_xaxes(title_text="Time (s)", row=len(groups))
    layout: Mapping[str, Any] = {"template": "plotly_white", "showlegend": True, "margin": {"t": 60, "b": 50}}
    return figure.update_layout(title=escape(title, False), height=150 + 200 * len(groups), **layout)


def _curves(results: Columns, numeric: Sequence[str], units: Units, name: str) -> list[tuple[str, Any, Unit | None]]:
    """Each with its values in SI."""
    found = [name] if name in numeric else [item for item in numeric if item.startswith((f"{name}_", f"{name}["))]
    found = found or [item for item in numeric if item != "time" and fnmatchcase(item, name)]
    if found:
        return [(item, in_si(results[item], units.get(item)), units.get(item)) for item in found]
    try:
        return [(name, results.evaluate(name), Formula(name).sample_unit(units))]
    except KeyError as error:
        raise InputError(error.args[0]) from None
    except InputError:
        raise InputError(f"'{name}' is no recorded signal, port or formula. {suggest(name, numeric)}") from None
