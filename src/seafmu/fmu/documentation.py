"""A component's equations and variables for people to read, and the page of them inside each FMU."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from seafmu.fmu.continuous import ContinuousState
from seafmu.fmu.preset import Preset
from seafmu.model.layout import Layout, Scalar

_HEADINGS = {
    "parameter": "Parameters",
    "input": "Inputs",
    "output": "Outputs",
    "calculatedParameter": "Calculated parameters",
    "local": "Local variables",
}
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2733; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
pre { background: #f1f5f8; padding: .8rem 1rem; overflow-x: auto; font-size: 15px; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; padding: .15rem .8rem .15rem 0; border-bottom: 1px solid #dde4ea; vertical-align: top; }
td:first-child { font-family: ui-monospace, monospace; }
"""


@dataclass(frozen=True)
class Section:
    heading: str
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]


def paragraphs(layout: Layout) -> list[tuple[bool, str]]:
    """The component's docstring, each paragraph with whether it is a block of equations."""
    blocks = layout.documentation.split("\n\n")
    return [
        (True, textwrap.dedent(block))
        if block.startswith(" ") or (number > 0 and "=" in block and not block.endswith("."))
        else (False, " ".join(block.split()))
        for number, block in enumerate(blocks)
    ]


def component_sections(layout: Layout, scalars: Sequence[Scalar], *, grouped: bool = True) -> list[Section]:
    """A table for each kind of variable. When `grouped`, a port, an array or a matrix takes one row."""
    owners = {index: name for name, place in layout.places.items() for index in place}
    files: list[tuple[str, ...]] = [
        (key, f.path.name if f.path else "", f.description) for key, f in layout.data.items()
    ]
    sections = [Section("Data files, which are built in", ("Name", "File", "Description"), files)] * bool(files)
    for causality, heading in _HEADINGS.items():
        groups: dict[str, list[Scalar]] = {}
        for scalar in (scalar for scalar in scalars if scalar.causality == causality and not scalar.stands_for):
            groups.setdefault(owners[scalar.index] if grouped else scalar.name, []).append(scalar)
        rows = [_row(name, group) for name, group in groups.items()]
        sections += [Section(heading, ("Name", "Unit", "Start", "Description"), rows)] * bool(rows)
    former: list[tuple[str, ...]]
    if grouped:
        former = [(name, item.current) for name, item in layout.former_names.items()]
    else:
        former = [(scalar.name, scalar.stands_for) for scalar in scalars if scalar.stands_for]
    return sections + [Section("Former names, which still work", ("Name", "Now"), former)] * bool(former)


def _row(name: str, group: list[Scalar]) -> tuple[str, ...]:
    first = group[0]
    description, starts = first.description, [f"{scalar.start:g}" for scalar in group]
    if len(group) > 1:
        description = description.rpartition(" (")[0]
        parts = zip(*(scalar.name[len(name) + 1 :].split("_") for scalar in group), strict=True)
        for members in (list(dict.fromkeys(part)) for part in parts):
            name += f"_{{1..{members[-1]}}}" if members[0].isdigit() else f"_{{{','.join(members)}}}"
    units = list(dict.fromkeys(scalar.unit or scalar.type for scalar in group))
    start = starts[0] if len(set(starts)) == 1 else ", ".join(starts) if len(starts) <= 6 else "(see the FMU)"
    bounds = (("≥", first.min), (">", first.above), ("≤", first.max))
    remarks = [f"{sign} {bound:g}" for sign, bound in bounds if bound is not None]
    remarks += ["fixed"] * (not first.tunable) + ["optional"] * first.optional
    description += f" [{', '.join(remarks)}]" if remarks else ""
    return name, ", ".join(units), start if first.settable else "", description


def html_page(layout: Layout, preset: Preset, states: Sequence[ContinuousState] = ()) -> str:
    title = escape(layout.name if preset.name in (None, layout.name) else f"{preset.name} ({layout.name})")
    parts = [f"<h1>{title}</h1>"]
    parts += [f"<pre>{escape(text)}</pre>" if block else f"<p>{escape(text)}</p>" for block, text in paragraphs(layout)]
    parts.append("<p>SI units and radians. The earth frame is north-east-down, and the body's x is forward.</p>")
    sections = component_sections(layout, preset.scalars(layout), grouped=False)
    if states:
        rows: list[tuple[str, ...]] = [
            (s.value.name, s.rate.name, f"{s.nominal:g}", s.value.description) for s in states
        ]
        sections.append(
            Section("Continuous states in model exchange", ("Name", "Derivative", "Nominal", "Description"), rows)
        )
    if preset.events:
        events: list[tuple[str, ...]] = [(f"{time:g}", name, f"{value:g}") for time, name, value in preset.events]
        sections.append(Section("Timed events that are built in", ("Time (s)", "Variable", "Value"), events))
    for section in sections:
        parts += [f"<h2>{section.heading}</h2>", "<table>", _cells("th", section.columns)]
        parts += [*(_cells("td", row) for row in section.rows), "</table>"]
    head = f'<meta charset="utf-8">\n<title>{title}</title>\n<style>{_STYLE}</style>'
    return f'<!DOCTYPE html>\n<html lang="en">\n{head}\n' + "\n".join(parts) + "\n</html>\n"


def _cells(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
