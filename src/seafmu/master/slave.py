"""One FMU instance, loaded through FMPy, behind one face for FMI 1, 2 and 3."""

import contextlib
import ctypes
import logging
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from fmpy import fmi1, fmi2, fmi3

from seafmu.errors import InputError, RunError, SeafmuError
from seafmu.fmu.archive import unpack
from seafmu.fmu.interface import Value, Variable
from seafmu.master import messages
from seafmu.system.plan import Slot


class Shelf:
    """Unpacked FMUs, and the loaded libraries of our native ones, kept for the next run.

    Loading takes as long as a short run. Other FMUs are loaded anew, since they may keep state in their libraries.
    """

    def __init__(self) -> None:
        self.folder_of = cache(unpack)
        self.loaded: dict[tuple[str, Path], Any] = {}


class Slave:
    """`folder` holds the unpacked FMU. The values here are the system's: a renamed variable's factor is applied."""

    def __init__(self, slot: Slot, folder: Path, shelf: Shelf | None = None) -> None:
        self.name, self.interface, self.version = slot.name, slot.interface, slot.interface.fmi
        self.phase = "instantiation"
        self.running = self.broken = False
        self._scratch: Path | None = None
        self._kept = shelf.loaded if shelf and slot.flavor == "native" else None
        if self.interface.once_per_process:  # A copy of the library is another library, with globals of its own.
            self._scratch = Path(tempfile.mkdtemp(prefix="seafmu-"))
            folder = shutil.copytree(folder, self._scratch / "fmu")
        self.fmu = (self._kept or {}).pop((self.name, self.interface.path), None) or self._load(folder)
        self._instantiate()

    def _load(self, folder: Path) -> Any:
        kind = {1: fmi1.FMU1Slave, 2: fmi2.FMU2Slave, 3: fmi3.FMU3Slave}[self.version]
        try:
            with contextlib.chdir("."):  # FMPy changes folder to load, and does not change back if that fails.
                return kind(
                    guid=self.interface.token,
                    modelIdentifier=self.interface.identifier,
                    unzipDirectory=str(folder),
                    instanceName=self.name,
                    libraryPath=str(folder / self.interface.host_binary()),
                )
        except Exception as error:
            raise InputError(f"{self.name}: the binary of {self.interface.path} cannot be loaded: {error}") from None

    def _instantiate(self) -> None:
        # pythonfmu logs not even its errors unless logging is on.
        verbose = messages.LOGGER.isEnabledFor(logging.DEBUG) or self.interface.needs_tool
        with contextlib.suppress(Exception):  # FMPy raises a plain one for a null instance in some versions of FMI.
            if self.version == 3:
                name = self.name.encode()
                self.fmu.instantiate(
                    loggingOn=verbose, logMessage=lambda _, status, __, text: messages.receive(name, status, text)
                )
            else:
                module, prefix = (fmi1, "fmi1") if self.version == 1 else (fmi2, "fmi2")
                callbacks = getattr(module, f"{prefix}CallbackFunctions")()
                callbacks.logger = type(callbacks.logger)(messages.variadic_logger())
                callbacks.allocateMemory = type(callbacks.allocateMemory)(messages.address(fmpy.calloc))
                callbacks.freeMemory = type(callbacks.freeMemory)(messages.address(fmpy.free))
                self.fmu.instantiate(
                    loggingOn=verbose, **{"functions" if self.version == 1 else "callbacks": callbacks}
                )
        if not self.fmu.component:
            raise self.failure(3)

    def function(self, name: str) -> Any:
        """An FMI function by its name without the prefix, such as "DoStep"."""
        prefix = f"{self.interface.identifier}_fmi" if self.version == 1 else f"fmi{self.version}"
        return getattr(self.fmu.dll, prefix + name)

    def accessor(self, variable: Variable) -> tuple[str, str]:
        """The name of the getter and setter for a variable, and NumPy's name for the C type that they take."""
        name = variable.fmi_type
        if name == "Enumeration":
            name = "Int64" if self.version == 3 else "Integer"
        types = {"Real": "float64", "Integer": "int32", "Boolean": "int32" if self.version == 2 else "uint8"}
        return name, types.get(name, name.lower())

    def get(self, variable: Variable) -> Value:
        value = self._get_all(variable)[variable.element]
        if variable.type == "real":
            return variable.factor * float(value) + variable.offset
        return bool(value) if variable.type == "boolean" else value

    def set(self, variable: Variable, value: Value) -> None:
        values = self._get_all(variable) if variable.size > 1 else [value]
        values[variable.element] = variable.to_fmu(value)
        self.set_raw(variable, values)

    def _get_all(self, variable: Variable) -> list[Value]:
        if variable.type == "string":
            texts = (ctypes.c_char_p * variable.size)()
            self._access("Get", variable, texts)
            return [(text or b"").decode(errors="replace") for text in texts]
        values = self._buffer(variable, [0] * variable.size)
        self._access("Get", variable, values)
        return list(values)

    def set_raw(self, variable: Variable, values: Sequence[Value]) -> None:
        """Set a scalar, or the whole array that it is an element of, in the FMU's own terms."""
        if variable.type == "string":
            self._access("Set", variable, (ctypes.c_char_p * len(values))(*(str(text).encode() for text in values)))
        else:
            self._access("Set", variable, self._buffer(variable, values))

    def _buffer(self, variable: Variable, values: Sequence[Value]) -> Any:
        if not variable.is_numeric:
            raise InputError(f"{self.name}.{variable.name}: {variable.type} variables are not supported.")
        return (np.ctypeslib.as_ctypes_type(self.accessor(variable)[1]) * len(values))(*values)

    def _access(self, direction: str, variable: Variable, values: Any) -> None:
        function = self.function(direction + self.accessor(variable)[0])
        arguments = [(ctypes.c_uint32 * 1)(variable.reference), 1, ctypes.cast(values, function.argtypes[3])]
        status = function(self.fmu.component, *arguments, *[len(values)] * (self.version == 3))
        if not 0 <= status <= 1:
            raise self.failure(status, f"{direction.lower()}ting {variable.name}")

    def enter_initialization(self, start: float) -> None:
        """No stop time is passed on, since a caller that steps by hand may go past it."""
        self.phase = "initialisation"
        with self._calling():
            if self.version == 2:
                self.fmu.setupExperiment(startTime=start)
                self.fmu.enterInitializationMode()
            elif self.version == 3:
                self.fmu.enterInitializationMode(startTime=start)

    def exit_initialization(self, start: float) -> None:
        with self._calling():
            if self.version == 1:
                self.fmu.initialize(tStart=start)
            else:
                self.fmu.exitInitializationMode()
        self.phase, self.running = "", True

    def failure(self, status: int, doing: str = "", time: float | None = None) -> SeafmuError:
        """The error to raise for a call that failed.

        One of our FMUs refuses to start only for a value that it was given.
        """
        self.running, self.broken = False, status == 4
        reasons = messages.take_errors(self.name)
        reason = "; ".join(reasons) or f"{doing or 'the FMU'} returned '{messages.STATUS_NAMES.get(status, status)}'"
        when = f"in {self.phase}" if self.phase else "" if time is None else f"at {time:.10g} s"
        kind = InputError if self.interface.is_ours and self.phase == "initialisation" else RunError
        return kind(f"{self.name} ({self.interface.name}) failed {when}".rstrip() + f": {reason}.")

    def close(self) -> None:
        """After a fatal error the standard allows no further call, so the instance is left as it is."""
        if self.fmu.component and not self.broken:
            with contextlib.suppress(fmi1.FMICallException):
                if self.running:
                    self.fmu.terminate()
            self.function("FreeSlaveInstance" if self.version == 1 else "FreeInstance")(self.fmu.component)
            if self._kept is not None:
                self._kept[self.name, self.interface.path] = self.fmu
            elif not self.interface.needs_tool:  # Unloading pythonfmu's library is not safe while Python runs on.
                self.fmu.freeLibrary()
        self.fmu.component = None
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)

    @contextlib.contextmanager
    def _calling(self) -> Iterator[None]:
        try:
            yield
        except fmi1.FMICallException as error:
            raise self.failure(error.status, error.function) from None
