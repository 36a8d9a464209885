"""`seafmu trial`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from seafmu.cli import options
from seafmu.cli.printing import print_table, waiting
from seafmu.errors import InputError, suggest
from seafmu.files import check_targets

_KINDS = ("turning", "zigzag")


def trial(
    kind: Annotated[str, typer.Argument(metavar="turning|zigzag", help="Which trial.")],
    system: options.SystemName,
    steer: Annotated[
        list[str], typer.Option(metavar="INSTANCE.VARIABLE=VALUE", help="What putting the helm over does. Repeatable.")
    ],
    switch: Annotated[str, typer.Option(metavar="ANGLE", help="Zigzag: change the helm this far off.")] = "20 deg",
    approach: Annotated[str, typer.Option(metavar="S", help="Time to run straight first.")] = "60 s",
    limit: Annotated[str, typer.Option(metavar="S", help="Give up after this long.")] = "1 h",
    pose: Annotated[str, typer.Option(metavar="PORT", help="The vessel's pose.")] = "vessel.pose",
    step: options.Step = None,
    sets: options.Sets = None,
    swaps: options.Swaps = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: results/SYSTEM/KIND.html.")] = None,
) -> None:
    """Run a turning circle or a zigzag, and write a page of it."""
    from seafmu.analysis.trials import turning_circle, zigzag
    from seafmu.system.inputs import inputs_of

    if kind not in _KINDS:
        raise InputError(f"There is no trial '{kind}'. {suggest(kind, _KINDS)}")
    loaded = options.load(system, sets, swaps).with_experiment(step=step)
    out = out or Path("results", loaded.name, f"{kind}.html")
    check_targets([out], inputs_of(loaded))
    helm = options.pairs("--steer", steer, "INSTANCE.VARIABLE=VALUE")
    common: dict[str, Any] = {"approach": approach, "limit": limit, "pose": pose}
    with waiting("Running the trial"):
        is_zigzag = kind == "zigzag"
        found = zigzag(loaded, helm, switch=switch, **common) if is_zigzag else turning_circle(loaded, helm, **common)
    print_table(found.title, ("", "Value"), [(label, f"{value:.4g} {unit}") for label, value, unit in found.shown()])
    print(f"Plots: {found.plot(out)}")
