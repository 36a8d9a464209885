"""From a name or a path to a `System`."""

from pathlib import Path

from seafmu.errors import InputError, suggest
from seafmu.system.catalogue import shipped_systems
from seafmu.system.system import System
from seafmu.system.toml_reader import read_toml


def load_system(source: str | Path | System) -> System:
    """A shipped system by its name, or a system file."""
    if isinstance(source, System):
        return source
    path, shipped = Path(source), shipped_systems()
    if not path.is_file() and path.as_posix() in shipped:
        return read_toml(shipped[path.as_posix()], path.as_posix())
    if not path.exists():
        known = [*shipped, *map(str, path.parent.glob("*.toml"))]
        raise InputError(f"There is no file or shipped system '{source}'. {suggest(str(source), known)}")
    return read_toml(path, path.stem)
