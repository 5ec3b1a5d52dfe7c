"""``ecodetect.conditions``: located records -> a site-by-year table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from ecodetect._core.options import (
    AnyPath,
    Argument,
    Jobs,
    Option,
    Out,
)
from ecodetect._core.threads import using_cores
from ecodetect._report.saving import check_folder, saved

if TYPE_CHECKING:
    from ecodetect._subjects.conditions.result import ConditionsResult
    from ecodetect._tables.reading import Source

Columns = str | Sequence[str]


def conditions(
    records: Annotated[
        "Source", Argument("A table with lat, lon, and a date or year.", reads=Path)
    ],
    sites: Annotated["Source", Option("A table with site, lat and lon.", "FILE", reads=Path)],
    *,
    radius_km: Annotated[float, Option("How far each site's range reaches.", "KM")],
    mean: Annotated[
        Columns, Option("Average a column, or several as prey=cod+herring.", "COLUMN", parse=list)
    ] = (),
    sum: Annotated[Columns, Option("Add up a column.", "COLUMN", parse=list)] = (),
    share: Annotated[
        Columns, Option("A share, as cod_share=cod/cod+herring.", "PART/WHOLE", parse=list)
    ] = (),
    count: Annotated[str | None, Option("Count the records, under this name.", "NAME")] = None,
    per: Annotated[
        Literal["area", "volume", "effort"] | None,
        Option("Take means and shares per area, volume or effort.", "UNIT", reads=str),
    ] = None,
    swimming: Annotated[bool, Option("Measure distance by water, around land.")] = False,
    land: Annotated[
        AnyPath | None,
        Option("Measure by water, around these polygons of land.", "GEOJSON", reads=Path),
    ] = None,
    first_month: Annotated[
        int, Option("The month that starts a year, which is named for its end.", "1-12")
    ] = 1,
    min_records: Annotated[int, Option("Records that a mean or share needs.", "N")] = 1,
    interpolate: Annotated[bool, Option("Fill gaps between years, and flag them.")] = False,
    years: Annotated[tuple[int, int] | None, Option("The table's years.", "FIRST LAST")] = None,
    series: Annotated[
        "Source | None",
        Option(
            "Values by region and year. RECORDS then lists places in each region.",
            "FILE",
            reads=Path,
        ),
    ] = None,
    records_keys: Mapping[str, Any] | None = None,
    sites_keys: Mapping[str, Any] | None = None,
    series_keys: Mapping[str, Any] | None = None,
    jobs: Jobs = None,
    out: Out = None,
) -> "ConditionsResult":
    """Summarise the records within ``radius_km`` of each site, year by year.

    ``records`` (lat, lon, and a date or year) and ``sites`` (site, lat, lon) are files or data
    frames. ``mean`` and ``sum`` take columns, as "cod" or "prey=cod+herring"; ``share`` takes
    "cod/cod+herring"; ``count`` names a column for the number of records. ``per`` divides each
    catch by its effort before means and shares. Distance is by great circle, or by water with
    ``swimming`` or with ``land``, a GeoJSON file. A year that starts in ``first_month`` is named
    for the year in which it ends. Means and shares need ``min_records``.

    With ``series`` (region, year, values), ``records`` lists places in each region, and a region
    counts by the share of its places in range. The ``*_keys`` name columns and say how to read
    each table, as in ``records_keys={"lat": "Y", "where": {"survey": "GOA"}}``. Nothing is written
    without ``out``. The method follows section 2 of Wolf and Mangel (2004).
    """
    from ecodetect._subjects.conditions.build import build
    from ecodetect._subjects.conditions.recipe import Recipe, make_recipe

    given = locals()
    options = {name: given[name] for name in Recipe.model_fields}
    keys = {"records": records_keys, "sites": sites_keys, "series": series_keys}
    recipe = make_recipe(options, with_series=series is not None)
    check_folder(out, "conditions.csv")
    with using_cores(jobs):
        result = build(records, sites, recipe, series=series, keys=keys)
    return saved(result, out)
