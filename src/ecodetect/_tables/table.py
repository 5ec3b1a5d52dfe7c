"""A table as read: cells not yet given a meaning, with their row numbers for messages."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.dtypes import StringDType
from numpy.typing import ArrayLike

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._core.errors import InputError, suggestion
from ecodetect._core.prose import quoted
from ecodetect._tables.notes import Notes

Strings = np.ndarray[Any, Any]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a file cannot always say about itself. None means: work it out, or ask."""

    sheet: str | None = None
    header_row: int | None = None
    skip_rows: Sequence[int] = ()
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    missing: Sequence[str | float] = ()
    footnotes: bool = False


@dataclass(frozen=True, eq=False)
class Column:
    """``stored`` holds the cells that the source itself typed as numbers, and NaN elsewhere."""

    name: str
    text: Strings
    stored: Floats | None = None
    # Times that name no zone, and might fall in another month or year in theirs.
    zone_in_doubt: bool = False

    def take(self, rows: Bools | Ints) -> "Column":
        stored = None if self.stored is None else self.stored[rows]
        return replace(self, text=self.text[rows], stored=stored)

    def as_text(self) -> Strings:
        if self.stored is None:
            return self.text
        text, typed = self.text.copy(), ~np.isnan(self.stored)
        values, codes = np.unique(self.stored[typed], return_inverse=True)
        text[typed] = strings([number_text(value) for value in values.tolist()])[codes]
        return text


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """``rows`` are numbered as a spreadsheet shows them. Parsers add to ``notes`` as they work."""

    source: str
    columns: Sequence[Column]
    rows: Ints
    options: ReadOptions = field(default_factory=ReadOptions)
    separator: str | None = None
    sha256: str | None = None
    notes: Notes = field(default_factory=Notes)
    # The table before any rows were filtered out: evidence of how it writes numbers.
    whole: "Table | None" = None
    # In a wide table stacked into a long one: the column that each row's value came from.
    headings: Strings | None = None
    # Columns that hold no plain values. They matter only if asked for.
    unreadable: Sequence[str] = ()
    # The row taken for the column names, if it looks like the rows of data below it.
    doubtful_header: int | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def _by_key(self) -> dict[str, list[Column]]:
        found: dict[str, list[Column]] = {name_key(name): [] for name in self.unreadable}
        for column in self.columns:
            found.setdefault(name_key(column.name), []).append(column)
        return found

    def find(self, *names: str) -> str | None:
        """The first of ``names`` that is a column, whatever its case and spacing."""
        return next((name for name in names if name_key(name) in self._by_key), None)

    def column(self, name: str, remedy: str = "") -> Column:
        found = self._by_key.get(name_key(name), [])
        if not found and self.find(name):
            raise InputError(
                f'{self.source}, column "{name}" does not hold one number, date or text in each '
                "row. In R, convert it with unlist(), as.numeric() or as.character()."
            )
        if len(found) != 1 and self.doubtful_header is not None:
            raise no_header(self.source, self.doubtful_header)
        if not found:
            # A name in braces is one that the reader added.
            known = [other for other in self.names if not re.fullmatch(r"\{\w+\}", other)]
            advice = f"{suggestion(name, known)} {remedy}".strip()
            raise InputError(f'{self.source} has no column "{name}". {advice}')
        if len(found) > 1:
            found = [column for column in found if column.name == name]
        if len(found) != 1:
            raise InputError(
                f'{self.source} has more than one column "{name}". Rename all but one.'
            )
        return found[0]

    def with_column(self, column: Column) -> "Table":
        return replace(self, columns=[*self.columns, column])

    def text(self, name: str) -> Strings:
        """The column as text, with spacing and accents in one form. Empty cells are ""."""
        codes, values = distinct(self.column(name).as_text())
        return strings([tidy(_GUARD.sub("", value)) for value in values])[codes]

    def take(self, rows: Bools | Ints) -> "Table":
        if rows.dtype == bool and rows.all():
            return self
        columns = [column.take(rows) for column in self.columns]
        whole = self if self.whole is None else self.whole
        headings = None if self.headings is None else self.headings[rows]
        return replace(self, columns=columns, rows=self.rows[rows], whole=whole, headings=headings)

    def error(self, name: str, index: int | np.integer[Any], problem: str) -> InputError:
        """``problem`` continues a sentence whose subject is the cell at position ``index``."""
        column = self.column(name)
        cell = str(column.take(np.array([index])).as_text()[0])
        subject = quoted(cell) if cell else "the empty cell"
        stacked = self.headings is not None and name.startswith("{")
        heading = self.headings[index] if self.headings is not None and stacked else column.name
        return InputError(
            f'{self.source}, row {self.rows[index]}, column "{heading}": {subject} {problem}'
        )

    def refuse(self, name: str, wrong: ArrayLike, problem: str) -> None:
        """Raise the ``error`` of the first cell that is ``wrong``, if any is."""
        if np.any(wrong):
            raise self.error(name, np.argmax(wrong), problem)

    def remark(self, code: str, **facts: Any) -> None:
        self.notes.remark(code, file=self.source, **facts)

    def doubt(self, code: str, **facts: Any) -> None:
        self.notes.doubt(code, file=self.source, **facts)


def no_header(source: str, row: int) -> InputError:
    return InputError(
        f"{source} seems to have no header: row {row} holds data, not column names. Add a row of "
        "names, or set header_row = 0 and name the columns by position, as in site = 1, year = 2, "
        "adults = 3."
    )


def number_column(name: str, values: ArrayLike) -> Column:
    stored = np.array(values, dtype=float)
    return Column(name, np.broadcast_to(strings(""), len(stored)), stored)


def strings(values: Any) -> Strings:
    return np.array(values, dtype=StringDType())


def distinct(text: Strings) -> tuple[Ints, list[str]]:
    """Each cell's position among the distinct values, and those values in order of appearance."""
    codes, values = pd.factorize(text.astype(object))
    return codes, list(values)


def number_text(value: float) -> str:
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e18 else repr(value)


# The apostrophe that keeps a spreadsheet from taking text for a formula, as in our own CSVs.
_GUARD = re.compile(r"^'(?=[=+\-@])")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def name_key(name: str) -> str:
    """ "Non pups", "non_pups" and R's "Non.Pups" are one column name."""
    return re.sub(r"[\s_]|(?<!\d)[.\-](?!\d)", "", tidy(name).casefold())
