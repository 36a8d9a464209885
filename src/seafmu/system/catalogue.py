"""The shipped systems: the files in the packages of the entry-point group `seafmu.systems`."""

from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from seafmu.fmu.compiler import package_folder


@cache
def shipped_folders() -> list[Path]:
    return [package_folder(entry.value) for entry in entry_points(group="seafmu.systems")]


@cache
def shipped_files() -> dict[str, Path]:
    """Every TOML file, by its path without the ending."""
    return {
        path.relative_to(folder).as_posix().removesuffix(".toml"): path
        for folder in shipped_folders()
        for path in sorted(folder.rglob("*.toml"))
    }


def shipped_systems(*, parts: bool = False) -> dict[str, Path]:
    """Systems by names such as `gunnerus/dp`. Files in folders further down are parts, for others to extend."""
    named = {name.removesuffix(".ship"): path for name, path in shipped_files().items()}
    return {name: path for name, path in named.items() if "." not in name and (parts or name.count("/") == 1)}


def find_file(name: str | Path) -> Path:
    """A file, or a shipped one such as "screw/measurements/towing.csv". If there is neither, the name as it is."""
    return next((path for folder in (Path(), *shipped_folders()) if (path := folder / name).is_file()), Path(name))
