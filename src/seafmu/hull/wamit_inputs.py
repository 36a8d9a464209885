"""What a WAMIT run was given: its .pot, .gdf and .frc files, and their echo in the .out and .mmx files.

All values are in the run's own units. WAMIT's names for them are in capitals.
"""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from seafmu.errors import InputError
from seafmu.hull.fortran import Records, numbers
from seafmu.hull.wamit_files import RunFiles
from seafmu.tables.hull_file import Reals
from seafmu.texts import read_bytes

_COUNTS = range(-100_000, 100_000)


@dataclass(frozen=True)
class Potential:
    """The .pot file. `placement` is the first body's XBODY: x, y, z and its heading in degrees."""

    path: Path
    depth: float
    periods: list[float]
    placement: list[float]
    bodies: int = 1
    geometry: str = ""


@dataclass(frozen=True)
class Forces:
    """The .frc file, for the first body. The first form has `height` and `radii`, and the second has the others."""

    path: Path
    has_fixed_modes: bool
    height: float | None = None
    radii: Reals | None = None
    density: float | None = None
    centre: Reals | None = None
    matrices: dict[str, Reals] = field(default_factory=dict)


def read_potential(path: Path) -> Potential:
    records = Records(path)
    widths = [len(line) for line in records.ahead(3)]
    # Up to version 6, HBOT and XBODY may share a line. Options that are not in the configuration lie around it.
    first = next((index for index, width in enumerate(widths) if width != 1), 0)
    if widths[first] == 5:
        for _ in range(first):
            records.text("the options")
        depth, *placement = records.values(5, "HBOT and XBODY")
        while len(numbers(records.text("MODE"))[0]) < 6:
            pass
        periods = _series(records, "PER")
        _series(records, "BETA")
        return Potential(path, depth, periods, placement)

    (depth,) = records.values(1, "HBOT")
    while len(numbers(records.text("IRAD and IDIFF"))[0]) != 2:
        pass
    periods = _series(records, "PER")
    _series(records, "BETA")
    bodies = records.integer("NBODY", range(1, _COUNTS.stop))
    geometry = records.text("the name of the .gdf file").split()[0]
    placement = records.values(4, "XBODY")
    records.values(6, "MODE")
    return Potential(path, depth, periods, placement, bodies, geometry)


def _series(records: Records, name: str) -> list[float]:
    """Groups of a count and that many values. A negative count is followed by the first value and the step."""
    groups = re.match(rf"N{name}GROUP\s*=\s*(\d+)", records.text_ahead(), re.IGNORECASE)
    if groups:
        records.text(name)
    values: list[float] = []
    for _ in range(int(groups[1]) if groups else 1):
        count = records.integer(f"N{name}", _COUNTS)
        if count >= 0:
            values += records.values(count, name)
        else:
            start, step = records.values(2, name)
            values += [round(start + step * index, 9) for index in range(-count)]
    return values


def read_geometry(path: Path) -> list[float]:
    """ULEN and GRAV."""
    records = Records(path)
    values = records.values(2, "the length scale ULEN and the gravity GRAV")
    records.require_whole()
    if min(values) <= 0:
        raise InputError(f"{path}: the length scale ULEN and the gravity GRAV must be above 0.")
    return values


def read_forces(files: RunFiles, path: Path, bodies: int, modes: int, *, of_one_body: bool = False) -> Forces:
    """`modes` counts those of all the bodies."""
    records, form = Records(path), None if of_one_body else files.option("IALTFRC", range(1, 4))
    # A negative IOPTN(4) is followed by a list of the modes that are free.
    options = records.values(max(len(records.ahead(1)[0]), 4), "IOPTN")
    fixed = options[3] < 0 and not all(records.values(records.integer("NDFR", range(1, _COUNTS.stop)), "MODE"))
    seen = _form_of(records)
    if form and seen and form != seen:
        raise InputError(f"{path} has form {seen}, but the configuration has IALTFRC={form}. Are they of one run?")
    if (form := form or seen or 1) == 1:
        (height,) = records.values(1, "VCG")
        radii = np.reshape(records.values(9, "XPRDCT"), (3, 3))
        records.require_whole()
        return Forces(path, fixed, height=height, radii=radii)

    (density,) = records.values(1, "RHO")
    if density <= 0:
        raise InputError(f"{path}: the density RHO must be above 0, not {density:g}.")
    if form == 3:  # Each body has a file of its own.
        own = _named_in(files, records, "the first body's .frc file")
        if of_one_body:
            raise InputError(f"{path} must describe one body, in form 1 or 2.")
        own_modes = 6 + (files.option("NEWMDS", range(_COUNTS.stop)) or 0)
        forces = read_forces(files, own, 1, own_modes, of_one_body=True)
        return replace(forces, density=density, has_fixed_modes=fixed)

    centre, matrices = np.array(records.values(3 * bodies, "XCG, YCG and ZCG")[:3]), {}
    for name in ("MASS", "DAMP", "STIF"):
        if place := records.integer(f"I{name}", range(3)):  # 1 is here, and 2 is in a file that is named here.
            source = records if place == 1 else Records(_named_in(files, records, f"the file with EX{name}"))
            matrices[name] = np.reshape(source.values(modes**2, f"EX{name}"), (modes, modes))[:6, :6]
            source.require_whole()
    return Forces(path, fixed, density=density, centre=centre, matrices=matrices)


def _form_of(records: Records) -> int | None:
    """The form that the lines after IOPTN have, if their layout shows it."""
    first, second, third = records.ahead(3)
    if ".frc" in records.text_ahead(1).lower():
        return 3
    if (first and first[0] > 500) or (len(second) in (3, 6) and len(third) == 1):  # No VCG is as large as RHO in kg.
        return 2
    return 1 if len(second) == len(third) == 3 else None


def _named_in(files: RunFiles, records: Records, what: str) -> Path:
    name = records.text(f"the name of {what}").split()[0]
    if not (path := files.named(name)):
        raise InputError(f"{records.path} names '{name:.60}' as {what}, and it is not in {files.folder}.")
    return path


class Echo:
    """The summary at the top of the .out and .mmx files, for what the input files do not give."""

    def __init__(self, files: RunFiles) -> None:
        paths = filter(None, map(files.find, (".mmx", ".out")))
        self._text = "".join(read_bytes(path).decode("latin-1").rpartition("\n")[0] + "\n" for path in paths)

    def get(self, label: str, count: int = 1) -> list[float] | None:
        """The numbers after the first such label, as in `Center of Gravity (Xg,Yg,Zg): 0.0 0.0 1.5`."""
        match = re.search(rf"(?:^|  ) *{label}:? *(?:\([^)\n]*\))?:?(.*)", self._text, re.MULTILINE)
        found = numbers(match[1])[0][:count] if match else []
        return found if len(found) == count and all(map(math.isfinite, found)) else None
