"""A table with a row for each condition -> one with a column for each."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ecodetect._core.errors import InputError
from ecodetect._study.classes import holds_classes
from ecodetect._tables.grid import is_unnamed
from ecodetect._tables.numbers import is_missing
from ecodetect._tables.table import Column, Table, distinct, name_key

_MOST_CONDITIONS = 100


def naming_column(table: Table, place: Sequence[str], reserved: Collection[str]) -> str | None:
    """The column of words that tells apart the rows of one site and time, if there is one."""
    cells = _cells(table, place)
    if cells.empty or not cells.duplicated().any():
        return None
    for name in _free(table, reserved):
        if holds_classes(table, [name]) and not is_missing(table, text := table.text(name)).any():
            recur = len(distinct(text)[1]) <= min(len(table) / 2, _MOST_CONDITIONS)
            if recur and not cells.assign(name=text.tolist()).duplicated().any():
                return name
    return None


def value_columns(
    table: Table, names: str, place: Sequence[str], reserved: Collection[str]
) -> list[str]:
    """The columns of numbers that differ between the rows of one site and time; else them all."""
    free = [name for name in _free(table, [*reserved, names]) if not holds_classes(table, [name])]
    places = len(_cells(table, place).drop_duplicates())
    varied = [
        name for name in free if len(_cells(table, [*place, name]).drop_duplicates()) > places
    ]
    return varied or free


def unfolded(table: Table, names: str, values: Sequence[str]) -> Table:
    """Each name gets a column, which is empty in the rows of the other names."""
    text = table.text(names)
    table.refuse(names, text == "", "names no condition. Fill it in.")
    codes, kinds = distinct(text)
    if not values or len(kinds) * len(values) > _MOST_CONDITIONS:
        raise InputError(
            f'{table.source}: "{names}" has {len(kinds):,} names beside {len(values)} columns of '
            f"numbers, but must make from 1 to {_MOST_CONDITIONS} conditions. Check [conditions] "
            "names, and choose with where and ignore_columns."
        )
    same = np.array([name_key(kind) for kind in kinds])
    made = []
    for value in map(table.column, values):
        for key, kind in dict(zip(same[::-1], kinds[::-1], strict=True)).items():
            own = (same == key)[codes]
            stored = None if value.stored is None else np.where(own, value.stored, np.nan)
            name = kind if len(values) == 1 else f"{kind}_{value.name}"
            made.append(Column(name, np.where(own, value.text, ""), stored))
    made.sort(key=lambda column: column.name)
    table.remark("conditions_unfolded", column=names, names=[column.name for column in made])
    gone = set(map(name_key, [names, *values]))
    kept = [column for column in table.columns if name_key(column.name) not in gone]
    return replace(table, columns=[*kept, *made])


def _free(table: Table, reserved: Collection[str]) -> list[str]:
    taken = set(map(name_key, reserved))
    return [name for name in table.names if name_key(name) not in taken and not is_unnamed(name)]


def _cells(table: Table, names: Sequence[str]) -> pd.DataFrame:
    present = filter(table.find, names)
    return pd.DataFrame({at: distinct(table.text(name))[0] for at, name in enumerate(present)})
