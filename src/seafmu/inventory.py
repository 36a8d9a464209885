"""What there is to run and to build, and what each thing offers."""

from dataclasses import dataclass
from pathlib import Path

from seafmu.errors import InputError, suggest
from seafmu.fmu.documentation import Section, component_sections, paragraphs
from seafmu.fmu.interface import Interface
from seafmu.fmu.library import find_component, library_components
from seafmu.fmu.reading import read_interface
from seafmu.loading import load_system, without_variant
from seafmu.model.component import Component
from seafmu.model.layout import layout_of
from seafmu.studies.reader import list_studies, load_study
from seafmu.studies.study import Study
from seafmu.system.catalogue import shipped_systems
from seafmu.system.system import System
from seafmu.system.toml_table import TomlTable


@dataclass(frozen=True)
class Sheet:
    """A description: paragraphs, each with whether it is a block of equations, and then tables."""

    title: str
    paragraphs: list[tuple[bool, str]]
    sections: list[Section]


def list_systems() -> dict[str, str]:
    """The shipped systems, each with its description."""
    return {name: TomlTable.read(path).text("description", "") for name, path in shipped_systems().items()}


def list_components() -> dict[str, str]:
    """The components of all installed libraries, each with its summary."""
    return {name: layout_of(component).summary for name, component in library_components().items()}


def describe(name: str | Path | type[Component]) -> Sheet:
    """Describe a component, a `.py` file with one, an FMU, a system or a study. Nothing in an FMU is executed."""
    if isinstance(name, str | Path):
        text = str(name)
        if text.lower().endswith(".fmu"):
            return _describe_fmu(read_interface(Path(text)))
        if _is_study(text):
            return _describe_study(load_study(text))
        if not text.endswith(".py") and (text in shipped_systems() or without_variant(Path(text)).exists()):
            return _describe_system(load_system(text))
        if not text.endswith(".py") and ":" not in text and text not in library_components():
            known = [*library_components(), *shipped_systems(), *list_studies()]
            raise InputError(f"There is no component, system, study or file '{text}'. {suggest(text, known)}")
        name = find_component(text)
    layout = layout_of(name)
    return Sheet(layout.name, paragraphs(layout), component_sections(layout, layout.scalars))


def _is_study(name: str) -> bool:
    if Path(name).is_file():
        return name.lower().endswith(".toml") and "metrics" in TomlTable.read(Path(name))
    return name in list_studies()


def _describe_study(study: Study) -> Sheet:
    facts = f"{len(study.jobs()):,} runs."
    if search := study.search:
        span = f"from {search.low:g} to {search.high:g} {study.units.get(search.name, '')}".rstrip()
        facts = f"{len(study.jobs()):,} searches for the highest {search.name}, {span}."
    cases: list[tuple[str, ...]] = [
        (label, case.system.name, ", ".join(case.points[0]), str(len(case.points)), str(len(case.seeds)))
        for label, case in study.cases.items()
    ]
    metrics: list[tuple[str, ...]] = [
        (
            label,
            m.metric.statistic,
            m.metric.unit or "",
            *("" if x is None else f"{x:g}" for x in (m.at_least, m.at_most)),
        )
        for label, m in study.measures.items()
    ]
    sections = [
        Section("Cases", ("Case", "System", "Axes", "Points", "Seeds"), cases),
        Section("Metrics", ("Metric", "Statistic", "Unit", "At least", "At most"), metrics),
    ]
    return Sheet(study.name, [(False, text) for text in (study.description, facts) if text], sections)


def _describe_fmu(fmu: Interface) -> Sheet:
    facts = f"FMI {fmu.fmi} co-simulation, made by {fmu.tool or 'an unnamed tool'}."
    facts += f" Binaries: {', '.join(fmu.platforms) or 'none'}."
    rows: dict[str, list[tuple[str, ...]]] = {}
    for v in fmu.variables.values():
        start = "" if v.start is None else f"{v.start:g}" if isinstance(v.start, float) else str(v.start)
        rows.setdefault(v.causality, []).append((v.name, v.unit.name if v.unit else v.type, start, v.description))
    sections = [
        Section(causality, ("Name", "Unit", "Start", "Description"), found) for causality, found in rows.items()
    ]
    return Sheet(fmu.name, [(False, text) for text in (fmu.description, facts) if text], sections)


def _describe_system(system: System) -> Sheet:
    experiment = system.experiment
    facts = (
        f"From {experiment.start:g} to {experiment.stop:g} s in steps of {experiment.step:g} s, {experiment.algorithm}."
    )
    parts = [(name, getattr(part.source, "__name__", str(part.source))) for name, part in system.components.items()]
    events = [(f"{e.time:g}", e.action, e.target, "" if e.value is None else str(e.value)) for e in system.events]
    sections = [
        Section("Components", ("Instance", "Source"), list(parts)),
        Section("Shared values", ("Name", "Value"), [(name, str(value)) for name, value in system.values.items()]),
        Section("Parameters", ("Name", "Value"), [(item.target, str(item.value)) for item in system.parameters]),
        Section("Connections", ("Input", "From"), [(item.target, item.source) for item in system.connections]),
        Section("Events", ("Time (s)", "Action", "Target", "Value"), list(events)),
    ]
    texts = [(False, text) for text in (system.description, facts) if text]
    return Sheet(system.name, texts, [section for section in sections if section.rows])
