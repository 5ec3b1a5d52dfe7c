"""A file's tables, opened with no study file to say how."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from ecodetect._core.arrays import Bools
from ecodetect._core.errors import InputError
from ecodetect._study.layouts import YEAR_HEADING
from ecodetect._subjects.check.guessing.columns import Profile
from ecodetect._subjects.check.guessing.names import says
from ecodetect._tables.grid import LongRowsError
from ecodetect._tables.numbers import USUAL_MISSING
from ecodetect._tables.reading import SeveralTablesError, read_table
from ecodetect._tables.table import ReadOptions, Table, name_key

_EXPECT = ("site", "year")
_MOST_ROWS_SKIPPED = 20
_MOST_SHEETS = 30
_HEADING = re.compile(rf"(\D*?)X?(?:{YEAR_HEADING})(\D*)")


@dataclass(frozen=True, kw_only=True, eq=False)
class Sheet:
    """One table of a file. ``siblings`` names every table of the file, if it has several."""

    path: Path
    table: Table
    siblings: Sequence[str] = ()
    frame: pd.DataFrame | None = None  # If it came from no file; ``path`` is then only a name.

    @property
    def label(self) -> str:
        sheet = self.table.options.sheet
        return f"{self.path.name} [{sheet}]" if sheet else self.path.name

    @property
    def title(self) -> str:
        return f"{self.path.name.partition('.')[0]} {self.table.options.sheet or ''}"

    @property
    def is_headless(self) -> bool:
        return self.table.options.header_row == 0

    @cached_property
    def patterns(self) -> dict[str, list[str]]:
        """In a table with a column for each year: each pattern, and the columns that fit it."""
        found: dict[str, list[str]] = {}
        for name in self.table.names:
            if (parts := _HEADING.fullmatch(name)) and re.search(r"(1[6-9]|2[01])\d\d", name):
                found.setdefault(f"{parts[1]}{{year}}{parts[2]}", []).append(name)
        return {pattern: names for pattern, names in found.items() if len(names) > 1}

    @cached_property
    def columns(self) -> list[Profile]:
        """All but those in ``patterns``, and those that no key could name."""
        wide = {name for names in self.patterns.values() for name in names}
        uses = Counter(self.table.names)
        return [Profile(self.table, name) for name in uses if uses[name] == 1 and name not in wide]

    def having(self, *roles: str) -> list[Profile]:
        return [column for column in self.columns if column.role in roles]

    def find(self, name: str) -> Profile | None:
        return next((c for c in self.columns if name_key(c.name) == name_key(name)), None)

    def take(self, rows: Bools) -> "Sheet":
        return self if rows.all() else replace(self, table=self.table.take(rows))

    def shares_layout(self, other: "Sheet") -> bool:
        ours, theirs = (sorted(map(name_key, sheet.table.names)) for sheet in (self, other))
        return ours == theirs and len(set(ours)) == len(ours)


def open_sheets(path: Path) -> list[Sheet]:
    try:
        table = _read(path, ReadOptions())
        if any(note.code == "table_chosen" for note in table.notes):
            read_table(path)  # With no names to expect, it lists the tables and chooses none.
        return [Sheet(path=path, table=table)]
    except SeveralTablesError as several:
        sheets = []
        for name in several.names[:_MOST_SHEETS]:
            with suppress(InputError):
                table = _read(path, ReadOptions(sheet=name))
                sheets.append(Sheet(path=path, table=table, siblings=several.names))
        if not sheets:
            raise
        return sheets


def events_beside(sheet: Sheet) -> list[Path]:
    """A Darwin Core archive keeps places and dates in event.txt, beside its occurrences."""
    if not sheet.find("eventID") or not says(sheet.title, "occurrence", "occurrences"):
        return []
    beside = (sheet.path.with_name(name + sheet.path.suffix) for name in ("event", "events"))
    return [path for path in beside if path.is_file()]


def _read(path: Path, options: ReadOptions) -> Table:
    headless = replace(options, header_row=0)
    try:
        table = read_table(path, options=options, expect=_EXPECT)
    except LongRowsError as long:
        if len(long.rows) > _MOST_ROWS_SKIPPED:
            raise
        return read_table(path, options=replace(options, skip_rows=long.rows), expect=_EXPECT)
    if _names_are_data(Sheet(path=path, table=table)):
        return read_table(path, options=headless)
    return table


def _names_are_data(sheet: Sheet) -> bool:
    """Is every column of numbers headed by one more of them?"""

    def is_datum(name: str) -> bool:
        return bool(re.fullmatch(r"-?[\d.,]+", name)) or name.casefold() in USUAL_MISSING

    if not any(map(is_datum, sheet.table.names)):
        return False
    wide = [name for names in sheet.patterns.values() for name in names]
    if wide and not any(Profile(sheet.table, name).is_run_of_years for name in set(wide[:2])):
        return False
    return all(is_datum(column.name) for column in sheet.columns if column.is_numeric)
