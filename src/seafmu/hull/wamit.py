"""Reading WAMIT's numeric output: .1, .3, .4, .8, .9 and .hst, by wave period, for one rigid body."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seafmu.errors import InputError
from seafmu.files import read_text
from seafmu.hull.tables import PanelTables, drift_about, rigid_body_mass
from seafmu.model.hull import Complexes, Reals

_ANGULAR = np.array([0, 0, 0, 1, 1, 1])


class _Files:
    """The files of one run, which share a stem. The periods and headings are those of the .3 file."""

    def __init__(self, source: Path) -> None:
        if source.is_dir():
            found = sorted(source.glob("*.1"))
            if len(found) != 1:
                raise InputError(f"{source} holds {len(found)} WAMIT .1 files. Name the one to use.")
            source = found[0]
        self.stem = source.with_suffix("") if source.is_file() else source
        excitation = self.rows(".3", 7)
        self.periods = sorted({row[0] for row in excitation if row[0] > 0}, reverse=True)
        self.headings = sorted({row[1] for row in excitation})

    def path(self, suffix: str) -> Path:
        upper = Path(f"{self.stem}{suffix.upper()}")
        return upper if upper.is_file() else Path(f"{self.stem}{suffix}")

    def rows(self, suffix: str, width: int) -> list[list[float]]:
        """Rows of at least `width` numbers. The first line may be a header."""
        rows = []
        for number, line in enumerate(read_text(self.path(suffix)).split("\n"), 1):
            try:
                row = [float(word) for word in line.upper().replace("D", "E").split()]
                if row and (len(row) < width or not all(map(math.isfinite, row))):
                    raise ValueError
                rows += [row] * bool(row)
            except ValueError:
                if number > 1:
                    message = f"expected {width} or more finite numbers, not '{line.strip():.60}'."
                    raise InputError(f"{self.path(suffix)}, line {number}: {message}") from None
        if not rows:
            raise InputError(f"{self.path(suffix)} has no rows of numbers.")
        return rows

    def mode(self, suffix: str, number: float) -> int:
        if number not in range(1, 7):
            raise InputError(f"{self.path(suffix)} has mode {number:g}, and only one rigid body is supported.")
        return int(number) - 1

    def by_heading(self, suffix: str, rows: list[list[float]]) -> Complexes:
        """From rows of period, heading, mode, modulus, phase, real part and imaginary part."""
        table = np.full((len(self.periods), len(self.headings), 6), np.nan, complex)
        for period, heading, mode, *_, real, imaginary in rows:
            if period in self.periods and heading in self.headings:
                table[self.periods.index(period), self.headings.index(heading), self.mode(suffix, mode)] = (
                    real + 1j * imaginary
                )
        given = sorted({int(row[2]) - 1 for row in rows})
        if not given or np.isnan(table[:, :, given]).any():
            raise InputError(f"{self.path(suffix)} lacks rows for some periods or headings. Is it cut short?")
        return np.asarray(np.nan_to_num(table))

    def numbers(self, suffix: str, first_line: int, count: int) -> list[float] | None:
        """The first numbers from a line of an input file on, or None if it does not have them."""
        if not self.path(suffix).is_file():
            return None
        found: list[float] = []
        for line in read_text(self.path(suffix)).split("\n")[first_line:]:
            for word in line.split():
                try:
                    found.append(float(word))
                except ValueError:
                    break
        return found[:count] if len(found) >= count else None


def read_wamit(
    source: Path,
    reference: Reals,
    *,
    density: float,
    length_scale: float | None,
    mass: float | None,
    centre_of_gravity: Sequence[float] | None,
    radii: Sequence[float] | None,
) -> PanelTables:
    files = _Files(source)
    scale, gravity = files.numbers(".gdf", 1, 2) or (length_scale, 9.80665)
    if not (scale := length_scale or scale) or not gravity:
        raise InputError(f"There is no {files.path('.gdf')} to read WAMIT's length scale ULEN from. Give it.")
    linear, pairs = scale**_ANGULAR, scale ** np.add.outer(_ANGULAR, _ANGULAR)
    frequencies = 2 * np.pi / np.array(files.periods)

    radiation = np.zeros((len(frequencies), 6, 6, 2))
    for period, i, j, *values in files.rows(".1", 4):
        if period in files.periods and len(values) == 2:
            radiation[files.periods.index(period), files.mode(".1", i), files.mode(".1", j)] = values
    if not np.diagonal(radiation[..., 0], axis1=1, axis2=2).all():
        raise InputError(f"{files.path('.1')} lacks some of the six modes at some periods. Is it cut short?")
    restoring = np.zeros((6, 6))
    for i, j, value, *_ in files.rows(".hst", 3):
        restoring[files.mode(".hst", i), files.mode(".hst", j)] = value

    return PanelTables(
        frequencies=frequencies,
        directions=np.radians(files.headings),
        added_mass=radiation[..., 0] * density * scale**3 * pairs,
        damping=radiation[..., 1] * density * scale**3 * pairs * frequencies[:, np.newaxis, np.newaxis],
        force=files.by_heading(".3", files.rows(".3", 7)) * density * gravity * scale**2 * linear,
        restoring=restoring * density * gravity * scale**2 * pairs,
        gravity=gravity,
        mass=None if mass is None else _mass_matrix(files, mass, centre_of_gravity, radii),
        motion=files.by_heading(".4", files.rows(".4", 7)) / linear if files.path(".4").is_file() else None,
        drift=_drift(files, reference, density * gravity * scale * linear),
    )


def _drift(files: _Files, reference: Reals, scale: Reals) -> Reals | None:
    """From momentum conservation (.8) if it is there, which converges faster than pressure integration (.9)."""
    for suffix in (".8", ".9"):
        if files.path(suffix).is_file():
            rows = [[row[0], *row[2:]] for row in files.rows(suffix, 8) if row[1] == row[2] and row[3] > 0]
            drift = (files.by_heading(suffix, rows).real * scale)[..., [0, 1, 5]]
            return drift_about(drift, reference) if suffix == ".8" else drift
    return None


def _mass_matrix(files: _Files, mass: float, centre: Sequence[float] | None, radii: Sequence[float] | None) -> Reals:
    """The first form of the .frc file has the height of the centre of gravity, and radii about the reference point."""
    given = files.numbers(".frc", 2, 10)
    if given and given[0] > 500:  # The second form starts with the water's density.
        given = None
    if not given and (centre is None or radii is None):
        raise InputError(f"Give the centre of gravity and the radii of gyration, or an {files.path('.frc')} with them.")
    centre_of_gravity = np.array(centre if centre is not None else [0, 0, (given or [0])[0]], dtype=float)
    lengths = np.diag(radii) if radii is not None else np.reshape((given or [])[1:], (3, 3))
    return rigid_body_mass(mass, centre_of_gravity, mass * lengths * np.abs(lengths))
