"""Repeat counts, from a list or a table, grouped into the populations that they counted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.errors import InputError
from ecodetect._core.findings import Doubt, Finding, doubts_among
from ecodetect._core.prose import listed
from ecodetect._study.layouts import without_totals
from ecodetect._study.site_names import near_matches
from ecodetect._tables.dates import dates, is_day, years
from ecodetect._tables.limits import MAX_COUNT
from ecodetect._tables.numbers import is_missing, numbers
from ecodetect._tables.reading import Source, read_table
from ecodetect._tables.table import Column, ReadOptions, Table, distinct, name_key

MAX_COUNTS = 10_000
MAX_POPULATIONS = 500
_NOT_A_COUNT = f"is not a count. Give a whole number from 0 to {MAX_COUNT:,}."
_WITHIN_A_SEASON = {"day", "month", "survey", "visit", "replicate"}


@dataclass(frozen=True, eq=False)
class Population:
    """One site in one year, whose abundance is the same at every count."""

    counts: Floats
    site: str | None = None
    year: int | None = None

    @property
    def name(self) -> str:
        return " ".join(str(part) for part in (self.site, self.year) if part is not None)

    @property
    def shows_spread(self) -> bool:
        return len(self.counts) > 1 and bool(self.counts.any())


@dataclass(frozen=True)
class Repeats:
    populations: Sequence[Population]
    notes: Sequence[Finding] = ()
    doubts: Sequence[Doubt] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)


def checked_count(value: object, name: str) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value) if abs(value) <= MAX_COUNT else -1.0  # type: ignore[operator]
        if number >= 0 and number.is_integer():
            return number
    raise InputError(f"{name}, {value}, {_NOT_A_COUNT}")


def from_list(counts: Iterable[object]) -> Repeats:
    values = [checked_count(count, f"Count {i}") for i, count in enumerate(counts, start=1)]
    if not values:
        raise InputError("There are no counts. Give a file of counts, or --count for each one.")
    _check_size(len(values), MAX_COUNTS, "counts")
    return Repeats([Population(np.sort(values))])


def from_table(
    source: Source, site: str | None, year: str | None, count: str, options: ReadOptions
) -> Repeats:
    table = read_table(source, options=options, expect=[site or "site", count])
    table.column(count, "Name the column of counts with --count-column.")
    site, year = site or table.find("site"), year or table.find("year", "season", "date")
    unused = _unused_columns(table, site, year, count)
    table = without_totals(table, site, year)

    values = numbers(table, count, counts=True)
    if (blank := np.isnan(values)).all():
        raise InputError(f'{table.source} has no counts in column "{count}". Add some.')
    if blank.any():
        table.remark("no_count", rows=table.rows[blank])
    table, values = table.take(~blank), values[~blank]
    if (bad := (values < 0) | (values > MAX_COUNT) | (values % 1 != 0)).any():
        raise table.error(count, bad.argmax(), _NOT_A_COUNT)
    _check_size(len(values), MAX_COUNTS, f"counts in {table.source}")

    groups: dict[tuple[str | None, int | None], list[int]] = {}
    for row, key in enumerate(zip(_sites(table, site), _years(table, year), strict=True)):
        groups.setdefault(key, []).append(row)
    _check_size(len(groups), MAX_POPULATIONS, f"pairs of site and year in {table.source}")
    _note_unused(table, unused, list(groups.values()), has_year=year is not None)
    return Repeats(
        [Population(np.sort(values[groups[key]]), *key) for key in sorted(groups)],
        notes=table.notes,
        doubts=doubts_among(table.notes),
        checksums={table.source: table.sha256} if table.sha256 else {},
    )


def _check_size(size: int, most: int, what: str) -> None:
    if size > most:
        raise InputError(f"There are {size:,} {what}; the limit is {most:,}. Give a subset.")


def _unused_columns(table: Table, site: str | None, year: str | None, count: str) -> list[Column]:
    used = [name_key(name) for name in (site, year, count) if name]
    if len(set(used)) < len(used):
        raise InputError("The site, year and count columns must be three different columns.")
    known = {*used, *_WITHIN_A_SEASON, "date"}
    others = [column for column in table.columns if name_key(column.name) not in known]
    if others and site is None:
        raise InputError(
            f'{table.source} has no column "site", but has {listed(c.name for c in others)}. Name '
            "the column of sites with --site-column; if all rows are of one site, add a site "
            "column."
        )
    return others


def _note_unused(
    table: Table, unused: Sequence[Column], groups: Sequence[list[int]], *, has_year: bool
) -> None:
    """Counts of different populations, taken for repeats, would pass for erratic sighting."""
    if unused:
        table.remark("unused_columns", columns=[column.name for column in unused])
    cells = [(column.name, column.as_text()) for column in unused]
    if mixed := [name for name, text in cells if any(len(set(text[g])) > 1 for g in groups)]:
        table.doubt("unlike_repeats" if has_year else "unlike_repeats_without_year", columns=mixed)


def _sites(table: Table, column: str | None) -> Sequence[str | None]:
    if column is None:
        return [None] * len(table)
    text = table.text(column)
    if (unnamed := is_missing(table, text)).any():
        raise table.error(column, unnamed.argmax(), "is not a site. Name the site in every row.")
    names: list[str] = text.tolist()
    ordered = sorted(set(names))
    for name, other in near_matches(ordered, ordered).items():
        table.doubt("sites_alike", sites=sorted([name, other]))
    return names


def _years(table: Table, column: str | None) -> Sequence[int | None]:
    if column is None:
        return [None] * len(table)
    if name_key(column) == "date" or any(map(is_day, distinct(table.text(column))[1])):
        days = dates(table, column, year_only=True)
        found = np.where(np.isnat(days), np.nan, days.astype("datetime64[Y]").astype(int) + 1970)
    else:
        found = years(table, column)
    if (undated := np.isnan(found)).any():
        raise table.error(column, undated.argmax(), "gives no year. Fill it in every row.")
    return [int(value) for value in found]
