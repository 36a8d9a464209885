"""What can be built into one FMU of a component, beyond its equations."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from seafmu.model.layout import Layout, Scalar


@dataclass(frozen=True)
class Preset:
    """A model name, start values and timed events (time, variable, value), all by the FMU's own names and in SI.

    With these built in, the FMU behaves as it does in its system under any master, also one that sets no values.
    """

    name: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    events: tuple[tuple[float, str, float], ...] = ()

    def scalars(self, layout: Layout) -> list[Scalar]:
        """The variables of `layout` with these start values."""
        return [replace(scalar, start=self.values.get(scalar.name, scalar.start)) for scalar in layout.scalars]
