"""`seafmu run` and `seafmu check`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import seafmu
from seafmu.cli import options
from seafmu.cli.printing import progress_bar, waiting

if TYPE_CHECKING:
    from seafmu.results.results import Results

BUILDING = "Checking the system, and building the FMUs that are not in the cache"


def run(
    system: options.SystemName,
    stop: options.Stop = None,
    step: options.Step = None,
    sets: options.Sets = None,
    swaps: options.Swaps = None,
    record: options.Records = None,
    interval: options.Interval = None,
    algorithm: options.Algorithm = None,
    scenario: options.Scenario = None,
    flavor: options.Flavor = "native",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/SYSTEM.")] = None,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    parquet: Annotated[bool, typer.Option("--parquet", help="Write results.parquet too.")] = False,
) -> None:
    """Run a system, and write its results and its report."""
    loaded = options.load(system, sets, swaps)
    loaded = loaded.with_experiment(stop=stop, step=step, interval=interval, algorithm=algorithm, record=record)
    with waiting(BUILDING):
        plan = seafmu.check(seafmu.load_system(loaded, scenario), flavor=flavor)
    with progress_bar(loaded.name, loaded.experiment.start, loaded.experiment.stop) as progress:
        results = seafmu.run(
            plan, out=out or Path("results", loaded.name), report=report, parquet=parquet, progress=progress
        )
    print_summary(results)


def print_summary(results: "Results") -> None:
    info = results.info
    span, seconds = info["end_time"] - info["experiment"]["start"], info["stepping_seconds"]
    print(
        f"{info['system']}: {span:g} s in {info['steps']:,} steps of {len(info['fmus'])} FMU(s), "
        f"stepped and recorded in {seconds:.3g} s ({span / seconds:,.0f} times real time)."
    )
    for figure in info.get("figures", []):
        print(
            f"  {figure['label']}, {figure['start']:g} to {figure['stop']:g} s: {figure['value']:.4g} {figure['unit']}"
        )
    print(f"Results: {results.folder}")
    if results.folder and (report := results.folder / "report.html").exists():
        print(f"Report:  {report}")


def check(
    system: options.SystemName,
    stop: options.Stop = None,
    step: options.Step = None,
    sets: options.Sets = None,
    swaps: options.Swaps = None,
    scenario: options.Scenario = None,
) -> None:
    """Check names, units, types and wiring. Nothing in a ready-made FMU is executed."""
    loaded = options.load(system, sets, swaps).with_experiment(stop=stop, step=step)
    with waiting(BUILDING):
        plan = seafmu.check(seafmu.load_system(loaded, scenario))
    first, last, _ = plan.system.experiment.times
    outside = [event for event in plan.system.events if not first <= event.time <= last and event.action != "release"]
    late = [
        f"{event.place}: the event at {event.time:g} s is outside the run, from {first:g} to {last:g} s."
        for event in outside
    ]
    for notice in [*plan.notices, *late]:
        warnings.warn(notice, seafmu.SeafmuWarning, stacklevel=1)
    counts = f"{len(plan.slots)} components, {len(plan.wires)} connected variables, {len(plan.system.events)} events"
    print(f"{plan.system.name} is in order: {counts}.")
