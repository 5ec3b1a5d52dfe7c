"""Cells that have types, and data frames."""

from collections.abc import Hashable
from datetime import date, datetime, time
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._core.errors import InputError
from ecodetect._tables.grid import check_shape
from ecodetect._tables.r_objects import NA_INTEGER
from ecodetect._tables.table import Column, ReadOptions, Strings, Table, number_text, strings, tidy


def split_cells(cells: list[Any]) -> tuple[Strings, Floats]:
    """Cells of mixed types -> their text, and the values of those that are numbers."""
    text, stored = [""] * len(cells), np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if isinstance(cell, str):
            text[index] = cell.strip()
        elif isinstance(cell, bool | np.bool_):
            text[index] = "TRUE" if cell else "FALSE"
        elif isinstance(cell, Real | Decimal):
            stored[index] = cell
        elif cell is None or cell is pd.NA or cell is pd.NaT:
            continue
        elif isinstance(cell, datetime) and cell.time() == time():
            text[index] = cell.date().isoformat()
        else:
            text[index] = cell.isoformat() if isinstance(cell, date) else str(cell)
    return strings(text), stored


def frame_table(frame: pd.DataFrame, source: str, options: ReadOptions) -> Table:
    """Rows count from 1. An index that has a name, or holds text or dates, is a column."""
    if isinstance(frame.columns, pd.MultiIndex):
        raise InputError(f"{source} has more than one level of column names. Flatten them.")
    check_shape(*frame.shape, source)
    columns = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name not in frame.columns and (name is not None or values.dtype.kind not in "iu"):
            columns.append(_frame_column("index" if name is None else name, pd.Series(values)))
    columns += [_frame_column(name, values) for name, values in frame.items()]
    return numbered_table(columns if len(frame.columns) else [], source, options)


def numbered_table(columns: list[Column], source: str, options: ReadOptions) -> Table:
    if not columns or not len(columns[0].text):
        raise InputError(f"{source} is empty. It needs rows of data.")
    rows = np.arange(1, len(columns[0].text) + 1)
    table = Table(source=source, columns=columns, rows=rows, options=options)
    if (skipped := np.isin(rows, options.skip_rows)).any():
        table.remark("frame_rows_skipped", n=skipped.sum())
    return table.take(~skipped)


def _frame_column(label: Hashable, values: "pd.Series[Any]") -> Column:
    text, number = split_cells([label])
    name = tidy(str(text[0])) if np.isnan(number[0]) else number_text(float(number[0]))
    if values.dtype.kind in "iuf":
        stored = values.to_numpy(dtype=float, na_value=np.nan, copy=True)
        stored[stored == NA_INTEGER] = np.nan  # as R's integer NA arrives through reticulate
        return Column(name, np.broadcast_to(strings(""), len(values)), stored)
    return Column(name, *split_cells(values.tolist()))
