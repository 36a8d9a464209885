"""What the checks of all roles' signs share."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from seafmu.analysis.verifying.findings import Finding
from seafmu.analysis.verifying.matching import names_line
from seafmu.analysis.verifying.rig import Inputs, Rig, Samples, Script, noise

AXES = (("x", "u", "north"), ("y", "v", "east"), ("n", "r", "heading"))
"""The members of a wrench, a velocity and a pose that go together."""

HEADINGS = (0.0, 2.4, -1.9, 3.3)
"""Among these, a rotation that is left out or goes the wrong way reverses a vector. The last is past 180°."""

FRAME_ADVICE = "Turn between the earth frame and the body frame by the heading, which is in radians from north to east."
DECADES = tuple(10.0**power for power in range(8))
"""Forces and moments, from a model's to a tanker's."""


class Probe:
    """Runs scripts, and keeps the first finding on each subject."""

    def __init__(self, rig: Rig) -> None:
        self.rig, self.trace = rig, rig.trace
        self.findings: dict[str, Finding] = {}

    def fault(self, subject: str, message: str, mend: str) -> None:
        self.findings.setdefault(subject, Finding("signs", message, mend))

    def remark(self, message: str, mend: str) -> None:
        self.findings.setdefault(message, Finding("signs", message, mend, is_fault=False))

    @property
    def has_faults(self) -> bool:
        return any(finding.is_fault for finding in self.findings.values())

    def scaled(self, name: str, factor: float) -> str:
        variable = self.rig.variables[name]
        return names_line(variable.name, variable.fmu_name, factor * variable.factor)

    def reverse(self, *names: str) -> str:
        """How to mend a sign. From outside, a reversed input looks like a reversed output."""
        lines = [self.scaled(name, -1) for name in names if name in self.rig]
        return f"Reverse the sign in the model, or add to names{' one of' * (len(lines) > 1)}: {'; '.join(lines)}"

    def rescale(self, name: str, ratio: float) -> str:
        """How to mend an output that is `ratio` times what it should be."""
        for factor in (-1, 180 / math.pi, 30 / math.pi, 2 * math.pi, 3600 / 1852, 1000):
            for likely in (factor, 1 / factor):
                if abs(ratio / likely - 1) < 0.2:
                    return f"Mend its unit or sign in the model, or add to names: {self.scaled(name, 1 / likely)}"
        return f"Check the unit and the sign of {name}."

    def effect(self, base: Script, changed: Script, output: str, floor: float = 0.0) -> float:
        """How much higher an output is on average than in `base`. It is 0 if that is lost in noise or rounding."""
        before, after = self.trace(base)[output], self.trace(changed)[output]
        difference = after - before
        limit = max(floor, 1e-9 * np.abs(before).max(), 5 * noise(difference) / math.sqrt(len(difference)), 1e-12)
        return float(difference.mean()) if abs(difference.mean()) > limit else 0.0

    def slopes(
        self, base: Script, inputs: Callable[[float], Inputs], output: str, sizes: Iterable[float], floor: float = 0.0
    ) -> tuple[list[float], float]:
        """The effect per size, to either side, of the first of `sizes` that has any. Also that size."""
        size = 0.0
        for size in sizes:
            found = [self.effect(base, starting(base, inputs(x)), output, floor) / x for x in (size, -size)]
            if any(found):
                return found, size
        return [0.0, 0.0], size

    def slopes_of(
        self, base: Script, name: str, output: str, sizes: Iterable[float], floor: float = 0.0
    ) -> list[float]:
        """As `slopes`, for one input. They are 0 if the FMU lacks it."""
        return self.slopes(base, lambda size: {name: size}, output, sizes if name in self.rig else (), floor)[0]


def starting(script: Script, inputs: Inputs) -> Script:
    return replace(script, start={**script.start, **inputs})


def offset(port: str, axis: str, heading: float, size: float) -> dict[str, float]:
    """A pose that is `size` from (0, 0, heading), along or about a body axis."""
    if axis == "n":
        return {f"{port}_heading": heading + size}
    direction = heading + (math.pi / 2 if axis == "y" else 0)
    return {f"{port}_north": size * math.cos(direction), f"{port}_east": size * math.sin(direction)}


def settled(samples: Samples) -> float:
    """The mean over the last fifth of a run, or 0 if that is lost in noise."""
    tail = samples[-max(len(samples) // 5, 1) :]
    return float(tail.mean()) if abs(tail.mean()) > 5 * noise(tail) / math.sqrt(len(tail)) else 0.0


def at_heading(heading: float) -> str:
    return f"At a heading of {math.degrees(heading):.0f}°"
