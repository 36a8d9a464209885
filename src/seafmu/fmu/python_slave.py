"""What runs inside an FMU of the Python flavour: pythonfmu's slave class, over an `Instance`."""

import atexit
import contextlib
import ctypes
import json
import os
import sys
from collections.abc import Callable, Iterable
from functools import cache, wraps
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pythonfmu import Fmi2Slave

from seafmu.errors import noting_warnings
from seafmu.fmu.library import find_component
from seafmu.model.component import Component
from seafmu.model.instance import Instance

Result = TypeVar("Result")


@cache
def _load(source: str, resources: Path, data: tuple[tuple[str, str], ...]) -> type[Component]:
    with noting_warnings():  # The user was told of its data files when the FMU was built.
        return find_component(source, resources / "model").with_data(**{key: resources / path for key, path in data})


def keep_alive(*objects: object) -> None:
    """Make up for a reference that pythonfmu 0.7 releases without owning it, which would crash the host later."""
    for item in objects:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(item))


@cache
def _finalize_at_exit(script: str) -> None:
    """Left to itself, pythonfmu 0.7's Linux library frees its state twice when the process ends, and may abort it."""

    def finalize(path: Path) -> None:
        with contextlib.suppress(OSError):  # The importer has unloaded it.
            ctypes.CDLL(str(path), os.RTLD_NOLOAD).finalizePythonInterpreter()

    if sys.platform == "linux":
        for path in Path(script).parent.parent.glob("binaries/linux64/*.so"):
            atexit.register(finalize, path)


def _may_fail(method: Callable[..., Result]) -> Callable[..., Result]:
    """pythonfmu reports an exception as fmi2Fatal, and releases these objects both then and when the FMU is freed."""

    @wraps(method)
    def guarded(self: "ComponentSlave", *arguments: Any) -> Result:
        try:
            return method(self, *arguments)
        except BaseException:
            keep_alive(self, type(self), self.log_queue)
            raise

    return guarded


class ComponentSlave(Fmi2Slave):  # type: ignore[misc]
    """The generated script in each FMU derives from this, and says where it lies and what it runs."""

    script: ClassVar[str]
    source: ClassVar[str]
    values: ClassVar[dict[str, float]]
    data: ClassVar[dict[str, str]]

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        _finalize_at_exit(self.script)
        component = _load(self.source, Path(self.script).parent, tuple(self.data.items()))
        self.instance = Instance(component, self.values, direct=bool(os.environ.get("SEAFMU_DEBUG")))
        self.scalars = {scalar.index: scalar for scalar in self.instance.layout.scalars}

    def setup_experiment(self, start_time: float, stop_time: float | None, tolerance: float | None) -> None:
        self.instance.start_time = start_time

    @_may_fail
    def exit_initialization_mode(self) -> None:
        self.instance.start()

    @_may_fail
    def do_step(self, current_time: float, step_size: float) -> bool:
        self.instance.advance(current_time, step_size)
        return True

    @_may_fail
    def get_real(self, references: Iterable[int]) -> list[float]:
        return [self.instance.read(self.scalars[reference]) for reference in references]

    def get_integer(self, references: Iterable[int]) -> list[int]:
        return [round(value) for value in self.get_real(references)]

    def get_boolean(self, references: Iterable[int]) -> list[bool]:
        return [bool(value) for value in self.get_real(references)]

    @_may_fail
    def set_real(self, references: Iterable[int], values: Iterable[float]) -> None:
        for reference, value in zip(references, values, strict=True):
            self.instance.write(self.scalars[reference], float(value))

    set_integer = set_boolean = set_real

    def _get_fmu_state(self) -> list[float]:
        return self.instance.save()

    @_may_fail
    def _set_fmu_state(self, state: list[float]) -> None:
        self.instance.restore(state)

    @staticmethod
    def _fmu_state_to_bytes(state: list[float]) -> bytes:
        return json.dumps(state).encode()
