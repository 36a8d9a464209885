"""The compiled step loop, and the structures that it shares with Python. They mirror loop.c field for field."""

import ctypes
from ctypes import POINTER, Structure, c_double, c_int, c_int64, c_void_p
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

from seafmu.fmu.compiler import compile_library
from seafmu.fmu.platforms import host_platform

NUMBER_TYPES = (
    "float64", "float32", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64",
)  # fmt: skip


class Outcome(IntEnum):
    DONE = 0
    ENDED = 1
    SET_FAILED = 2
    STEP_FAILED = 3
    GET_FAILED = 4
    NOT_FINITE = 5
    RETURNED_EARLY = 6


def _fields(*groups: tuple[Any, str]) -> list[tuple[str, Any]]:
    return [(name, kind) for kind, names in groups for name in names.split()]


class TransferStruct(Structure):
    _fields_ = _fields(
        (c_void_p, "function"),
        (c_int64, "type takes_count reference_count count"),
        (c_void_p, "references slots factors offsets values typed_values"),
        (c_int64, "checked direct"),
    )


class TermStruct(Structure):
    _fields_ = _fields((c_int64, "sum source"), (c_double, "factor"))


class SlaveStruct(Structure):
    _fields_ = _fields(
        (c_void_p, "instance do_step get_boolean_status get_real_status"),
        (c_int64, "version every next forced quiet whole"),
        (c_double, "time stop"),
        (c_int64, "setter_count getter_count term_count"),
        (POINTER(TransferStruct), "setters getters"),
        (POINTER(TermStruct), "terms"),
    )


class LoopStruct(Structure):
    _fields_ = _fields(
        (c_int64, "slave_count"),
        (POINTER(SlaveStruct), "slaves"),
        (c_void_p, "signals"),
        (c_int64, "jacobi"),
        (c_double, "start step numerator denominator"),
        (c_int64, "steps"),
        (c_double, "time"),
        (c_int64, "record_every column_count row_count"),
        (c_void_p, "columns rows"),
        (c_int64, "current detail"),
    )


def compiled_loop() -> Path:
    files = {name: Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("loop.c", "crashes.c")}
    return compile_library("seafmu_loop", files, dict.fromkeys(files, ()), host_platform())


_given: list[Path] = []


def use_loop(path: Path) -> None:
    """Use a loop that was compiled elsewhere. This must come before the first simulation."""
    _given.append(path)


@cache
def loop_library() -> ctypes.CDLL:
    """loop.c, compiled on first use."""
    library = ctypes.CDLL(str(_given[-1] if _given else compiled_loop()))
    loop = POINTER(LoopStruct)
    library.seafmu_record.argtypes, library.seafmu_record.restype = [loop], None
    library.seafmu_run.argtypes = [loop, c_int64]
    library.seafmu_move.argtypes = [loop, c_double]
    library.seafmu_exchange.argtypes = [loop, c_int64, c_int, c_int]
    return library
