"""The files that a system is made from, which no command may write over."""

import inspect
from contextlib import suppress
from pathlib import Path

from seafmu.fmu.library import origin_of
from seafmu.model.component import Component
from seafmu.system.plan import Plan
from seafmu.system.system import System


def inputs_of(source: System | Plan) -> list[Path]:
    """A plan also knows the components' own data files, and the modules that their files import."""
    system = source.system if isinstance(source, Plan) else source
    paths = [*system.files, *filter(None, [system.path])]
    paths += [Path(system.experiment.state)] if system.experiment.state else []
    for part in system.components.values():
        paths += part.data.values()
        if isinstance(part.source, str | Path):
            name = str(part.source)
            paths.append(part.folder / (name.rpartition(":")[0] if ".py:" in name else name))
    for slot in source.slots.values() if isinstance(source, Plan) else ():
        paths += component_inputs(slot.component) if slot.component else [slot.interface.path]
    return [path.absolute() for path in dict.fromkeys(paths)]


def component_inputs(component: type[Component]) -> list[Path]:
    paths = [item.path for item in component.data_files().values() if item.path]
    with suppress(TypeError, OSError):  # A class from a prompt has no file.
        paths.append(file := Path(inspect.getfile(component)))
        if (origin := origin_of(component)) and origin.files:
            root = file.parents[origin.source.count("/")]
            paths += [root / name for name in origin.files]
    return paths
