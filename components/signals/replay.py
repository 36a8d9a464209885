from pathlib import Path
from typing import Self

import casadi as ca
import numpy as np

from seafmu.model import Component, DataFile, Expr, Output, Parameter, Review, Series
from seafmu.model.loops import table
from seafmu.model.maths import clip

_RAMP = Series(np.array([0.0, 1.0]), np.array([[0.0], [1.0]]), ["ramp"], ["1"])
_WRAP = 1.5 * np.pi  # An angle that changes by more than this between two rows has most likely passed 360°.
_SLACK = 1e-9
"""Seconds. A step that ends on a row's time has reached that row, whatever the rounding."""


class Replay(Component):
    """A recorded time series, played back from a table.

        τ = start + rate max(t − delay, 0),    y = yₖ + (yₖ₊₁ − yₖ) (τ − tₖ) / (tₖ₊₁ − tₖ)  for tₖ ≤ τ < tₖ₊₁

    Each column of the table is an output, in SI: "Shaft speed [rpm]" gives shaft_speed in rad/s. The first row holds
    before the record, and the last after it. Two rows with one time make a jump. Dates, times of day and Unix time
    count from the first row. With no table, the one column is ramp, which goes from 0 to 1 in a second.

    Source: our own.
    """

    series = DataFile(Series.read, "A table with a column of times")

    start = Parameter(0, "s", "The time in the record at which playing starts")
    delay = Parameter(0, "s", "The simulation time at which playing starts")
    playback_rate = Parameter(1, "1", "Seconds of the record for each second of simulation, rate", above=0)
    interpolate = Parameter(True, bool, "Draw straight lines between rows. If not, each row holds until the next")
    repeat = Parameter(False, bool, "Go on from the first row when the record ends")

    finished = Output(bool, "The record has ended, and does not repeat")
    ramp = _RAMP.outputs(())["ramp"]

    _columns = ("ramp",)

    @classmethod
    def with_data(cls, **files: str | Path) -> type[Self]:
        """The columns of the table take the place of the ramp."""
        component = super().with_data(**files)
        if not files:
            return component
        outputs = component.data_files()["series"].content.outputs(set(dir(Replay)) - {"ramp"})
        shared = {key: vars(component)[key] for key in ("__doc__", "__module__", "_plain")}
        body = shared | dict.fromkeys(cls._columns) | outputs | {"_columns": tuple(outputs)}
        return type(cls.__name__, (component,), body)

    def outputs(self) -> None:
        series = self.series or _RAMP
        first, last = series.times[0], series.times[-1]
        start = self.start
        if series.origin > 2 * last:  # Then a start in the table's own numbers, such as Unix time, is plain to see.
            start = ca.if_else(start > series.origin / 2, start - series.origin, start)
        time = start + self.playback_rate * ca.fmax(self.time - self.delay, 0)
        self.finished = ca.logic_and(time + _SLACK >= last, ca.logic_not(self.repeat))
        if last > first:
            laps = ca.fmax(ca.floor((time + _SLACK - first) / (last - first)), 0)
            time = time - self.repeat * laps * (last - first)

        signals = {signal.tobytes(): signal for signal in series.values.T}  # A column may have two names.
        row, number = table(np.column_stack([series.times, *signals.values()])), _row_at(series, time + _SLACK)
        before, after = row(number), row(ca.fmin(number + 1, len(series.times) - 1))
        share = self.interpolate * clip((time - before[0]) / ca.fmax(after[0] - before[0], _SLACK), 0, 1)
        for name, signal in zip(self._columns, series.values.T, strict=True):
            index = 1 + list(signals).index(signal.tobytes())
            setattr(self, name, before[index] + share * (after[index] - before[index]))

    def review_values(self, review: Review) -> None:
        series = self.series or _RAMP
        for name, unit, signal in zip(self._columns, series.units, series.values.T, strict=True):
            if unit == "rad" and np.abs(np.diff(signal)).max(initial=0) > _WRAP:
                advice = "Unwrap the column, or set interpolate to false."
                review.warn(
                    self.interpolate, f"{name} jumps by nearly a turn, and is swept the long way round. {advice}"
                )


def _row_at(series: Series, time: Expr) -> Expr:
    """The last row that is not after `time`, or else the first, by bisection."""
    time_of, highest = table(series.times[:, np.newaxis]), len(series.times) - 1
    number = 0
    for bit in reversed(range(highest.bit_length())):
        trial = ca.fmin(number + 2**bit, highest)
        number = ca.if_else(time_of(trial) <= time, trial, number)
    return number
