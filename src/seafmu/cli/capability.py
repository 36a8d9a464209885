"""`seafmu capability`."""

from pathlib import Path
from typing import Annotated

import typer

import seafmu
from seafmu.cli import options
from seafmu.cli.printing import print_table, progress_bar, waiting
from seafmu.errors import InputError

_OF_DYNAMIC = ("seeds", "duration", "direction_step", "workers", "scheduler", "sets", "swaps")
_DYNAMIC_CASES = {"intact": "intact", "from_start": "{} lost from the start", "mid_run": "{} lost in mid-run"}


def capability(
    context: typer.Context,
    system: Annotated[str, typer.Argument(metavar="SHIP", help="A ship file, or a shipped one such as ships/supply.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/SHIP/capability.")] = None,
    number: Annotated[
        int | None,
        typer.Option(metavar="1-11", help="The weather for the utilisation. Default: the highest held all round."),
    ] = None,
    dynamic: Annotated[bool, typer.Option("--dynamic", help="Also find the limits by simulation, or resume.")] = False,
    seeds: Annotated[int, typer.Option(metavar="N", help="Dynamic: the seas in which a number must be held.")] = 3,
    duration: Annotated[str, typer.Option(metavar="S", help="Dynamic: how long it must be held.")] = "3 h",
    direction_step: Annotated[int, typer.Option(metavar="DEGREES", help="Dynamic: between directions.")] = 10,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    sets: options.Sets = None,
    swaps: options.Swaps = None,
) -> None:
    """Find how much weather a ship holds on DP, intact and after each failure, following DNV-ST-0111."""
    from seafmu.capability.assessment import REPORT_FILE, TABLE_FILE

    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if not dynamic and option.name in _OF_DYNAMIC and source and source.name == "COMMANDLINE":
            raise InputError(f"{option.opts[0]} is for the simulations. Add --dynamic, or leave it out.")
    ship = options.load(system, sets, swaps)
    out = out or Path("results", ship.name, "capability")
    if dynamic:
        with progress_bar(f"Simulating {ship.name}", 0, 1) as progress:
            found = seafmu.dp_capability(
                ship,
                out=out,
                number=number,
                dynamic=True,
                seeds=seeds,
                duration=duration,
                direction_step=direction_step,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
    else:
        with waiting("Balancing the weather"):
            found = seafmu.dp_capability(ship, out=out, number=number)

    rows = [(case, *_every_30(found["weather_from"], numbers)) for case, numbers in found["number"].items()]
    if simulated := found.get("dynamic"):
        for key, numbers in simulated["number"].items():
            label = f"dynamic, {_DYNAMIC_CASES[key].format(found['worst_failure'])}"
            rows.append((label, *_every_30(simulated["weather_from"], numbers)))
    columns = ("Intact, or what is lost", *(f"{direction}°" for direction in range(0, 360, 30)), "Least")
    print_table(f"DP capability numbers of {ship.name}", columns, rows)
    print(f"L1({', '.join(map(str, found['result']))}), following DNV-ST-0111. This is no class approval.")
    print(f"Table:  {out / TABLE_FILE}\nReport: {out / REPORT_FILE}")
    if simulated and simulated["failed_runs"]:
        raise typer.Exit(1)


def _every_30(directions: list[int], numbers: list[int]) -> list[str]:
    """The numbers at every 30°, and the least of all."""
    found = dict(zip(directions, numbers, strict=True))
    return [*(str(found.get(direction, "")) for direction in range(0, 360, 30)), str(min(numbers))]
