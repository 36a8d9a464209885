"""Arguments that several commands share."""

from typing import TYPE_CHECKING, Annotated

import typer

from seafmu.errors import InputError

if TYPE_CHECKING:
    from seafmu.system.system import System

SystemName = Annotated[
    str, typer.Argument(metavar="SYSTEM", help="A shipped name such as gunnerus/dp, or a TOML, SSP, OSP or FMU file.")
]
Stop = Annotated[str | None, typer.Option(metavar="S", help="Stop time, in seconds or with a unit.")]
Step = Annotated[str | None, typer.Option(metavar="S", help="Communication step.")]
Sets = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="INSTANCE.VARIABLE=VALUE", help="A start value, which may carry a unit. Repeatable."),
]
Swaps = Annotated[
    list[str] | None,
    typer.Option("--swap", metavar="INSTANCE=SOURCE", help="A library name, an .fmu or a .py file. Repeatable."),
]
RecordPatterns = Annotated[
    list[str] | None, typer.Option("--record", metavar="GLOB", help="Record these, not all outputs. Repeatable.")
]
Interval = Annotated[str | None, typer.Option(metavar="S", help="Time between recorded rows.")]
Algorithm = Annotated[
    str | None, typer.Option(metavar="gauss-seidel|jacobi|ecco", help="How values pass between FMUs.")
]
Isolate = Annotated[
    bool | None,
    typer.Option("--isolate", help="Give each FMU a process of its own, so that a crash or a hang is caught."),
]
Timeout = Annotated[
    str | None, typer.Option(metavar="S", help="How long an isolated FMU may take to answer. Default: 30.")
]
State = Annotated[str | None, typer.Option(metavar="FILE", help="A saved state to go on from.")]
Scenario = Annotated[str | None, typer.Option(metavar="FILE", help="More events, in JSON or YAML from OSP, or TOML.")]
Flavor = Annotated[str, typer.Option(metavar="native|python", help="Compiled C, or Python through pythonfmu.")]
Platforms = Annotated[
    list[str] | None,
    typer.Option(
        "--platform", metavar="host|all|NAME", help="Binaries to build, such as win64. Default: host. Repeatable."
    ),
]


def load(name: str, sets: list[str] | None, swaps: list[str] | None) -> "System":
    """The system, with the changes of --swap and --set."""
    from seafmu.loading import load_system

    system = load_system(name).with_swaps(pairs("--swap", swaps, "INSTANCE=SOURCE"), "--swap")
    return system.with_values(values("--set", sets, "INSTANCE.VARIABLE=VALUE"), "--set")


def values(option: str, texts: list[str] | None, form: str) -> dict[str, object]:
    return {key: _value(option, text) for key, text in pairs(option, texts, form).items()}


def pairs(option: str, texts: list[str] | None, form: str) -> dict[str, str]:
    found = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{option} {text}: expected {form}.")
        found[key.strip()] = value.strip()
    return found


def _value(option: str, text: str) -> object:
    """A list or a table is written as in TOML. All else stays text until the variable's type is known."""
    import tomllib

    if not text.startswith(("[", "{")):
        return text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        raise InputError(f'{option}: {text} is not a TOML list or table, such as [1, "2 deg"].') from None
