"""`seafmu verify` and `seafmu new`."""

from pathlib import Path
from typing import Annotated

import typer

import seafmu
from seafmu.cli import options
from seafmu.cli.printing import waiting

_ROLES = "hull, actuator, allocator, force_controller, motion_controller, observer or mooring."


def verify(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A library name, a .py file or an .fmu.")],
    role: Annotated[
        str | None, typer.Option("--role", metavar="ROLE", help=f"{_ROLES} Default: the one that it declares.")
    ] = None,
    renamed: Annotated[
        list[str] | None,
        typer.Option(
            "--name",
            metavar="ROLE_NAME=THEIRS",
            help='The FMU\'s name for a port or a variable, or {name="Fy", factor=-1}. Repeatable.',
        ),
    ] = None,
    names: Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file with a table [names].")] = None,
    sets: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="VARIABLE=VALUE", help="A start value, which may carry a unit. Repeatable."),
    ] = None,
    data: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="A data file, such as hull=my.hull. Repeatable.")
    ] = None,
    isolate: options.Isolate = None,
) -> None:
    """Check that a component or an FMU fills a role: its variables, its signs, and how it runs."""
    from seafmu.analysis.verifying.verifier import read_names

    aliases = (read_names(names) if names else {}) | options.values("--name", renamed, "ROLE_NAME=THEIRS")
    values, files = options.values("--set", sets, "VARIABLE=VALUE"), options.pairs("--data", data, "NAME=FILE")
    with waiting("Verifying."):
        result = seafmu.verify(source, role, names=aliases, set=values, data=files, isolate=bool(isolate))
    for finding in result.findings:
        print(f"{'fault' if finding.is_fault else 'remark'} ({finding.check}): {finding.message}\n    {finding.mend}")
    verdict = "fills" if result.passed else "does not fill"
    print(f"{result.name} {verdict} the role {result.role}. Checked: {', '.join(result.checks)}.")
    if not result.passed:
        raise typer.Exit(1)


def new(
    role: Annotated[str, typer.Argument(metavar="ship|ROLE", help=f"ship, or a role: {_ROLES}")],
    target: Annotated[str, typer.Argument(metavar="NAME", help="Such as my_controller, which gives my_controller.py.")],
) -> None:
    """Write a commented ship file, or a small component of a role, to start your own from."""
    from seafmu.templates import write_component, write_ship

    print(write_ship(target) if role == "ship" else write_component(role, target))
