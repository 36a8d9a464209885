"""The settings of the variable step, as a system file has them under [experiment.ecco]."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

from seafmu.errors import InputError
from seafmu.system.toml_table import TomlTable

Bond = tuple[tuple[str, ...], tuple[str, ...]]
"""The outputs of one side, and those of the other. They pair up in order, and a port stands for its members."""

_UNITS = {"min_step": "s", "max_step": "s", "absolute_tolerance": "J"}
_RANGE = 100  # The step may be so many times shorter or longer than the first, unless the file says otherwise.


@dataclass(frozen=True)
class Ecco:
    """The defaults of the step's controller are those of libcosim's example."""

    bonds: Mapping[str, Bond] = field(default_factory=dict)
    min_step: float | None = None
    max_step: float | None = None
    relative_tolerance: float = 1e-4
    absolute_tolerance: float = 1e-4
    safety_factor: float = 0.99
    min_change: float = 0.2
    max_change: float = 1.5
    proportional_gain: float = 0.2
    integral_gain: float = 0.15

    def limits(self, step: float) -> tuple[float, float]:
        """The shortest and the longest step, where the first is `step`."""
        least, most = self.min_step, self.max_step
        return step / _RANGE if least is None else least, step * _RANGE if most is None else most

    def settled(self, step: float) -> "Ecco":
        least, most = self.limits(step)
        return replace(self, min_step=least, max_step=most)

    def halved(self, step: float) -> "Ecco":
        """Settings that give steps of about half the length. The residual energy goes as the square of the step."""
        least, most = self.limits(step)
        tolerances = {
            "relative_tolerance": self.relative_tolerance / 2,
            "absolute_tolerance": self.absolute_tolerance / 4,
        }
        return replace(self, min_step=least / 2, max_step=most / 2, **tolerances)  # type: ignore[arg-type]

    def check(self, step: float) -> None:
        least, most = self.limits(step)
        rules = {
            f"the first step, {step:g} s, must lie between min_step and max_step, {least:g} s and {most:g} s, "
            "and all must be above 0": 0 < least <= step <= most,
            "absolute_tolerance must be above 0": self.absolute_tolerance > 0,
            "relative_tolerance cannot be negative": self.relative_tolerance >= 0,
            "safety_factor must be above 0, and at most 1": 0 < self.safety_factor <= 1,
            "min_change must be above 0 and at most 1, and max_change at least 1": 0
            < self.min_change
            <= 1
            <= self.max_change,
            "the gains cannot be negative": min(self.proportional_gain, self.integral_gain) >= 0,
        }
        for rule in (rule for rule, holds in rules.items() if not holds):
            raise InputError(f"for ecco, {rule}.")


def read_ecco(table: TomlTable, base: Ecco) -> Ecco:
    names = [item.name for item in fields(Ecco)]
    table.allow(*names)
    bonds, listed = dict(base.bonds), table.table("bonds")
    for name in listed:
        sides = listed.get(name)
        if sides is False and name in bonds:
            del bonds[name]
            continue
        if not isinstance(sides, list) or len(sides) != 2:
            raise listed.error(name, 'expected the outputs of its two sides, as in ["body.velocity", "spring.force"].')
        first, second = (tuple(listed.with_value(name, side).texts(name)) for side in sides)
        bonds[name] = first, second
    numbers = {name: table.number(name, _UNITS.get(name, "1")) for name in table if name != "bonds"}
    return replace(base, bonds=bonds, **numbers)
