"""Tying simulated time to the wall clock."""

import time
from collections.abc import Callable


class Pacer:
    """Each deadline is counted from one anchor, so neither a late step nor a long sleep causes drift."""

    def __init__(self, start: float, speed: float, clock: Callable[[], float] = time.perf_counter) -> None:
        self._clock = clock
        self.overruns, self.worst_overrun = 0, 0.0
        self.anchor(start, speed)

    def anchor(self, now: float, speed: float) -> None:
        """Let the simulated time `now` be this moment."""
        self._simulated, self._wall, self.speed = now, self._clock(), speed

    def until(self, simulated: float) -> float:
        """Wall seconds until a simulated time is due."""
        return self._wall + (simulated - self._simulated) / self.speed - self._clock()

    def note_ready_for(self, simulated: float) -> None:
        """Count an overrun if the work before has taken us past this time."""
        if (late := -self.until(simulated)) > 0:
            self.overruns, self.worst_overrun = self.overruns + 1, max(self.worst_overrun, late)
