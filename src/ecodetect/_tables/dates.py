"""A column as dates, years (or seasons such as 1958/59) or months."""

import re
from contextlib import suppress
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ecodetect._core.arrays import Floats, Ints
from ecodetect._tables.limits import MAX_YEARS
from ecodetect._tables.numbers import is_missing
from ecodetect._tables.table import Strings, Table, distinct, tidy

Dates = NDArray[np.datetime64]
SeasonYear = Literal["start", "end"]

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_LONG_GAP, _SUSPECT_GAP = 10, 50  # years
_TIME = re.compile(r"(T|,? )\d{1,2}:\d\d.*$")
_SEASON = re.compile(r"(\d{4}) ?[/\-\u2013_.] ?(\d{2}|\d{4})", re.ASCII)
_YEAR = re.compile(r"(\d{1,4})([.,]0+)?|([12])[,. ']?(\d{3})", re.ASCII)


def _distinct_cells(table: Table, text: Strings) -> tuple[Ints, list[str]]:
    text = text.copy()
    text[is_missing(table, text)] = ""
    codes, cells = distinct(text)
    return codes, [tidy(cell) for cell in cells]


def dates(table: Table, name: str, *, year_only: bool = False) -> Dates:
    """The column as days, NaT where missing. Times of day are dropped; no zone is converted.

    With ``year_only`` the caller will use only the year, so day and month may be in either order.
    """
    column = table.column(name)
    text = column.as_text()
    if column.zone_in_doubt:
        table.doubt("no_time_zone", column=name, cell=str(next(iter(text[text != ""]), "")))
    if (np.strings.find(text, "-") == 4).all() and (np.strings.find(text, ":") == 13).all():
        text = text.astype("U10").astype(text.dtype)  # spares parsing a million distinct times
    codes, cells = _distinct_cells(table, text)
    readings = [_readings(cell) if cell else {} for cell in cells]
    for index, cell in enumerate(cells):
        if cell and not readings[index]:
            problem = "is not a date with a four-digit year. Write dates as 1998-06-24."
            table.refuse(name, codes == index, problem)
    order: str | None = table.options.date_order
    order = order or next(
        (next(iter(found)) for found in readings if len(found) == 1 and "plain" not in found), None
    )
    days = np.full(len(cells), np.datetime64("NaT", "D"))
    for index, found in enumerate(readings):
        choices = [day for key, day in found.items() if order is None or key in (order, "plain")]
        if found and not choices:
            first = "day" if order == "dmy" else "month"
            problem = f"does not have the {first} first, as other dates do. Write them all one way."
            table.refuse(name, codes == index, problem)
        if len(set(choices)) > 1 and not year_only:
            remedy = 'Set date_order = "dmy" or "mdy", or write dates as 1998-06-24.'
            table.refuse(name, codes == index, f"could have the day or the month first. {remedy}")
        if choices:
            days[index] = choices[0]
    return days[codes]


def _month_number(word: str) -> int | None:
    word = word.casefold().rstrip(".")
    named = (number for number, name in enumerate(_MONTH_NAMES, 1) if name.startswith(word))
    return next(named, None) if len(word) >= 3 else None


def _readings(cell: str) -> dict[str, date]:
    """The dates that a cell could be, keyed "dmy", "mdy", or "plain" if order is not in doubt."""
    cell = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _TIME.sub("", cell))
    if compact := re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)", cell):
        cell = "-".join(compact.groups())
    if not re.fullmatch(r"[A-Za-z0-9 ,./\-]+", cell):
        return {}
    digits, words = re.findall(r"\d+", cell), re.findall(r"[A-Za-z]+", cell)
    long = [part for part in digits if len(part) == 4]
    short = [int(part) for part in digits if len(part) <= 2]
    if len(long) != 1 or len(short) != len(digits) - 1 or len(words) > 1:
        return {}
    options: dict[str, list[int]] = {}
    if words and (month := _month_number(words[0])) and len(short) <= 1:
        options["plain"] = [month, *(short or [1])]
    elif not words and len(short) == 1 and "." not in cell:  # 1998.5 is not May
        options["plain"] = [*short, 1]
    elif not words and len(short) == 2 and digits[0] == long[0]:
        options["plain"] = short
    elif not words and len(short) == 2 and digits[2] == long[0]:
        options = {"dmy": short[::-1], "mdy": short}
    found = {}
    for order, (month_of_year, day) in options.items():
        with suppress(ValueError):
            found[order] = date(int(long[0]), month_of_year, day)
    return found


def is_date(cell: str) -> bool:
    return bool(_readings(cell))


def is_day(cell: str) -> bool:
    """Is this a date that could not be a season?"""
    return is_date(cell) and season_start(cell) is None


def season_start(cell: str) -> int | None:
    """1958 for "1958/59" or "1958-1959"; None for anything else."""
    season = _SEASON.fullmatch(cell)
    if season and str(int(season[1]) + 1).endswith(season[2]):
        return int(season[1])
    return None


def years(table: Table, name: str, *, season_year: SeasonYear = "start") -> Floats:
    """The column as years, NaN where missing. A season counts as its first or its last year."""
    codes, cells = _distinct_cells(table, table.column(name).as_text())
    values = np.full(len(cells), np.nan)
    example = None
    for index, cell in enumerate(cells):
        if (start := season_start(cell)) is not None:
            values[index] = start + (season_year == "end")
            example = example or {"cell": cell, "year": values[index]}
        elif plain := _YEAR.fullmatch(cell):
            values[index] = int(plain[1] or plain[3] + plain[4])
        elif cell:
            remedy = "Write years as 1998, and seasons as 1998/99."
            if is_date(cell):
                remedy = f'If the column holds dates, name it with date = "{name}" instead.'
            table.refuse(name, codes == index, f"is not a year. {remedy}")
    if example:
        table.remark("seasons", end=season_year, **example)
    return values[codes]


def check_span(table: Table, column: str, years: Floats, other_remedy: str = "") -> None:
    """Refuse years that cannot be right, and point out those that may not be."""
    given = years[~np.isnan(years)]
    known = np.unique(given)
    if len(known) < 2:
        return
    gap = np.diff(known).argmax()
    before, after = known[gap : gap + 2]
    stray = before if (given <= before).mean() < 0.5 else after
    index = (years == stray).argmax()
    if known[-1] - known[0] >= MAX_YEARS:
        raise table.error(
            column,
            index,
            f"makes the years run from {known[0]:.0f} to {known[-1]:.0f}, past the limit of "
            f"{MAX_YEARS} years. Write every year with four digits{other_remedy}.",
        )
    # Years such as 85 and 05 lie closer together across the turn of a century than as written.
    if known[-1] < 100 and after - before > max(known[0] + 100 - known[-1], _LONG_GAP):
        raise table.error(column, index, "looks like a two-digit year. Write all four digits.")
    if after - before > _SUSPECT_GAP:
        table.doubt("gap_in_years", before=before, after=after, row=table.rows[index])


def months(table: Table, name: str) -> Floats:
    """The column as months from 1 to 12, NaN where missing. English names are understood."""
    codes, cells = _distinct_cells(table, table.column(name).as_text())
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        digits = re.fullmatch(r"(\d{1,2})(\.0+)?", cell)
        month = int(digits[1]) if digits else _month_number(cell)
        if month is not None and 1 <= month <= 12:
            values[index] = month
        elif cell:
            table.refuse(name, codes == index, "is not a month. Write a number from 1 to 12.")
    return values[codes]
