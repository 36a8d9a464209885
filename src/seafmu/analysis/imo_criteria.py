"""What a ship's standard manoeuvres gave, against the criteria of IMO resolution MSC.137(76)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from seafmu.analysis.trials import Trial

FORMAT = 1
SIDES = {"starboard": 1, "port": -1}


@dataclass(frozen=True)
class Criterion:
    """The worst of the two sides, and its limit, in `unit`. The value is NaN if a trial was not completed."""

    name: str
    value: float
    limit: float
    unit: str

    @property
    def is_met(self) -> bool:
        return self.value <= self.limit


@dataclass(frozen=True)
class ImoTrials:
    """A trial that the ship could not complete is None."""

    name: str
    length: float
    speed: float
    trials: Mapping[str, Trial | None]
    notices: tuple[str, ...]

    def worst(self, figure: str, *names: str) -> float:
        return float(np.max([trial.figures[figure] if (trial := self.trials[name]) else math.nan for name in names]))

    @property
    def criteria(self) -> list[Criterion]:
        L, time = self.length, min(max(self.length / self.speed, 10), 30)
        turning, small, large = [f"turning_{side}" for side in SIDES], *(zigzag_names(angle) for angle in (10, 20))
        first, second = (math.degrees(self.worst(f"{which}_overshoot", *small)) for which in ("first", "second"))
        return [
            Criterion("Advance", self.worst("advance", *turning) / L, 4.5, "L"),
            Criterion("Tactical diameter", self.worst("tactical_diameter", *turning) / L, 5.0, "L"),
            Criterion("Initial turning", self.worst("initial_turning_distance", *small) / L, 2.5, "L"),
            Criterion("10/10 zigzag, first overshoot", first, 5 + time / 2, "deg"),
            Criterion("10/10 zigzag, second overshoot", second, 17.5 + 0.75 * time, "deg"),
            Criterion(
                "20/20 zigzag, first overshoot", math.degrees(self.worst("first_overshoot", *large)), 25.0, "deg"
            ),
            Criterion("Track reach, full astern", self.worst("track_reach", "stopping") / L, 15.0, "L"),
        ]

    def record(self) -> dict[str, Any]:
        """The content of trials.json."""
        facts = {"format": FORMAT, "ship": self.name, "length": self.length, "approach_speed": self.speed}
        figures = {name: trial and dict(trial.figures) for name, trial in self.trials.items()}
        met = {criterion.name: criterion.is_met for criterion in self.criteria}
        return facts | figures | {"criteria_met": met, "notices": list(self.notices)}


def zigzag_names(degrees: int) -> list[str]:
    """The one that starts to starboard, and the one that starts to port."""
    return [f"zigzag_{degrees}", f"zigzag_{degrees}_port"]
