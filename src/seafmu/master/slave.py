"""One FMU instance, behind one face for FMI 1, 2 and 3."""

import ctypes
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_bool, c_char_p, c_double, c_int, c_size_t, c_uint8, c_void_p
from typing import Any

import fmpy
import numpy as np

from seafmu.errors import InputError, RunError, SeafmuError
from seafmu.fmu.interface import Storage, Value, Variable
from seafmu.master import messages
from seafmu.master.binary import Binary, BinaryCache
from seafmu.system.plan import Slot

_WARNING, _ERROR, _FATAL = 1, 3, 4
_CO_SIMULATION = 1
_TAKE_THE_TIMES = {1: "InitializeSlave", 2: "SetupExperiment", 3: "EnterInitializationMode"}
_LOGGER_3 = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_char_p, c_char_p)


class _Callbacks1(ctypes.Structure):
    _fields_ = tuple((name, c_void_p) for name in ("logger", "allocate", "free", "step_finished"))


class _Callbacks2(ctypes.Structure):
    _fields_ = (*_Callbacks1._fields_, ("environment", c_void_p))


class Slave:
    """The values here are the system's: a renamed variable's factor is applied."""

    def __init__(self, slot: Slot, libraries: BinaryCache | None = None) -> None:
        self.name, self.interface, self.version = slot.name, slot.interface, slot.interface.fmi
        self.phase = "instantiation"
        self.running = self.broken = self._is_open_ended = False
        self.instance: int | None = None
        self._known: dict[Storage, Value] = {}
        self._accessors: dict[str, Any] = {}
        self._boolean = {1: c_uint8, 2: c_int, 3: c_bool}[self.version]
        self._texts: list[bytes] = []  # Some FMUs keep the pointers that they are given.
        self.binary = Binary(self.interface, self.name, libraries)
        try:
            self._instantiate()
        except BaseException:
            self.close()
            raise

    def _instantiate(self) -> None:
        # pythonfmu logs not even its errors unless logging is on.
        verbose = messages.LOGGER.isEnabledFor(logging.DEBUG) or self.interface.needs_tool
        folder, flag, name = self.binary.folder, self._boolean, self.name.encode()
        pointers = messages.variadic_logger(), messages.address(fmpy.calloc), messages.address(fmpy.free)
        self._callbacks: Any
        rest: tuple[Any, ...]
        if self.version == 1:
            self._callbacks, function = _Callbacks1(*pointers), "InstantiateSlave"
            location = self._text(folder.as_uri()), self._text("application/x-fmu-sharedlibrary")
            rest = *location, c_double(0), flag(False), flag(False), self._callbacks, flag(verbose)
            arguments = [self._text(self.name), self._text(self.interface.token), *rest]
        elif self.version == 2:
            self._callbacks, function = _Callbacks2(*pointers), "Instantiate"
            identity = self._text(self.interface.token), self._text((folder / "resources").as_uri())
            rest = ctypes.pointer(self._callbacks), flag(False), flag(verbose)
            arguments = [self._text(self.name), c_int(_CO_SIMULATION), *identity, *rest]
        else:
            self._callbacks = _LOGGER_3(lambda _, status, __, text: messages.receive(name, status, text))
            function, resources = "InstantiateCoSimulation", f"{folder / 'resources'}{os.sep}"
            identity = self._text(self.interface.token), self._text(resources)
            plain = flag(False), flag(False), c_void_p(), c_size_t(0)  # No event mode, early return or intermediates.
            rest = flag(False), flag(verbose), *plain, c_void_p(), self._callbacks, c_void_p()
            arguments = [self._text(self.name), *identity, *rest]
        self.instance = self.binary.function(function, *map(type, arguments), returns=c_void_p)(*arguments)
        if not self.instance:
            raise self.failure(_ERROR)

    def _text(self, text: str) -> c_char_p:
        self._texts.append(text.encode())
        return c_char_p(self._texts[-1])

    def _call(self, name: str, *arguments: Any) -> None:
        status = self.binary.function(name, c_void_p, *map(type, arguments))(self.instance, *arguments)
        if not 0 <= status <= _WARNING:
            raise self.failure(status, f"fmi{self.version}{name}")

    def accessor(self, variable: Variable) -> tuple[str, str]:
        """The name of the getter and setter for a variable, and NumPy's name for the C type that they take."""
        name = variable.fmi_type
        if name == "Enumeration":
            name = "Int64" if self.version == 3 else "Integer"
        types = {"Real": "float64", "Integer": "int32", "Boolean": "int32" if self.version == 2 else "uint8"}
        return name, types.get(name, name.lower())

    def get(self, variable: Variable) -> Value:
        status, value = self._read(variable)
        if value is None:
            raise self.failure(status, f"getting {variable.name}")
        return value

    def try_get(self, variable: Variable) -> Value | None:
        """The value, or None if the FMU will not give it."""
        status, value = self._read(variable)
        if status == _FATAL:
            raise self.failure(status, f"getting {variable.name}")
        if value is None:
            messages.take_errors(self.name)
        return value

    def recall(self, variable: Variable) -> Value:
        """An input or a parameter as it was last set or read, with no call to the FMU."""
        stored = self._known.get(variable.storage)
        return variable.from_stored(self._stored_start(variable) if stored is None else stored)

    @staticmethod
    def _stored_start(variable: Variable) -> Value:
        return variable.to_stored(variable.start or ("" if variable.type == "string" else 0))

    def set(self, variable: Variable, value: Value, whole: Sequence[Value] | None = None) -> None:
        """An array is set as a whole. Its other elements are as in `whole`, or else as they were last set."""
        self.set_stored(variable, self._stored_with(variable, value, whole))

    def set_again(self, variable: Variable, value: Value) -> None:
        """Repeat a value that the FMU has accepted. Some refuse it the second time, which is then no failure."""
        status = self._access("Set", variable, self._buffer(variable, self._stored_with(variable, value, None)))
        if status == _FATAL:
            raise self.failure(status, f"setting {variable.name}")
        messages.take_errors(self.name)

    def _stored_with(self, variable: Variable, value: Value, whole: Sequence[Value] | None) -> list[Value]:
        siblings = self.interface.whole_array(variable) if variable.size > 1 else [variable]
        values = list(whole or (self._known.get(item.storage, self._stored_start(item)) for item in siblings))
        values[variable.element] = self._known[variable.storage] = variable.to_stored(value)
        return values

    def set_stored(self, variable: Variable, values: Sequence[Value]) -> None:
        """Set a scalar, or the whole array that it is an element of, in the FMU's own terms."""
        status = self._access("Set", variable, self._buffer(variable, values))
        if not 0 <= status <= _WARNING:
            raise self.failure(status, f"setting {variable.name}")

    def _read(self, variable: Variable) -> tuple[int, Value | None]:
        buffer = self._buffer(variable, ())
        if not 0 <= (status := self._access("Get", variable, buffer)) <= _WARNING:
            return status, None
        stored = buffer[variable.element]
        stored = (stored or b"").decode(errors="replace") if variable.type == "string" else stored
        self._known[variable.storage] = stored
        return status, variable.from_stored(stored)

    def _buffer(self, variable: Variable, values: Sequence[Value]) -> Any:
        if variable.type == "string":
            return (c_char_p * variable.size)(*(str(text).encode() for text in values))
        if not variable.is_numeric:
            raise InputError(f"{self.name}.{variable.name}: {variable.type} variables are not supported.")
        numbers = values if variable.type == "real" else map(int, values)
        return (np.ctypeslib.as_ctypes_type(self.accessor(variable)[1]) * variable.size)(*numbers)

    def _access(self, direction: str, variable: Variable, values: Any) -> int:
        name, counts = direction + self.accessor(variable)[0], [len(values)] * (self.version == 3)
        if name not in self._accessors:
            kinds = c_void_p, c_void_p, c_size_t, c_void_p, *[c_size_t] * len(counts)
            self._accessors[name] = self.binary.function(name, *kinds)
        return int(self._accessors[name](self.instance, (ctypes.c_uint32 * 1)(variable.reference), 1, values, *counts))

    def configure(self, values: Sequence[tuple[Variable, Value]]) -> None:
        """Set structural parameters, which only FMI 3 has."""
        self._call("EnterConfigurationMode")
        for variable, value in values:
            self.set(variable, value)
        self._call("ExitConfigurationMode")

    def set_up(self, start: float, stop: float | None, tolerance: float | None) -> None:
        """Each version of FMI takes the experiment in another call. That of FMI 2 is made here."""
        self.phase, flag, self._is_open_ended = "initialisation", self._boolean, stop is None
        self._tolerance = flag(tolerance is not None), c_double(tolerance or 0)
        self._times = c_double(start), flag(stop is not None), c_double(stop or 0)
        if self.version == 2:
            self._call("SetupExperiment", *self._tolerance, *self._times)

    def enter_initialization(self) -> None:
        if self.version > 1:
            self._call("EnterInitializationMode", *(*self._tolerance, *self._times) * (self.version == 3))

    def exit_initialization(self) -> None:
        if self.version == 1:
            self._call("InitializeSlave", *self._times)
        else:
            self._call("ExitInitializationMode")
        self.phase, self.running = "", True

    def step(self, time: float, size: float) -> None:
        """One step outside the master's loop, for an instance whose state has been restored. FMI 2 and 3 only."""
        flags = [ctypes.pointer(c_bool()) for _ in range(3)]
        reports = (*flags, ctypes.pointer(c_double())) if self.version == 3 else ()
        self._call("DoStep", c_double(time), c_double(size), self._boolean(False), *reports)

    @contextmanager
    def saved_state(self, serialized: bytes | None = None) -> Iterator[c_void_p]:
        """The present state, or one that an instance has serialised, for as long as the block lasts."""
        state = c_void_p()
        if serialized is None:
            self._call(self._state_function("Get"), ctypes.pointer(state))
        else:
            name = self._state_function("Deserialize" if self.version == 3 else "DeSerialize")
            self._call(name, c_char_p(serialized), c_size_t(len(serialized)), ctypes.pointer(state))
        try:
            yield state
        finally:
            if self.running:
                self._call(self._state_function("Free"), ctypes.pointer(state))

    def restore(self, state: c_void_p) -> None:
        self._call(self._state_function("Set"), state)

    def serialize(self, state: c_void_p) -> bytes:
        size = c_size_t()
        self._call(self._state_function("Serialized") + "Size", state, ctypes.pointer(size))
        buffer = ctypes.create_string_buffer(size.value)
        self._call(self._state_function("Serialize"), state, ctypes.cast(buffer, c_void_p), size)
        return buffer.raw

    def _state_function(self, verb: str) -> str:
        return verb + ("FMUState" if self.version == 3 else "FMUstate")

    def failure(self, status: int, doing: str = "", time: float | None = None) -> SeafmuError:
        """The error to raise for a call that failed.

        One of our FMUs refuses to start only for a value that it was given.
        """
        self.running, self.broken = False, status == _FATAL
        reasons = messages.take_errors(self.name)
        reason = "; ".join(reasons) or f"{doing or 'the FMU'} returned '{messages.STATUS_NAMES.get(status, status)}'"
        when = f"in {self.phase}" if self.phase else "" if time is None else f"at {time:.10g} s"
        kind = InputError if self.interface.is_ours and self.phase == "initialisation" else RunError
        if self._is_open_ended and not self.interface.is_ours and doing.endswith(_TAKE_THE_TIMES[self.version]):
            reason += ". It was told no stop time, since this run may go on for as long as you like"
        return kind(f"{self.name} ({self.interface.name}) failed {when}".rstrip() + f": {reason}.")

    def close(self) -> None:
        """After a fatal error the standard allows no further call, so the instance is left as it is."""
        instance, self.instance = self.instance, None
        try:
            if instance and not self.broken:
                end, free = (
                    ("TerminateSlave", "FreeSlaveInstance") if self.version == 1 else ("Terminate", "FreeInstance")
                )
                if self.running and self.binary.has(end):
                    self.broken = self.binary.function(end, c_void_p)(instance) == _FATAL
                if not self.broken and self.binary.has(free):
                    self.binary.function(free, c_void_p, returns=None)(instance)
        finally:
            self.binary.close(unload=not self.broken)
