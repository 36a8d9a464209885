"""An FMU's binary in a process of its own. c/caller.c has the stand-ins for its functions."""

import contextlib
import ctypes
import os
import signal
import tempfile
from contextlib import AbstractContextManager
from ctypes import byref, c_char_p, c_double, c_int64, c_size_t, c_void_p
from pathlib import Path, PurePath
from typing import IO, Any

from seafmu.errors import InputError, RunError, SeafmuError
from seafmu.interrupts import holding_ctrl_c
from seafmu.master import messages, programs
from seafmu.master.binary import Binary, BinaryCache
from seafmu.master.hosting import wine
from seafmu.master.hosting.process import HostProcess
from seafmu.master.native import MAY_WAIT, fields
from seafmu.system.plan import Slot

TIMEOUT = 30.0
_WINE_TIMEOUT = 300.0  # Its first start sets up a whole Windows.
_MOST_PRINTED = 2**16
_GONE, _SILENT, _ABANDONED = 1, 2, 3


class _LinkStruct(ctypes.Structure):
    _fields_ = fields(
        (c_int64, "requests replies"),
        (c_double, "timeout"),
        (c_void_p, "may_wait log"),
        (c_char_p, "name"),
        (c_int64, "fault exception"),
        (c_void_p, "bytes"),
        (c_size_t, "room"),
    )


class HostedBinary(Binary):
    def __init__(self, slot: Slot, kept: BinaryCache | None, timeout: float | None) -> None:
        self._is_windows, self._timeout = slot.host == "wine", timeout or TIMEOUT
        self._library = programs.library("hosting")
        callbacks = messages.address(MAY_WAIT), messages.address(messages.SINK)
        self._link = _LinkStruct(-1, -1, self._timeout, *callbacks, slot.name.encode())
        self._process: HostProcess | None = None
        self._output: IO[bytes] | None = None
        self._found: dict[str, bool] = {}
        super().__init__(slot.interface, slot.name, kept)

    def has(self, name: str) -> bool:
        if name not in self._found:
            self._found[name] = bool(self._ask("seafmu_find", name.encode()))
        return self._found[name]

    def instantiate(self, *, verbose: bool) -> int | None:
        if not self.has(self._maker):
            raise self._lacking(self._maker)
        interface = self._interface
        kind = self._maker.encode(), interface.fmi, interface.is_exchange, verbose
        identity = interface.token.encode(), self._location(self._seen_there(self.folder)).encode()
        return ctypes.addressof(self._link) if self._ask("seafmu_instantiate", *kind, *identity) else None

    def calling(self) -> AbstractContextManager[None]:
        return holding_ctrl_c()

    def fault(self) -> str | None:
        link = self._link
        if not link.fault or not self._process:
            return None
        code = self._process.end(at_once=link.fault != _GONE)
        if link.fault == _SILENT:
            return (
                f"it did not answer within {link.timeout:g} s, so its process was ended. "
                "If it needs longer, give the run a longer timeout"
            )
        if link.fault == _ABANDONED:
            return "it was interrupted in a call"
        if link.exception:
            return f"its process crashed: {wine.exception_name(link.exception)}"
        if code is None:
            return "its process is gone"
        return f"its process crashed: {signal.strsignal(-code)}" if code < 0 else f"it quit with exit status {code}"

    def close(self, *, unload: bool) -> None:
        try:
            if self._process:
                self._process.end(at_once=not unload or bool(self._link.fault))
        finally:
            self._link.fault = self._link.fault or _GONE
            self._library.seafmu_unlink(byref(self._link))
            if self._output:
                for line in self._printed().splitlines():
                    messages.LOGGER.info("%s: %s", self._name, line)
                self._output.close()
                self._output = None
            super().close(unload=unload)

    def _function(self, name: str) -> Any:
        return self._library[f"hosted{self._interface.fmi}{name}"]

    def _lacking(self, name: str) -> SeafmuError:
        fault = self.fault()
        return RunError(f"{self._name} ({self._interface.name}) failed: {fault}.") if fault else super()._lacking(name)

    def _ask(self, function: str, *arguments: object) -> int:
        with self.calling():
            return int(self._library[function](byref(self._link), *arguments))

    def _seen_there(self, path: Path) -> PurePath:
        return wine.windows_path(path) if self._is_windows else path

    def _load(self, unpacked: Path) -> None:
        interface, link = self._interface, self._link
        self._process = self._start()
        link.requests, link.replies = self._process.requests, self._process.replies
        link.timeout = max(self._timeout, _WINE_TIMEOUT if self._is_windows else TIMEOUT)  # The process has to start.
        # The library in the cache serves where the folder for temporary files may hold no programs.
        for folder in dict.fromkeys([self.folder, unpacked]):
            messages.take_errors(self._name)
            path = os.fsencode(self._seen_there(folder / interface.binary()))
            if self._ask("seafmu_load", path, self._prefix.encode()):
                link.timeout = self._timeout
                return
        reasons, fault = messages.take_errors(self._name), self.fault()
        reasons += filter(None, [fault, wine.reason_in(self._printed()) if self._is_windows else None])
        where = " under Wine" * self._is_windows
        raise (RunError if fault else InputError)(
            f"{self._name}: the binary of {interface.path} cannot be loaded{where}: {'; '.join(reasons)}."
        )

    def _start(self) -> HostProcess:
        copy = self.folder if self._is_copy else None
        if not self._is_windows:
            return HostProcess([self._library._name], copy, needs_packages=self._interface.needs_tool)
        # Wine's server outlives the run by seconds, and would keep a pipe open that someone reads our output from.
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        return HostProcess(wine.command(), copy, environment=wine.environment(), output=self._output)

    def _printed(self) -> str:
        """The end of what Wine and the FMU have printed."""
        with contextlib.suppress(OSError):
            if self._output:
                size = os.fstat(file := self._output.fileno()).st_size
                text = os.pread(file, _MOST_PRINTED, max(0, size - _MOST_PRINTED)).decode(errors="replace")
                return text if size <= _MOST_PRINTED else "Earlier output is left out.\n" + text.partition("\n")[2]
        return ""
