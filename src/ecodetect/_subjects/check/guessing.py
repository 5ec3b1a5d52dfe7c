"""What a table seems to hold, from its column names and cells. Only ``init`` guesses."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from ecodetect._core.errors import InputError
from ecodetect._study.classes import MAX_CLASSES, holds_classes
from ecodetect._study.layouts import YEAR_HEADING
from ecodetect._study.places import USUAL_NAMES
from ecodetect._tables import dates
from ecodetect._tables.grid import is_unnamed
from ecodetect._tables.notes import Notes
from ecodetect._tables.numbers import numbers
from ecodetect._tables.reading import SeveralTablesError, read_table
from ecodetect._tables.table import ReadOptions, Table, name_key

SITE = (
    *("site", "site_id", "site_name", "colony", "rookery", "location", "route", "plot", "lek"),
    *("station", "transect", "island", "population", "locality", "area", "name"),
)
YEAR = ("season", "year", "yr", "season_year", "season_name", "survey_year")
DATE = ("date", "survey_date", "datetime")
COUNT = ("count", "counts", "n", "number", "abundance", "individuals")
STAGE = ("stage", "type", "age", "age_class", "class")
SPECIES = ("species", "species_id", "species_code", "taxon", "spp")
VISIT = ("visit", "replicate", "repeat", "rep", "survey", "observer", *DATE)
_ADULTS = re.compile(r"non.?pup|adult|nest|pair|breeder|female", re.IGNORECASE)
_YOUNG = re.compile(r"pup|young|chick|juvenile|calf|calves|fledg|cubs|lamb|fawn", re.IGNORECASE)
_COUNT_FILE = re.compile(r"count|census|survey|abundance", re.IGNORECASE)
_SAMPLE_ROWS = 2000


@dataclass(frozen=True, kw_only=True, eq=False)
class Guess:
    """``values`` are the columns of numbers, or the patterns of a wide table.

    ``classes`` are the columns of a few words that recur.
    """

    path: Path
    table: Table
    sheets: tuple[str, ...]
    site: str | None
    year: str | None
    date: str | None
    values: tuple[str, ...]
    classes: tuple[str, ...]
    has_places: bool

    @property
    def has_time(self) -> bool:
        return bool(self.year or self.date or any("{year}" in name for name in self.values))

    @property
    def stages(self) -> dict[str, str]:
        """The columns whose names say which stage they count."""
        found: dict[str, str] = {}
        for name in self.values:
            if stage := stage_of(name):
                found.setdefault(stage, name)
        return found

    @property
    def count(self) -> str | None:
        return actual_name(self.table, *COUNT)

    @property
    def seems_counts(self) -> bool:
        named = _COUNT_FILE.search(self.path.stem) or stage_of(self.path.stem)
        return self.has_time and bool(self.stages or self.count or named)


def stage_of(word: str) -> Literal["adults", "young"] | None:
    if _ADULTS.search(word) and "nestling" not in word.casefold():
        return "adults"
    return "young" if _YOUNG.search(word) or "nestling" in word.casefold() else None


def actual_name(table: Table, *names: str) -> str | None:
    found = table.find(*names)
    return found and next(name for name in table.names if name_key(name) == name_key(found))


def commonest(table: Table, column: str) -> list[str]:
    return [value for value, _ in Counter(table.text(column).tolist()).most_common() if value]


def guess(path: Path) -> Guess:
    sheets: tuple[str, ...] = ()
    expect = ("site", "year")
    try:
        table = read_table(path, expect=expect)
        if chosen := re.fullmatch(rf"{re.escape(str(path))} \[(.*)\]", table.source):
            sheets = (chosen[1],)
    except SeveralTablesError as several:
        sheets = tuple(several.names)
        table = read_table(path, options=ReadOptions(sheet=sheets[0]), expect=expect)
    sample = table.take(np.arange(min(len(table), _SAMPLE_ROWS)))
    sample = replace(sample, options=ReadOptions(footnotes=True), notes=Notes())
    site = actual_name(table, *SITE)
    year = next((name for name in YEAR if table.find(name) and _holds_years(sample, name)), None)
    year = year and actual_name(table, year)
    date = None if year else actual_name(table, *DATE, "year")
    places = [actual_name(table, *names) for names in USUAL_NAMES.values()]
    spoken_for = {site, date, *places, *(actual_name(table, name) for name in (*YEAR, *VISIT))}
    free = [name for name in dict.fromkeys(table.names) if name not in spoken_for]
    numeric = [name for name in free if _holds_numbers(sample, name)]
    values = [name for name in numeric if not is_unnamed(name)]
    patterns = [] if year or date else _year_patterns(table.names)
    site = site or next((name for name in free if name not in numeric), None)
    if patterns:
        site = site or table.names[0]
    return Guess(
        path=path,
        table=table,
        sheets=sheets,
        site=site,
        year=year,
        date=date,
        values=tuple(patterns or values),
        classes=() if patterns else tuple(name for name in free if _seems_classes(table, name)),
        has_places=any(places),
    )


def _holds_years(table: Table, name: str) -> bool:
    head = table.take(np.arange(min(len(table), 3)))
    try:
        return bool(np.isfinite(dates.years(head, name)).any())
    except InputError:
        return False


def _holds_numbers(table: Table, name: str) -> bool:
    try:
        return bool(np.isfinite(numbers(table, name)).any())
    except InputError:
        # A stray word should not hide a column of counts; loading will point it out.
        cells = [cell for cell in table.column(name).as_text().tolist() if cell]
        return sum(bool(re.fullmatch(r"[-\d., ]+", cell)) for cell in cells) > len(cells) / 2


def _seems_classes(table: Table, name: str) -> bool:
    if is_unnamed(name) or table.names.count(name) > 1 or not holds_classes(table, [name]):
        return False
    kinds = {cell.casefold() for cell in commonest(table, name)}
    return 1 < len(kinds) <= min(MAX_CLASSES, len(table) - 1)


def _year_patterns(names: list[str]) -> list[str]:
    shapes = Counter(
        f"{found[1]}{{year}}{found[2]}"
        for name in names
        if (found := re.fullmatch(rf"(\D*?)X?(?:{YEAR_HEADING})(\D*)", name))
    )
    return [shape for shape, columns in shapes.items() if columns > 1]
