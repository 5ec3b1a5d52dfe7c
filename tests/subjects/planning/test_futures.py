"""Future conditions, the rules that change them, and the assignment of sites."""

import numpy as np
import pandas as pd
import pytest
from reference.small_studies import HYPOTHESES, small_frames, small_study

from ecodetect._core.phrases import worded
from ecodetect._subjects.fit.setup import choose_model, make_problem
from ecodetect._subjects.planning import rules
from ecodetect._subjects.planning.assignment import assign
from ecodetect._subjects.planning.futures import make_futures
from ecodetect._subjects.planning.plan import Rule, Scenario, Treatment
from ecodetect._subjects.planning.report.phrases import PHRASES
from ecodetect._subjects.planning.surveys import carried_forward


def test_whole_recent_years_come_again_mostly_in_order():
    study = small_study()
    drawn = make_futures(study, 100, 4, []).draw(np.random.default_rng(0))
    recorded = study.conditions["rain"]
    picks = np.array([np.flatnonzero(recorded[0] == value)[0] for value in drawn["rain"][0]])
    assert set(picks) == {8, 9, 10, 11}
    assert np.mean(np.diff(picks) % 4 == 1) > 0.7
    for name in ("rain", "hunting"):
        np.testing.assert_array_equal(drawn[name], study.conditions[name][:, picks])


def test_the_studys_own_later_conditions_are_used_and_declared():
    study = small_study(frames=small_frames(later_years=2))
    futures = make_futures(study, 5, 1, [])
    drawn = futures.draw(np.random.default_rng(0))["rain"]
    np.testing.assert_array_equal(drawn, study.conditions["rain"][:, [12, 13, 11, 11, 11]])
    assert "after 2011" in worded(futures.assumptions[1], PHRASES)


def test_new_conditions_keep_the_training_scaling_and_the_lag():
    study = small_study(hypotheses={"weather": {**HYPOTHESES["weather"], "lag": 1}})
    problem = make_problem(study, choose_model(study, "robust"))
    futures, floods = make_futures(study, 3, 10, []), {"rain": np.full((8, 3), 500.0)}
    shift = carried_forward(problem, futures, floods, 0, 3).effects[0].at_value(1.0)[0]
    rain = study.conditions["rain"]
    acting = np.column_stack([rain, floods["rain"][:, :2]])
    np.testing.assert_allclose(shift[:, 1:], (acting - rain[:, :-1].mean()) / rain[:, :-1].std())


def test_rules_watch_the_conditions_from_before_any_rule_acted():
    scenario = Scenario(
        name="x",
        rules=[
            Rule(condition="rain", multiply=2.0, add=1.0, at_most=100.0, from_year=2013),
            Rule(condition="Hunting", set_to=0.0, when="rain", below=50.0, sites=["s1"]),
        ],
    )
    before = {"rain": np.tile([40.0, 45.0, 60.0], (8, 1)), "hunting": np.ones((8, 3))}
    after = rules.changed(before, rules.bind_rules(small_study(), scenario, 3, "here"))
    assert after["rain"][0].tolist() == [40, 91, 100]
    assert after["hunting"][:2].tolist() == [[1, 1, 1], [0, 0, 1]]
    assert before["hunting"].min() == 1


def test_each_block_of_neighbours_gets_every_treatment_and_named_sites_keep_theirs():
    longitude = [0, 30, 0.1, 30.1, 10, 10.1, 20, 20.1]
    sites = pd.DataFrame({"site": [f"S{i}" for i in range(8)], "lat": 50.0, "lon": longitude})
    study = small_study(sites=sites)
    treatments = [Treatment(name="a"), Treatment(name="b"), Treatment(name="c", sites=["S6", "S7"])]
    drawn = {tuple(assign(study, treatments, "", np.random.default_rng(i))[0]) for i in range(9)}
    assert len(drawn) > 2
    for given in drawn:
        assert [{given[i], given[j]} for i, j in ((0, 2), (1, 3), (4, 5))] == [{0, 1}] * 3
        assert given[6:] == (2, 2)


@pytest.mark.parametrize("hidden", [np.nan, -1.0])
def test_an_unusable_recent_value_takes_the_last_known_one_and_says_so(hidden):
    counts, conditions, _ = small_frames()
    counts = counts[(counts["site"] != "S0") | (counts["year"] < 2011)]
    conditions.loc[11, "hunting"] = hidden
    futures = make_futures(small_study(frames=(counts, conditions, _)), 2, 3, [])
    assert futures.recent("hunting")[0, -1] == conditions.loc[10, "hunting"]
    assert "hunting (1)" in worded(futures.assumptions[-1], PHRASES)
