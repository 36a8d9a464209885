"""Compiling the FMI wrapper once for all components.

An FMU's sources have one unit, model.c, with the model's sizes as constants. Its binary is built from the same files as
two units: the equations with their stepping, and the rest of the wrapper, which reads the sizes from a struct. The
second is the same for every FMU, so it is found in the cache.
"""

from collections.abc import Mapping, Sequence

from seafmu.fmu.sources import FLAGS, NAMES_FILE, RUNTIME, unit_source

_SIZES = (
    *("PARAMETERS", "PARAMETER_COUNT", "INPUTS", "INPUT_COUNT", "OUTPUTS", "OUTPUT_COUNT", "STATES", "STATE_COUNT"),
    *("CONTINUOUS_COUNT", "MAX_STEP", "SAMPLE_TIME", "NAMED_SIZE", "SIZE", "IS_SAMPLED", "CONDITION_COUNT"),
    "INSTANCE_BYTES",
)
_TABLES = {"flags": "unsigned char", "names": "char *const", "conditions": "char *const", "bounds": "struct Bounds"}
_FIELDS = dict.fromkeys(_SIZES, "int ") | {name: f"const {kind} *" for name, kind in _TABLES.items()}
_DECLARATION = (
    "#define IS_SPLIT\nstruct Model {\n"
    + "".join(f"    {kind}its_{name};\n" for name, kind in _FIELDS.items())
    + "};\nHIDDEN extern const struct Model MODEL;\n"
)


def split(
    sources: Mapping[str, str], units: Mapping[str, Sequence[str]], fmi: int
) -> tuple[dict[str, str], dict[str, Sequence[str]]]:
    """The files and the units to compile in place of these."""
    model = unit_source("model.h", "equations.c", "tables.h", "instance.h", "stepping.c")
    tables = "".join(f"#define {name} (MODEL.its_{name})\n" for name in _FIELDS)
    files = {
        "model.h": _DECLARATION,
        "model.c": f"{model}const struct Model MODEL = {{{', '.join(_FIELDS)}}};\n",
        "any_tables.h": f"#define FOR_ANY_MODEL\n#define TIME 0\n{FLAGS}{tables}",
        "wrapper.c": unit_source("model.h", "any_tables.h", f"fmi{fmi}.c"),
    }
    own = {
        "wrapper.c": (NAMES_FILE, "model.h", "any_tables.h", *RUNTIME, f"fmi{fmi}.c"),
        "model.c": (*units["model.c"], "model.h"),
    }
    return {**sources, **files}, {**units, **own}
