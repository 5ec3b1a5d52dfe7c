"""Which columns say when and where."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.errors import InputError
from ecodetect._subjects.check.guessing.columns import Profile, combined, names_of, repeated
from ecodetect._subjects.check.guessing.names import is_plain, says, words
from ecodetect._subjects.check.guessing.section import Section
from ecodetect._subjects.check.guessing.sheets import Sheet
from ecodetect._tables import dates
from ecodetect._tables.notes import Notes

_SHORTEST_BREAK = 3  # months between one season and the next
_MOST_UNNAMED_KEYS = 12


@dataclass(frozen=True, kw_only=True, eq=False)
class Time:
    """``rivals`` could as well be the year. ``months`` is a season that crosses the new year."""

    year: Profile | None = None
    date: Profile | None = None
    months: list[int] | None = None
    rivals: Sequence[Profile] = ()

    @property
    def columns(self) -> list[Profile]:
        return [column for column in (self.year, self.date) if column]

    def years(self, rows: int) -> Ints:
        """A code for each row's year or season, in order of time where that is known."""
        if self.year:
            plain = self.year.is_whole and self.year.filled.all()
            found = self.year.values if plain else self.year.table.text(self.year.name)
        elif self.date:
            found = (_months(self.date, year_only=True) - (self.months or [1])[0] + 1) // 12
        else:
            found = np.zeros(rows)
        return np.unique(found, return_inverse=True)[1]

    def write(self, section: Section) -> None:
        if self.rivals:
            section.ask_for("year", "years", names_of(self.rivals))
            return
        if self.year and "year" not in words(self.year.name) and section.sheets[0].find("year"):
            section.choose("time_column", column=self.year.name)
        elif self.year and self.year.role != "year" and not section.sheets[0].is_headless:
            section.choose("taken_by_values", column=self.year.name, what="years")
        section.set("year", self.year and self.year.name)
        section.set("date", self.date and self.date.name)
        if self.months:
            section.choose("season_crosses_new_year", first=self.months[0], last=self.months[1])
            section.set("months", self.months)
        elif self.date:
            section.offer("months", [6, 7], "keep only June and July")


def find_time(sheet: Sheet) -> Time:
    years = [c for c in sheet.having("year") if c.holds_years or is_plain(c.name, "year")]
    days = sorted(sheet.having("date"), key=lambda c: (not is_plain(c.name, "date"), -len(c.kinds)))
    date = days[0] if days else None
    if sheet.patterns and not any(is_plain(c.name, "year") for c in years):
        return Time()
    if not years and not date:
        years = [column for column in sheet.having("") if column.is_run_of_years]
        if len(years) != 1:
            return Time(rivals=years)
    if not years:
        return Time(date=date, months=_season(date) if date else None)
    year = max(
        years,
        key=lambda c: (
            c.holds_years,
            is_plain(c.name, "year"),
            says(c.name, "season", "saison", "winter"),
        ),
    )
    if date and not date.filled.all():
        date = None
    if date and (months := _season(date)) and (_months(date) // 12 + 1970 == year.values).all():
        return Time(date=date, months=months)
    return Time(year=year, date=date if date and np.isfinite(_months(date, True)).all() else None)


def _months(date: Profile, year_only: bool = False) -> Floats:
    """Months since 1970; all NaN if the dates cannot be read."""
    with suppress(InputError):
        days = dates.dates(replace(date.table, notes=Notes()), date.name, year_only=year_only)
        return np.where(np.isnat(days), np.nan, days.astype("datetime64[M]").astype(float))
    return np.full(len(date.table), np.nan)


def _season(date: Profile) -> list[int] | None:
    """The first and last month, if surveys run through the new year and then pause."""
    elapsed = _months(date)
    months = np.unique(elapsed[~np.isnan(elapsed)] % 12 + 1).astype(int)
    gaps = np.diff(months)
    if not len(gaps) or gaps.max() <= _SHORTEST_BREAK or months[0] + 12 - months[-1] > 2:
        return None
    return [int(months[gaps.argmax() + 1]), int(months[gaps.argmax()])]


@dataclass(frozen=True, kw_only=True, eq=False)
class Sites:
    """No ``key`` means one site, unless there are ``rivals``."""

    key: Sequence[Profile] = ()
    rivals: Sequence[Profile] = ()

    def codes(self, rows: int) -> Ints:
        return combined([np.zeros(rows, dtype=np.int64), *(column.codes for column in self.key)])

    def write(self, section: Section) -> None:
        if self.rivals:
            section.ask_for("site", "sites", names_of(self.rivals))
        elif len(self.key) > 1:
            section.choose("site_of_several_columns", columns=names_of(self.key))
        elif self.key and self.key[0].role != "site" and not section.sheets[0].is_headless:
            section.choose("taken_by_values", column=self.key[0].name, what="sites")
        section.set("site", names_of(self.key))


def find_sites(sheet: Sheet, others: Sequence[Profile], time: Time) -> Sites:
    """``others`` are the columns that tell the rows of one site apart, such as the year."""
    rows = len(sheet.table)

    def clashes(*key: Profile) -> int:
        return repeated([*key, *others], rows)

    labels = [c for c in sheet.columns if c.is_label and c.filled.mean() > 0.5 and c not in others]
    timed = any(column.role in ("year", "date", "") for column in others)
    if timed and clashes():  # A site is counted more than once; a record's own label is not.
        labels = [c for c in labels if len(c.kinds) < rows or (c.role == "site" and rows < 10)]
    elif timed and rows > 1:  # With one row a year, "Lamb Island" heads counts, not names.
        labels = [c for c in labels if not c.is_numeric or len(c.kinds) <= rows / 2]
    named = [column for column in labels if column.role == "site"]
    regions = [column for column in labels if column.role == "region"]
    if named:
        key = [min(named, key=lambda c: (not is_plain(c.name, "site"), clashes(c)))]
        outer = [c for c in (*named, *regions) if c.role == "region" or is_plain(c.name, "site")]
        while outer and clashes(*key):
            best = min(outer, key=lambda column: clashes(column, *key))
            left = clashes(best, *key)
            if left == clashes(*key) or (best.role == "site" and left > clashes(*key) / 2):
                break
            key.append(best)
        return Sites(key=sorted(key, key=sheet.columns.index))
    unnamed = [c for c in labels if c.role in ("", "record", "region")]
    if time.date and not clashes():
        # Dates may all differ by chance, and then say nothing of how many sites there are.
        years = time.years(rows)
        recurring = [column for column in unnamed if len(column.kinds) <= rows / 2]
        yearly = [c for c in recurring if len(np.unique(combined([years, c.codes]))) == rows]
        worded = [c for c in recurring if not c.is_numeric and len(c.kinds) > 1]
        if years.max() + 1 < rows and (yearly or worded):
            return Sites(key=yearly) if len(yearly) == 1 else Sites(rivals=yearly or worded)
    if not clashes():
        texts = [c for c in unnamed if not c.is_numeric] or unnamed
        return Sites(key=texts[:1] if not timed and (rows > 1 or sheet.patterns) else [])
    # Counts also differ within a year, but the same few do not come back every year.
    unnamed = [c for c in unnamed if len(c.kinds) <= (rows / 2 if c.is_numeric else rows)]
    fitting = [column for column in unnamed if not clashes(column)]
    fitting = [column for column in fitting if not column.is_numeric] or fitting
    if fitting and all(repeated([fitting[0], c], rows) == rows - len(c.kinds) for c in fitting):
        return Sites(key=[min(fitting, key=lambda column: len(column.kinds))])
    position = [*sheet.having("lat")[:1], *sheet.having("lon")[:1]]
    if not fitting and len(position) == 2 and repeated(position, rows) >= rows / 2:
        return Sites(key=position)
    helpful = [c for c in unnamed if clashes(c) < clashes()]
    pairs = [pair for pair in combinations(helpful[:_MOST_UNNAMED_KEYS], 2) if not clashes(*pair)]
    return Sites(rivals=fitting or list(dict.fromkeys(c for p in pairs for c in p)) or helpful)


def trim_layout(sheet: Sheet) -> tuple[Sites, Time, Profile] | None:
    """TRIM's file has no header, and numbers only: site, time, count, then weight and classes."""
    if not sheet.is_headless or len(sheet.columns) < 3:
        return None
    site, time, count = sheet.columns[:3]
    if not (site.is_whole and time.is_whole and count.is_numeric) or count.is_serial:
        return None
    if any(column.is_run_of_years for column in sheet.columns if column is not time):
        return None
    rows = len(sheet.table)
    if repeated([site, time], rows) or len(site.kinds) > rows / 2 or count.is_fixed_by(site.codes):
        return None
    steps = time.holds_years or np.ptp(time.known) < 2 * len(time.kinds)
    return (Sites(key=[site]), Time(year=time), count) if steps else None
