"""Sources whose cells have types: workbooks, R data and data frames."""

import io
import re
import warnings
import zipfile
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._core.errors import InputError
from ecodetect._tables.files import check_size
from ecodetect._tables.grid import Grid, check_shape
from ecodetect._tables.table import Column, ReadOptions, Strings, Table, number_text, strings, tidy

_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_XLSX_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_ODS_CONTENT = "content.xml"
_ODS_ERROR = re.compile(rb'calcext:value-type="error"[^<>]*>\s*<text:p>([^<]*)')
_R_MAGIC = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n\0\0\0[\2\3]|A\r?\n[23]\r?\n")


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOK_MAGIC)


def is_r_data(data: bytes) -> bool:
    return bool(_R_MAGIC.match(data))


@contextmanager
def _failing_clearly(message: str) -> Iterator[None]:
    """Parsers of binary formats fail on damaged files in ways that they do not document."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust library is not an Exception
        raise InputError(message) from error


def workbook_sheets(data: bytes, source: str, wanted: str | None) -> dict[str, Grid | None]:
    """Every sheet's name, with its cells unless it is empty or another is ``wanted``."""
    from python_calamine import CalamineWorkbook

    sheets: dict[str, Grid | None] = {}
    with _failing_clearly(
        f"{source} cannot be read as a workbook: it may be damaged, locked with a password, or "
        "another kind of archive. Save it again as .xlsx or CSV."
    ):
        if data.startswith(b"PK"):
            _check_archive(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            sheets[name] = None
            if wanted is None or tidy(name).casefold() == tidy(wanted).casefold():
                rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                if any(cell != "" for row in rows for cell in row):
                    text, stored = _split([cell for row in rows for cell in row])
                    shape = len(rows), -1
                    sheets[name] = Grid(text=text.reshape(shape), stored=stored.reshape(shape))
    return sheets


def _check_archive(data: bytes, source: str) -> None:
    """A small workbook can unpack to a huge one, and one stray cell makes a sheet huge."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(item.file_size for item in archive.infolist()), source)
        for name in archive.namelist():
            if _XLSX_SHEET.fullmatch(name):
                cells = re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>/]*>(?!</c>)', archive.read(name))
                rows, widest = 0, (0, b"")
                for cell in cells:
                    rows, widest = max(rows, int(cell[2])), max(widest, (len(cell[1]), cell[1]))
                letters = enumerate(reversed(widest[1]))
                check_shape(rows, sum((code - 64) * 26**power for power, code in letters), source)


def cells_without_values(data: bytes) -> list[str]:
    """Cells with an error or an uncalculated formula, which read as empty.

    An .xlsx file gives their addresses. An .ods file has none, so it gives the errors shown.
    """
    if not data.startswith(b"PK"):
        return []
    cell = re.compile(
        rb'<c r="(\w+)"(?:[^>]* t="e"'
        rb'|(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
    )
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = filter(_XLSX_SHEET.fullmatch, archive.namelist())
        found = [address for name in sheets for address in cell.findall(archive.read(name))]
        if _ODS_CONTENT in archive.namelist():
            found += dict.fromkeys(_ODS_ERROR.findall(archive.read(_ODS_CONTENT)))
    return [text.decode(errors="replace") for text in found]


def _split(cells: list[Any]) -> tuple[Strings, Floats]:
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


def r_frames(data: bytes, source: str) -> dict[str, pd.DataFrame]:
    """The data frames in an rds or rda file, by name."""
    import rdata

    constructors = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _r_date, "POSIXct": _r_time}
    message = f"{source} cannot be read as R data. In R, save the table with write.csv()."
    with _failing_clearly(message), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # classes such as tibble fall back to data.frame
        extension = ".rda" if data.startswith(b"RD") else ".rds"
        parsed = rdata.parser.parse_data(data, extension=extension)
        content = rdata.conversion.convert(parsed, constructor_dict=constructors)
    objects = content if isinstance(content, dict) else {"": content}
    frames = {str(name): item for name, item in objects.items() if isinstance(item, pd.DataFrame)}
    if not frames:
        raise InputError(f"{source} holds no data frame. In R, convert with as.data.frame().")
    return frames


def _r_date(days: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(pd.Series(days).astype(float), unit="D").array


def _r_time(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    moments = pd.to_datetime(pd.Series(seconds).astype(float), unit="s", utc=True)
    zone = str(np.ravel(attributes.get("tzone", [""]))[0])
    return moments.dt.tz_convert(zone or "UTC").array


def frame_table(frame: pd.DataFrame, source: str, options: ReadOptions) -> Table:
    """Rows count from 1. An index that has a name, or holds text or dates, is a column."""
    if isinstance(frame.columns, pd.MultiIndex):
        raise InputError(f"{source} has more than one level of column names. Flatten them.")
    if frame.empty:
        raise InputError(f"{source} is empty. It needs rows of data.")
    check_shape(*frame.shape, source)
    columns = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name not in frame.columns and (name is not None or values.dtype.kind not in "iu"):
            columns.append(_frame_column("index" if name is None else name, pd.Series(values)))
    columns += [_frame_column(name, values) for name, values in frame.items()]
    rows = np.arange(1, len(frame) + 1)
    table = Table(source=source, columns=columns, rows=rows, options=options)
    if (skipped := np.isin(rows, options.skip_rows)).any():
        table.remark("frame_rows_skipped", n=skipped.sum())
    return table.take(~skipped)


def _frame_column(label: Hashable, values: "pd.Series[Any]") -> Column:
    text, number = _split([label])
    name = tidy(str(text[0])) if np.isnan(number[0]) else number_text(float(number[0]))
    if values.dtype.kind in "iuf":
        stored = values.to_numpy(dtype=float, na_value=np.nan, copy=True)
        return Column(name, np.broadcast_to(strings(""), len(values)), stored)
    return Column(name, *_split(values.tolist()))
