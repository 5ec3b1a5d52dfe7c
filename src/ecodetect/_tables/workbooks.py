"""The sheets of an Excel or OpenDocument workbook, as grids."""

import io
from typing import Any, NamedTuple

import numpy as np

from ecodetect._core.errors import InputError
from ecodetect._tables.files import failing_clearly
from ecodetect._tables.frames import split_cells
from ecodetect._tables.grid import Grid, check_shape
from ecodetect._tables.limits import MAX_SPARSE_CELLS
from ecodetect._tables.sheet_scans import Scan, address, scan_sheets
from ecodetect._tables.table import tidy

_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SPARSE = 0.02  # of the cells filled


class Workbook(NamedTuple):
    """``sheets`` has None for one that is empty or not wanted. ``errors`` read as empty cells."""

    sheets: dict[str, Grid | None]
    errors: list[str]


def is_workbook(data: bytes) -> bool:
    return data.startswith(_MAGIC)


def read_workbook(data: bytes, source: str, wanted: str | None) -> Workbook:
    from python_calamine import CalamineWorkbook

    def is_wanted(name: str) -> bool:
        return wanted is None or tidy(name).casefold() == tidy(wanted).casefold()

    with failing_clearly(
        f"{source} cannot be read as a workbook: it may be damaged, locked with a password, or "
        "another kind of archive. Save it again as .xlsx or CSV."
    ):
        scans = scan_sheets(data, source)
        for name, scan in scans.items():
            if scan.filled and (is_wanted(name) or scan.loads_with_others):
                _check_extent(scan, f"{source} [{name}]")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets: dict[str, Grid | None] = dict.fromkeys(book.sheet_names)
        for name in filter(is_wanted, book.sheet_names):
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            sheets[name] = _grid(rows, scans.get(name, Scan()))
    # An .ods file gives the errors as shown, each once. The others give addresses.
    errors = [error for scan in scans.values() for error in scan.errors]
    if any(scan.disguised for scan in scans.values()):
        errors = list(dict.fromkeys(errors))
    return Workbook(sheets, errors)


def _check_extent(scan: Scan, source: str) -> None:
    rows, columns = np.array(scan.rows), np.array(scan.columns)
    height, width = int(rows.max()), int(columns.max())
    if height * width > max(MAX_SPARSE_CELLS, scan.filled / _SPARSE):
        far = np.maximum(rows / np.median(rows), columns / np.median(columns)).argmax()
        raise InputError(
            f"{source}, cell {address(rows[far], columns[far])} lies far from the rest, and makes "
            f"the sheet {height:,} rows by {width:,} columns. Delete that cell's row or column, "
            "or copy the table to a new workbook."
        )
    check_shape(height, width, source)


def _grid(rows: list[list[Any]], scan: Scan) -> Grid | None:
    if not any(cell != "" for row in rows for cell in row):
        return None
    cells = split_cells([cell for row in rows for cell in row])
    text, stored = cells[0].reshape(len(rows), -1), cells[1].reshape(len(rows), -1)
    for block in scan.disguised:
        text[block], stored[block] = "", np.nan
    return Grid(text=text, stored=stored)
