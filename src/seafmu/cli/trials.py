"""`seafmu trial`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from seafmu.cli import options
from seafmu.cli.printing import print_table, waiting
from seafmu.errors import InputError, suggest
from seafmu.files import check_targets

if TYPE_CHECKING:
    from seafmu.system.system import System

_KINDS = ("turning", "zigzag", "imo")


def trial(
    context: typer.Context,
    kind: Annotated[
        str, typer.Argument(metavar="turning|zigzag|imo", help="imo is all the standard ones, for a ship file.")
    ],
    system: options.SystemName,
    steer: Annotated[
        list[str] | None,
        typer.Option(metavar="INSTANCE.VARIABLE=VALUE", help="What putting the helm over does. Repeatable."),
    ] = None,
    switch: Annotated[str, typer.Option(metavar="ANGLE", help="Zigzag: change the helm this far off.")] = "20 deg",
    approach: Annotated[str, typer.Option(metavar="S", help="Time to run straight first.")] = "60 s",
    limit: Annotated[str, typer.Option(metavar="S", help="Give up after this long.")] = "1 h",
    pose: Annotated[str, typer.Option(metavar="PORT", help="The vessel's pose.")] = "vessel.pose",
    step: options.Step = None,
    sets: options.Sets = None,
    swaps: options.Swaps = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="Default: results/SYSTEM/KIND.html, or for imo the folder results/SYSTEM/imo."
        ),
    ] = None,
) -> None:
    """Run a turning circle, a zigzag or the IMO's standard manoeuvres, and write a page of them."""
    from seafmu.analysis.trials import turning_circle, zigzag
    from seafmu.system.inputs import inputs_of

    if kind not in _KINDS:
        raise InputError(f"There is no trial '{kind}'. {suggest(kind, _KINDS)}")
    loaded = options.load(system, sets, swaps).with_experiment(step=step)
    if kind == "imo":
        for name in ("steer", "switch", "approach", "limit", "pose"):
            if (source := context.get_parameter_source(name)) and source.name == "COMMANDLINE":
                raise InputError(f"--{name} is for the trials turning and zigzag. The IMO's have their own.")
        _imo(loaded, out or Path("results", loaded.name, "imo"))
        return
    if not steer:
        raise InputError("Say what putting the helm over does, as in --steer rudder.angle_command=35deg.")
    out = out or Path("results", loaded.name, f"{kind}.html")
    check_targets([out], inputs_of(loaded))
    helm = options.pairs("--steer", steer, "INSTANCE.VARIABLE=VALUE")
    common: dict[str, Any] = {"approach": approach, "limit": limit, "pose": pose}
    with waiting("Running the trial"):
        is_zigzag = kind == "zigzag"
        found = zigzag(loaded, helm, switch=switch, **common) if is_zigzag else turning_circle(loaded, helm, **common)
    print_table(found.title, ("", "Value"), [(label, f"{value:.4g} {unit}") for label, value, unit in found.shown()])
    print(f"Plots: {found.plot(out)}")


def _imo(ship: "System", out: Path) -> None:
    from seafmu.analysis.imo import FIGURES_FILE, REPORT_FILE, run_trials
    from seafmu.analysis.imo_report import criteria_table

    with waiting("Running the trials"):
        table = criteria_table(run_trials(ship, out))
    print_table(f"IMO trials of {ship.name}", table.columns, table.texts())
    print(f"Figures: {out / FIGURES_FILE}\nReport:  {out / REPORT_FILE}")
