"""Numbers, dates and years: read rightly, or refused with the row."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ecodetect import InputError
from ecodetect._tables.dates import dates, months, years
from ecodetect._tables.numbers import numbers
from ecodetect._tables.reading import read_table
from ecodetect._tables.table import ReadOptions


@pytest.fixture
def column(tmp_path):
    def make(cells, separator=";", beside="a", **options):
        rows = [f'"{cell}"{separator}"{beside}"' for cell in cells]
        (tmp_path / "t.csv").write_text("\n".join([f"x{separator}y", *rows]), encoding="utf-8")
        return read_table(tmp_path / "t.csv", options=ReadOptions(**options), expect=["x"])

    return make


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234", "0,5"], {}, [1.234, 0.5]),
        (["1,234", "0.5"], {}, [1234, 0.5]),
        (["1.234", "2,5"], {}, [1234, 2.5]),
        (["1.234", "1.234.567"], {}, [1234, 1234567]),
        (["1\u202f234,5", "\u22122"], {}, [1234.5, -2]),
        (["1.234"], {"separator": ","}, [1.234]),
        (["1.234"], {"beside": "0,25"}, [1234]),
        (["1,234"], {"decimal": ","}, [1.234]),
        (["-999.0", "x", "3"], {"missing": [-999, "X"]}, [np.nan, np.nan, 3]),
        (["3824d", "12*", "7²", "1e3"], {"footnotes": True}, [3824, 12, 7, 1000]),
        (["TRUE", "false", "NA"], {}, [1, 0, np.nan]),
    ],
)
def test_numbers(column, cells, options, expected):
    assert_array_equal(numbers(column(cells, **options), "x"), expected)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("1,234", "could mean 1.234 or 1234"),
        ("1.234", "could mean 1.234 or 1234"),
        ("3824d", "footnotes = true"),
        ("25%", "percentage"),
        ("1e999", "not a finite"),
        *((cell, "not a number") for cell in ("1_000", "<5", "10-20", "12 34", "-nan", "1,2,3")),
    ],
)
def test_doubtful_numbers_are_refused(column, cell, message):
    with pytest.raises(InputError, match=f"row 3.*{message}"):
        numbers(column(["7", cell]), "x")


def test_two_decimal_marks_in_a_column_are_refused(column):
    with pytest.raises(InputError, match=r'row 3.*"2,5" does not fit'):
        numbers(column(["1.5", "2,5"]), "x")


def test_a_count_with_three_decimals_might_be_thousands(column):
    with pytest.raises(InputError, match="could mean"):
        numbers(column(["1.520", "87"], separator=","), "x", counts=True)


@pytest.mark.parametrize(
    "cell",
    [
        *("1998-06-24", "1998-06-24T23:10:00Z", "19980624", "1998/6/24", "24.06.1998"),
        *("6/24/1998 1:05 PM", "24 June 1998", "24-Jun-1998", "June 24th, 1998"),
    ],
)
def test_dates(column, cell):
    assert str(dates(column([cell]), "x")[0]) == "1998-06-24"


def test_order_of_day_and_month_is_shown_stated_or_asked(column):
    assert str(dates(column(["01/02/1998", "13/02/1998"]), "x")[0]) == "1998-02-01"
    assert str(dates(column(["01/02/1998"], date_order="mdy"), "x")[0]) == "1998-01-02"
    assert str(dates(column(["01/02/1998"]), "x", year_only=True)[0]).startswith("1998")
    for cells, message in (
        (["01/02/1998"], "date_order"),
        (["13/02/1998", "02/13/1998"], "row 3.*day first"),
        (["1998-02-30"], "not a date"),
        (["24/06/98"], "four-digit"),
    ):
        with pytest.raises(InputError, match=message):
            dates(column(cells), "x")


def test_years_seasons_and_months(column):
    table = column(["1958/59", "1999-00", "2001/2002", "1990.0", "1,991"])
    assert years(table, "x").tolist() == [1958, 1999, 2001, 1990, 1991]
    assert years(table, "x", season_year="end").tolist() == [1959, 2000, 2002, 1990, 1991]
    assert months(column(["Jan", "september", "07"]), "x").tolist() == [1, 9, 7]
    for cell in ("1958/60", "1990.5", "1990-06-01"):
        with pytest.raises(InputError, match="not a year"):
            years(column([cell]), "x")
