"""Files that R writes hold what R sees in them. All the tables are simulated."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecodetect import InputError, load_study
from ecodetect._core.phrases import worded
from ecodetect._tables.dates import dates
from ecodetect._tables.numbers import numbers
from ecodetect._tables.phrases import TABLE_PHRASES
from ecodetect._tables.reading import read_table
from ecodetect._tables.table import ReadOptions

ZONE = "Europe/Oslo"
COUNTS = [1, 2, 3, 4, np.nan, 6]
RANDOM = [
    f"random_{version}_{how}.{ending}"
    for version in (2, 3)
    for how in ("none", "gzip", "bzip2", "xz", "ascii", "hex")
    for ending in ("rds", "rda")
]
SHAPES = "random_native sorted copies row_names matrix bare_matrix crossed one_way three_way series"


@pytest.fixture(scope="module")
def written(tmp_path_factory, needs_program):
    needs_program("Rscript", "-e", "library(bit64)")
    folder = tmp_path_factory.mktemp("r")
    script = Path(__file__).with_name("write_r_files.R")
    environment = os.environ | {"TZ": ZONE, "LC_ALL": "C.UTF-8"}
    subprocess.run(["Rscript", script], cwd=folder, env=environment, check=True)
    return folder


@pytest.fixture
def move_to():
    if not hasattr(time, "tzset"):
        pytest.skip("cannot change the time zone on this system")
    with pytest.MonkeyPatch.context() as patch:

        def move(zone):
            patch.setenv("TZ", zone)
            time.tzset()

        yield move
    time.tzset()


def codes(table):
    return [note.code for note in table.notes]


@pytest.mark.parametrize("name", [*RANDOM, *(f"{shape}.rds" for shape in SHAPES.split())])
def test_cells_are_those_that_r_sees(written, move_to, name):
    move_to(ZONE)
    table = read_table(written / name)
    seen = (written / f"{name}.seen").read_text(encoding="utf-8").splitlines()
    assert table.names == [line.split("\t")[0] for line in seen]
    for column, line in zip(table.columns, seen, strict=True):
        _, kind, *cells = line.split("\t")
        if kind == "number":
            expected = [float(cell or "nan") for cell in cells]
            rounding = 1e-15 if "ascii" in name or "hex.rda" in name else 0  # R writes 16 digits
            assert_allclose(column.stored, expected, rtol=rounding, err_msg=column.name)
        else:
            assert column.as_text().tolist() == cells, column.name
    assert not table.notes


@pytest.mark.parametrize("name", ["workspace_FALSE", "workspace_TRUE"])
def test_other_objects_and_unreadable_columns_matter_only_if_used(written, name):
    table = read_table(written / name)
    assert table.names == ["site", "year", "n"]
    assert_array_equal(numbers(table, "n"), COUNTS)
    for column in ("shape", "bytes", "root"):
        with pytest.raises(InputError, match=f'"{column}" does not hold one number'):
            table.text(column)
    assert read_table(written / name, options=ReadOptions(sheet="wide")).names[1] == "2001"


def test_sheet_picks_the_member_of_a_list(written, tmp_path):
    path = written / "lists.rds"
    with pytest.raises(InputError, match=r'several tables: "old\$birds", "new\$birds"'):
        read_table(path)
    for sheet in ("routes", "new$routes", "old$birds"):
        assert len(read_table(path, options=ReadOptions(sheet=sheet))) == 2
    study = tmp_path / "study.toml"
    study.write_text(f"[counts]\nfile = '{path}'\nsheet = 'new$birds'\nadults = 'n'\n")
    assert np.nansum(load_study(study).adults) == 16


@pytest.mark.parametrize(
    ("name", "message"),
    [("repeated", 'more than one column "n"'), ("empty", "is empty"), ("function", "no data fr")],
)
def test_refuses_with_the_cause(written, name, message):
    with pytest.raises(InputError, match=message):
        numbers(read_table(written / f"{name}.rds"), "n")


@pytest.mark.parametrize("name", ["random_3_none.rda", "random_3_ascii.rds"])
def test_a_file_cut_short_is_refused(written, tmp_path, name):
    data = (written / name).read_bytes()
    for end in range(20, len(data) - 10, len(data) // 30):
        (tmp_path / name).write_bytes(data[:end])
        with pytest.raises(InputError, match="cannot be read as R data"):
            read_table(tmp_path / name)


@pytest.mark.parametrize(
    ("version", "stated", "notes"),
    [(3, None, []), (2, "cp1252", []), (2, None, ["encoding_guessed"])],
)
def test_text_in_a_windows_code_page(written, version, stated, notes):
    table = read_table(written / f"windows_{version}.rds", options=ReadOptions(encoding=stated))
    assert (table.text("site").tolist(), codes(table)) == (["Peñón", "Île Verte"], notes)


def test_times_with_no_zone_are_local_and_doubted_elsewhere(written, move_to):
    move_to(ZONE)
    table = read_table(written / "new_year.rds")
    assert (str(dates(table, "date")[0]), codes(table)) == ("2001-01-01", [])
    move_to("UTC")
    table = read_table(written / "new_year.rds")
    assert not table.notes
    dates(table, "date")
    assert "2000-12-31T23:00:00" in worded(table.notes[0], TABLE_PHRASES)


def test_a_missing_integer_from_reticulate_is_no_data():
    frame = pd.DataFrame({"n": np.array([3, -(2**31)], dtype=np.int32)})
    assert_array_equal(numbers(read_table(frame), "n"), [3, np.nan])
