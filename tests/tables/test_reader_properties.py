"""Whatever is written is read back or refused: never misread, and never a crash."""

import csv
import gzip
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ecodetect import InputError
from ecodetect._tables.dates import dates, years
from ecodetect._tables.numbers import numbers
from ecodetect._tables.reading import read_table

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
names = st.text('abZ9é雪 ,;|"$<.', min_size=1, max_size=8).map(lambda s: " ".join(f"S{s}".split()))
records = st.lists(
    st.tuples(names, st.none() | st.integers(0, 10**7), st.integers(-(10**8), 10**8)),
    min_size=1,
    max_size=8,
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table.csv"


@seeded
@given(
    rows=records,
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]),
    missing=st.sampled_from(["", "NA", "-", "#N/A"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    titles=st.lists(st.sampled_from([[], ["Survey, 2020; draft"]]), max_size=3),
    packed=st.booleans(),
)
def test_any_way_of_saving_reads_back(
    path, rows, separator, marks, missing, ending, encoding, quoting, titles, packed
):
    local = str.maketrans({".": marks[0], ",": marks[1]})
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([*titles, ["Site", "Count", "Sea temp"]])
    for site, count, hundredths in rows:
        shown = missing if count is None else f"{count:,}".translate(local)
        writer.writerow([site, shown, f"{hundredths / 100:,.2f}".translate(local)])
    data = text.getvalue().encode(encoding)
    path.write_bytes(gzip.compress(data) if packed else data)

    table = read_table(path, expect=["site", "count"])
    assert table.text("site").tolist() == [row[0] for row in rows]
    assert table.rows[0] == len(titles) + 2
    counts = [np.nan if row[1] is None else row[1] for row in rows]
    assert_array_equal(numbers(table, "count", counts=True), counts)
    assert_array_equal(numbers(table, "sea_temp"), [row[2] / 100 for row in rows])


@seeded
@given(
    days=st.lists(st.dates().filter(lambda day: day.year > 999), min_size=1, max_size=4),
    form=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y 12:00"]),
)
def test_dates_read_back_unless_they_are_ambiguous(path, days, form):
    path.write_text("day,n\n" + "".join(f"{day.strftime(form)},1\n" for day in days))
    table = read_table(path)
    decided = form.startswith("%Y") or any(day.day > 12 for day in days)
    if decided or all(day.day == day.month for day in days):
        assert dates(table, "day").tolist() == days
    else:
        with pytest.raises(InputError, match="date_order"):
            dates(table, "day")


@seeded
@given(
    st.binary(max_size=60)
    | st.lists(
        st.sampled_from([*',,;\t\n\n"# .-/e²\ufeff\x1c', "site", "1", "234", "1990", "NA"]),
        max_size=40,
    ).map(lambda pieces: "".join(pieces).encode())
)
def test_any_bytes_give_a_table_or_an_input_error(path, data):
    path.write_bytes(data)
    try:
        table = read_table(path, expect=["site"])
    except InputError as error:
        assert path.name in str(error)
        return
    for name in table.names:
        for parse in (numbers, dates, years):
            with suppress(InputError):
                assert len(parse(table, name)) == len(table)
