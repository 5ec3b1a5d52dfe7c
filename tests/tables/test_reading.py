"""Tables as people save them give the cells of the clean table, or a message."""

import bz2
import gzip
import shutil
import subprocess
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_array_equal

from ecodetect import InputError
from ecodetect._core.phrases import worded
from ecodetect._tables.dates import dates
from ecodetect._tables.files import read_bytes
from ecodetect._tables.numbers import numbers
from ecodetect._tables.phrases import TABLE_PHRASES
from ecodetect._tables.reading import read_table
from ecodetect._tables.table import ReadOptions
from ecodetect._tables.writing import csv_bytes

CLEAN = "site,year,count\nPeñón,1990,1520\nÎle Verte,1991,\nPeñón,1992,0\n"
FRAME = pd.DataFrame(
    {"site": ["Peñón", "Île Verte", "Peñón"], "year": [1990, 1991, 1992], "count": [1520, None, 0]}
)


def sentences(table):
    return [worded(note, TABLE_PHRASES) for note in table.notes]


@pytest.fixture
def read(tmp_path):
    def read_content(content, expect=(), **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, options=ReadOptions(**options), expect=expect, label=path.name)

    return read_content


def assert_clean(table):
    assert table.text("site").tolist() == ["Peñón", "Île Verte", "Peñón"]
    assert_array_equal(numbers(table, "year"), [1990, 1991, 1992])
    assert_array_equal(numbers(table, "count", counts=True), [1520, np.nan, 0])


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "mac_roman", "cp850")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n")},
    **{f"missing {mark}": CLEAN.replace(",\n", f",{mark}\n") for mark in ("NA", "n/a", "--", ".")},
    **{f"number {n}": CLEAN.replace("1520", n) for n in ('"1,520"', "1 520", "1'520", "1.52E+03")},
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "titles": "Seal counts, by site\n\nSource: our survey,,\n" + CLEAN,
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "header case": CLEAN.replace("site,year,count", " SITE ,Year,Count\xa0"),
    "footer": CLEAN + "\nCompiled in 2020\n* after a storm\n",
    "comment": CLEAN.replace("Île", "# a poor year\nÎle"),
    "two files joined": CLEAN.replace("Île", "site,year,count\nÎle"),
    "short row": CLEAN.replace("1991,", "1991"),
    "padded quotes": CLEAN.replace("Peñón,", '"Peñón" ,'),
    "combining accents": CLEAN.replace("ñ", "n\u0303"),
    "R's write.table": '"site" "year" "count"\n"1" "Peñón" 1990 1520\n"2" "Île Verte" 1991 NA\n'
    '"3" "Peñón" 1992 0\n',
}


@pytest.mark.parametrize("expect", [(), ("site", "year")])
@pytest.mark.parametrize("name", SAVED)
def test_reads_as_the_clean_file(read, name, expect):
    assert_clean(read(SAVED[name], expect))


def test_rows_keep_their_numbers_and_skips_are_noted(read):
    table = read("A title\n\nsite,year,count\nA,1990,1\n\nB,1991,many\n")
    assert table.rows.tolist() == [4, 6]
    assert "row 1 above the column names" in sentences(table)[0]
    with pytest.raises(InputError, match=r'table.csv, row 6, column "count": "many" is not'):
        numbers(table, "count")


def test_a_guessed_encoding_is_said_and_a_stated_one_is_used(read):
    assert "read as cp1252" in sentences(read(CLEAN.encode("cp1252")))[0]
    table = read("site,n\nПляж,1\n".encode("cp1251"), encoding="cp1251")
    assert (table.text("site").tolist(), table.notes) == (["Пляж"], [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("site,year\n", "no data below"),
        ("site,n,m\nA,1,2\nB,1,520,\n", r"row 3: 4 cells.*skip_rows = \[3\]"),
        ('site,n\n"A,1\nB,2\n', "row 2: a quotation mark"),
        ('site,n,note\nA,1,"\nB,2,x\nC,3,"\n', "row 2: a quotation mark"),
        (CLEAN.encode() + b"\xe9,1,2\n", "row 5: not valid utf-8"),
        ("site,n\nA,1\nB\0,2\n", "row 3: a null"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0\0\0\1\0", "not text"),
        ("<html><table></table></html>", "another kind of document"),
        pytest.param(gzip.compress(CLEAN.encode())[:-9], "cut short", id="gzip cut short"),
        (b"PK\x03\x04 and no more", "cannot be read as a workbook"),
        (b"RDX3\nX\n and no more", "cannot be read as R data"),
        ("a," * 20_001 + "\n", "limits are 20,000 columns"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refuses_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_size_limit_applies_to_unpacked_contents(tmp_path):
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"0" * 2_000_000))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_bytes(tmp_path / "big.gz", "big.gz", 1_000_000)


def test_a_repeated_column_name_matters_only_if_used(read):
    table = read("site,n,n\nA,1,2\n")
    assert table.text("site").tolist() == ["A"]
    with pytest.raises(InputError, match='more than one column "n"'):
        numbers(table, "n")


def test_our_own_csv_reads_back(read):
    names = ["=1+1", "-x", "@home", "'tis", "007", 'a "b", c']
    table = read(csv_bytes(pd.DataFrame({"site": names, "n": range(6)})))
    assert table.text("site").tolist() == names


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


ROWS = [
    ["site", "year", "count"],
    ["Peñón", 1990, "1,520"],
    ["Île Verte", 1991],
    ["Peñón", 1992, 0],
]


def test_workbook_sheet_is_found_named_or_asked_for(tmp_path):
    path = workbook(tmp_path / "a.xlsx", About=[["Notes"], ["x"]], Data=[["A title"], [], *ROWS])
    table = read_table(path, expect=["site", "year"])
    assert_clean(table)
    assert table.rows.tolist() == [4, 5, 6]
    path = workbook(tmp_path / "b.xlsx", Old=ROWS[:2], New=ROWS)
    assert_clean(read_table(path, options=ReadOptions(sheet="new")))
    with pytest.raises(InputError, match='several tables: "Old", "New"'):
        read_table(path, expect=["site", "year"])


def test_workbook_keeps_types_and_points_out_lost_cells(tmp_path):
    rows = [["day", "x"], [date(1990, 2, 1), 1.234], [None, "#DIV/0!"], [None, "=1+1"]]
    table = read_table(workbook(tmp_path / "a.xlsx", Data=rows), options=ReadOptions(decimal=","))
    assert numbers(table, "x")[0] == 1.234
    assert dates(table, "day")[0] == np.datetime64("1990-02-01")
    assert '"B3", "B4"' in sentences(table)[-1]


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice to write the file")
@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_other_workbooks_written_by_libreoffice(tmp_path, kind):
    extra = [["day", "x"], [date(1990, 2, 1), "=1+1"], [None, "=1/0"], [None, 1.234]]
    workbook(tmp_path / "a.xlsx", Extra=extra, Data=[["A title"], [], *ROWS])
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", kind, "a.xlsx"]
    subprocess.run(convert, cwd=tmp_path, check=True)
    assert_clean(read_table(tmp_path / f"a.{kind}", expect=["site", "year"]))
    table = read_table(tmp_path / f"a.{kind}", expect=["day"])
    assert dates(table, "day")[0] == np.datetime64("1990-02-01")
    assert_array_equal(numbers(table, "x")[[0, -1]], [2, 1.234])
    assert ('"#DIV/0!"' if kind == "ods" else '"B3"') in sentences(table)[-1]


def test_r_data_and_frames(tmp_path):
    frame = FRAME.astype({"site": object})
    rdata.write_rds(tmp_path / "a.rds", frame)
    rdata.write_rda(tmp_path / "a.rda", {"seals": frame, "other": pd.DataFrame({"x": [1.0]})})
    assert_clean(read_table(tmp_path / "a.rds"))
    assert_clean(read_table(tmp_path / "a.rda", options=ReadOptions(sheet="seals")))
    assert_clean(read_table(FRAME.set_index(["site", "year"]).convert_dtypes()))
