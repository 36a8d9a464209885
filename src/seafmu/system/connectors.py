"""A system's own connectors, as SSP has them: names that stand for variables of its instances."""

from dataclasses import dataclass
from typing import Any

from seafmu.fmu.unit_definitions import as_difference
from seafmu.units import Unit, convert


@dataclass(frozen=True)
class Linear:
    """factor * value + offset"""

    factor: float = 1.0
    offset: float = 0.0

    def then(self, other: "Linear") -> "Linear":
        return Linear(other.factor * self.factor, other.factor * self.offset + other.offset)

    def inverse(self) -> "Linear":
        return Linear(1 / self.factor, -self.offset / self.factor)

    def apply(self, value: Any) -> Any:
        if self == Linear() or isinstance(value, str):
            return value
        return [self.apply(item) for item in value] if isinstance(value, list) else self.factor * value + self.offset


@dataclass(frozen=True)
class Connector:
    """`source` is the variable that drives it, and `targets` are those that it drives, each with what happens to the
    value on the way. An `is_result` is recorded unless the user chooses what to record.
    """

    unit: Unit | None = None
    source: tuple[str, Linear] | None = None
    targets: tuple[tuple[str, Linear], ...] = ()
    is_result: bool = False

    @property
    def shown_by(self) -> tuple[str, Linear] | None:
        """A variable, and how the connector's value follows from it."""
        return self.source or next(((name, way.inverse()) for name, way in self.targets if way.factor), None)

    def passed_on(self, value: Any, *, is_difference: bool = False) -> list[tuple[str, Any]]:
        """The value that each target gets, in its own unit."""

        def number(item: Any) -> Any:
            return (
                [*map(number, item)]
                if isinstance(item, list)
                else convert(item, unit)
                if isinstance(item, str)
                else item
            )

        unit = self.unit and (as_difference(self.unit) if is_difference else self.unit)
        ways = [(name, Linear(way.factor) if is_difference else way) for name, way in self.targets]
        is_plain = value is None or (unit is None and all(way == Linear() for _, way in ways))
        return [(name, value if is_plain else way.apply(number(value))) for name, way in ways]
