"""The keys that say how counts were made. All the data are made up."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ecodetect import InputError, check_study, study_from_frames
from ecodetect._replicates.fingerprint import fingerprint
from ecodetect._study.options import without_paths
from ecodetect._study.study import count_rows, reading_doubts

HEAD = '[counts]\nfile = "counts.csv"\nadults = "n"\n'
DETAILS = {"effort": "h", "se": "e", "method": "m", "observer": "o", "covariates": ["tide"]}
PAIR = "site,year,n,h,e,m,o,tide;A,2001,30,1,3,air,Al,1;A,2001,10,3,4,Air,Bo,2"
VISITS = "id,site,date,h;1,A,2001-05-01,2;2,A,2001-06-01,3;3,B,2001-05-01,4;4,B,2002-05-01,0"


def frame(text):
    return pd.read_csv(io.StringIO(text.replace(";", "\n")))


def study_of(text, adults="n", **keys):
    return study_from_frames(frame(text), adults=adults, counts_keys=keys)


def rows(study, *columns):
    counts = check_study(study).counts[list(columns)].astype(object)
    return counts.where(counts.notna(), None).to_numpy().tolist()


def codes(study):
    return [doubt.code for doubt in reading_doubts(study) if doubt.serious]


def series(values):
    return study_from_frames(
        pd.DataFrame({"year": np.arange(len(values)) + 1950, "adults": values})
    )


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ("keep", [[10, 3, 4, "Air", "Bo", 2], [30, 1, 3, "Air", "Al", 1]]),
        ("max", [[30, 1, 3, "Air", "Al", 1]]),
        ("mean", [[20, 2, 2.5, "Air", None, 1.5]]),
        ("sum", [[40, 4, 5, "Air", None, 1.5]]),
    ],
)
def test_details_follow_their_counts(how, expected):
    study = study_of(PAIR, repeats=how, **DETAILS)
    assert rows(study, "adults", "effort", "se", "method", "observer", "covariate tide") == expected
    assert set(study.observers) == {row[4] for row in expected} - {None}


def test_parts_of_a_site_add_their_details_too():
    parts = frame("site,year,n,h,e;A,2001,1,1,3;B,2001,2,2,4;A,2002,1,1,;B,2002,2,2,4")
    keys = {"counts_keys": {"effort": "h", "se": "e"}, "sites_keys": {"sums": {"W": ["A", "B"]}}}
    study = study_from_frames(parts, adults="n", **keys)
    assert rows(study, "adults", "effort", "se") == [[3, 3, 5], [3, 3, None]]


def test_sums_stay_within_a_visit_and_a_lost_part_is_pointed_out():
    text = "site,date,n;A,2001-05-01,1;A,2001-05-01,2;A,2001-06-01,4;A,2001-06-01,5"
    assert rows(study_of(text, date="date", repeats="sum"), "adults") == [[3], [9]]
    assert codes(study_of(f"{text};A,2002-05-01,4", date="date", repeats="sum")) == ["parts_uneven"]


def test_a_row_for_each_animal():
    text = "site,year,age,h;A,2001,old,5;A,2001,old,5;A,2001,pup,5;A,2002,old,7"
    every = study_of(text, adults=None, repeats="count", effort="h")
    assert rows(every, "adults", "effort") == [[3, 5], [1, 7]]
    staged = study_of(text, adults="old", young="pup", stage="age", repeats="count")
    assert rows(staged, "adults", "young") == [[2, 1], [1, 0]]
    tagged = study_of("site,year,n;A,2001,t1;A,2001,t2;A,2002,", repeats="count")
    assert rows(tagged, "adults") == [[2], [0]]


def test_no_effort_is_no_survey():
    study = study_of("site,year,n,h;A,2001,5,1;A,2002,0,0;A,2003,,0;A,2004,0,2", effort="h")
    assert rows(study, "year", "adults") == [[2001, 5], [2004, 0]]


def test_details_beside_a_run_of_columns():
    text = "site,area,n2001,n2002,se2001;A,2,10,20,1;B,3,30,,"
    study = study_of(text, "n{year}", effort="area", se="se{year}")
    assert rows(study, "adults", "effort", "se") == [[10, 2, 1], [20, 2, None], [30, 3, None]]
    study = study_of("year,A,B,A_h,B_h;2001,1,2,3,4", "{site}", effort="{site}_h")
    assert rows(study, "site", "adults", "effort") == [["A", 1, 3], ["B", 2, 4]]


def test_the_error_of_the_adults_is_not_that_of_the_young():
    text = "site,year,n,y,e,f;A,2001,9,4,2,1"
    assert rows(study_of(text, young="y", se="e"), "se", "young_se") == [[2, None]]
    own = study_of(text, young={"count": "y", "se": "f"}, se="e")
    assert rows(own, "se", "young_se") == [[2, 1]]


def test_logs_and_their_errors_are_undone():
    study = study_of("site,year,n,e;A,2001,2,0.1;A,2002,-1,", logged=10, se="e")
    np.testing.assert_allclose(study.adults.ravel(), [100, 0.1])
    assert count_rows(study).details["se"][0] == pytest.approx(10 * np.log(10))


def visited(counts, visits=VISITS, **keys):
    return study_of(counts, date="date", visits={"file": frame(visits), "on": "id"}, **keys)


def test_visits_carry_site_time_and_effort():
    counts = "id,kind,n;1,tern,4;1,tern,5;2,gull,7;3,tern,"
    study = visited(counts, repeats="sum", effort="h", where={"kind": "tern"})
    assert rows(study, "site", "adults", "effort") == [["A", 9, 2], ["A", 0, 3]]
    study = visited("id;1;1;1;3", adults=None, repeats="count", effort="h")
    assert rows(study, "adults", "effort") == [[3, 2], [0, 3], [1, 4]]


def test_a_filter_on_the_visits_leaves_no_false_zeros():
    study = visited("id,site,n;1,A,4;3,B,5", repeats="keep", exclude={"site": "A"})
    assert rows(study, "site", "adults") == [["B", 5], ["B", 0]]
    assert codes(visited("id,n;1,4", repeats="keep", exclude={"site": "Q"})) == [
        "nothing_to_exclude"
    ]


def test_counts_with_no_visit_are_left_out_only_if_asked():
    visits = {"file": frame(VISITS), "on": "id", "unmatched": "drop"}
    study = study_of("id,n;1,4;9,5", date="date", repeats="keep", visits=visits)
    assert np.nansum(study.adults) == 4
    assert "left out 1 count with no visit, in row 2" in study.reading_notes[0]


def test_dates_join_however_they_are_written():
    keys = {"date": "date", "repeats": "keep", "visits": {"file": frame(VISITS)}}
    assert np.nansum(study_of("site,date,n;A,1 June 2001,4", **keys).adults[0, 0, 1]) == 4


@pytest.mark.parametrize(
    ("counts", "visits", "message"),
    [
        ("id,n;1,4;9,5", VISITS, r'row 2: no visit in the visits data frame has id "9"'),
        ("id,n;1,4", f"{VISITS};1,B,2003-01-01,1", "rows 1 and 5: two visits have the same"),
        ("id,n;4,4", VISITS, 'visits data frame, row 4, column "h": "0" means no survey'),
        ("id,n,h;1,4,1", VISITS.replace(",h", ",x"), "visits with no count, as in row 2"),
    ],
)
def test_mistakes_in_visits_name_the_row(counts, visits, message):
    with pytest.raises(InputError, match=message):
        visited(counts, visits, repeats="keep", effort="h")


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        ("A,2002,5,-1", {"effort": "x"}, 'row 2, column "x": "-1" is negative, which effort'),
        ("A,2002,5,-1", {"se": "x"}, 'row 2, column "x": "-1" is negative, which a standard'),
        ("A,2002,5,", {"effort": "x"}, "row 2.*gives no effort"),
        ("A,2002,5,0", {"effort": "x"}, "row 2.*yet animals were counted"),
        ("A,2001,5,2", {"method": "x", "repeats": "mean"}, "rows 1 and 2.*differ in method"),
        ("A,2002,5,2", {"observer": "who"}, r'no column "who".*\[counts\] observer'),
        ("A,2002,5,2", {"effort": "x{year}"}, "Name one column"),
        ("A,2002,999,2", {"logged": "e"}, "row 2.*too large to be the logarithm"),
        ("A,2002,5,2", {"logged": 2}, 'logged must be "e" or 10'),
        ("A,2002,-999,2", {}, r"row 2.*missing = \[-999\]"),
        ("A,2002,5,", {"site": ["site", "x"]}, "row 2.*names no site"),
        ("A,2002,5,2", {"site": ["site", "plot"]}, 'no column "plot"'),
        ("A,2002,5,2", {"visits": {"file": "v.csv", "onn": "x"}}, r'"onn" in \[counts.visits\]'),
    ],
)
def test_mistakes_name_their_place(row, keys, message):
    with pytest.raises(InputError, match=message):
        study_of(f"site,year,n,x;A,2001,5,1;{row}", **keys)


def test_stacked_files_are_each_read_in_their_own_way(load):
    toml = '[counts]\nfile = ["a.csv", "b.csv"]\nadults = "n"\nwhere = { site = ["A", "B"] }\n'
    first = "site,year,n\nA,2001,1.5\nC,2001,1\n"
    study = load(toml, a=first, b="N;Year;Site\n2,5;2001;B\n")
    assert rows(study, "site", "adults") == [["A", 1.5], ["B", 2.5]]
    with pytest.raises(InputError, match=r"a.csv, row 2 and b.csv, row 2: more than one"):
        load(toml, a=first, b="site,year,n\nA,2001,2\nB,2001,1\n")
    frames = [frame(first), frame("site,year,n;B,2001,2")]
    assert study_from_frames(frames, adults="n").sites == ("A", "B", "C")


def test_a_site_of_several_columns_serves_every_table():
    table = frame("state,route,year,n,rain,w;1,11,2001,5,3,2;11,1,2001,6,4,7")
    study = study_from_frames(
        table,
        adults="n",
        counts_keys={"site": ["state", "route"]},
        conditions=table[["state", "route", "year", "rain"]],
        sites_keys={"weight": "w"},
    )
    assert (study.sites, study.weights.tolist()) == (("1_11", "11_1"), [2, 7])
    assert {name: x.ravel().tolist() for name, x in study.conditions.items()} == {"rain": [3, 4]}


def test_one_site_needs_no_column_but_several_are_not_pooled_quietly():
    counts, rain = frame("year,n;2001,5;2002,6"), frame("site,year,rain;Isle,2001,1;Isle,2002,2")
    study = study_from_frames(counts, adults="n", conditions=rain, sites=frame("lat,lon;1,2"))
    assert (study.conditions["rain"].tolist(), study.latitude.tolist()) == ([[1, 2]], [1])
    text = "colony,year,n;A,2001,5;B,2001,6"
    with pytest.raises(InputError, match='no column "site"'):
        study_of(text)
    assert codes(study_of(text, repeats="keep")) == ["sites_may_be_pooled"]


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ("site,w;A,1", 'no weight for "B"'),
        ("site,w;A,1;B,", "row 2.*no weight"),
        ("site,w;A,1;B,-1", "row 2.*negative"),
        ("site,w;A,1;B,1;B,2", 'rows 2 and 3: site "B" has two values of weight'),
    ],
)
def test_every_site_needs_one_weight(sites, message):
    counts = frame("site,year,adults;A,2001,1;B,2001,2")
    with pytest.raises(InputError, match=message):
        study_from_frames(counts, sites=frame(sites), sites_keys={"weight": "w"})


def test_long_conditions_that_a_hypothesis_would_average_are_not_unfolded():
    counts = frame("site,year,adults;A,2001,1;A,2002,2")
    long = frame("year,month,rain;2001,May,1;2001,June,2;2002,May,3;2002,June,5")
    with pytest.raises(InputError, match=r'repeats = "mean".*names = "month"'):
        study_from_frames(counts, conditions=long, hypotheses={"wet": {"condition": "rain"}})
    study = study_from_frames(counts, conditions=long, conditions_keys={"names": "month"})
    assert study.conditions["June"].tolist() == [[2, 5]]


def test_a_checkpoint_minds_details_and_weights_but_not_suspicions():
    studies = [
        study_of(text, repeats="keep", **DETAILS)
        for text in (PAIR, PAIR.replace("30,1", "30,2"), PAIR.replace("Al,1", "Al,5"))
    ]
    studies.append(replace(studies[0], weights=np.array([2.0])))
    assert len({fingerprint(without_paths(study)) for study in studies}) == 4
    coded = series([5, 6, 999, 7])
    unwarned = replace(coded, reading_notes=coded.reading_notes[1:])
    assert (codes(coded), codes(unwarned)) == (["count_like_a_code"], [])
    assert fingerprint(without_paths(coded)) == fingerprint(without_paths(unwarned))


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 0.0137, 0.0731, 1, 1e9])
def test_any_unit_loads_with_no_warning(unit):
    values = np.random.default_rng(1).lognormal(5, 0.15, 40) * unit
    study = series(values)
    assert (study.adults.ravel().tolist(), codes(study)) == (values.tolist(), [])


def test_densities_to_three_places_are_not_taken_for_thousands(load):
    values = np.random.default_rng(2).lognormal(2, 0.3, 12).round(3)
    text = "".join(f"A,{2000 + at},{value:.3f}\n" for at, value in enumerate(values))
    study = load(HEAD, counts=f"site,year,n\n{text}")
    assert (study.adults.ravel().tolist(), check_study(study).warnings) == (values.tolist(), ())


def test_logs_of_small_counts_are_known_by_their_whole_numbers():
    counts = np.random.default_rng(3).integers(1, 60, 30)
    assert "logged = 10" in check_study(series(np.log10(counts))).warnings[0]


def test_a_real_999_among_its_like_is_no_code():
    assert codes(series([950, 999, 1020, 999, 980, 1100])) == []


def test_the_integer_na_of_r_is_no_count():
    study = series(np.array([5, -(2**31), 7], dtype=np.int32))
    assert rows(study, "adults") == [[5], [7]]


def test_check_shows_the_details(tmp_path):
    keys = {"counts_keys": {"repeats": "keep", **DETAILS}, "sites_keys": {"weight": "w"}}
    study = study_from_frames(frame(PAIR).assign(w=2), adults="n", **keys)
    check = check_study(study, out=tmp_path)
    results = json.loads((tmp_path / "results.json").read_bytes())
    assert results["counts"][0] == {
        **{"site": "A", "year": 2001, "adults": 10, "young": None, "effort": 3, "se": 4},
        **{"method": "Air", "observer": "Bo", "covariate tide": 2},
    }
    assert results["sites"][0]["weight"] == 2
    assert "effort from 1 to 3; standard errors for 2 counts; 1 method" in check.summary[-1]
