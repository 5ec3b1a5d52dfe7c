"""A data frame as text for people to read, on a page or in a terminal."""

import re
from dataclasses import dataclass

import pandas as pd

from ecodetect._tables.writing import header_and_rows

MISSING = "\N{EN DASH}"

_LOOKS_NUMERIC = re.compile(r"[<>~\u2264\u2265]? ?[-+\u2212]?[\d,.]*\d(e[-+]?\d+)? ?%?")


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    numeric: bool


def display_columns(frame: pd.DataFrame, *, missing: str = MISSING) -> list[Column]:
    header, rows = header_and_rows(frame)
    return [_column(name, [row[i] for row in rows], missing) for i, name in enumerate(header)]


def format_number(value: float) -> str:
    """Three significant digits; from 100 up one decimal, as log-likelihoods need."""
    size = abs(value)
    if size == 0:
        return "0"
    if not 1e-4 <= size < 1e12:
        return f"{value:.2e}"
    if size >= 99.95:
        return f"{value:,.1f}" if size >= 10_000 else f"{value:.1f}"
    return f"{value:#.3g}"


def _column(heading: str, values: list[object], missing: str) -> Column:
    whole = all(v.is_integer() and abs(v) < 1e12 for v in values if isinstance(v, float))
    cells = [missing if value is None else _cell(value, whole) for value in values]
    given = [cell for cell in cells if cell not in ("", missing, MISSING)]
    return Column(heading, cells, numeric=all(map(_LOOKS_NUMERIC.fullmatch, given)))


def _cell(value: object, whole: bool) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) or (isinstance(value, float) and whole):
        # Four digits take no separator, which keeps years looking like years.
        return f"{int(value):,}" if abs(value) >= 10_000 else str(int(value))
    if isinstance(value, float):
        return format_number(value)
    if isinstance(value, list):
        return ", ".join(_cell(item, whole=False) for item in value)
    return str(value)
