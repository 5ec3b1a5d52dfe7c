"""Error cells and far cells, in every format of workbook."""

import struct
import subprocess
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from ecodetect import InputError
from ecodetect._tables.numbers import numbers
from ecodetect._tables.reading import read_table
from ecodetect._tables.table import ReadOptions

CELLS = {"A1": "year", "B1": "n", "A2": 2001, "B2": 5, "A3": 2002, "B3": 6, "A4": 2003, "B4": 7}
FORMATS = ["xlsx", "xlsm", "xlsb", "xls", "ods"]
OFFICE = "urn:oasis:names:tc:opendocument:xmlns"


def write_archive(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def write_xlsb(path, sheets):
    """Only Excel writes this format, so these are the fewest records that [MS-XLSB] allows."""

    def record(code, body=b""):
        start = [code] if code < 128 else [code & 127 | 128, code >> 7]
        return bytes([*start, len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    book, links, parts = b"", "", {}
    for index, (name, cells) in enumerate(sheets.items()):
        book += record(156, struct.pack("<II", 0, index + 1) + wide(f"rId{index}") + wide(name))
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
        links += f'<Relationship Id="rId{index}" Type="{kind}" Target="worksheets/{index}.bin"/>'
        content = record(129) + record(148, bytes(16)) + record(145)
        for place, value in cells.items():
            row, column = openpyxl.utils.coordinate_to_tuple(place)
            start = struct.pack("<II", column - 1, 0)
            content += record(0, struct.pack("<I", row - 1) + bytes(13))
            if value == "#DIV/0!":
                content += record(3, start + b"\x07")
            elif isinstance(value, str):
                content += record(6, start + wide(value))
            else:
                content += record(5, start + struct.pack("<d", value))
        parts[f"xl/worksheets/{index}.bin"] = content + record(146) + record(130)
    parts["xl/workbook.bin"] = (
        record(131) + book + record(144) + record(157, bytes(26)) + record(132)
    )
    parts["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
    link = f'<Relationship Id="rId1" Type="{kind}" Target="xl/workbook.bin"/>'
    parts["_rels/.rels"] = f"<Relationships>{link}</Relationships>"
    return write_archive(path, parts)


@pytest.fixture
def save(tmp_path, needs_program):
    def save_as(kind, **sheets):
        path = tmp_path / f"a.{kind}"
        if kind == "xlsb":
            return write_xlsb(path, sheets)
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, cells in sheets.items():
            sheet = book.create_sheet(name)
            for place, value in cells.items():
                sheet[place] = value
        if kind in ("xlsx", "xlsm"):
            book.save(path)
        else:
            needs_program("ssconvert", "--version")
            book.save(tmp_path / "first.xlsx")
            subprocess.run(["ssconvert", tmp_path / "first.xlsx", path], check=True)
        return path

    return save_as


def assert_error_is_told(table, shown):
    assert_array_equal(numbers(table, "n"), [5, np.nan, 7])
    assert [(note.code, note.facts["cells"]) for note in table.notes] == [("error_cells", [shown])]


@pytest.mark.parametrize("kind", FORMATS)
def test_an_error_cell_is_no_data_and_warns(save, kind):
    assert not read_table(save(kind, Data=CELLS)).notes
    table = read_table(save(kind, Data=CELLS | {"B3": "#DIV/0!"}))
    assert_error_is_told(table, "#DIV/0!" if kind == "ods" else "B3")


@pytest.mark.parametrize(
    "marks",
    [
        'table:formula="of:=1/0" office:value-type="float" office:value="0"',
        'office:value-type="string" office:string-value="" calcext:value-type="error"',
        'table:formula="of:=1/0" office:value-type="string" office:string-value="#DIV/0!"',
        'office:value-type="error" office:string-value="#DIV/0!"',
    ],
    ids=["stored as zero", "marked", "stored as text", "own type"],
)
def test_the_ways_that_opendocument_files_hold_an_error(tmp_path, marks):
    def row(about, shown):
        cell = f"<table:table-cell {about}><text:p>{shown}</text:p></table:table-cell>"
        return f"<table:table-row>{cell}</table:table-row>"

    five, seven = (row(f'office:value-type="float" office:value="{n}"', n) for n in (5, 7))
    rows = row('office:value-type="string"', "n") + five + row(marks, "#DIV/0!") + seven
    spaces = " ".join(
        f'xmlns:{n}="{OFFICE}:{n}:1.0"' for n in ("office", "table", "text", "calcext")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="a">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    path = write_archive(tmp_path / "a.ods", parts | {"META-INF/manifest.xml": "<manifest/>"})
    table = read_table(path)
    assert_array_equal(numbers(table, "n"), [5, 7])
    assert table.notes[0].facts["cells"] == ["#DIV/0!"]


@pytest.mark.parametrize("kind", ["xlsx", "xlsb", "xls", "ods"])
def test_a_far_cell_is_named(save, kind):
    with pytest.raises(InputError, match=r"\[Data\], cell IV9000 lies far"):
        read_table(save(kind, Data=CELLS | {"IV9000": "x"}))
    path = save(kind, Data=CELLS, Notes={"A1": "a", "IV9000": "x"})
    with pytest.raises(InputError, match=r"\[Notes\], cell IV9000 lies far"):
        read_table(path, options=ReadOptions(sheet="Data" if kind in ("xls", "ods") else None))
    if kind in ("xlsx", "xlsb"):
        assert len(read_table(path, options=ReadOptions(sheet="Data"))) == 3
