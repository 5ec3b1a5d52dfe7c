"""``ecodetect.conditions``: located records -> a site-by-year table."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from ecodetect._core.threads import using_cores
from ecodetect._subjects.conditions.build import Built, ConditionsResult, build
from ecodetect._subjects.conditions.recipe import make_recipe
from ecodetect._tables.folder import ensure_writable
from ecodetect._tables.reading import Source
from ecodetect._tables.swap import REPORT_FILES


def conditions(
    records: Source,
    sites: Source,
    *,
    radius_km: float,
    mean: str | Sequence[str] = (),
    sum: str | Sequence[str] = (),
    share: str | Sequence[str] = (),
    count: str | None = None,
    per: Literal["area", "volume", "effort"] | None = None,
    swimming: bool = False,
    land: str | PathLike[str] | None = None,
    first_month: int = 1,
    min_records: int = 1,
    interpolate: bool = False,
    years: tuple[int, int] | None = None,
    series: Source | None = None,
    records_keys: Mapping[str, Any] | None = None,
    sites_keys: Mapping[str, Any] | None = None,
    series_keys: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    out: str | PathLike[str] | None = None,
) -> ConditionsResult:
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
    options = {
        "radius_km": radius_km,
        "mean": mean,
        "sum": sum,
        "share": share,
        "count": count,
        "per": per,
        "swimming": swimming,
        "land": land,
        "first_month": first_month,
        "min_records": min_records,
        "interpolate": interpolate,
        "years": years,
    }
    keys = {"records": records_keys, "sites": sites_keys, "series": series_keys}
    return run_conditions(records, sites, options, series, keys, jobs, out).result


def run_conditions(
    records: Source,
    sites: Source,
    options: Mapping[str, Any],
    series: Source | None,
    keys: Mapping[str, Any],
    jobs: int | None,
    out: str | PathLike[str] | None,
) -> Built:
    recipe = make_recipe(options, with_series=series is not None)
    if out is not None:
        ensure_writable(Path(out), names=[*REPORT_FILES, "conditions.csv"])
    with using_cores(jobs):
        built = build(records, sites, recipe, series=series, keys=keys, with_chart=out is not None)
    if out is not None:
        from ecodetect._report.publish import publish
        from ecodetect._subjects.conditions.report.assembly import conditions_document

        publish(conditions_document(built), Path(out))
    return built
