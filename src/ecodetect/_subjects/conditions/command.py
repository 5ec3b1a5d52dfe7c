"""``ecodetect conditions``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ecodetect._core.errors import InputError
from ecodetect._core.options import Jobs, Json, Out
from ecodetect._report.terminal import print_json, print_table, say, warn


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def conditions(
    records: Annotated[Path, typer.Argument(help="A table with lat, lon, and a date or year.")],
    sites: Annotated[Path, _option("FILE", "A table with site, lat and lon.")],
    radius_km: Annotated[float, _option("KM", "How far each site's range reaches.")],
    mean: Annotated[
        list[str] | None, _option("COLUMN", "Average a column, or several as prey=cod+herring.")
    ] = None,
    total: Annotated[list[str] | None, _option("COLUMN", "Add up a column.", "--sum")] = None,
    share: Annotated[
        list[str] | None, _option("PART/WHOLE", "A share, as cod_share=cod/cod+herring.")
    ] = None,
    count: Annotated[str | None, _option("NAME", "Count the records, under this name.")] = None,
    per: Annotated[
        str | None, _option("UNIT", "Take means and shares per area, volume or effort.")
    ] = None,
    swimming: Annotated[
        bool, typer.Option("--swimming", help="Measure distance by water, around land.")
    ] = False,
    land: Annotated[
        Path | None, _option("GEOJSON", "Measure by water, around these polygons of land.")
    ] = None,
    first_month: Annotated[
        int, _option("1-12", "The month that starts a year, which is named for its end.")
    ] = 1,
    min_records: Annotated[int, _option("N", "Records that a mean or share needs.")] = 1,
    interpolate: Annotated[
        bool, typer.Option("--interpolate", help="Fill gaps between years, and flag them.")
    ] = False,
    years: Annotated[tuple[int, int] | None, _option("FIRST LAST", "The table's years.")] = None,
    series: Annotated[
        Path | None,
        _option("FILE", "Values by region and year. RECORDS then lists places in each region."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        _option(
            "KEY=VALUE",
            "Name a column or say how to read a table: lat=Y, missing=-999, where.survey=GOA, "
            "sites.sheet=Colonies.",
            "--set",
        ),
    ] = None,
    jobs: Jobs = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Turn located records into a table of conditions by site and year."""
    from ecodetect._subjects.conditions.api import run_conditions
    from ecodetect._subjects.conditions.report.assembly import conditions_document, summary

    options = {
        "radius_km": radius_km,
        "mean": mean or [],
        "sum": total or [],
        "share": share or [],
        "count": count,
        "per": per,
        "swimming": swimming,
        "land": land,
        "first_month": first_month,
        "min_records": min_records,
        "interpolate": interpolate,
        "years": years,
    }
    built = run_conditions(records, sites, options, series, _keys(settings or []), jobs, out)
    for doubt in built.result.warnings:
        warn(doubt)
    if json:
        print_json(conditions_document(built))
        return
    say(summary(built))
    print_table(built.result.columns if out else built.result.table)
    if out:
        say(f"Table: {out / 'conditions.csv'}\nReport: {out / 'report.html'}")


def _keys(settings: list[str]) -> dict[str, dict[str, Any]]:
    """Each value is TOML, as in a study file, but text needs no quotes."""
    from ecodetect._tables.toml_text import value_or_text

    tables: dict[str, dict[str, Any]] = {"records": {}, "sites": {}, "series": {}}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f'--set "{setting}" needs the form KEY=VALUE, as in --set lat=Y.')
        table, _, rest = key.partition(".")
        into, key = (tables[table], rest) if table in tables else (tables["records"], key)
        if key.startswith(("where.", "exclude.")):
            group, key = key.split(".", 1)
            into = into.setdefault(group, {})
        if not isinstance(into, dict) or key in into:
            raise InputError(f'--set "{setting}" repeats a key. Give it once, with a list: [1, 2].')
        into[key] = value_or_text(text)
    return tables
