"""`seafmu run` and `seafmu check`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import seafmu
from seafmu.cli import options
from seafmu.cli.printing import print_table, progress_bar, waiting

if TYPE_CHECKING:
    from seafmu.analysis.convergence import Convergence
    from seafmu.results.results import Results

BUILDING = "Checking the system, and building the FMUs that are not in the cache"


def run(
    system: options.SystemName,
    stop: options.Stop = None,
    step: options.Step = None,
    sets: options.Sets = None,
    swaps: options.Swaps = None,
    record: options.RecordPatterns = None,
    interval: options.Interval = None,
    algorithm: options.Algorithm = None,
    scenario: options.Scenario = None,
    flavor: options.Flavor = "native",
    tolerance: Annotated[
        float | None, typer.Option(metavar="T", help="Relative tolerance for the FMUs' solvers. Default: theirs.")
    ] = None,
    isolate: options.Isolate = None,
    timeout: options.Timeout = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Threads to step FMUs in, under jacobi. Default: as many as pay.")
    ] = None,
    state: options.State = None,
    save_state: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to save the last state.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/SYSTEM.")] = None,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    parquet: Annotated[bool, typer.Option("--parquet", help="Write results.parquet too.")] = False,
) -> None:
    """Run a system, and write its results and its report."""
    loaded = options.load(system, sets, swaps)
    loaded = loaded.with_experiment(stop=stop, step=step, interval=interval, algorithm=algorithm, record=record)
    loaded = loaded.with_experiment(tolerance=tolerance, isolate=isolate, timeout=timeout, threads=threads, state=state)
    with waiting(BUILDING):
        from seafmu.master.programs import compile_loop_ahead

        compile_loop_ahead()
        plan = seafmu.check(seafmu.load_system(loaded, scenario), flavor=flavor)
    with progress_bar(loaded.name, loaded.experiment.start, loaded.experiment.stop) as progress:
        results = seafmu.run(
            plan,
            out=out or Path("results", loaded.name),
            report=report,
            parquet=parquet,
            progress=progress,
            save_state=save_state,
        )
    print_summary(results)


def print_summary(results: "Results") -> None:
    info = results.info
    span, seconds = info["end_time"] - info["experiment"]["start"], info["stepping_seconds"]
    print(
        f"{info['system']}: {span:g} s in {info['steps']:,} steps of {len(info['fmus'])} FMU(s), "
        f"stepped and recorded in {seconds:.3g} s ({span / seconds:,.0f} times real time)."
    )
    print_figures(results)


def print_figures(results: "Results") -> None:
    for figure in results.info.get("figures", []):
        print(
            f"  {figure['label']}, {figure['start']:g} to {figure['stop']:g} s: {figure['value']:.4g} {figure['unit']}"
        )
    print(f"Results: {results.folder}")
    if results.folder and "figures" in results.info:  # A report.html that is there otherwise is the user's own.
        print(f"Report:  {results.folder / 'report.html'}")


def check(
    system: options.SystemName,
    stop: options.Stop = None,
    step: options.Step = None,
    sets: options.Sets = None,
    swaps: options.Swaps = None,
    scenario: options.Scenario = None,
    convergence: Annotated[
        bool, typer.Option("--convergence", help="Run at the step and at half of it, and compare the signals.")
    ] = False,
    tolerance: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The change that --convergence allows. Default: 0.05.")
    ] = None,
    record: options.RecordPatterns = None,
    isolate: options.Isolate = None,
) -> None:
    """Check names, units, types and wiring. Without --convergence, nothing in a ready-made FMU is executed."""
    if tolerance is not None and not convergence:
        raise seafmu.InputError("--tolerance needs --convergence.")
    loaded = options.load(system, sets, swaps).with_experiment(stop=stop, step=step, record=record, isolate=isolate)
    with waiting(BUILDING):
        plan = seafmu.check(seafmu.load_system(loaded, scenario))
    first, last, _ = plan.system.experiment.times
    outside = [event for event in plan.system.events if not first <= event.time <= last and event.action != "release"]
    late = [
        f"{event.place}: the event at {event.time:g} s is outside the run, from {first:g} to {last:g} s."
        for event in outside
    ]
    for notice in late if convergence else [*plan.notices, *late]:  # A run gives the plan's notices itself.
        warnings.warn(notice, seafmu.SeafmuWarning, stacklevel=1)
    counts = f"{len(plan.slots)} components, {len(plan.wires)} connected variables, {len(plan.system.events)} events"
    print(f"{plan.system.name} is in order: {counts}.")
    if convergence:
        from seafmu.analysis.convergence import TOLERANCE, check_convergence

        with waiting("Running at the step and at half of it"):
            found = check_convergence(plan.system, tolerance=TOLERANCE if tolerance is None else tolerance)
        print_convergence(found)
        if not found.passed:
            raise typer.Exit(1)


def print_convergence(found: "Convergence") -> None:
    halving = f"from a step of {found.step:g} s to {found.step / 2:g} s"
    halving = "when the variable step is about halved" if found.is_variable else halving
    limit = f"{100 * found.tolerance:g} %"
    if found.passed:
        name, change = next(iter(found.changes.items()))
        print(f"No signal changes by more than {limit} {halving}. The most is {100 * change:.3g} %, in {name}.")
    else:
        rows = [(name, f"{100 * change:.3g} %") for name, change in found.dependent.items()]
        print_table("Signals that depend on the step", ("Signal", "Change"), rows)
        print(f"{len(rows)} of {len(found.changes)} signals change by more than {limit} {halving}. Try a shorter step.")
    print(f"Of {found.rows:,} rows, the {found.left_out:,} that differ most are left out for each signal.")
    if found.own_rate:
        print(f"These instances have a step of their own, which was not halved: {', '.join(found.own_rate)}.")
