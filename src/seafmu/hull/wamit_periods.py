"""What the first column of WAMIT's outputs holds: periods, frequencies or wavenumbers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seafmu.errors import InputError
from seafmu.hull.panel_results import warn
from seafmu.hull.wamit_files import RunFiles
from seafmu.hull.wamit_inputs import Potential
from seafmu.tables.hull_file import Complexes, Reals

_KINDS = range(1, 5)  # Period, frequency, wavenumber in deep water times ULEN, and the same at the run's depth.


@dataclass(frozen=True)
class Water:
    """In SI units."""

    length_scale: float
    gravity: float
    depth: float

    def frequencies(self, values: Reals, kind: int) -> Reals:
        if kind <= 2:
            return 2 * np.pi / values if kind == 1 else values
        k = values / self.length_scale
        return np.asarray(np.sqrt(self.gravity * k * (np.tanh(k * self.depth) if kind == 4 else 1)))


def frequencies_of(files: RunFiles, column: Reals, potential: Potential | None, water: Water) -> Reals:
    """IPEROUT gives the kind of the column, and IPERIN (IPERIO up to version 6) that of the .pot file's list."""
    stated, given_as = files.option("IPEROUT", _KINDS), files.option("IPERIN", _KINDS) or files.option("IPERIO", _KINDS)
    frequencies = water.frequencies(column, stated or 1)
    if not potential:
        return frequencies
    listed = np.array([value for value in potential.periods if value > 0])
    if not stated and given_as not in (None, 1) and _among(column, listed).all():
        warn(f"IPEROUT is not set, but the outputs repeat the values of {potential.path}. It is taken as {given_as}.")
        frequencies = water.frequencies(column, given_as or 1)
    # A run that was stopped leaves all its outputs short by the same periods, and only the .pot file shows it.
    kinds = [given_as or 1] if files.has_configuration() else [1, 2]
    done = max((_among(water.frequencies(listed, kind), frequencies) for kind in kinds), key=np.sum)
    if done.sum() == len(column) and done[: len(column)].all() and not done.all():
        raise InputError(
            f"{files.expected('.1')} has only the first {len(column)} of the {len(listed)} periods in "
            f"{potential.path}. Is it cut short, or was the run stopped? To use it as it is, lower NPER."
        )
    if not done.all():
        warn(f"The outputs lack {(~done).sum()} of the {len(listed)} periods in {potential.path}. Is it of this run?")
    return frequencies


def _among(values: Reals, others: Reals) -> NDArray[np.bool_]:
    return np.asarray(np.isclose(values[:, np.newaxis], others, rtol=1e-3).any(axis=1))


def check_long_waves(files: RunFiles, force: Complexes, restoring: Reals) -> None:
    """Long waves lift a hull as a rise of the water would, and short ones do not. `force` goes by rising frequency."""
    longest, shortest = np.abs(force[[0, -1], :, 2]).mean(axis=1) / (restoring[2, 2] or np.inf)
    stated = files.option("IPEROUT", _KINDS)
    if longest < 0.5 * shortest and 0.6 < shortest < 1.1:
        raise InputError(
            f"The first column of {files.expected('.1')} does not fit IPEROUT={stated or 1}: the heave force grows "
            f"to its hydrostatic value in the shortest waves. Set IPEROUT in {files.expected('.cfg')}: 1 for periods, "
            "2 for frequencies in rad/s, and 3 or 4 for wavenumbers."
        )
    if not files.has_configuration() and longest <= 2 * shortest:
        warn("With no .cfg file, the first column of the outputs is assumed to hold periods (IPEROUT=1).")
