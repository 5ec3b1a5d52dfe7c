"""The cells that hold the counts -> numbers: as written, with logs undone, or one for each row."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError
from ecodetect._study.layouts import VALUE, is_wide
from ecodetect._study.schema import StageKeys
from ecodetect._tables.limits import MAX_COUNT, MAX_MEASURE
from ecodetect._tables.numbers import is_missing, numbers
from ecodetect._tables.table import Table, number_column

_NO, _YES = ("0", "false"), ("1", "true")
# Where values are usually this large, they are in a small unit, and none is a slip of the hand.
_SMALL_UNIT = 1e6


@dataclass(frozen=True)
class Values:
    """Each stage -> its column, or its pattern of columns."""

    columns: Mapping[str, str]

    @property
    def stages(self) -> list[str]:
        return list(self.columns)

    def read(self, table: Table, keys: StageKeys) -> pd.DataFrame:
        names = {stage: VALUE if is_wide(name) else name for stage, name in self.columns.items()}
        return pd.DataFrame({stage: _counts(table, name, keys) for stage, name in names.items()})


def _counts(table: Table, name: str, keys: StageKeys) -> Floats:
    measured = bool(keys.se or keys.logged)
    values = numbers(table, name, counts=not measured)
    if keys.logged:
        with np.errstate(over="ignore"):
            values = np.exp(values) if keys.logged == "e" else 10.0**values
        problem = (
            "is too large to be the logarithm of a count. If it means no data, list it in "
            "missing; if the values are not logarithms, remove logged."
        )
        table.refuse(name, values > MAX_MEASURE, problem)
        problem = "is too small to be a logarithm. If it means no data, list it in missing."
        table.refuse(name, values < 1 / MAX_MEASURE, problem)
        table.remark("logs_undone", base=keys.logged)
        return values
    if (negative := values < 0).any():
        first = values[negative][0]
        logs = ' If the values are logarithms, set logged = "e" or 10.' if first % 1 else ""
        raise table.error(
            name,
            negative.argmax(),
            "is negative, which a count cannot be. Correct it, or, if it means no data, set "
            f"missing = [{first:.10g}].{logs}",
        )
    positive = values[values > 0]
    any_unit = measured or (len(positive) > 2 and np.median(positive) > _SMALL_UNIT)
    limit = MAX_MEASURE if any_unit else MAX_COUNT
    table.refuse(name, values > limit, f"is past the limit of {limit:,} for a count. Correct it.")
    if (fractions := values % 1 > 0).any():
        at = fractions.argmax()
        table.remark("fractional_counts", n=fractions.sum(), value=values[at], row=table.rows[at])
    return values + 0.0  # turns -0 into 0


def animals(table: Table, column: str | None) -> Bools:
    """The rows that stand for an animal: all, or those with something in ``column``."""
    if column is None:
        return np.ones(len(table), dtype=bool)
    if is_wide(column):
        raise InputError(
            f'{table.source}: repeats = "count" needs a row for each animal, but "{column}" stands '
            'for columns of counts. To add those up, set repeats = "sum".'
        )
    table.column(column, 'With repeats = "count", leave adults out to count every row.')
    text = np.strings.lower(table.text(column))
    given = ~is_missing(table, text)
    if np.isin(text[given], _NO + _YES).all():
        return given & np.isin(text, _YES)
    return given


def with_tallies(table: Table, rows: Mapping[str, Bools]) -> Table:
    """With the columns that ``tallies`` names: 1 in each stage's rows, and 0 in the others."""
    for stage, chosen in rows.items():
        table = table.with_column(number_column(f"{{{stage}}}", chosen))
    return table


def tallies(*stages: str) -> Values:
    return Values({stage: f"{{{stage}}}" for stage in stages})
