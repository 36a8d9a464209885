"""`seafmu hull`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import seafmu
from seafmu.cli.printing import waiting
from seafmu.errors import InputError
from seafmu.files import check_targets


def hull(
    source: Annotated[
        Path, typer.Argument(help="Capytaine's .nc file, one of WAMIT's files, or a .hull file to plot.")
    ],
    reference: Annotated[
        str | None, typer.Option(metavar="X,Y,Z", help="Required: the point that the source's moments are about.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: the source's name with .hull.")] = None,
    roll_damping: Annotated[float, typer.Option(help="Viscous roll damping to add, as a share of critical.")] = 0.0,
    description: Annotated[str, typer.Option(help="A line about the hull.")] = "",
    mass: Annotated[str | None, typer.Option(help="WAMIT: the mass. Default: the run's.")] = None,
    centre_of_gravity: Annotated[str | None, typer.Option(metavar="X,Y,Z", help="WAMIT: from the reference.")] = None,
    radii: Annotated[str | None, typer.Option(metavar="X,Y,Z", help="WAMIT: of gyration, about the reference.")] = None,
    density: Annotated[float | None, typer.Option(help="WAMIT: of the water. Default: the run's, or 1025.")] = None,
    length_scale: Annotated[float | None, typer.Option(help="WAMIT: ULEN. Default: from the .gdf file.")] = None,
) -> None:
    """Make a hull file from Capytaine's or WAMIT's results, and a page of plots beside it."""
    from seafmu.hull.misfit import damping_errors, fit_errors, warn_of_misfit
    from seafmu.hull.panel_results import warn
    from seafmu.hull.wamit_files import RunFiles
    from seafmu.model import Hull
    from seafmu.units import convert

    out = out or Path(f"{source.absolute().stem}.hull")
    page = out.with_suffix(".html")
    if source.suffix.lower() == ".hull":
        if any((reference, roll_damping, description, mass, centre_of_gravity, radii, density, length_scale)):
            warn(f"{source} is a hull file already, and is only plotted. All options but --out are ignored.")
        check_targets([page], [source])
        print(seafmu.plot_hull(source, page))
        return
    if reference is None:
        raise InputError(
            "Give the reference point with --reference X,Y,Z: Capytaine's rotation centre, or WAMIT's body origin, "
            "in the source's own axes. It becomes the vessel's origin."
        )
    if out.suffix.lower() == ".html":
        raise InputError(f"--out {out}: the plots go into the .html file, so the hull file needs another ending.")
    wamit: dict[str, Any] = {
        "centre_of_gravity": _triple(centre_of_gravity),
        "radii": _triple(radii),
        "density": density,
    }
    wamit |= {"mass": convert(mass, "kg") if mass else None, "length_scale": length_scale}
    wamit = {key: value for key, value in wamit.items() if value is not None}
    common: dict[str, Any] = {"reference": _triple(reference), "roll_damping": roll_damping, "description": description}
    if source.suffix.lower() == ".nc" and wamit:
        raise InputError(
            f"--{next(iter(wamit)).replace('_', '-')} is for WAMIT only. Capytaine's results have their own."
        )
    check_targets([out, page], [source] if source.suffix.lower() == ".nc" else [source, *RunFiles(source).all()])
    with waiting("Fitting the fluid memory"):
        make = seafmu.hull_from_capytaine if source.suffix.lower() == ".nc" else seafmu.hull_from_wamit
        made = Hull.read(make(source, **common, **wamit).write(out))
    errors, in_damping = (
        ", ".join(f"{name.lower()} {error:.1%}" for name, error in measure(made).items())
        for measure in (fit_errors, damping_errors)
    )
    print(f"Fluid memory has {2 * len(made.memory)} states. Its largest errors: {errors}.")
    print(f"In damping alone: {in_damping}.")
    warn_of_misfit(made)
    print(f"Hull:  {out}\nPlots: {seafmu.plot_hull(made, page)}")


def _triple(text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        x, y, z = map(float, text.split(","))
    except ValueError:
        raise InputError(f"'{text}' is not three numbers with commas between them, such as 0,0,-1.5.") from None
    return [x, y, z]
