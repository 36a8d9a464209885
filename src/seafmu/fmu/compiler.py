"""Compiling C with `zig cc`, which comes as a Python package and builds for every platform."""

import contextlib
import importlib.util
import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.metadata import version
from pathlib import Path

from seafmu.errors import RunError
from seafmu.fmu.cache import cache_folder, cached, digest
from seafmu.fmu.platforms import WINDOWS, Platform

# No fused multiply-add and the baseline CPU, so that results do not depend on the machine.
_FLAGS = (
    "-mcpu=baseline",
    "-std=c11",
    "-O2",
    "-g0",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fno-slp-vectorize",  # On long equations it takes half of the compiler's time.
    "-fno-strict-aliasing",
    "-fomit-frame-pointer",
    "-fvisibility=hidden",
)
_UNOPTIMISED = ("-O0", "-fno-sanitize=undefined", "-fno-stack-protector")  # zig adds those two checks at -O0.
# There the C library has all that our code calls, and zig would take seconds to build a runtime of its own.
_LINK_FLAGS = {"x86_64-linux": ("-rtlib=none",)}


def package_folder(name: str) -> Path:
    """Where a package is installed, found without importing it."""
    spec = importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        raise RunError(f"The package {name} is missing. Install seafmu again.")
    return Path(spec.origin).parent


@cache
def compiler_identity() -> str:
    return f"zig {version('ziglang')} {' '.join(_FLAGS)}"


def compile_library(
    name: str,
    files: Mapping[str, str],
    units: Mapping[str, Sequence[str]],
    target: Platform,
    unoptimised: Sequence[str] = (),
) -> Path:
    """A shared library in the cache. `units` names each of the `files` to compile, with the others that it includes.

    Those that are `unoptimised` compile faster and run slower.
    """
    jobs = [({file: files[file] for file in (unit, *needs)}, unit) for unit, needs in units.items()]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(lambda job: _compile(job[0], job[1], target, job[1] in unoptimised), jobs))
    library, flags = name + target.extension, ["-shared", "-s", *_LINK_FLAGS.get(target.name, ())]

    def link(folder: Path) -> None:
        inputs = {f"unit{number}.o": path.read_bytes() for number, path in enumerate(objects)}
        (folder / library).write_bytes(_zig(inputs, [*flags, *inputs, "-lm"], library, target))

    return cached("libraries", digest(library, *flags, *(path.parent.name for path in objects)), link) / library


def compile_windows_program(name: str, files: Mapping[str, str], unit: str) -> Path:
    """A program that begins at its function `start`. It has no C runtime, and so is quick to build."""
    compiled, program = _compile(files, unit, WINDOWS, False), f"{name}.exe"
    arguments = ["-nostdlib", "-s", "unit.o", "-lkernel32", "-Wl,--entry,start", "-Wl,--subsystem,console"]

    def link(folder: Path) -> None:
        (folder / program).write_bytes(_zig({"unit.o": compiled.read_bytes()}, arguments, program, WINDOWS))

    return cached("libraries", digest(program, compiled.parent.name), link) / program


def _compile(files: Mapping[str, str], unit: str, target: Platform, is_unoptimised: bool) -> Path:
    flags = _UNOPTIMISED if is_unoptimised else ()

    def build(folder: Path) -> None:
        arguments = [*flags, "-fPIC", "-I", str(package_folder("fmpy") / "c-code"), "-c", unit]
        inputs = {name: text.encode() for name, text in files.items()}
        (folder / "unit.o").write_bytes(_zig(inputs, arguments, "unit.o", target))

    key = digest(compiler_identity(), target.zig_target, *flags, *(part for item in files.items() for part in item))
    return cached("objects", key, build) / "unit.o"


def zig_cache() -> Path:
    """Where zig keeps the C runtimes that it builds, which takes long. One that it has in HOME serves if it can."""
    home = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    usual = Path(home or Path(os.environ.get("HOME", ""), ".cache"), "zig")
    with contextlib.suppress(OSError):
        if usual.is_absolute() and all(os.access(path, os.W_OK) for path in (usual, *usual.iterdir())):
            return usual
    return cache_folder() / "zig"


def _zig(inputs: Mapping[str, bytes], arguments: list[str], output: str, target: Platform) -> bytes:
    command = [str(package_folder("ziglang") / "zig"), "cc", "-target", target.zig_target, *_FLAGS, *arguments]
    with tempfile.TemporaryDirectory(prefix="seafmu-") as scratch:
        for name, content in inputs.items():
            Path(scratch, name).write_bytes(content)
        environment = {"ZIG_GLOBAL_CACHE_DIR": str(zig_cache()), **os.environ}
        environment |= {"ZIG_LOCAL_CACHE_DIR": str(Path(scratch, "zig")), "SOURCE_DATE_EPOCH": "0"}
        done = subprocess.run(
            [*command, "-o", output], cwd=scratch, env=environment, capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            raise RunError(f"The C compiler failed for {target.name}:\n{done.stderr[-2000:]}")
        return Path(scratch, output).read_bytes()
