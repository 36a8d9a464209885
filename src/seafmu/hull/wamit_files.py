"""Finding the files of a WAMIT run, and reading its configuration."""

import re
from functools import cached_property
from pathlib import Path, PureWindowsPath

from seafmu.errors import InputError
from seafmu.hull.fortran import numbers
from seafmu.hull.panel_results import warn
from seafmu.texts import read_text

_SUFFIXES = (".1", ".2", ".3", ".4", ".8", ".9", ".hst", ".out", ".mmx", ".frc", ".pot", ".gdf", ".cfg", ".wam")


class RunFiles:
    """The outputs share the stem of the .frc file. The other inputs may have other names, which fnames.wam lists."""

    def __init__(self, source: Path) -> None:
        whole_folder = source.is_dir() or source.suffix.lower() == ".wam"
        self.folder = source if source.is_dir() else source.parent
        try:
            self._files = sorted(path for path in self.folder.iterdir() if path.is_file())
        except OSError as error:
            raise InputError(f"{source}: {error.strerror}.") from None
        self._runs = [path for path in self._of_kind(".1") if path.stem != "fort"]  # That is Fortran's scratch file.
        if whole_folder and len(self._runs) != 1:
            raise InputError(f"{self.folder} holds {len(self._runs)} WAMIT .1 files. Name the one to use.")
        self.stem = self._runs[0].stem if whole_folder else source.stem if source.is_file() else source.name
        if not whole_folder and not source.is_file() and not self.find(".1") and source.suffix.lower() in _SUFFIXES:
            raise InputError(f"{source}: No such file or directory.")

    def named(self, name: str) -> Path | None:
        """A file that another names. Runs come from Windows, so the case and the folder may differ."""
        name = PureWindowsPath(name.strip("'\"")).name
        alike = [path for path in self._files if path.name.lower() == name.lower()]
        return next((path for path in alike if path.name == name), alike[0] if alike else None)

    def find(self, suffix: str) -> Path | None:
        return self.named(self.stem + suffix)

    def expected(self, suffix: str) -> Path:
        return self.find(suffix) or self.folder / (self.stem + suffix)

    def find_input(self, suffix: str) -> Path | None:
        """The file that fnames.wam lists, or the one with the run's stem, or the only one beside the only run."""
        listed = [self.named(name) for name in self._listed if name.lower().endswith(suffix)]
        if found := next(filter(None, listed), None) or self.find(suffix):
            return found
        if len(self._runs) == 1 and len(others := self._of_kind(suffix)) == 1:
            warn(f"{others[0]} is assumed to belong to the run '{self.stem}', as the only {suffix} file beside it.")
            return others[0]
        return None

    def all(self) -> list[Path]:
        """Every file that an import may read."""
        return [path for path in self._files if path.suffix.lower() in _SUFFIXES]

    def option(self, name: str, allowed: range) -> int | None:
        """A whole number from the configuration, or None if it is not set."""
        if name not in self._options:
            return None
        place, text = self._options[name]
        value = numbers(text)[0][:1]
        if not value or value[0] not in allowed:
            raise InputError(f"{place}: {name} must be from {allowed[0]} to {allowed[-1]}, not '{text.strip():.40}'.")
        return int(value[0])

    def has_configuration(self) -> bool:
        return bool(self._options)

    @cached_property
    def _options(self) -> dict[str, tuple[str, str]]:
        options = {}
        for path in filter(None, [self.named("config.wam"), self.find_input(".cfg")]):
            for number, line in enumerate(read_text(path).split("\n"), 1):
                if match := re.match(r"\s*(\w+)\s*(?:\(1\)\s*)?=(.*)", line):
                    options[match[1].upper()] = (f"{path}, line {number}", match[2])
        return options

    @cached_property
    def _listed(self) -> list[str]:
        """The names in fnames.wam, unless it is about another run."""
        path = self.named("fnames.wam")
        names = [name.strip("'\"") for name in read_text(path).split()] if path else []
        stems = [PureWindowsPath(name).stem.lower() for name in names if name.lower().endswith(".frc")]
        return names if not stems or self.stem.lower() in stems else []

    def _of_kind(self, suffix: str) -> list[Path]:
        return [path for path in self._files if path.suffix.lower() == suffix]
