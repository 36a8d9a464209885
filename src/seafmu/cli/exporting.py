"""`seafmu export`."""

from pathlib import Path
from typing import Annotated

import typer

import seafmu
from seafmu.cli import options
from seafmu.cli.printing import waiting


def export(
    system: options.SystemName,
    to: Annotated[str, typer.Option(metavar="ssp|osp|fmu|toml", help="The format.")],
    out: Annotated[Path, typer.Option(metavar="PATH", help="The file to write, or the folder for OSP.")],
    platforms: options.Platforms = None,
    fmi: Annotated[int, typer.Option(metavar="2|3", help="FMI version of an FMU.")] = 2,
    inputs: Annotated[list[str] | None, typer.Option("--input", metavar="GLOB", help="Inputs of an FMU.")] = None,
    outputs: Annotated[
        list[str] | None, typer.Option("--output", metavar="GLOB", help="Its outputs. Default: all.")
    ] = None,
    parameters: Annotated[list[str] | None, typer.Option("--parameter", metavar="GLOB", help="Its parameters.")] = None,
    stop: options.Stop = None,
    step: options.Step = None,
    sets: options.Sets = None,
    swaps: options.Swaps = None,
    algorithm: options.Algorithm = None,
    scenario: options.Scenario = None,
) -> None:
    """Write a system for other tools. What cannot travel is named."""
    loaded = options.load(system, sets, swaps).with_experiment(stop=stop, step=step, algorithm=algorithm)
    chosen = {"inputs": inputs or (), "outputs": outputs or (), "parameters": parameters or ()}
    with waiting("Building. The first build for Windows takes a minute or two."):
        seafmu.export(seafmu.load_system(loaded, scenario), to, out, platform=platforms or "host", fmi=fmi, **chosen)
    print(out)
