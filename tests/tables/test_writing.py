import csv
import io
import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecodetect._tables.display import MISSING, display_columns
from ecodetect._tables.manifest import is_inside
from ecodetect._tables.writing import csv_bytes, file_stems, json_text

MIXED = pd.DataFrame(
    {
        "site": ["Île, nord", 'the "rock"', "two\nlines"],
        "year": [1990, 1991, 1992],
        "change": [-0.1 / 3, np.nan, 1e-300],
        "seen": [True, False, True],
    }
)


def cells(frame):
    return list(csv.reader(io.StringIO(csv_bytes(frame).decode("utf-8-sig"), newline="")))


def test_json_is_strict_and_plain():
    @dataclass
    class Record:
        size: float

    value = {
        "gaps": [np.nan, np.inf, np.float32("-inf"), pd.NA, pd.NaT],
        "numpy": (np.int64(3), np.bool_(True), np.str_("é"), np.array([[1.5, np.nan]])),
        np.int64(1990): Record(np.float64(2)),
        "series": pd.Series({"a": 1}),
        "frame": pd.DataFrame({"n": [1], "x": [np.nan]}, index=pd.Index(["H1"], name="name")),
        "path": Path("counts.csv"),
    }
    text = json_text(value)
    assert text.isascii()
    assert json.loads(text, parse_constant=pytest.fail) == {
        "gaps": [None] * 5,
        "numpy": [3, True, "é", [[1.5, None]]],
        "1990": {"size": 2.0},
        "series": {"a": 1},
        "frame": [{"name": "H1", "n": 1, "x": None}],
        "path": "counts.csv",
    }


def test_an_unknown_type_is_not_stored_as_its_repr():
    with pytest.raises(TypeError, match="object"):
        json_text([object()])


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "  =1", "\t=1", "\r=1"])
def test_formulas_stay_text_in_cells_headings_and_index(text):
    frame = pd.DataFrame({text: pd.Categorical([text])}, index=pd.Index([text], name="site"))
    assert cells(frame) == [["site", f"'{text}"], [f"'{text}"] * 2]


def test_numbers_and_harmless_text_are_untouched():
    frame = pd.DataFrame({"x": [-1, -2.5e-9, "-3", "a=b", "-", -np.inf]})
    assert [cell for (cell,) in cells(frame)] == ["x", "-1", "-2.5e-09", "-3", "a=b", "-", ""]


def test_pandas_reads_back_the_same_frame():
    read = pd.read_csv(io.BytesIO(csv_bytes(MIXED)))
    pd.testing.assert_frame_equal(read, MIXED, rtol=1e-14, atol=0)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_r_reads_the_file_plainly(tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_bytes(csv_bytes(MIXED))
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    code = 'd <- read.csv("t.csv"); cat(names(d), d$site[1], d$change[1] < 0, sum(d$seen))'
    said = subprocess.check_output(["Rscript", "-e", code], cwd=tmp_path, encoding="utf-8")
    assert said == "site year change seen Île, nord TRUE 2"


def test_the_byte_order_mark_comes_only_when_excel_needs_it():
    assert csv_bytes(MIXED).startswith(b"\xef\xbb\xbfsite,")
    assert csv_bytes(MIXED[1:]).startswith(b"site,")


def test_the_index_is_kept_only_when_it_says_something():
    frame = pd.DataFrame({"name": ["a", "b"], "x": [1, 2]})
    for same in (frame[1:], frame.set_index("name"), frame.set_index("name", drop=False)):
        assert cells(same)[0] == ["name", "x"]
    assert cells(pd.DataFrame({"x": [1]}, index=["a"])) == [["index", "x"], ["a", "1"]]


def test_file_names_are_safe_and_distinct():
    names = ["site_a", "Site_A", "site_a-2", "../../x", "CON", "a:b?", "", "Île", "I\u0302le"]
    safe = ["site_a", "Site_A-2", "site_a-2-2", "x", "CON_", "a-b", "unnamed", "Île", "Île-2"]
    assert file_stems(names) == safe


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.text(max_size=300), max_size=5))
def test_any_names_give_usable_files(names):
    stems = file_stems(names * 2)
    assert len({stem.casefold() for stem in stems}) == 2 * len(names)
    assert all(is_inside(stem) and "/" not in stem and len(stem.encode()) < 99 for stem in stems)


@pytest.mark.parametrize(
    ("values", "shown", "numeric"),
    [
        ([1990.0, np.nan, 25000.0], ["1990", MISSING, "25,000"], True),
        ([0.012345, -5.2, -0.0, 1e-7], ["0.0123", "-5.20", "0", "1.00e-07"], True),
        ([-4321.987, 99.99, 12345.67, np.inf], ["-4322.0", "100.0", "12,345.7", MISSING], True),
        ([True, False], ["yes", "no"], False),
        (["12%", None, "<0.01"], ["12%", MISSING, "<0.01"], True),
    ],
)
def test_numbers_for_reading(values, shown, numeric):
    (column,) = display_columns(pd.DataFrame({"x": values}))
    assert (column.cells, column.numeric) == (shown, numeric)
