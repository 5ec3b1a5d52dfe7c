"""Open hypotheses, classes and events, on made-up tables."""

import pickle

import numpy as np
import pandas as pd
import pytest

from ecodetect import Hypothesis, InputError, check_study, study_from_frames, with_hypotheses
from ecodetect._study.open_conditions import group_codes, open_values, reference_class
from ecodetect._study.study import condition_by_year
from ecodetect._subjects.fit.setup import bind_effects

YEARS = range(2000, 2004)
COUNTS = "site,year,n\n" + "".join(f"{s},{y},{y - 1990}\n" for s in "ABC" for y in YEARS)
ENV = "site,year,x,wet,flat,trait,habitat\n" + "".join(
    f"{site},{year},{10 * row + year - 2000},{year % 2},7,{row},{habitat}\n"
    for row, (site, habitat) in enumerate(zip("ABC", ("farm", "dune", "farm"), strict=True))
    for year in YEARS
)
PLACES = "site,region,rats\nA,north,2002\nB,south,\nC,north,2001\n"
HEAD = '[counts]\nfile = "counts.csv"\nadults = "n"\n'
SITES = '[sites]\nfile = "places.csv"\n'
FORM = 'rate = "survival"\nform = "exponential"\n'


@pytest.fixture
def study(load):
    def with_keys(condition="x", keys="", *, env=ENV, table="", places=PLACES, counts=COUNTS):
        cause = f'[hypotheses.h]\ncondition = "{condition}"\n{keys}' if condition else ""
        toml = f'{HEAD}{SITES}[conditions]\nfile = "env.csv"\n{table}\n{cause}'
        return load(toml, counts=counts, env=env, places=places)

    return with_keys


def named(study, condition):
    return np.array(study.classes[condition])[open_values(study, condition, 0).astype(int)].tolist()


def test_keys_are_read_and_the_hypothesis_is_left_out_of_the_forms(study):
    keys = 'lag = [2, 0]\nmemory = 0.5\nshape = "curved"\nby = "Region"\ncontrast = [1, 20]'
    found = study("X", f'{keys}\n[hypotheses.old]\ncondition = "x"\ncontrast = [0, 1]\n{FORM}')
    cause = found.hypotheses["h"]
    assert (cause.is_open, cause.condition, cause.lags, cause.contrast) == (
        True,
        "x",
        (0, 2),
        (1, 20),
    )
    assert [effect.name for effect in bind_effects(found)] == ["old"]
    again = with_hypotheses(found, {"h": Hypothesis(condition="x", lag=np.arange(2))})
    assert again.hypotheses["h"].lag == (0, 1)


def test_a_lag_before_the_first_value_takes_that_value_and_says_so(study):
    found = study(keys="lag = 2")
    assert open_values(found, "x", 2)[1].tolist() == [10, 10, 10, 11]
    assert any("stood at its first value" in note for note in found.reading_notes)
    assert not any("stood at" in note for note in study().reading_notes)


def test_years_outside_a_sites_counts_need_no_value(study):
    counts = COUNTS.replace("B,2000,10\n", "").replace("B,2003,13\n", "")
    env = ENV.replace("B,2000,10,", "B,2000,,").replace("B,2003,13,", "B,2003,,")
    assert open_values(study(env=env, counts=counts), "x", 0)[1].tolist() == [11, 11, 12, 12]


@pytest.mark.parametrize(("year", "lag"), [(2000, 0), (2000, 1), (2001, 1), (2003, [0, 1])])
def test_other_gaps_are_refused_until_filled(study, year, lag):
    env = ENV.replace(f"B,{year},{year - 1990},", f"B,{year},,")
    with pytest.raises(InputError, match=f'no value for site "B" in {year}.*fill'):
        study(keys=f"lag = {lag}", env=env)
    found = study(keys=f"lag = {lag}", env=env, table='fill = "nearest"')
    sites, years = np.nonzero(found.filled["x"][:, found.condition_years >= 2000])
    assert (sites.tolist(), years.tolist()) == ([1], [year - 2000])


def test_values_flagged_as_interpolated_count_as_filled(study):
    found = study(env="year,x,x_interpolated\n2000,1,0\n2001,2,1\n2002,3,0\n2003,5,0\n")
    assert {name: flags[0].tolist() for name, flags in found.filled.items()} == {"x": [0, 1, 0, 0]}


@pytest.mark.parametrize(
    ("env", "table", "expected"),
    [
        ("site,t\nA,none\nB,Fence\nC,fence\n", "", [["none"] * 4, ["Fence"] * 4, ["Fence"] * 4]),
        ("year,t\n2000,a\n2001,b\n2002,a\n2003,c\n", "", [list("abac")] * 3),
        ("year,t\n2000,a\n2002,a\n2003,c\n", 'fill = "linear"', [list("aaac")] * 3),
        ("year,t\n2000,a\n2001,NA\n2002,c\n", 'fill = {t = "nearest"}', [list("aacc")] * 3),
        (
            "site,2000,2001,2002,2003\nA,a,a,b,b\nB,a,a,a,a\nC,b,a,a,b\n",
            'columns = {t = "{year}"}',
            [list("aabb"), list("aaaa"), list("baab")],
        ),
    ],
)
def test_classes_in_every_layout(study, env, table, expected):
    found = study("t", env=env, table=table)
    assert named(found, "t") == expected
    assert not any("Not kept" in note or '"none" as no' in note for note in found.reading_notes)
    later = with_hypotheses(study(None, env=env, table=table), {"h": {"condition": "T"}})
    assert named(pickle.loads(pickle.dumps(later)), "t") == expected


def test_text_that_nothing_uses_is_not_a_condition(study):
    found = study()
    assert ("habitat" in found.conditions, found.classes) == (False, {})
    assert [note for note in found.reading_notes if "habitat" in note] == [
        'Not kept as conditions (not all numbers, or named twice): "habitat".'
    ]
    assert found.condition_years.tolist() == list(YEARS)


@pytest.mark.parametrize(
    ("rare", "keys", "expected"),
    [("dune", "", "farm"), ("CONTROL", "", "CONTROL"), ("dune", 'reference = "Dune"', "dune")],
)
def test_the_reference_class(study, rare, keys, expected):
    found = study("habitat", keys, env=ENV.replace("dune", rare))
    assert found.classes["habitat"][reference_class(found, found.hypotheses["h"])] == expected


@pytest.mark.parametrize(
    ("by", "names", "codes"),
    [
        ("region", ("north", "south"), [[0] * 4, [1] * 4, [0] * 4]),
        ("habitat", ("dune", "farm"), [[1] * 4, [0] * 4, [1] * 4]),
        ("wet", ("wet = 0", "wet = 1"), [[0, 1, 0, 1]] * 3),
    ],
)
def test_groups(study, by, names, codes):
    found = group_codes(study(keys=f'by = "{by}"'), by)
    assert (found[0].tolist(), found[1]) == (codes, names)


@pytest.mark.parametrize(
    ("condition", "keys", "message"),
    [
        ("x", 'rate = "survival"', 'needs the key "form".*or remove rate'),
        ("x", 'form = "logit"', 'needs the key "rate"'),
        ("x", FORM + "memory = 0", "memory belongs to open hypotheses"),
        ("x", FORM + "lag = [0, 1]", "only an open hypothesis can search"),
        ("x", FORM + "contrast = [-1, 1]", "contrast has -1.*Give 0 or more"),
        ("x", "fixed = 1", "fixed does not apply to an open"),
        ("x", "threshold = 1", 'add a rate and form = "threshold"'),
        ("x", "memory = 1.5", "memory is 1.5.*from 0"),
        ("x", "memory = true", "memory is True"),
        ("x", "lag = [0, -1]", "lag is -1"),
        ("x", "lag = []", "empty list"),
        ("x", "lag = 3", None),
        ("x", 'transform = "sqrt"', 'Give "log"'),
        ("x", 'transform = "log"', 'column "x": 0 for site "A" in 2000.*Remove transform'),
        ("x", "contrast = [1, 1.0]", "with itself"),
        ("x", "contrast = [1]", r"must be \[from, to\]"),
        ("x", 'contrast = ["a", "b"]', "holds numbers"),
        ("x", 'reference = "a"', "holds numbers"),
        ("x", 'by = "trait"', "has the value 2"),
        ("x", 'by = "habtat"', 'Did you mean "habitat"'),
        ("wet", 'by = "wet"', 'group "wet = 0".*always 0'),
        ("wet", 'shape = "curved"', "at least 3 different values"),
        ("wet", "lag = 3", "nothing to compare.*shorten the lag"),
        ("flat", "", 'column "flat": it is 7 at every site'),
        ("trait", "memory = 0", "never changes within a site.*randomised"),
        ("trait", "memory = 0\nrandomised = true", None),
        ("trait", "memory = 1", None),
        ("habitat", FORM, 'row 2, column "habitat": "farm" is text.*open hypothesis'),
        ("habitat", 'reference = "farms"', 'Did you mean "farm"'),
        ("habitat", 'contrast = ["dune", "bog"]', 'contrast has "bog".*Choose from "dune"'),
        ("habitat", 'shape = "curved"', "holds classes. Remove shape"),
        ("habitat", 'transform = "log"', "holds classes. Remove transform"),
        ("habitat", '[sighting]\nadults_covariates = "habitat"', "0/1 column for each class"),
    ],
)
def test_keys_that_cannot_work_name_a_remedy(study, condition, keys, message):
    if message is None:
        assert study(condition, keys).hypotheses["h"].is_open
        return
    with pytest.raises(InputError, match=message):
        study(condition, keys)


MANY = "site,year,t\n" + "".join(f"A,{1990 + n},kind {n}\n" for n in range(13))


@pytest.mark.parametrize(
    ("env", "table", "message"),
    [
        ("site,t\nA,1.5\nB,dry\nC,2\n", "", r'row 3.*"dry" is not a number.*missing = \["dry"\].$'),
        ("site,t\nA,10%\nB,20%\nC,5%\n", "", "is a percentage"),
        ("site,t\nA,control\nB,2x\nC,control\n", "", "start each name with a letter"),
        ("site,t\nA,a\nA,b\nB,a\nC,b\n", 'repeats = "mean"', "rows 2 and 3: more than one class"),
        ("year,t\n2000,a\n2002,c\n2003,c\n", 'fill = "linear"', 'in 2001.*fill = "nearest"'),
        ("site,t\nA,a\nB,b\n", "fill = {t = 0}", "holds classes"),
        ("site,t\nA,a\nB,b\nC,a\n", "fill = 0\nignore_columns = 't'", "has no conditions"),
        (MANY, "", "one of 13 classes"),
    ],
)
def test_tables_that_are_not_classes(study, env, table, message):
    with pytest.raises(InputError, match=message):
        study("t", env=env, table=table)


@pytest.mark.parametrize(
    ("south", "message"), [("north", 'only one group, "north"'), ("", 'none is given for "B"')]
)
def test_by_region_needs_regions(study, south, message):
    with pytest.raises(InputError, match=message):
        study(keys='by = "region"', places=PLACES.replace("south", south))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("year = 2002", [[0, 0, 1, 1]] * 3),
        ('year = 2001\nlasts = 2\nsites = "B"', [[0] * 4, [0, 1, 1, 0], [0] * 4]),
        ('column = "rats"', [[0, 0, 1, 1], [0] * 4, [0, 1, 1, 1]]),
        ('column = "rats"\nlasts = 1\nsites = ["A", "B"]', [[0, 0, 1, 0], [0] * 4, [0] * 4]),
    ],
)
def test_events_with_or_without_other_conditions(load, study, keys, expected):
    event = f"[events.e]\n{keys}\n"
    toml = f'{HEAD}{SITES}{event}[hypotheses.h]\ncondition = "e"\nlag = 30\n{FORM}'
    beside = study("e", table=event)
    for found in (load(toml, counts=COUNTS, places=PLACES), beside):
        assert condition_by_year(found, "e", found.years).tolist() == expected
        assert not condition_by_year(found, "e", found.years, lag=5).any()
    assert open_values(beside, "x", 0)[1].tolist() == [10, 11, 12, 13]


@pytest.mark.parametrize(
    ("event", "places", "message"),
    [
        ("[events.e]\nyear = 2010", PLACES, r"\[events.e\] year is 2010, outside.*2000-2003"),
        ("[events.e]\nyear = 2000", PLACES, r"\[events.e\]: it is 1 at every site"),
        ("[events.e]\nlasts = 2", PLACES, r"\[events.e\] needs year, or column"),
        ("[events.e]\nyaer = 2", PLACES, r'in \[events.e\]. Did you mean "year"'),
        ("[events.e]\nyear = 2001\nlasts = 0", PLACES, r"\[events.e\] lasts must be"),
        ("[events]\nyear = 2001", PLACES, r"Head each event \[events.NAME\]"),
        ('[events.e]\nyear = 2001\nsites = "D"', PLACES, 'sites has "D"'),
        ("[events.X]\nyear = 2001", PLACES, "name of another condition"),
        ('[events.e]\ncolumn = "rat"', PLACES, 'Did you mean "rats"'),
        ('[events.e]\ncolumn = "rats"', PLACES.replace("200", "190"), "row 2.*outside the years"),
        ('[events.e]\ncolumn = "rats"', PLACES + "A,north,2003\n", "row 5.*second year"),
        ('[events.e]\ncolumn = "rats"', PLACES.replace("B,south,\n", ""), 'not list "B"'),
    ],
)
def test_events_that_cannot_work(study, event, places, message):
    with pytest.raises(InputError, match=message):
        study("e", table=event, places=places)


def test_one_sites_event_outside_the_years_is_used_with_a_warning(study):
    found = study("e", table='[events.e]\ncolumn = "rats"', places=PLACES.replace("2001", "1950"))
    assert open_values(found, "e", 0)[2].all()
    assert any(
        'outside the years counted, 2000-2003, at "C"' in w for w in check_study(found).warnings
    )


def test_frames_take_events_and_classes():
    counts = pd.DataFrame(
        [(s, y, 5) for s in "AB" for y in YEARS], columns=["site", "year", "adults"]
    )
    found = study_from_frames(
        counts,
        conditions=pd.DataFrame({"site": ["A", "B"], "soil": pd.Categorical(["peat", "clay"])}),
        sites=pd.DataFrame({"site": ["A", "B"], "rats": [np.nan, 2002]}),
        events={"rats": {"column": "rats"}},
        hypotheses={
            "rats": Hypothesis(condition="rats", lag=(0, 1)),
            "soil": {"condition": "soil"},
        },
    )
    assert open_values(found, "rats", 1).tolist() == [[0, 0, 0, 0], [0, 0, 0, 1]]
    assert named(found, "soil") == [["peat"] * 4, ["clay"] * 4]


def test_check_shows_classes_and_options(study, tmp_path):
    other = '[hypotheses.far]\ncondition = "x"\ncontrast = [0, 99]'
    found = check_study(study("habitat", f"lag = [0, 1]\n{other}"), out=tmp_path / "out")
    row = found.conditions.set_index("condition").loc["habitat"]
    assert (row["classes"], np.isnan(row["median"])) == ("dune, farm", True)
    assert found.hypotheses.iloc[0].tolist()[2:] == [
        "open",
        "habitat",
        "0, 1",
        'reference = "farm"',
    ]
    assert any("extrapolation" in warning for warning in found.warnings)
    assert "dune, farm" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_classes_that_nearly_match_are_pointed_out(study):
    found = check_study(study("t", env="site,t\nA,farm\nB,farm.\nC,dune\n"))
    assert any('"farm" and "farm.", which nearly match' in line for line in found.warnings)
