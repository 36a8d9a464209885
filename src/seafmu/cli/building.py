"""`seafmu build`."""

from pathlib import Path
from typing import Annotated

import typer

import seafmu
from seafmu.cli import options
from seafmu.cli.printing import waiting


def build(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Components or .py files. Default: the whole library."),
    ] = None,
    fmi: Annotated[int, typer.Option(metavar="2|3", help="Version of the FMI standard.")] = 2,
    flavor: options.Flavor = "native",
    platforms: options.Platforms = None,
    data: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="A file to build in, such as hull=my.hull.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the FMUs go.")] = Path("fmus"),
) -> None:
    """Build components into FMUs for co-simulation and model exchange."""
    files = options.pairs("--data", data, "NAME=FILE")
    with waiting("Building. The first build for Windows takes a minute or two."):
        paths = seafmu.build(names or (), out=out, fmi=fmi, flavor=flavor, platform=platforms or "host", data=files)
    print(*paths, sep="\n")
