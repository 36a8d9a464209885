"""`seafmu study`."""

from pathlib import Path
from typing import Annotated

import typer

import seafmu
from seafmu.cli.printing import print_table, progress_bar


def study(
    name: Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a shipped name (seafmu list).")],
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/STUDY.")] = None,
) -> None:
    """Run a study, or resume it. The exit status is 1 if a run fails or is outside its limits."""
    from seafmu.studies.summary import tables

    loaded = seafmu.load_study(name)
    out = out or Path("results", loaded.name)
    with progress_bar(loaded.name, 0, 1) as progress:
        results = seafmu.run_study(loaded, workers=workers, scheduler=scheduler, out=out, progress=progress)
    for heading, grid in tables(loaded, results.rows).items():
        print_table(heading, grid.columns, grid.texts())
    print(f"{loaded.name}: {len(results.rows):,} runs, of which {results.info['reused']:,} had finished before.")
    print(f"Table:  {out / 'runs.csv'}\nReport: {out / 'report.html'}")
    if not results.passed:
        raise typer.Exit(1)
