"""One FMU instance, behind one face for FMI 1, 2 and 3."""

import ctypes
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_bool, c_char_p, c_double, c_size_t, c_void_p
from typing import Any

import numpy as np

from seafmu.errors import InputError, RunError, SeafmuError
from seafmu.fmu.interface import Storage, Value, Variable
from seafmu.master import messages
from seafmu.master.binary import BOOLEANS, Binary, BinaryCache, LoadedBinary
from seafmu.master.hosting.hosted import HostedBinary
from seafmu.master.solver import Solver
from seafmu.system.plan import Slot

_WARNING, _ERROR, _FATAL = 1, 3, 4
_TAKE_THE_TIMES = {1: "InitializeSlave", 2: "SetupExperiment", 3: "EnterInitializationMode"}


class Slave:
    """The values here are the system's: a renamed variable's factor is applied.

    `timeout` is how long a call may last if the FMU has a process of its own.
    """

    def __init__(self, slot: Slot, libraries: BinaryCache | None = None, timeout: float | None = None) -> None:
        self.name, self.interface, self.version = slot.name, slot.interface, slot.interface.fmi
        self.phase = "instantiation"
        self.running = self.broken = self._is_open_ended = False
        self.is_hosted = bool(slot.host)
        self.instance: int | None = None
        self.solver: Solver | None = None
        self._known: dict[Storage, Value] = {}
        self._accessors: dict[str, Any] = {}
        self._boolean = BOOLEANS[self.version]
        messages.count_afresh(self.name)
        self.binary: Binary = (
            HostedBinary(slot, libraries, timeout) if slot.host else LoadedBinary(self.interface, self.name, libraries)
        )
        try:
            # pythonfmu logs not even its errors unless logging is on.
            verbose = messages.LOGGER.isEnabledFor(logging.DEBUG) or self.interface.needs_tool
            self.instance = self.binary.instantiate(verbose=verbose)
            if not self.instance:
                raise self.failure(_ERROR)
            if slot.solver:
                self.solver = Solver(slot, self.binary, self.instance)
        except BaseException:
            self.close()
            raise

    def _call(self, name: str, *arguments: Any) -> None:
        function = self.binary.function(name, c_void_p, *map(type, arguments))
        self._checked(f"fmi{self.version}{name}", function, self.instance, *arguments)

    def _checked(self, doing: str, function: Callable[..., int], *arguments: Any) -> None:
        with self.binary.calling():
            status = function(*arguments)
        if not 0 <= status <= _WARNING:
            raise self.failure(status, doing)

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
        reference = (ctypes.c_uint32 * 1)(variable.reference)
        with self.binary.calling():
            return int(self._accessors[name](self.instance, reference, 1, values, *counts))

    def configure(self, values: Sequence[tuple[Variable, Value]]) -> None:
        """Set structural parameters, which only FMI 3 has."""
        self._call("EnterConfigurationMode")
        for variable, value in values:
            self.set(variable, value)
        self._call("ExitConfigurationMode")

    def set_up(self, start: float, stop: float | None, tolerance: float | None) -> None:
        """Each version of FMI takes the experiment in another call. That of FMI 2 is made here."""
        self.phase, flag, self._is_open_ended = "initialisation", self._boolean, stop is None
        if self.solver:
            tolerance = self.solver.use_tolerance(tolerance)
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
        if self.solver:
            self._checked("its first event", self.solver.begin, self._times[0].value)
        self.phase, self.running = "", True

    def reset(self) -> None:
        """Back to where it was when it was instantiated."""
        self._call("ResetSlave" if self.version == 1 else "Reset")
        self._known.clear()
        self.running = False
        if self.solver:
            self.solver.forget()

    def step(self, time: float, size: float) -> None:
        """One step outside the master's loop, for an instance whose state has been restored. FMI 2 and 3 only."""
        if self.solver:
            return self._checked("its step", self.solver.step, time, size)
        flags = [ctypes.pointer(c_bool()) for _ in range(3)]
        reports = (*flags, ctypes.pointer(c_double())) if self.version == 3 else ()
        self._call("DoStep", c_double(time), c_double(size), self._boolean(False), *reports)

    @contextmanager
    def saved_state(self, serialized: bytes | None = None) -> Iterator[c_void_p]:
        """The present state, or one that an instance has serialised, for as long as the block lasts."""
        state = c_void_p()
        if serialized is None:
            self._call(self.state_function("Get"), ctypes.pointer(state))
            self._forget_the_past()
        else:
            name = self.state_function("Deserialize" if self.version == 3 else "DeSerialize")
            self._call(name, c_char_p(serialized), c_size_t(len(serialized)), ctypes.pointer(state))
        try:
            yield state
        finally:
            if self.running:
                self._call(self.state_function("Free"), ctypes.pointer(state))

    def restore(self, state: c_void_p) -> None:
        self._call(self.state_function("Set"), state)
        self._forget_the_past()

    @property
    def known(self) -> list[list[Any]]:
        """What `recall` goes by, as plain data."""
        return [[*storage, value] for storage, value in self._known.items()]

    @known.setter
    def known(self, items: list[list[Any]]) -> None:
        self._known = {(kind, reference, element): value for kind, reference, element, value in items}

    def _forget_the_past(self) -> None:
        """A solver starts afresh where a state is saved or restored, so that both go on alike."""
        if self.solver:
            self.solver.forget()

    def serialize(self, state: c_void_p) -> bytes:
        size = c_size_t()
        self._call(self.state_function("Serialized") + "Size", state, ctypes.pointer(size))
        buffer = ctypes.create_string_buffer(size.value)
        self._call(self.state_function("Serialize"), state, ctypes.cast(buffer, c_void_p), size)
        return buffer.raw

    def state_function(self, verb: str) -> str:
        return verb + ("FMUState" if self.version == 3 else "FMUstate")

    def failure(self, status: int, doing: str = "", time: float | None = None) -> SeafmuError:
        """The error to raise for a call that failed.

        One of our FMUs refuses to start only for a value that it was given.
        """
        fault = self.binary.fault()
        self.running, self.broken = False, status == _FATAL or bool(fault)
        reasons = [
            *messages.take_errors(self.name),
            *filter(None, [fault or (self.solver.reason if self.solver else None)]),
        ]
        reason = "; ".join(reasons) or f"{doing or 'the FMU'} returned '{messages.STATUS_NAMES.get(status, status)}'"
        when = f"in {self.phase}" if self.phase else "" if time is None else f"at {time:.10g} s"
        kind = InputError if self.interface.is_ours and self.phase == "initialisation" and not fault else RunError
        if (
            self._is_open_ended
            and not (self.interface.is_ours or fault)
            and doing.endswith(_TAKE_THE_TIMES[self.version])
        ):
            reason += ". It was told no stop time, since this run may go on for as long as you like"
        return kind(f"{self.name} ({self.interface.name}) failed {when}".rstrip() + f": {reason}.")

    def close(self, notify: Callable[[list[str]], None] = lambda _: None) -> None:
        """After a fatal error the standard allows no further call, so the instance is left as it is."""
        instance, self.instance = self.instance, None
        try:
            if instance and not self.broken:
                with self.binary.calling():
                    status = self._end(instance)
                if status >= _ERROR or self.binary.fault():
                    self.phase = "termination"
                    notify([f"{self.failure(status)} The results are not affected."])
        finally:
            if self.solver:
                self.solver.close()
            self.binary.close(unload=not self.broken)

    def _end(self, instance: int) -> int:
        end, free = ("TerminateSlave", "FreeSlaveInstance") if self.version == 1 else ("Terminate", "FreeInstance")
        status: int = self.binary.function(end, c_void_p)(instance) if self.running and self.binary.has(end) else 0
        if status != _FATAL and self.binary.has(free):
            self.binary.function(free, c_void_p, returns=None)(instance)
        return status
