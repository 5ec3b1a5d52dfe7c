"""Scores at one fit, against dense generalised least squares and the likelihood itself."""

from dataclasses import replace

import numpy as np
import pytest
from reference import simulated

from ecodetect._models.robust.regression import Regression
from ecodetect._subjects.fit.background import Fitted
from ecodetect._subjects.fit.climbing import fit_null
from ecodetect._subjects.fit.setup import choose_model, make_problem

SITES, YEARS = 6, 9
PATTERNS = np.random.default_rng(0).standard_normal((3, SITES, YEARS))
# Counts so large and exact that their logarithms are as good as normal.
VALUES = {
    "growth_regional_sd": 0.06,
    "growth_persistence": 0.7,
    "growth_yearly_sd": 0.1,
    "growth_local_sd": 0.04,
    "growth_site_sd": 0.05,
    "passing_regional_sd": 0.1,
    "passing_persistence": 0.4,
    "passing_local_sd": 0.2,
    "adults_count_cv": 0.01,
    "small_site_exponent": 0.0,
    "range_km": 800.0,
}


def problem_of(sites=SITES, **options):
    frames = simulated.robust_frames(0, {}, sites=sites, years=YEARS, **options)
    study = simulated.as_study(frames, {})
    return study, make_problem(study, choose_model(study, "robust"))


def dense_covariance(study, counts):
    """Of the log counts of adults, by site and then year, from the manual's equations."""
    v, km, year = VALUES, study.longitude * simulated.KM_A_DEGREE, np.arange(YEARS)
    alike, own = np.exp(-np.abs(km[:, None] - km) / v["range_km"]), np.eye(len(km))

    def lasting(name):
        sites = v[f"{name}_regional_sd"] ** 2 * alike + v[f"{name}_local_sd"] ** 2 * own
        return np.kron(sites, v[f"{name}_persistence"] ** np.abs(year[:, None] - year))

    steps = v["growth_yearly_sd"] ** 2 * np.eye(YEARS) + v["growth_site_sd"] ** 2
    summed = np.kron(own, np.tri(YEARS) * (year > 0))
    rest = np.kron(own, 10.0**2 + v["adults_count_cv"] ** 2 * np.eye(YEARS))
    rest += np.diag(1 / counts.ravel())
    return summed @ (lasting("growth") + np.kron(own, steps)) @ summed.T + lasting("passing") + rest


@pytest.mark.parametrize("fitted", [0, 1])
def test_scores_are_those_of_generalised_least_squares(fitted):
    study, problem = problem_of(size=1e7, stages=("adults",))
    model, counts = problem.model, problem.model.counts.adults[..., 0]
    seen = np.isfinite(counts)
    state = problem.state(model.parameters.coordinates(VALUES))
    shifts = Regression(model, state).shifts(PATTERNS)
    scores = Regression(model, state, shifts[:fitted]).scores(shifts[fitted:])

    trend = np.arange(YEARS) - (seen @ np.arange(YEARS) / seen.sum(axis=1))[:, None]
    design = np.array([trend, *PATTERNS])[:, seen].T
    y = np.log(counts / model.structure.sizes[:, None])[seen]
    precision = np.linalg.inv(dense_covariance(study, counts)[np.ix_(seen.ravel(), seen.ravel())])
    errors = np.linalg.inv(design.T @ precision @ design)
    estimate, tested = errors @ design.T @ precision @ y, slice(1 + fitted, None)
    assert scores.estimate == pytest.approx(estimate[tested], abs=1e-4)
    assert scores.information == pytest.approx(np.linalg.inv(errors[tested, tested]), rel=1e-3)


@pytest.fixture(scope="module", params=["sound", "doubted"])
def peak(request):
    problem = problem_of(size=15)[1]
    if request.param == "doubted":
        each = np.resize([1.0, 0.5, 1.0, 0.01], len(problem.model.counts.rows.value))
        trust = replace(problem.model.trust, each=each)
        problem = replace(problem, model=problem.model.trusting(trust))
    return Fitted(problem, fit_null(problem))


def test_scores_at_a_peak_are_the_slopes_of_the_likelihood(peak):
    regression, (log_rates, own) = peak.regression(), peak.state
    wider = peak.model.with_causes({"x": PATTERNS})
    heights = [
        [wider.evaluate(log_rates, np.r_[own, side * step]).loglik for side in (-1, 1)]
        for step in 2e-3 * np.eye(3)
    ]
    slopes = regression.scores(regression.shifts(PATTERNS)).slope
    assert slopes == pytest.approx(np.diff(heights)[:, 0] / 4e-3, rel=2e-3, abs=0.02)


def test_a_fitted_cause_that_is_undone_is_estimated_again(peak):
    fitted = peak.with_causes({"x": PATTERNS}, {"x": np.zeros(3)})
    regression = fitted.regression(fitted.places("x"))
    scores = regression.scores(regression.shifts(PATTERNS))
    gap = scores.estimate - fitted.state[1][fitted.places("x")]
    assert gap @ scores.information @ gap < 0.01 * scores.statistic


def test_a_shift_that_the_model_already_has_gets_no_score(peak):
    regression = peak.regression()
    scores = regression.scores(peak.model.mean_shifts(*peak.state))
    assert (scores.rank, scores.p_value) == (0, 1.0)


def test_the_understatement_by_knots_is_the_ratio_of_true_to_claimed_variance():
    study, problem = problem_of(sites=30, size=1e7, gaps=0, stages=("adults",))
    state = problem.state(problem.model.parameters.coordinates(VALUES))
    coarse = Regression(model := simulated.with_knots(study, problem.model, 2), state)
    km = study.longitude * simulated.KM_A_DEGREE
    shifts = coarse.shifts(simulated.field(np.random.default_rng(1), km, YEARS, 500, 0.5)[None])
    weights = model.cells.spread(coarse.weights(shifts)[0], 30, YEARS)[0].ravel()
    true = weights @ dense_covariance(study, model.counts.adults) @ weights
    ratio = true / coarse.scores(shifts).information[0, 0]
    assert ratio > 1.2
    assert coarse.understatement(shifts) == pytest.approx(ratio, rel=1e-3)
    assert Regression(problem.model, state).understatement(shifts) == 1.0
