"""Bad studies get messages that name the place."""

import numpy as np
import pytest
from reference import metapop as slow

import ecodetect
from ecodetect._subjects.metapop.loading import load_metapop

REGIONS = {"regions": ["a", "b"]}
STILL = [[1, 0], [0, 1]]


def settings(**keys):
    return slow.study({"a": [], "b": []}, np.random.default_rng(0), **keys)


def life(**keys):
    return {"life_table": slow.LIFE | keys}


def impact(**keys):
    return {
        "scenarios": [{"name": "x", "impacts": [{"rate": "pregnancy", "shape": "knife"} | keys]}]
    }


def sample(**keys):
    return {
        "age_samples": [{"region": "a", "year": 1985, "first_age": 3, "females": [4, 5]} | keys]
    }


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (life(survival=[0.8, 0.9]), "maturity has 7 values and survival has 2"),
        (life(survival=[78.2] * 7), "survival at age 0 is 78.2"),
        (life(survival=[0.8] * 6 + [1]), "oldest never die"),
        (life(male_survival=[0.8, 0, 1, 1, 1, 1, 0.5]), "male_survival at age 1 is 0"),
        (life(maturity=[0, 0, 0, 0.5, 0.4, 1, 1]), "maturity falls at age 4"),
        (life(maturity=[0] * 7), "end above 0"),
        (life(adult_age=9), "from 1 to 6"),
        (REGIONS | {"dispersal": [{"matrix": [[1, 0], [0.2, 0.7]]}]}, 'row for "b" sums to 0.9'),
        (REGIONS | {"mixing": [{"matrix": [[1.5, -0.5], [0, 1]]}]}, "below 0"),
        (REGIONS | {"mixing": [{"matrix": [[1]]}]}, "2 rows of 2"),
        (REGIONS | {"mixing": [{"matrix": STILL}, {"matrix": STILL}]}, "number 2 covers"),
        ({"dispersal": [{"matrix": STILL}]}, "Add regions"),
        ({"regions": ["a", "c"]}, 'no region "c"'),
        ({"version": 2}, "version must be 1"),
        ({"life_tabel": {}}, 'Did you mean "life_table"'),
        ({"standard_scenarios": []}, "no scenario"),
        ({"standard_scenarios": [1, 1]}, 'named "1"'),
        ({"timing": {"equilibrium": 1990}}, "after the first count"),
        (impact(peak=1990), 'has no "peak"'),
        (impact(size=[0.5, 0.1]), "lower number first"),
        (impact(start=[1900, 1990]), "runs from 1960 to 2001"),
        (sample(year=2010), "is from 2010"),
        (sample(first_age=6), "Extend the life table"),
        (sample(females=[0.5, 0.5]), "effective_size"),
    ],
)
def test_bad_settings(keys, message):
    with pytest.raises(ecodetect.InputError, match=message):
        load_metapop(settings(**keys))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("young_se", np.nan, "must be a standard error"),
        ("adults_se", 0, "must be a standard error"),
        ("adults", -999, "not a count"),
        ("year", 1976, "second count"),
        ("region", "A", "Spell them alike"),
        ("region", "", "name of a region"),
    ],
)
def test_bad_counts(column, value, message):
    given = settings()
    given["counts"]["file"].loc[3, column] = value
    with pytest.raises(ecodetect.InputError, match=message):
        load_metapop(given)


def test_gaps_and_row_order_do_not_matter():
    given = settings(**REGIONS)
    table = given["counts"]["file"]
    table.loc[2, ["young", "young_se"]] = np.nan
    counts = load_metapop(given).counts
    given["counts"]["file"] = table.sample(frac=1, random_state=0)
    assert len(counts) == 2 * len(table) - 1
    assert load_metapop(given).counts.equals(counts)


def test_ages_beyond_the_life_table_are_pooled():
    study = load_metapop(settings(**sample(first_age=5, females=[10, 20, 30, 40])))
    assert study.age_samples[0].shares.tolist() == [0.1, 0.9]


def test_too_few_counts_for_any_scenario():
    with pytest.raises(ecodetect.InputError, match='Too few counts for AICc in "a": there are 4'):
        ecodetect.metapop(settings(years=[1980, 1990]), quick=True)


def test_too_few_counts_for_one_scenario_leaves_it_unranked_and_not_ruled_out():
    given = settings(years=range(1980, 2001, 5), standard_scenarios=[4, 5], regions=["a"])
    result = ecodetect.metapop(given, quick=True, jobs=1)
    assert result.scenarios["weight"].fillna(-1).tolist() == [-1, 1]
    assert result.verdicts["survival"].tolist() == ["possible"]
    assert any('scenario "4" would need 11' in warning for warning in result.warnings)
