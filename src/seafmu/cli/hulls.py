"""`seafmu hull`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import seafmu
from seafmu.cli.printing import waiting
from seafmu.errors import InputError
from seafmu.files import check_targets

if TYPE_CHECKING:
    from seafmu.model import Hull


def hull(
    source: Annotated[
        Path,
        typer.Argument(
            help="A ship file, Capytaine's .nc file, a file or folder from WAMIT or ShipX, or a .hull file to plot."
        ),
    ],
    reference: Annotated[
        str | None,
        typer.Option(metavar="X,Y,Z", help="Required for Capytaine and WAMIT: the point that moments are about."),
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
    """Make a hull file from a ship file or from the results of Capytaine, WAMIT or ShipX, and a page of plots."""
    from seafmu.hull import veres_files
    from seafmu.hull.from_ship import find_ship
    from seafmu.hull.panel_results import warn
    from seafmu.units import convert

    named = out or Path(f"{source.absolute().stem}.hull")
    if source.suffix.lower() == ".hull":
        if any((reference, roll_damping, description, mass, centre_of_gravity, radii, density, length_scale)):
            warn(f"{source} is a hull file already, and is only plotted. All options but --out are ignored.")
        check_targets([named.with_suffix(".html")], [source])
        print(seafmu.plot_hull(source, named.with_suffix(".html")))
        return
    if named.suffix.lower() == ".html":
        raise InputError(f"--out {out}: the plots go into the .html file, so the hull file needs another ending.")
    options: dict[str, Any] = {
        "reference": _triple(reference),
        "roll_damping": roll_damping or None,
        "centre_of_gravity": _triple(centre_of_gravity),
        "radii": _triple(radii),
        "density": density,
        "mass": convert(mass, "kg") if mass else None,
        "length_scale": length_scale,
    }
    options = {key: value for key, value in options.items() if value is not None}
    if ship := find_ship(source):
        _allow(options, (), "is not for a ship file, whose values are all under [hull], from midships in the waterline")
        _from_ship(ship, out, description, is_shipped=ship != source)
    elif files := veres_files.files_of(source):
        _allow(options, ("roll_damping",), "is not for ShipX's results, which have their own origin, mass and water")
        check_targets([named, named.with_suffix(".html")], list(files.values()))
        with waiting("Fitting the fluid memory"):
            made = seafmu.hull_from_veres(source, description=description, **options)
        _write(made, named)
        print("The tables are for zero speed, about midships in the waterline.")
    else:
        _from_panel_code(source, named, options | {"description": description})


def _from_panel_code(source: Path, out: Path, options: dict[str, Any]) -> None:
    from seafmu.hull.wamit_files import RunFiles

    if "reference" not in options:
        raise InputError(
            "Give the reference point with --reference X,Y,Z: Capytaine's rotation centre, or WAMIT's body origin, "
            "in the source's own axes. It becomes the vessel's origin."
        )
    if is_capytaine := source.suffix.lower() == ".nc":
        allowed = ("reference", "roll_damping", "description")
        _allow(options, allowed, "is for WAMIT only. Capytaine's results have their own")
    check_targets([out, out.with_suffix(".html")], [source] if is_capytaine else [source, *RunFiles(source).all()])
    with waiting("Fitting the fluid memory"):
        made = (
            seafmu.hull_from_capytaine(source, **options) if is_capytaine else seafmu.hull_from_wamit(source, **options)
        )
    _write(made, out)


def _from_ship(path: Path, out: Path | None, description: str, *, is_shipped: bool) -> None:
    """The hull file goes beside the ship file, where that looks for it."""
    from seafmu.hull.from_ship import hull_from_ship, particulars_in
    from seafmu.system.data_sheet import SHIP_ENDING

    name, folder = path.name[: -len(SHIP_ENDING)], Path() if is_shipped else path.parent
    out = out or folder / f"{name}.hull"
    ship, estimates = particulars_in(path)
    check_targets([out, out.with_suffix(".html")], [path])
    with waiting("Running Capytaine"):
        made = hull_from_ship(ship, description or f"A generic form with the particulars of {name}, at zero speed")
    _write(made, out)
    print("The form is a generic one with the ship's main particulars, and not its own lines.")
    print("The tables are for zero speed, about midships in the waterline.")
    for entry in estimates:
        print(f"Estimated: {entry.name} = {entry.value}")
    relative = os.path.relpath(out, folder) if out.absolute().drive == folder.absolute().drive else out.absolute()
    print(f"To use it, have this line under [hull] in {f'your copy of {path.name}' if is_shipped else path}:")
    print(f'file = "{Path(relative).as_posix()}"')


def _write(made: "Hull", out: Path) -> None:
    from seafmu.hull.misfit import damping_errors, fit_errors, warn_of_misfit

    made = made.read(made.write(out))
    errors, in_damping = (
        ", ".join(f"{name.lower()} {error:.1%}" for name, error in measure(made).items())
        for measure in (fit_errors, damping_errors)
    )
    print(f"Fluid memory has {2 * len(made.memory)} states. Its largest errors: {errors}.")
    print(f"In damping alone: {in_damping}.")
    warn_of_misfit(made)
    print(f"Hull:  {out}\nPlots: {seafmu.plot_hull(made, out.with_suffix('.html'))}")


def _allow(options: dict[str, Any], allowed: tuple[str, ...], otherwise: str) -> None:
    for name in (name for name in options if name not in allowed):
        raise InputError(f"--{name.replace('_', '-')} {otherwise}.")


def _triple(text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        x, y, z = map(float, text.split(","))
    except ValueError:
        raise InputError(f"'{text}' is not three numbers with commas between them, such as 0,0,-1.5.") from None
    return [x, y, z]
