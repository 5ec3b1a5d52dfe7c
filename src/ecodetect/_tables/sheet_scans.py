"""Where a workbook's cells are, and which hold errors.

The library that reads the values shows an error as an empty cell, and sets aside memory for the
whole rectangle up to the farthest cell. So each format is looked through first.
"""

import io
import re
import struct
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse
from zipfile import ZipFile

from ecodetect._tables.files import check_size

_ERROR_TEXT = re.compile(r"#[^\sa-z]{3,}[!?]|#N/?[A-Z]|Err:\d+")
_XLSB_ROW, _XLSB_SHEET, _XLSB_CELLS, _XLSB_ERRORS = 0, 156, range(2, 12), (3, 11)


@dataclass
class Scan:
    """Rows and columns count from 1. A block of repeated cells is listed by its last."""

    loads_with_others: bool = False
    rows: "array[int]" = field(default_factory=lambda: array("q"))
    columns: "array[int]" = field(default_factory=lambda: array("q"))
    filled: int = 0
    errors: list[str] = field(default_factory=list)
    # Errors that the library would take for text, or for the zero stored with them.
    disguised: list[tuple[slice, slice]] = field(default_factory=list)

    def add(self, row: int, column: int, *, is_error: bool = False, repeats: int = 1) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.filled += repeats
        if is_error:
            self.errors.append(address(row, column))


def address(row: int, column: int) -> str:
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"


def scan_sheets(data: bytes, source: str) -> dict[str, Scan]:
    if not data.startswith(b"PK"):
        return _xls(data)
    with ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(item.file_size for item in archive.infolist()), source)
        if "content.xml" in archive.namelist():
            return _ods(archive)
        return {
            name: _xlsb(archive.read(part)) if part.endswith(".bin") else _xlsx(archive, part)
            for name, part in _sheet_parts(archive)
        }


@cache
def _bare(name: str) -> str:
    """Without its namespace, in which programs differ."""
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_bare(name): value for name, value in element.items()}


def _sheet_parts(archive: ZipFile) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and its file in an Excel archive."""
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    book = next(name for name in parts if re.search(r"(^|/)workbook\.(xml|bin)$", name))
    folder, _, file = book.rpartition("/")
    links = fromstring(archive.read(parts[f"{folder}/_rels/{file}.rels".lstrip("/")]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    content = archive.read(parts[book])
    if book.endswith(".bin"):
        sheets = [_xlsb_sheet(body) for code, body in _records(content) if code == _XLSB_SHEET]
    else:
        listed = map(_attributes, fromstring(content).iterfind(".//{*}sheet"))
        sheets = [(sheet["name"], sheet.get("id", "")) for sheet in listed]
    for name, link in sheets:
        target = targets.get(link, "").lstrip("/")
        if part := parts.get(f"{folder}/{target}") or parts.get(target):
            yield name, part


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def _xlsx(archive: ZipFile, part: str) -> Scan:
    scan, row = Scan(), 0
    # The values can still be read from some sheets that are not strictly XML.
    with archive.open(part) as stream, suppress(ParseError):
        for _, element in iterparse(stream):
            if _bare(element.tag) != "row":
                continue
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                place, kind = cell.get("r", ""), cell.get("t")
                letters = place.rstrip("0123456789")
                column = _column_number(letters) or column + 1
                if held := {_bare(child.tag): child.text for child in cell}:
                    uncalculated = "f" in held and not held.get("v") and "is" not in held
                    is_error = kind == "e" or (uncalculated and kind != "str")
                    scan.add(int(place[len(letters) :] or row), column, is_error=is_error)
            element.clear()
    return scan


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each starts with its type and its size, written seven bits to a byte."""
    stream = io.BytesIO(data)

    def number() -> int:
        value = 0
        for shift in (0, 7, 14, 21):
            byte = stream.read(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    while stream.tell() < len(data):
        yield number(), stream.read(number())


def _xlsb_sheet(body: bytes) -> tuple[str, str]:
    end = 12 + 2 * max(struct.unpack_from("<i", body, 8)[0], 0)
    return body[end + 4 :].decode("utf-16-le"), body[12:end].decode("utf-16-le")


def _xlsb(data: bytes) -> Scan:
    scan, row = Scan(), 0
    for code, body in _records(data):
        position = int.from_bytes(body[:4], "little") + 1
        if code == _XLSB_ROW:
            row = position
        elif code in _XLSB_CELLS:
            scan.add(row, position, is_error=code in _XLSB_ERRORS)
    return scan


def _xls(data: bytes) -> dict[str, Scan]:
    import xlrd

    scans = {}
    # xlrd refuses some files from other programs whose values can still be read.
    with suppress(Exception):
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
        for sheet in book.sheets():
            scans[sheet.name] = scan = Scan(loads_with_others=True)
            for row in range(sheet.nrows):
                for column, kind in enumerate(sheet.row_types(row), 1):
                    if kind != xlrd.XL_CELL_EMPTY:
                        scan.add(row + 1, column, is_error=kind == xlrd.XL_CELL_ERROR)
    return scans


def _ods(archive: ZipFile) -> dict[str, Scan]:
    scans, scan, row = {}, Scan(loads_with_others=True), 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if _bare(element.tag) == "table":
                scans[_attributes(element).get("name", "")] = scan
                scan, row = Scan(loads_with_others=True), 0
            elif _bare(element.tag) == "table-row":
                height = int(_attributes(element).get("number-rows-repeated", 1))
                _ods_row(element, slice(row, row := row + height), scan)
                element.clear()
    return scans


def _ods_row(element: Element, rows: slice, scan: Scan) -> None:
    column = 0
    for cell in element:
        about = _attributes(cell)
        width = int(about.get("number-columns-repeated", 1))
        columns = slice(column, column := column + width)
        if not about.keys() & {"value-type", "value", "formula", "error-value"}:
            continue
        scan.add(rows.stop, column, repeats=width * (rows.stop - rows.start))
        shown = "".join(text for line in cell.iterfind("{*}p") for text in line.itertext()).strip()
        kinds = {value for name, value in cell.items() if _bare(name) == "value-type"}
        is_typed_text = kinds == {"string"} and "formula" not in about
        if (
            "error" in kinds
            or "error-value" in about
            or not (kinds or shown or "value" in about)
            or (not is_typed_text and _ERROR_TEXT.fullmatch(shown))
        ):
            scan.errors.append(shown or address(rows.start + 1, columns.start + 1))
            scan.disguised.append((rows, columns))
