"""run.json: what was run, and with what."""

import math
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

from seafmu import __version__
from seafmu.fmu.cache import file_digest
from seafmu.fmu.interface import Value
from seafmu.fmu.unit_definitions import unit_by_name
from seafmu.results.results import FORMAT
from seafmu.system.plan import Plan, Signal


def parameters_of(plan: Plan) -> list[Signal]:
    """What a run notes the start value of: parameters, and whatever else the system sets."""
    return [
        signal
        for signal in plan.signals()
        if (signal.variable.causality.lower().endswith("parameter") or signal in plan.values)
        and signal.variable.type not in ("binary", "clock")
    ]


def describe_run(plan: Plan, recorded: Sequence[Signal], parameters: Mapping[Signal, Value]) -> dict[str, Any]:
    """The record of a run that has yet to take a step."""
    system = plan.system
    columns = {"time": {"type": "real", "unit": "s", "description": "Simulation time"}}
    for signal in recorded:
        variable = signal.variable
        name = variable.unit.name if variable.unit else ""
        columns[signal.name] = {"type": variable.type, "unit": name, "description": variable.description}
    return {
        "format": FORMAT,
        "system": system.name,
        "description": system.description,
        "complete": False,
        "message": "The run did not finish.",
        "notices": [],
        "steps": 0,
        "rows": 0,
        "end_time": system.experiment.start,
        "stepping_seconds": 0.0,
        "experiment": asdict(system.experiment),
        "versions": _versions(),
        "fmus": {
            name: {
                "model": slot.interface.name,
                "fmi": slot.interface.fmi,
                "tool": slot.interface.tool,
                "flavor": slot.flavor,
                "sha256": file_digest(slot.interface.path),
                "step": slot.every * system.experiment.step,
                "host": slot.host or None,
                "solver": slot.solver,
            }
            for name, slot in plan.slots.items()
        },
        "parameters": {
            s.name: str(v) if isinstance(v, float) and not math.isfinite(v) else v for s, v in parameters.items()
        },
        "parameter_units": {signal.name: signal.variable.unit.name for signal in parameters if signal.variable.unit},
        "unit_definitions": {
            signal.name: asdict(unit)
            for signal in (*parameters, *recorded)
            if (unit := signal.variable.unit) and (unit.factor != 1 or unit.offset or unit != unit_by_name(unit.name))
        },
        "set_by_system": [signal.name for signal in plan.values],
        "columns": columns,
    }


@cache
def _versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("casadi", "fmpy", "ziglang")}
    return {"seafmu": __version__, "python": platform.python_version(), **packages}
