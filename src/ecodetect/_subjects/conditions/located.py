"""The sites, and where and when each record was made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._core.errors import InputError
from ecodetect._study.inputs import Inputs
from ecodetect._study.places import USUAL_NAMES
from ecodetect._study.schema import TableKeys
from ecodetect._subjects.conditions.recipe import PlaceKeys, RecordKeys, table_keys
from ecodetect._tables import dates
from ecodetect._tables.limits import MAX_SITES
from ecodetect._tables.numbers import numbers
from ecodetect._tables.table import Table, distinct


def _of_haul(end: str, axis: str) -> tuple[str, ...]:
    return tuple(n for name in USUAL_NAMES[axis] for n in (f"{name}_{end}", f"{end}_{name}"))


_USUAL = {
    **{axis: (*USUAL_NAMES[axis], *_of_haul("start", axis)) for axis in ("lat", "lon")},
    **{f"{axis}_end": _of_haul("end", axis) for axis in ("lat", "lon")},
    "date": ("date", "datetime"),
    "vessel": ("vessel", "ship"),
}


@dataclass(frozen=True, eq=False)
class Points:
    latitude: Floats
    longitude: Floats

    def take(self, rows: Bools | Ints) -> "Points":
        return Points(self.latitude[rows], self.longitude[rows])


@dataclass(frozen=True, eq=False)
class Records:
    """``year`` is the year that a record counts towards. ``end`` is NaN where there is none."""

    table: Table
    start: Points
    end: Points | None
    year: Ints
    calendar_year: Ints


def find_column(table: Table, keys: TableKeys, role: str) -> str | None:
    """The column that ``keys`` names for ``role``, or else one with a usual name."""
    if named := getattr(keys, role):
        return table.column(named).name
    return table.find(*_USUAL.get(role, (role,)))


def need_column(table: Table, keys: TableKeys, role: str, why: str = "") -> str:
    prefix = {"PlaceKeys": "sites.", "SeriesKeys": "series."}.get(type(keys).__name__, "")
    remedy = f"{why} Name the column with --set {prefix}{role}=COLUMN.".strip()
    return table.column(find_column(table, keys, role) or role, remedy).name


def read_sites(inputs: Inputs, source: object, given: object) -> pd.DataFrame:
    keys = table_keys(PlaceKeys, source, given, "sites")
    table = inputs.table(keys, "sites", [keys.site or "site", keys.lat or "lat", keys.lon or "lon"])
    if len(table) > MAX_SITES:
        raise InputError(f"{table.source} passes the limit of {MAX_SITES:,} sites. Split it.")
    column = table.column(keys.site, "Name the column with --set sites.site=COLUMN.").name
    names = pd.Series(table.text(column).tolist())
    table.refuse(column, names == "", "gives no site. Name it.")
    table.refuse(column, names.duplicated(), "is listed twice. Keep one row.")
    points = _points(table, keys, "lat", "lon")
    table.refuse(column, np.isnan(points.latitude), "has no position. Give one, or delete the row.")
    return pd.DataFrame({"site": names, "lat": points.latitude, "lon": points.longitude})


def read_records(table: Table, keys: RecordKeys, first_month: int | None) -> Records:
    """Without ``first_month``, the records are places that have no time."""
    start = _points(table, keys, "lat", "lon")
    end = None
    if find_column(table, keys, "lat_end") or find_column(table, keys, "lon_end"):
        end = _points(table, keys, "lat_end", "lon_end")
        only_end = np.isnan(start.latitude)
        start.latitude[only_end] = end.latitude[only_end]
        start.longitude[only_end] = end.longitude[only_end]
        end.latitude[only_end] = end.longitude[only_end] = np.nan
    calendar_year = year = np.zeros(len(table))
    if first_month is not None:
        calendar_year, year = _years(table, keys, first_month)
    kept = np.ones(len(table), dtype=bool)
    for lacking, code in ((np.isnan(start.latitude), "no_position"), (np.isnan(year), "no_date")):
        if (lacking := lacking & kept).any():
            table.doubt(code, rows=table.rows[lacking])
        kept &= ~lacking
    if not kept.any():
        raise InputError(f"{table.source} has no record with both a position and a year. Add some.")
    years = np.array([year, calendar_year])[:, kept].astype(np.int64)
    return Records(table.take(kept), start.take(kept), end and end.take(kept), *years)


def _points(table: Table, keys: TableKeys, *roles: str) -> Points:
    lat, lon = (need_column(table, keys, role) for role in roles)
    latitude, longitude = numbers(table, lat), numbers(table, lon)
    for name, values, limit in ((lat, latitude, 90), (lon, longitude, 360)):
        problem = (
            f"is not between -{limit} and {limit}. Give decimal degrees, see that latitude and "
            "longitude are not swapped, and list any code for no data under the key missing."
        )
        table.refuse(name, np.abs(values) > limit, problem)
    unknown = np.isnan(latitude) | np.isnan(longitude)
    latitude[unknown] = longitude[unknown] = np.nan
    wrapped = np.where(np.abs(longitude) > 180, (longitude + 180) % 360 - 180, longitude)
    return Points(latitude, wrapped)


def _years(table: Table, keys: RecordKeys, first_month: int) -> tuple[Floats, Floats]:
    """Calendar years, and years that start in ``first_month``, named for the year they end in."""
    date = find_column(table, keys, "date")
    by_year = keys.year or (not keys.date and first_month == 1 and table.find("year"))
    if date and not by_year:
        days = dates.dates(table, column := date, year_only=first_month == 1)
        months = np.where(np.isnat(days), np.nan, days.astype("datetime64[M]").astype(float))
        year, month = 1970 + months // 12, 1 + months % 12
    else:
        column = need_column(table, keys, "year", "Records need a year or a date.")
        year, month = dates.years(table, column, season_year=keys.season_year), np.ones(len(table))
        if first_month > 1:
            codes, cells = distinct(table.text(column))
            seasons = np.array([bool(dates.season_start(cell)) for cell in cells])[codes]
            problem = 'is a season already. Drop first_month, and set season_year = "end".'
            table.refuse(column, seasons, problem)
            why = "With first_month, records need a date, or a year and a month."
            month = dates.months(table, need_column(table, keys, "month", why))
    dates.check_span(table, column, year)
    if first_month == 1:
        return year, year
    return year, np.where(np.isnan(month), np.nan, year + (month >= first_month))
