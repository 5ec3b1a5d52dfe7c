"""The files behind one study: each read once, filtered, checksummed and noted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Bools
from ecodetect._core.errors import InputError, suggestion
from ecodetect._study.schema import Range, TableKeys
from ecodetect._tables.notes import Notes
from ecodetect._tables.numbers import numbers
from ecodetect._tables.reading import read_table
from ecodetect._tables.table import Strings, Table, distinct, strings


@dataclass(kw_only=True)
class Inputs:
    source: str
    folder: Path
    aliases: Mapping[str, str] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    names_seen: set[str] = field(default_factory=set)
    _read: dict[str, Table] = field(default_factory=dict)

    def path(self, file: str) -> Path:
        # A study file written on Windows should work elsewhere too.
        return self.folder / file.replace("\\", "/")

    def table(self, keys: TableKeys, what: str, expect: Sequence[str]) -> Table:
        """The rows of the table that pass its filters."""
        options = keys.read_options()
        expect = [name for name in (*expect, *keys.where, *keys.exclude) if "{" not in name]
        if isinstance(keys.file, pd.DataFrame):
            table = read_table(keys.file, options=options, label=f"the {what} data frame")
        else:
            file = str(keys.file)
            request = repr((file, options, expect))
            if request not in self._read:
                self._read[request] = read_table(
                    self.path(file), options=options, expect=expect, label=file
                )
            table = self._read[request]
            self.checksums[file] = str(table.sha256)
        self.notes += [note for note in table.notes if note not in self.notes]
        return _filtered(replace(table, notes=self.notes), keys)

    def renamed(self, names: Strings) -> Strings:
        codes, found = distinct(names)
        self.names_seen.update(found)
        return strings([self.aliases.get(name, name) for name in found])[codes]


def matching(table: Table, column: str, wanted: Sequence[str]) -> tuple[Bools, list[str]]:
    """The rows whose cell is one of ``wanted``, in any case, and the values that no row has."""
    codes, cells = distinct(table.text(column))
    keys = [_match_key(cell) for cell in cells]
    chosen, present = set(map(_match_key, wanted)), set(keys)
    rows = np.array([key in chosen for key in keys], dtype=bool)[codes]
    return rows, [value for value in wanted if _match_key(value) not in present]


def _match_key(cell: str) -> str:
    whole, point, fraction = cell.partition(".")
    return whole if point and whole.isdigit() and set(fraction) == {"0"} else cell.casefold()


def no_such_value(table: Table, column: str, value: str, key: str) -> InputError:
    advice = suggestion(value, distinct(table.text(column))[1])
    return InputError(
        f'{table.source}: no row has "{value}" in column "{column}", which {key} asks for. {advice}'
    )


def _filtered(table: Table, keys: TableKeys) -> Table:
    # Exclusions come first, so that they can remove rows whose cells are not numbers.
    for key, filters in (("exclude", keys.exclude), ("where", keys.where)):
        for column, wanted in filters.items():
            if isinstance(wanted, Range):
                low = -np.inf if wanted.min is None else wanted.min
                high = np.inf if wanted.max is None else wanted.max
                values = numbers(table, column)
                rows = (values >= low) & (values <= high)
                remark = partial(table.remark, f"{key}_range", low=low, high=high)
            else:
                rows, absent = matching(table, column, wanted)
                remark = partial(table.remark, f"{key}_values", values=wanted)
                if absent and key == "where":
                    raise no_such_value(table, column, absent[0], key)
                if absent:
                    table.doubt("nothing_to_exclude", values=absent, column=column)
            remark(n=rows.sum(), total=len(table), column=column)
            table = table.take(rows if key == "where" else ~rows)
            if not len(table):
                raise InputError(
                    f'{table.source}: no row is left after {key} on "{column}". Widen it.'
                )
    return table
