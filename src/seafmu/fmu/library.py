"""Finding components: in installed libraries, in a user's file, or by import path."""

import importlib
import inspect
import pkgutil
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from seafmu.errors import InputError, suggest
from seafmu.fmu.cache import digest
from seafmu.model.component import Component


@dataclass(frozen=True)
class Origin:
    """How to find a component again: the name or path that `find_component` takes, and the files that it needs.

    `fingerprint` stands for the source of a library's component, so that a built FMU is known without tracing.
    """

    source: str
    files: Mapping[str, bytes] = field(default_factory=dict)
    fingerprint: str | None = None


_origins: dict[type[Component], Origin] = {}


def folder_digest(*folders: Path) -> str:
    files = [path for folder in folders for path in sorted(folder.rglob("*")) if path.suffix in (".py", ".c", ".h")]
    return digest(*(path.read_bytes() for path in files))


@cache
def library_components() -> dict[str, type[Component]]:
    """Every component of the packages in the entry-point group `seafmu.components`, by name.

    A name that an earlier package has taken gets its package's name in front, as in `acme.Rudder`.
    """
    found: dict[str, type[Component]] = {}
    for entry in sorted(entry_points(group="seafmu.components"), key=lambda entry: entry.name != "seafmu"):
        with _explaining_import(entry.value, None):
            package = importlib.import_module(entry.value)
            paths = getattr(package, "__path__", [])
            modules = [importlib.import_module(m.name) for m in pkgutil.walk_packages(paths, f"{entry.value}.")]
        fingerprint = folder_digest(*map(Path, paths)) if paths else None
        for module in [package, *modules]:
            for component in _defined_in(module):
                name = component.__name__
                found[f"{entry.name}.{name}" if name in found else name] = component
                _origins[component] = Origin(f"{module.__name__}:{name}", fingerprint=fingerprint)
    return found


def find_components(source: str, folder: Path | None = None) -> list[type[Component]]:
    """What `source` names: `Rudder`, `package.module:Class`, `file.py:Class`, or all of `file.py`.

    A relative path starts from `folder`.
    """
    location, _, name = source.rpartition(":") if not source.endswith(".py") else (source, "", "")
    if not location:
        library = library_components()
        if name not in library:
            raise InputError(f"There is no component '{name}'. {suggest(name, library)}")
        return [library[name]]
    if location.endswith(".py"):
        components = _load_file((folder or Path()) / location)
    else:
        with _explaining_import(location, None):
            components = _defined_in(importlib.import_module(location))
        for component in components:
            _origins.setdefault(component, Origin(f"{location}:{component.__name__}"))
    by_name = {component.__name__: component for component in components}
    if name and name not in by_name:
        raise InputError(f"{location} defines no component '{name}'. {suggest(name, by_name)}")
    if not components:
        raise InputError(f"{location} defines no component. Derive a class from Component or PythonComponent.")
    return [by_name[name]] if name else components


def find_component(source: str, folder: Path | None = None) -> type[Component]:
    first, *others = find_components(source, folder)
    if others:
        raise InputError(f"{source} defines several components. Name one, as in '{source}:{first.__name__}'.")
    return first


def origin_of(component: type[Component]) -> Origin | None:
    """None for a class that cannot be found again, such as one defined in a function or at a prompt."""
    library_components()
    component = vars(component).get("_plain", component)  # The class before `with_data`.
    if component in _origins:
        return _origins[component]
    module = sys.modules.get(component.__module__)
    file = getattr(module, "__file__", None)
    if not file or getattr(module, component.__name__, None) is not component:
        return None
    return Origin(f"{Path(file).name}:{component.__name__}", {Path(file).name: Path(file).read_bytes()})


def _defined_in(module: ModuleType) -> list[type[Component]]:
    return [
        item
        for item in vars(module).values()
        if inspect.isclass(item)
        and issubclass(item, Component)
        and item.__module__ == module.__name__
        and not item._abstract
    ]


def _load_file(path: Path) -> list[type[Component]]:
    """Run a user's file. It may import its neighbours, which are forgotten afterwards so that names cannot clash."""
    path = path.absolute()
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    root = path.parent
    while (root / "__init__.py").is_file():
        root = root.parent
    package = ".".join(path.parent.relative_to(root).parts)
    module = ModuleType(".".join(filter(None, [package, f"seafmu_user_{digest(str(path))[:12]}"])))
    module.__file__, module.__package__ = str(path), package

    known = set(sys.modules)
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(root))
    importlib.invalidate_caches()
    try:
        with _explaining_import(str(path), path):
            exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    finally:
        sys.path.remove(str(root))
        neighbours = [path]
        for name in set(sys.modules) - known - {module.__name__}:
            file, top = Path(getattr(sys.modules[name], "__file__", None) or ""), root / name.split(".")[0]
            if file.suffix == ".py" and (file.is_relative_to(top) or file == top.with_suffix(".py")):
                neighbours.append(file)
                del sys.modules[name]

    files = {file.relative_to(root).as_posix(): file.read_bytes() for file in neighbours}
    components = _defined_in(module)
    for component in components:
        _origins[component] = Origin(f"{path.relative_to(root).as_posix()}:{component.__name__}", files)
    return components


@contextmanager
def _explaining_import(name: str, path: Path | None) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{name}{f', line {lines[-1]}' if lines else ''}: {reason}") from error
