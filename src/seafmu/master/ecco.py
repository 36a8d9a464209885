"""The stepper with a variable step. c/ecco.c has the method."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from seafmu.master.native import EccoStruct, PairStruct
from seafmu.master.stepper import Stepper
from seafmu.system.bonds import pairs_of


class EccoStepper(Stepper):
    """The system's own step is the first one, and stays the grid for ramps, for `Simulation.step` and for live runs."""

    def _prepare(self) -> None:
        experiment, read = self._plan.system.experiment, self._transfers.read
        assert experiment.ecco
        pairs = [
            PairStruct(number, read[pair.first].slot, read[pair.second].slot, pair.factor)
            for number, bond in enumerate(pairs_of(self._plan).values())
            for pair in bond
        ]
        settings = {
            key: value for key, value in asdict(experiment.ecco.settled(experiment.step)).items() if key != "bonds"
        }
        self._ecco = EccoStruct(
            **settings,
            pair_count=len(pairs),
            pairs=(PairStruct * len(pairs))(*pairs),
            records_all=self._on_rows is not None and experiment.interval is None,
            step=experiment.step,
            last_error=1,
            shortest=math.inf,
        )

    @property
    def taken(self) -> int:
        return int(self._ecco.taken)

    def advance(self, time: float, *, gather: bool = False, progress: Callable[[float], None] | None = None) -> None:
        while self.time < time and self.ended_by is None:
            count = min(self._chunk, self._make_room())
            self._stretch(self._library.seafmu_vary, (self._loop, self._ecco, time, count), progress)
        if self.ended_by is not None:
            self._gather_at_the_end(self.ended_by)

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"ecco": [self._ecco.step, self._ecco.last_error, self._ecco.taken]}

    def restore(self, record: Mapping[str, Any]) -> None:
        super().restore(record)
        ecco = self._ecco
        step, ecco.last_error, ecco.taken = record.get("ecco", (self._loop.step, 1, 0))
        ecco.step, self._steps_before = min(max(step, ecco.min_step), ecco.max_step), ecco.taken
        ecco.at_minimum, ecco.shortest, ecco.longest = 0, math.inf, 0

    def summary(self) -> dict[str, Any]:
        ecco = self._ecco
        return super().summary() | (
            {"shortest_step": ecco.shortest, "longest_step": ecco.longest} if ecco.longest else {}
        )

    def notices(self) -> list[str]:
        ecco = self._ecco
        if ecco.at_minimum <= 0.1 * ecco.taken:
            return []
        return [
            f"In {ecco.at_minimum:,} of {ecco.taken:,} steps, the bonds' tolerance called for a shorter step than the "
            f"least allowed, {ecco.min_step:g} s, so it was not kept there."
        ]
