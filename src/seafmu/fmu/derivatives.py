"""The C sources of a native FMU's directional and adjoint derivatives. Each kind is a translation unit of its own."""

import re
from pathlib import Path

import casadi

from seafmu.fmu.cache import cached, digest
from seafmu.fmu.sources import NAMES_FILE, NOTICE, wrapper_files
from seafmu.fmu.unmoved import with_marks
from seafmu.model.sweeps import sweeps
from seafmu.model.tracing import TracedModel

GENERATED = ("forward.c", "adjoint.c")
"""They are several times as long as the equations, and compile in a third of the time if they are not optimised."""

_HEADERS = (NAMES_FILE, "preset.h", "derivatives.h")

# A stage is always given its arguments and its result, and testing that at each entry doubles the compiler's time.
_STAGE = re.compile(r"^/\* sweep_\w+:.*?^}", re.DOTALL | re.MULTILINE)
_NULL_TEST = re.compile(r"if \(res\[0\]!=0\) |arg\[\d\]\? (arg\[\d\]\[\d+\]) : 0")


def derivative_units(fmi: int) -> dict[str, tuple[str, ...]]:
    """The files to compile, each with those that it includes. FMI 2 has no adjoint derivatives."""
    return dict.fromkeys(["sweeps.c", *GENERATED[: fmi - 1]], _HEADERS)


def derivative_sources(model: TracedModel, fmi: int, identity: str) -> dict[str, str]:
    """`identity` stands for the equations and for this code. Each FMU of an exported system then finds them cached."""
    sources = {"sweeps.c": wrapper_files("sweeps.c")["sweeps.c"]}
    for name in GENERATED[: fmi - 1]:

        def create(folder: Path, name: str = name) -> None:
            (folder / name).write_bytes(_source(model, adjoint=name == "adjoint.c").encode())

        sources[name] = (cached("derivatives", digest(identity, name), create) / name).read_bytes().decode()
    return sources


def _source(model: TracedModel, *, adjoint: bool) -> str:
    symbol = "ADJOINT" if adjoint else "FORWARD"
    functions = sweeps(model, adjoint=adjoint)
    generator = casadi.CodeGenerator("sweeps", {"verbose": False})
    for function in functions:
        generator.add(function)
    code = _STAGE.sub(lambda stage: _NULL_TEST.sub(r"\1", stage[0]), generator.dump())
    needs = [(f.sz_arg(), f.sz_res(), f.sz_w(), f.sz_iw()) for f in functions]
    stages, room = ", ".join(f.name() for f in functions), ", ".join(str(max(n)) for n in zip(*needs, strict=True))
    return (
        NOTICE
        + "".join(f'#include "{header}"\n' for header in _HEADERS)
        + f"#undef CODEGEN_PREFIX\n#define CODEGEN_PREFIX {symbol}\n#define CASADI_SYMBOL_EXPORT static inline\n"
        + (code if adjoint else with_marks(code))
        + f"const Sweeps {symbol} = {{{{{stages}}}, {room}}};\n"
    )
