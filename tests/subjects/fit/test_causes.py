"""Verdicts and sizes on simulations from another model. verification/ runs many more of each."""

import numpy as np
import pandas as pd
import pytest
from reference import worlds
from reference.right_answers import CASES, described, doubt_codes, holds_true_change, is_supported

import ecodetect


def fitted(world, **keys):
    return ecodetect.fit(world.study(**keys), jobs=1)


@pytest.mark.parametrize("name", CASES)
def test_each_kind_of_cause_is_judged_rightly(name):
    case = CASES[name]
    world = case.world(None if case.is_stored else 0)
    result = fitted(world, **case.keys)
    assert case.judge(result, world), described(result)
    for _, row in result.hypotheses.iterrows():
        if row["form"] == "open" and not case.keys:  # Joint tests have no one interval.
            assert (row["lower"] * row["upper"] > 0) == (row["support"] == "strong")


@pytest.mark.parametrize("memory", [0, 0.6, 1])
def test_the_change_and_its_memory_are_recovered(memory):
    world = worlds.with_memory(1, memory)
    result = fitted(world)
    row = result.hypotheses.loc["x"]
    assert is_supported(result, "x", +1)
    assert holds_true_change(result, world, "x")
    assert row["memory_lower"] <= memory <= row["memory_upper"]


def test_a_search_of_lags_finds_the_true_one_and_pays_for_itself():
    world = worlds.wrong_lag(2)
    given, searched = (fitted(world, lag=lag).hypotheses.loc["x"] for lag in (0, [0, 1, 2, 3]))
    assert searched["lag"] == 0
    assert searched["p_value"] > 2 * given["p_value"]


def steady(seed, change, sites=12, years=14):
    """Simulated counts of about 300, times ``change``, which is site x year."""
    generator = np.random.default_rng(seed)
    wander = generator.normal(0, 0.03, (sites, years)).cumsum(axis=1)
    sizes = generator.lognormal(np.log(300), 0.3, (sites, 1))
    means = sizes * change * np.exp(wander + generator.normal(0, 0.08, wander.shape))
    site, year = np.indices(means.shape).reshape(2, -1)
    counts = generator.poisson(means).ravel()
    return pd.DataFrame({"site": [f"s{i}" for i in site], "year": 2000 + year, "adults": counts})


@pytest.mark.parametrize(("lasts", "left"), [(1, 0.15), (None, 0.0)])
def test_a_sudden_effect_is_not_lost_among_odd_counts_or_abandoned_sites(lasts, left):
    struck = np.r_[4, 6, 7, 9, 10, np.full(7, np.nan)]
    since = np.arange(14) - struck[:, None]
    study = ecodetect.study_from_frames(
        steady(0, np.where((since >= 0) & (since < (lasts or np.inf)), left, 1.0)),
        sites=pd.DataFrame({"site": [f"s{i}" for i in range(12)], "struck": 2000 + struck}),
        events={"oil": {"column": "struck"} | ({"lasts": lasts} if lasts else {})},
        hypotheses={"oil": {"condition": "oil"}},
    )
    result = ecodetect.fit(study, jobs=1)
    assert is_supported(result, "oil", -1), described(result)
    assert result.hypotheses.loc["oil", "first_year_percent"] < -75


def test_lasting_differences_count_only_if_sites_were_assigned_at_random():
    fenced = np.arange(12) % 2
    counts = steady(1, 0.3 ** fenced[:, None])
    conditions = pd.DataFrame({"site": counts["site"].unique(), "fence": fenced})
    chosen, at_random = (
        ecodetect.fit(
            ecodetect.study_from_frames(
                counts, conditions=conditions, hypotheses={"x": {"condition": "fence", **keys}}
            ),
            jobs=1,
        ).hypotheses.loc["x"]
        for keys in ({}, {"randomised": True})
    )
    assert (chosen["verdict"], at_random["verdict"]) == ("unsupported", "supported")
    assert at_random["change_lower"] < -70 < at_random["change_upper"]


def test_support_that_one_site_gives_is_doubtful():
    x = np.random.default_rng(3).standard_normal((12, 14))
    counts = steady(2, np.exp(0.8 * x * (np.arange(12) == 4)[:, None]))
    study = ecodetect.study_from_frames(
        counts,
        conditions=counts[["site", "year"]].assign(x=x.ravel()),
        hypotheses={"x": {"condition": "x"}},
    )
    result = ecodetect.fit(study, jobs=1)
    assert result.hypotheses.loc["x", "verdict"] == "doubtful", described(result)
    assert "one_site" in doubt_codes(result, "x")
