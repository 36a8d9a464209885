"""A system of native components as one FMU, with all of them linked into a single binary.

To the FMI wrapper the system is one more sampled model. Its states are the states of its parts, and its `update` is
one step of the master, written out as straight C. So it gets all that our other FMUs have, saved states included.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from seafmu.exchange import portable
from seafmu.exchange.boundary import Boundary
from seafmu.exchange.portable import Export
from seafmu.fmu.build import Files, compile_binaries, finish_files
from seafmu.fmu.description import Description
from seafmu.fmu.documentation import html_page
from seafmu.fmu.platforms import choose_platforms
from seafmu.fmu.preset import Preset
from seafmu.fmu.sources import (
    NOTICE,
    RUNTIME,
    Sizes,
    c_string,
    model_sources,
    preset_definition,
    symbol_names,
    tables_source,
    translation_units,
    unit_source,
    wrapper_files,
)
from seafmu.model import Block, Component, Input, Output, Parameter, Sampled, SampleTime
from seafmu.model.layout import Layout
from seafmu.model.tracing import trace
from seafmu.system.plan import Plan, Signal

_ROOM = {name: int(size) for name, size in re.findall(r"#define (\w+) (\d+)", wrapper_files("part.h")["part.h"])}
_STATE_HEADER = _ROOM["PART_STATE_HEADER"]


@dataclass(frozen=True)
class _Part:
    name: str
    function: str
    component: type[Component]
    every: int
    start: int
    sizes: Sizes


def export_linked(plan: Plan, boundary: Boundary, name: str, fmi: int, platforms: Sequence[str]) -> Export:
    notices: list[str] = []
    settings, on_signals = portable.split_actions(plan)
    portable.name_the_lost(on_signals, notices, "an FMU has no way to act on a connected signal")

    parts, size = {}, 1  # The first state counts the steps.
    for number, slot in enumerate(plan.slots.values(), 1):
        assert slot.component
        sizes = Sizes.of(trace(slot.component))
        parts[slot.name] = _Part(slot.name, f"{name}_part_{number}", slot.component, slot.every, size, sizes)
        size += _STATE_HEADER + sizes.vector
    layout = Layout(_declare(plan, boundary, name, size))
    work = max(p.sizes.vector + p.sizes.result + p.sizes.work + p.sizes.integer_work for p in parts.values())
    sizes = Sizes(layout.size, max(size, len(layout.outputs), 2), sum(_ROOM.values()) + work)

    sources = wrapper_files(f"fmi{fmi}.c", "part.c", "part.h") | {
        "model.c": unit_source("equations.c", "tables.h", f"fmi{fmi}.c"),
        "equations.c": "\n".join(_Writer(plan, boundary, layout, parts).lines()) + "\n",
        "tables.h": tables_source(layout, sizes, (), is_system=True),
    }
    units = translation_units(fmi)
    units["model.c"] += ("part.h",)
    for part in parts.values():
        own, preset = model_sources(part.component, 2), portable.preset_of(plan, plan.slots[part.name], name, settings)
        included = {f"{part.function}_{file}": own[file] for file in ("equations.c", "tables.h")}
        defines = f"#define PART {part.function}\n#define PART_NAME {c_string(part.name)}\n"
        unit = unit_source(*included, "part.c", names=symbol_names(part.function))
        unit += preset_definition(trace(part.component).layout, preset, "")
        sources |= included | {f"{part.function}.c": defines + unit}
        units[f"{part.function}.c"] = (*included, *RUNTIME, "part.c", "part.h")

    # Outputs change at steps only. At the start, they may follow any input or parameter.
    scalars = [scalar for scalar in layout.scalars if scalar.name != "sample_time"]
    times, none = plan.system.experiment.times, {scalar.index: set[int]() for scalar in scalars}
    description = Description(fmi, name, name, "", layout.summary, scalars, none, None, tuple(units), experiment=times)
    files: Files = {f"sources/{file}": text for file, text in sources.items()}
    files, _ = finish_files(
        files | {"documentation/index.html": html_page(layout, Preset())}, description, layout, Preset()
    )
    return Export(files | compile_binaries(name, files, units, fmi, choose_platforms(platforms, fmi)), notices)


def _declare(plan: Plan, boundary: Boundary, name: str, size: int) -> type[Component]:
    """The system's outside, declared as a component's is."""

    def kind(signal: Signal) -> Any:
        variable = signal.variable
        return variable.unit.name if variable.unit else bool if variable.type == "boolean" else int

    def start(signal: Signal) -> float:
        return float(plan.values.get(signal, signal.variable.start or 0))

    experiment = plan.system.experiment
    body: dict[str, Any] = {
        "__doc__": f"{plan.system.description or plan.system.name}\n\nIt steps {', '.join(plan.slots)} every "
        f"{experiment.step:g} s, by {experiment.algorithm}. Its outputs hold in between.",
        "update": lambda self: None,
        "sample_time": SampleTime(experiment.step, "The step inside, which cannot be changed"),
        "parts": Sampled(Block(size), "The states of the parts"),
    }
    for key, signal in boundary.parameters.items():
        v = signal.variable
        low = {"above" if v.above_min else "min": v.min}
        body[key] = Parameter(start(signal), kind(signal), v.description, max=v.max, tunable=v.tunable, **low)
    for key, signal in boundary.inputs.items():
        body[key] = Input(
            kind(signal), signal.variable.description, start=start(signal), optional=signal.variable.optional
        )
    body |= {key: Output(kind(signal), signal.variable.description) for key, signal in boundary.outputs.items()}
    return type(name, (Component,), body)


class _Writer:
    """The C functions that runtime.c expects of a model. `v` is the system's vector, and `x` its new states."""

    def __init__(self, plan: Plan, boundary: Boundary, layout: Layout, parts: dict[str, _Part]) -> None:
        self.plan, self.boundary, self.layout, self.parts = plan, boundary, layout, parts
        self.step = repr(float(plan.system.experiment.step))

    def lines(self) -> Iterator[str]:
        layout, parts = self.layout, self.parts.values()
        yield NOTICE + '#include <math.h>\n#include <string.h>\n#include "part.h"\ntypedef long long casadi_int;'
        yield from (f"int {part.function}(double *, int, double, double, double *);" for part in parts)
        yield from self._function("setup", [f"x[0] = x[1] = {self.step};"])
        yield from self._function("derivatives", [])
        yield from self._function("initialize", list(self._initialize()))
        yield from self._function("update", list(self._update()))
        outputs = enumerate(self.boundary.outputs.values())
        yield from self._function(
            "outputs", [f"x[{n}] = v[{layout.states.start + self._place(s)}];" for n, s in outputs]
        )

    def _initialize(self) -> Iterator[str]:
        parts, size = self.parts.values(), len(self.layout.states)
        yield f"memset(x, 0, {size} * sizeof *x);"
        yield from (self._call(part, "PART_RESET", "v[0]") for part in parts)
        for part in parts:
            yield from self._from_outside(part, self.boundary.parameters | self.boundary.inputs)
            yield self._call(part, "PART_SETTLE")
        yield f"for (int pass = 0, moved = 1; moved && pass < {len(self.plan.wires) + 100}; pass++) {{"
        yield "    moved = 0;"
        for part in parts:
            for target, value in self._wires(part):
                yield f"    moved |= {target} != {value};"
                yield f"    {target} = {value};"
            yield "    " + self._call(part, "PART_SETTLE")
        yield "}"
        yield from (self._call(part, "PART_START") for part in parts)

    def _update(self) -> Iterator[str]:
        states, jacobi = self.layout.states, self.plan.system.experiment.algorithm == "jacobi"
        yield f"memcpy(x, v + {states.start}, {len(states)} * sizeof *x);"
        for part in self.parts.values() if jacobi else ():
            yield f"if (fmod(x[0], {part.every}) == 0) {{" if part.every > 1 else "{"
            yield from (f"    {target} = {value};" for target, value in self._wires(part))
            yield "}"
        yield "x[0] += 1;"
        for part in self.parts.values():
            yield f"if (fmod(x[0], {part.every}) == 0) {{" if part.every > 1 else "{"
            wired = [signal for signal in self.plan.drivers if signal.instance == part.name]
            changes = [
                f"x[{self._place(signal)}] != v[{self.layout.by_name[key].index}]"
                for key, signal in self.boundary.parameters.items()
                if signal.instance == part.name
            ] + ["1"] * any(signal.variable.causality == "parameter" for signal in wired)
            yield f"    int action = {' || '.join(changes) or 0} ? PART_RETUNE_AND_STEP : PART_STEP;"
            yield from (
                "    " + line for line in self._from_outside(part, self.boundary.parameters | self.boundary.inputs)
            )
            yield from (f"    {target} = {value};" for target, value in self._wires(part) if not jacobi)
            step = f"{part.every} * {self.step}"
            yield "    " + self._call(part, "action", f"v[0] - {step}", step)
            yield "}"

    def _function(self, name: str, body: list[str]) -> Iterator[str]:
        yield f"\nstatic int model_{name}(const double **arg, double **res, casadi_int *iw, double *w, int mem) {{"
        yield from ("    " + line for line in ["const double *v = arg[0];", "double *x = res[0];", *body, "return 0;"])
        yield "}"

    def _call(self, part: _Part, action: str, time: str = "0", step: str = "0") -> str:
        return f"if (!{part.function}(x + {part.start}, {action}, {time}, {step}, w)) return 1;"

    def _place(self, signal: Signal) -> int:
        return self.parts[signal.instance].start + _STATE_HEADER + signal.variable.reference

    def _from_outside(self, part: _Part, signals: dict[str, Signal]) -> Iterator[str]:
        for key, signal in signals.items():
            if signal.instance == part.name:
                yield f"x[{self._place(signal)}] = v[{self.layout.by_name[key].index}];"

    def _wires(self, part: _Part) -> Iterator[tuple[str, str]]:
        for target, wires in self.plan.drivers.items():
            if target.instance == part.name:
                terms = [f"{float(wire.between_fmus[0])!r} * x[{self._place(wire.source)}]" for wire in wires]
                shared = float(target.variable.to_fmu(0)) * (len(wires) - 1)
                value = f"({' + '.join(terms)} + {sum(wire.between_fmus[1] for wire in wires) - shared!r})"
                yield f"x[{self._place(target)}]", value if target.variable.type == "real" else f"round{value}"
