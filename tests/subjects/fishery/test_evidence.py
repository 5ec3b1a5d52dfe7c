"""Shares, Bayes factors and posteriors, on outcomes few enough to count by hand."""

import numpy as np
import pytest
from scipy import stats

from ecodetect._subjects.fishery import evidence
from ecodetect._subjects.fishery.regressions import FAILED, NOT_SIG, SIG_NEG, SIG_POS, TESTS
from ecodetect._subjects.fishery.report.sections import _shown_factors
from ecodetect._subjects.fishery.shares import TEST_COLUMNS, outcome_shares, side_by_side


def alike(negative, neither, positive, failed=0):
    """Every test agrees with every other."""
    column = np.repeat([SIG_NEG, NOT_SIG, SIG_POS, FAILED], [negative, neither, positive, failed])
    return np.tile(column[:, None], len(TESTS))


TABLES = {"surv": alike(0, 10, 90, 100), "fec": alike(10, 40, 50), "none": alike(0, 90, 10)}
OUTCOMES = {(dem, eff): table for dem, table in TABLES.items() for eff in ("rand", "prop")}


def test_failed_fits_are_counted_and_never_scored_as_not_significant():
    row = outcome_shares(OUTCOMES, TESTS, TEST_COLUMNS).iloc[0]
    assert (row["not_sig"], row["sig_pos"], row["failed"], row["fits"]) == (0.1, 0.9, 100, 100)
    assert row["sig_pos_se"] == pytest.approx(0.03)


def test_power_counts_only_the_sign_that_says_fishing_harms():
    table = side_by_side(outcome_shares(OUTCOMES, TESTS, TEST_COLUMNS), None)
    cpue, catch = table.iloc[0], table.iloc[1]
    assert (cpue["power_fec"], catch["power_fec"], catch["false_alarm"]) == (0.5, 0.1, 0.1)
    exact = stats.binomtest(90, 100).proportion_ci()
    assert (cpue["power_surv_lower"], cpue["power_surv_upper"]) == pytest.approx(exact)


def test_bayes_factors_are_ratios_of_shares_and_unbounded_ones_are_missing():
    table = evidence.bayes_factors(OUTCOMES, 0.05).groupby(["baseline", "result"]).head(1)
    table = table.set_index(["baseline", "result"])
    assert table.loc[("assumed", "sig_pos"), "b21"] == pytest.approx(0.9 / 0.025)
    assert table.loc[("assumed", "not_sig"), "b31"] == pytest.approx(0.4 / 0.95)
    found = table.loc["simulated", "sig_pos"]
    assert found["b21_lower"] < found["b21"] == pytest.approx(9) and found["b21_upper"] > 9
    never = table.loc["simulated", "sig_neg"]
    assert never[["b21", "b21_lower", "b31", "b31_upper"]].isna().all() and never["b31_lower"] > 1


def test_tests_that_always_agree_are_not_counted_twice():
    table = evidence.joint_bayes_factors(OUTCOMES, 0.05)
    both = table.query("ad_lam_cpue == pup_count_cpue == 'sig_pos' & eff == 'rand'")
    assert list(both["b21"]) == pytest.approx([9, 0.9 / 0.025**2])


def test_the_posterior_follows_bayes_rule_and_is_missing_for_results_never_seen():
    priors = evidence.checked_priors({"surv": 0.3, "none": 0.5, "fec": 0.2})
    found = evidence.posterior(OUTCOMES, {9: NOT_SIG}, priors, 0.05)[:3]
    weights = np.array([0.5 * 90.5, 0.3 * 10.5, 0.2 * 40.5])
    assert list(found["posterior"]) == pytest.approx(weights / weights.sum())
    assert found["posterior"].between(found["lower"], found["upper"]).all()
    unseen = evidence.posterior(OUTCOMES, {0: SIG_POS, 9: NOT_SIG}, priors, 0.05)
    assert unseen["posterior"].isna().all()


def test_a_result_that_a_scenario_never_gave_is_shown_as_a_bound_and_not_as_impossible():
    outcomes = OUTCOMES | {("surv", "rand"): alike(0, 0, 10)}
    shown = _shown_factors(evidence.bayes_factors(outcomes, 0.05)).iloc[NOT_SIG]
    sign, bound = shown["B21"].split()
    assert sign == "<"
    assert float(bound) == pytest.approx(stats.beta.ppf(0.975, 0.5, 10.5) / 0.9, rel=0.05)
