"""What a column's values say that it holds, whatever its name."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._core.errors import InputError
from ecodetect._subjects.check.guessing.names import is_firm_count, role_of
from ecodetect._tables import dates
from ecodetect._tables.notes import Notes
from ecodetect._tables.numbers import is_missing, numbers
from ecodetect._tables.table import Table, distinct, strings

_FIRST_YEAR, _LAST_YEAR = 1700, 2100
_SAMPLE = 200
_LONGEST_NAME = 80
_NUMBER = re.compile(r"[-+]?[\d.,' ]*\d(e[-+]?\d+)?", re.IGNORECASE)
_MARKED_NUMBER = re.compile(r"([\d.,]*\d) ?([a-z]{1,2}|[*†‡]+)")
_LATIN_NAME = re.compile(r"[A-Z][a-z]+ [a-z]+(us|a|is|um|ae|i|o|x|ens|ans)")
_NO_DATA = (-1, -9, -99, -999, -9999)
_NINES = (999, 9999, 99999)


@dataclass(frozen=True, eq=False)
class Profile:
    table: Table
    name: str

    @cached_property
    def _distinct(self) -> tuple[Ints, list[str]]:
        return distinct(self.table.text(self.name))

    @property
    def codes(self) -> Ints:
        return self._distinct[0]

    @cached_property
    def _is_value(self) -> Bools:
        return ~is_missing(self.table, strings(self._distinct[1]))

    @property
    def filled(self) -> Bools:
        return self._is_value[self.codes]

    @cached_property
    def kinds(self) -> list[str]:
        """The distinct values, commonest first."""
        order = np.argsort(-np.bincount(self.codes), kind="stable")
        return [self._distinct[1][at] for at in order if self._is_value[at]]

    def _mostly(self, passes: Iterable[object]) -> bool:
        found = list(map(bool, passes))
        return 2 * sum(found) > len(found)

    @cached_property
    def values(self) -> Floats:
        """NaN for a stray word, which loading will point out; all NaN in a column of text."""
        sample = (_MARKED_NUMBER.sub(r"\1", cell) for cell in self.kinds[:_SAMPLE])
        if not self._mostly(map(_NUMBER.fullmatch, sample)):
            return np.full(len(self.table), np.nan)
        options = replace(self.table.options, footnotes=True)
        with suppress(InputError):
            quiet = replace(self.table, options=options, notes=Notes())
            return numbers(quiet, self.name, counts=True)
        cells = pd.Series(self._distinct[1]).str.replace(",", ".")
        found = pd.to_numeric(cells, errors="coerce").to_numpy(float)[self.codes]
        return np.where(np.isfinite(found), found, np.nan)

    @cached_property
    def missing_codes(self) -> list[int]:
        """The numbers that stand for no data: -1 among counts, or a recurring and far-off 999."""
        known = self.values[~np.isnan(self.values)]
        negative = np.unique(known[known < 0]).tolist()
        found = negative if set(negative) <= set(_NO_DATA) else []
        top = known.max(initial=0)
        rest = known[known < top]
        if top in _NINES and 1 < len(known) - len(rest) < len(known) and rest.max() < top / 2:
            found.append(top)
        return list(map(int, found))

    @cached_property
    def real(self) -> Floats:
        return np.where(np.isin(self.values, self.missing_codes), np.nan, self.values)

    @cached_property
    def known(self) -> Floats:
        return self.real[~np.isnan(self.real)]

    @property
    def is_numeric(self) -> bool:
        return bool(len(self.known))

    @property
    def is_whole(self) -> bool:
        return self.is_numeric and not (self.known % 1).any()

    @property
    def is_label(self) -> bool:
        """Could the values name things, as text and whole numbers do?"""
        return bool(self.kinds) and (self.is_whole or not self.is_numeric)

    @property
    def has_footnotes(self) -> bool:
        return self.is_numeric and any(map(_MARKED_NUMBER.fullmatch, self.kinds))

    @cached_property
    def holds_years(self) -> bool:
        sample = self.kinds[:_SAMPLE]
        if self._mostly(map(dates.season_start, sample)) and not any(map(dates.is_day, sample)):
            return True
        inside = (self.known >= _FIRST_YEAR) & (self.known <= _LAST_YEAR)
        return self.is_whole and bool(inside.mean() > 0.9)

    @cached_property
    def holds_dates(self) -> bool:
        return not self.holds_years and self._mostly(map(dates.is_date, self.kinds[:_SAMPLE]))

    @property
    def is_run_of_years(self) -> bool:
        """Counts of about 2,000 are scattered; years follow one another."""
        if not (self.holds_years and self.is_whole):
            return self.holds_years
        steps = np.diff(np.unique(self.known))
        return len(steps) > 0 and np.unique(steps, return_counts=True)[1].max() > 0.75 * len(steps)

    @property
    def is_serial(self) -> bool:
        """Record numbers: each is used once, and nearly all follow another."""
        if not self.is_whole or len(self.kinds) < len(self.table) or len(self.known) < 6:
            return False
        ordered = np.sort(self.known) if len(self.known) >= 10 else self.known
        return bool((np.diff(ordered) == 1).mean() > 0.75)

    @cached_property
    def role(self) -> str:
        """The role that the name gives, unless the values deny it or show another."""
        named = role_of(self.name)
        if not self.kinds:
            return "empty"
        if named == "note" or np.mean([len(cell) for cell in self.kinds[:_SAMPLE]]) > _LONGEST_NAME:
            return "note"
        if self.holds_dates and named not in ("site", "record", "observer", "species"):
            return "date"
        if named in ("year", "date"):
            numbered = named == "year" and self.is_whole and self.known.max() < _LAST_YEAR
            return "year" if self.holds_years or numbered else "calendar"
        if not self.is_numeric:
            if named in ("", "count", "extent", "effort", "se", "weight", "lat", "lon"):
                if self.holds_years:
                    return "year"
                latin = all(map(_LATIN_NAME.fullmatch, self.kinds))
                return "species" if latin else ""
        elif named in ("", "count") and self.is_serial:
            numbers_rows = self.known.min() <= 1 and len(self.known) >= 10
            return named if is_firm_count(self.name) and not numbers_rows else "record"
        elif named in ("site", "region", "species", "observer", "method") and not self.is_whole:
            return ""
        return named

    def is_fixed_by(self, groups: Ints) -> bool:
        """Does each group have one value only?"""
        filled = self.filled
        pairs = combined([groups[filled], self.codes[filled]])
        return len(np.unique(pairs)) == len(np.unique(groups[filled]))

    def spread_within(self, groups: Ints) -> float:
        series = pd.Series(self.real)
        return float((series - series.groupby(groups).transform("median")).abs().quantile(0.75))


def combined(codes: Iterable[Ints]) -> Ints:
    """One code for each combination."""
    first, *others = codes
    for other in others:
        first = pd.factorize(first * (other.max(initial=0) + 1) + other)[0]
    return first


def repeated(columns: Iterable[Profile], rows: int) -> int:
    """How many rows repeat an earlier one in all of these columns."""
    key = combined([np.zeros(rows, dtype=np.int64), *(column.codes for column in columns)])
    return rows - len(np.unique(key))


def names_of(columns: Iterable[Profile]) -> list[str]:
    return [column.name for column in columns]
