"""An FMU's shared library, and the files that go with it for one run."""

import contextlib
import ctypes
import shutil
import sys
import tempfile
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from ctypes import c_bool, c_char_p, c_double, c_int, c_size_t, c_uint8, c_void_p
from functools import cache
from pathlib import Path, PurePath
from types import ModuleType
from typing import Any

import fmpy

from seafmu.errors import InputError, RunError, SeafmuError
from seafmu.fmu.archive import copy_for_a_run, unpack
from seafmu.fmu.interface import Interface
from seafmu.master import messages

BOOLEANS: dict[int, Any] = {1: c_uint8, 2: c_int, 3: c_bool}
_LOGGER_3 = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_char_p, c_char_p)
_forgotten: list[ModuleType] = []  # pythonfmu's library goes on using modules that it holds no reference to.


class _Callbacks1(ctypes.Structure):
    _fields_ = tuple((name, c_void_p) for name in ("logger", "allocate", "free", "step_finished"))


class _Callbacks2(ctypes.Structure):
    _fields_ = (*_Callbacks1._fields_, ("environment", c_void_p))


class BinaryCache:
    """Unpacked FMUs, and the loaded libraries of our native ones, kept for the next run of a study.

    Other FMUs are loaded anew, since they may keep state in their libraries.
    """

    def __init__(self) -> None:
        self.folder_of = cache(unpack)
        self.loaded: dict[Path, ctypes.CDLL] = {}


class Binary(ABC):
    """An FMU's functions, wherever they run. `folder` holds its files.

    A foreign FMU gets a copy of its own. What it writes there is then gone in the next run, and its instances share no
    global variables, whether or not its description admits to having them.
    """

    def __init__(self, interface: Interface, name: str, kept: BinaryCache | None) -> None:
        self._interface, self._name = interface, name
        self._prefix = f"{interface.identifier}_fmi" if interface.fmi == 1 else f"fmi{interface.fmi}"
        self.folder = unpacked = kept.folder_of(interface.path) if kept else unpack(interface.path)
        self._is_copy = False
        try:
            if not interface.is_ours or interface.once_per_process:
                self._copy(unpacked)
            self._load(unpacked)
        except BaseException:
            self.close(unload=False)
            raise

    def function(self, name: str, *arguments: Any, returns: Any = ctypes.c_int) -> Any:
        """An FMI function by its name without the prefix, such as "DoStep", with the C types of its arguments."""
        if not self.has(name):
            raise self._lacking(name)
        function = self._function(name)
        function.argtypes, function.restype = arguments, returns
        return function

    @abstractmethod
    def has(self, name: str) -> bool:
        """Some tools leave out the functions that they do not support."""

    @abstractmethod
    def instantiate(self, *, verbose: bool) -> int | None:
        """The instance that the functions take, or None if the FMU refuses."""

    def calling(self) -> AbstractContextManager[None]:
        """The block in which Python calls a function."""
        return contextlib.nullcontext()

    def fault(self) -> str | None:
        """What has become of the FMU's own process, if that has crashed or hung."""
        return None

    def close(self, *, unload: bool) -> None:
        if self._is_copy:
            self._is_copy = False
            shutil.rmtree(self.folder, ignore_errors=True)

    @abstractmethod
    def _function(self, name: str) -> Any: ...

    @abstractmethod
    def _load(self, unpacked: Path) -> None: ...

    def _lacking(self, name: str) -> SeafmuError:
        return InputError(
            f"{self._name}: the binary of {self._interface.path} lacks the function {self._prefix}{name}."
        )

    @property
    def _maker(self) -> str:
        """The function that makes an instance."""
        kind = "ModelExchange" if self._interface.is_exchange else "CoSimulation"
        return "Instantiate" + {1: "Slave", 2: "", 3: kind}[self._interface.fmi]

    def _location(self, folder: PurePath) -> str:
        """Where the FMU's files are, as each version of FMI wants to be told."""
        if self._interface.fmi == 3:
            return str(folder / "resources" / "_")[:-1]  # With the separator at the end.
        return (folder if self._interface.fmi == 1 else folder / "resources").as_uri()

    def _copy(self, unpacked: Path) -> None:
        binaries = self._interface.binary().rpartition("/")[0]
        try:
            self.folder, self._is_copy = Path(tempfile.mkdtemp(prefix="seafmu-")), True
            copy_for_a_run(self._interface.path, unpacked, self.folder, binaries)
        except OSError as error:
            raise RunError(
                f"{self._name}: cannot copy the FMU's files to {tempfile.gettempdir()}: {error.strerror}."
            ) from None


class LoadedBinary(Binary):
    """One that is loaded into this process."""

    def __init__(self, interface: Interface, name: str, kept: BinaryCache | None) -> None:
        self._kept = kept.loaded if kept and interface.is_ours and not interface.needs_tool else None
        super().__init__(interface, name, kept)

    def has(self, name: str) -> bool:
        return hasattr(self._dll, self._prefix + name)

    def instantiate(self, *, verbose: bool) -> int | None:
        interface, named = self._interface, self._name.encode()
        flag = BOOLEANS[interface.fmi]
        name, token, location = map(c_char_p, [named, interface.token.encode(), self._location(self.folder).encode()])
        pointers = messages.variadic_logger(), messages.address(fmpy.calloc), messages.address(fmpy.free)
        arguments: list[Any]
        if interface.fmi == 1:
            unused = c_char_p(b"application/x-fmu-sharedlibrary"), c_double(0), flag(False), flag(False)
            arguments = [name, token, location, *unused, _Callbacks1(*pointers), flag(verbose)]
        elif interface.fmi == 2:
            kind, callbacks = c_int(not interface.is_exchange), ctypes.pointer(_Callbacks2(*pointers))
            arguments = [name, kind, token, location, callbacks, flag(False), flag(verbose)]
        else:
            logger = c_void_p(), _LOGGER_3(lambda _, status, __, text: messages.receive(named, status, text))
            plain = flag(False), flag(False), c_void_p(), c_size_t(0)  # No event mode, early return or intermediates.
            rest = logger if interface.is_exchange else (*plain, *logger, c_void_p())
            arguments = [name, token, location, flag(False), flag(verbose), *rest]
        self._arguments = arguments  # Some FMUs keep the pointers that they are given.
        instance: int | None = self.function(self._maker, *map(type, arguments), returns=c_void_p)(*arguments)
        return instance

    def close(self, *, unload: bool) -> None:
        # Unloading pythonfmu's library is not safe while Python runs on.
        if unload and self._kept is None and not self._interface.needs_tool:
            fmpy.freeLibrary(self._dll._handle)
        if self._is_copy and self._interface.needs_tool:  # An FMU in Python has imported from its copy.
            folder = str(self.folder)
            sys.path[:] = [entry for entry in sys.path if not entry.startswith(folder)]
            for name, module in list(sys.modules.items()):
                if str(getattr(module, "__dict__", {}).get("__file__")).startswith(folder):
                    _forgotten.append(sys.modules.pop(name))
        super().close(unload=unload)

    def _function(self, name: str) -> Any:
        return self._dll[self._prefix + name]

    def _load(self, unpacked: Path) -> None:
        path = self._interface.path
        self._dll = (self._kept or {}).get(path) or self._open(unpacked)
        if self._kept is not None:
            self._kept[path] = self._dll

    def _open(self, unpacked: Path) -> ctypes.CDLL:
        """The library in the cache serves where the folder for temporary files may hold no programs."""
        interface, failures = self._interface, []
        folders = [self.folder] if interface.once_per_process else [self.folder, unpacked]
        if interface.needs_tool and not interface.once_per_process:  # It is never unloaded, so copies would pile up.
            folders = [unpacked]
        for binary in (folder / interface.binary() for folder in dict.fromkeys(folders)):
            try:
                with contextlib.chdir(binary.parent):  # Some libraries look here for those that they depend on.
                    return ctypes.CDLL(str(binary))
            except OSError as error:
                failures.append(error)
        raise InputError(f"{self._name}: the binary of {interface.path} cannot be loaded: {failures[-1]}")
