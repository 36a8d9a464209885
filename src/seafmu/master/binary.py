"""An FMU's shared library, and the files that go with it for one run."""

import contextlib
import ctypes
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import fmpy

from seafmu.errors import InputError, RunError
from seafmu.fmu.archive import copy_for_a_run, unpack
from seafmu.fmu.interface import Interface

_forgotten: list[ModuleType] = []  # pythonfmu's library goes on using modules that it holds no reference to.


class BinaryCache:
    """Unpacked FMUs, and the loaded libraries of our native ones, kept for the next run of a study.

    Other FMUs are loaded anew, since they may keep state in their libraries.
    """

    def __init__(self) -> None:
        self.folder_of = cache(unpack)
        self.loaded: dict[Path, ctypes.CDLL] = {}


class Binary:
    """`folder` holds the FMU's files.

    A foreign FMU gets a copy of its own. What it writes there is then gone in the next run, and its instances share no
    global variables, whether or not its description admits to having them.
    """

    def __init__(self, interface: Interface, name: str, kept: BinaryCache | None) -> None:
        self._interface, self._name = interface, name
        self._prefix = f"{interface.identifier}_fmi" if interface.fmi == 1 else f"fmi{interface.fmi}"
        self._kept = kept.loaded if kept and interface.is_ours and not interface.needs_tool else None
        self.folder = unpacked = kept.folder_of(interface.path) if kept else unpack(interface.path)
        self._is_copy = not interface.is_ours or interface.once_per_process
        try:
            if self._is_copy:
                self._copy(unpacked)
            self._dll = (self._kept or {}).get(interface.path) or self._load(unpacked)
        except BaseException:
            self._remove_copy()
            raise
        if self._kept is not None:
            self._kept[interface.path] = self._dll

    def function(self, name: str, *arguments: Any, returns: Any = ctypes.c_int) -> Any:
        """An FMI function by its name without the prefix, such as "DoStep", with the C types of its arguments."""
        try:
            function = self._dll[self._prefix + name]
        except AttributeError:
            raise InputError(
                f"{self._name}: the binary of {self._interface.path} lacks the function {self._prefix}{name}."
            ) from None
        function.argtypes, function.restype = arguments, returns
        return function

    def has(self, name: str) -> bool:
        """Some tools leave out the functions that they do not support."""
        return hasattr(self._dll, self._prefix + name)

    def close(self, *, unload: bool) -> None:
        # Unloading pythonfmu's library is not safe while Python runs on.
        if unload and self._kept is None and not self._interface.needs_tool:
            fmpy.freeLibrary(self._dll._handle)
        self._remove_copy()

    def _copy(self, unpacked: Path) -> None:
        binaries = self._interface.host_binary().rpartition("/")[0]
        self._is_copy = False
        try:
            self.folder, self._is_copy = Path(tempfile.mkdtemp(prefix="seafmu-")), True
            copy_for_a_run(self._interface.path, unpacked, self.folder, binaries)
        except OSError as error:
            raise RunError(
                f"{self._name}: cannot copy the FMU's files to {tempfile.gettempdir()}: {error.strerror}."
            ) from None

    def _load(self, unpacked: Path) -> ctypes.CDLL:
        """The library in the cache serves where the folder for temporary files may hold no programs."""
        interface, failures = self._interface, []
        folders = [self.folder] if interface.once_per_process else [self.folder, unpacked]
        if interface.needs_tool and not interface.once_per_process:  # It is never unloaded, so copies would pile up.
            folders = [unpacked]
        for binary in (folder / interface.host_binary() for folder in dict.fromkeys(folders)):
            try:
                with contextlib.chdir(binary.parent):  # Some libraries look here for those that they depend on.
                    return ctypes.CDLL(str(binary))
            except OSError as error:
                failures.append(error)
        raise InputError(f"{self._name}: the binary of {interface.path} cannot be loaded: {failures[-1]}")

    def _remove_copy(self) -> None:
        if not self._is_copy:
            return
        self._is_copy, folder = False, str(self.folder)
        if self._interface.needs_tool:  # An FMU in Python has imported from its copy.
            sys.path[:] = [entry for entry in sys.path if not entry.startswith(folder)]
            for name, module in list(sys.modules.items()):
                if str(getattr(module, "__dict__", {}).get("__file__")).startswith(folder):
                    _forgotten.append(sys.modules.pop(name))
        shutil.rmtree(folder, ignore_errors=True)
