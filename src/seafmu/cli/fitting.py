"""`seafmu fit`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from seafmu.errors import InputError


def fit(
    source: Annotated[
        Path, typer.Argument(help="A table, or a .toml file of fits, such as screw/measurements/thesis.fit.toml.")
    ],
    x: Annotated[
        str | None, typer.Option("--x", help="A column, or a formula of columns. Default: the first of two.")
    ] = None,
    y: Annotated[str | None, typer.Option("--y", help="What was measured. Default: the second of two.")] = None,
    term: Annotated[
        list[str] | None,
        typer.Option(metavar="TERM[=NAME]", help="offset, linear (the default), quadratic or cubic. May be repeated."),
    ] = None,
    split: Annotated[str | None, typer.Option(metavar="X", help="Fit the rows above this x on their own.")] = None,
    upper_term: Annotated[
        list[str] | None, typer.Option(metavar="TERM[=NAME]", help="Above the split. Default: the same, and an offset.")
    ] = None,
    non_negative: Annotated[bool, typer.Option("--non-negative", help="Only the offset may be below zero.")] = False,
    x_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="Default: from the header.")] = None,
    y_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="Default: from the header.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="point|comma", help="For a table that leaves it open.")] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a workbook. Default: the first with a table.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Default: results/NAME-fit.")] = None,
) -> None:
    """Fit thrust or damping coefficients to measurements, and write a parameter file, residuals and plots."""
    from seafmu.fits import fitting
    from seafmu.fits.writing import write_fits

    options: dict[str, Any] = {"x": x, "y": y, "terms": term, "split": split, "upper_terms": upper_term}
    options |= {"non_negative": non_negative, "x_unit": x_unit, "y_unit": y_unit, "decimal": decimal, "sheet": sheet}
    options = {key: value for key, value in options.items() if value}
    if source.suffix.lower() != ".toml":
        result = fitting.fit(source, **options)
        fits = {f"{result.y.label} against {result.x.label}": result}
    elif options:
        raise InputError(f"{source} says how to fit. Put '{next(iter(options))}' there, not on the command line.")
    else:
        fits = fitting.fit_all(source)
    paths = write_fits(fits, out or Path("results", f"{source.stem.removesuffix('.fit')}-fit"))
    for title, result in fits.items():
        print(title)
        for piece in result.pieces:
            rmse = (
                "none to spare for an RMSE"
                if math.isnan(piece.rmse)
                else f"RMSE {piece.rmse:.4g} {result.y.unit or ''}"
            )
            print(f"  {piece.law}    ({len(piece.x)} rows, {rmse.strip()})")
        for item in result.coefficients:
            spread = "" if math.isnan(item.error) else f" ± {item.error:.2g}"
            print(f"  {item.name or item.term} = {item.value:.6g}{spread} {item.unit or ''}".rstrip())
    for key, path in paths.items():
        print(f"{key.capitalize() + ':':12}{path}")
