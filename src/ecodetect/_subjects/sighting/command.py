"""``ecodetect sighting``."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from ecodetect._core.errors import InputError
from ecodetect._core.options import Json, Out
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn


def _estimating(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Estimating sighting")


def _reading(text: str, metavar: str = "NAME") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Reading the file")


def sighting(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="Repeat counts: site, year (optional) and count."),
    ] = None,
    count: Annotated[
        list[int] | None,
        typer.Option(metavar="K", help="A count, in place of a file. Repeat it for repeat counts."),
    ] = None,
    alpha: Annotated[float | None, typer.Option(help="With --beta, fixes sighting.")] = None,
    beta: Annotated[float | None, typer.Option(help="With --alpha, fixes sighting.")] = None,
    new_count: Annotated[
        int | None,
        typer.Option(
            metavar="K", help="A count from another site or year, to turn into abundance."
        ),
    ] = None,
    max_abundance: Annotated[
        int | None, typer.Option(metavar="N", help="The most animals that a site could hold.")
    ] = None,
    mean_prior: Annotated[
        tuple[float, float] | None,
        _estimating("What you know of mean sighting, such as 0.75 0.05.", "MEAN SD"),
    ] = None,
    count_prior: Annotated[
        tuple[float, float] | None,
        _estimating("Mean and SD of the natural log of counts among sites.", "MEAN SD"),
    ] = None,
    method: Annotated[str, _estimating("marginal, or thesis (Wolf's equation 17).")] = "marginal",
    site_column: Annotated[str | None, _reading("Default: site.")] = None,
    year_column: Annotated[str | None, _reading("Default: year, season or date.")] = None,
    count_column: Annotated[str, _reading("The column of counts.")] = "count",
    sheet: Annotated[str | None, _reading("The sheet or R object to read.")] = None,
    encoding: Annotated[str | None, _reading("The text encoding, such as cp1252.")] = None,
    decimal: Annotated[str | None, _reading("The decimal mark: . or ,", "MARK")] = None,
    missing: Annotated[
        list[str] | None, _reading("A code for no data. Repeatable.", "CODE")
    ] = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """How many animals does a survey miss? Sighting and abundance from repeat counts."""
    if (file is None) == (not count):
        raise InputError("Give either a file of counts, or --count for each count.")
    from ecodetect._subjects.sighting.api import sighting as run
    from ecodetect._subjects.sighting.report.assembly import (
        abundance_advice,
        shown_abundance,
        sighting_summary,
    )

    result = run(
        file or count or [],
        alpha=alpha,
        beta=beta,
        new_count=new_count,
        method=method,
        mean_prior=mean_prior,
        count_prior=count_prior,
        max_abundance=max_abundance,
        site_column=site_column,
        year_column=year_column,
        count_column=count_column,
        sheet=sheet,
        encoding=encoding,
        decimal=cast(Any, decimal),
        missing=missing or (),
        out=out,
    )
    summary = sighting_summary(result)
    if json:
        print_json(summary)
    else:
        say("\n".join([*summary.answer, ""]))
        print_table(shown_abundance(result))
        for note in [*abundance_advice(result), *result.notes]:
            say(f"Note: {note}")
        say_report(out)
    for warning in result.warnings:
        warn(warning)
