"""Maxima and posteriors, against SciPy's optimiser and against quadrature."""

import numpy as np
import pytest
from reference import metapop as slow
from scipy import stats
from scipy.optimize import differential_evolution

from ecodetect._subjects.metapop.analysis import posterior
from ecodetect._subjects.metapop.fitting import Case, fit_cases
from ecodetect._subjects.metapop.loading import load_metapop
from ecodetect._subjects.metapop.sample import deviance_criterion

TRUTH = {"rate": "pregnancy", "size": 0.4, "start": 1984.3, "duration": 8}
CONTAINED = {"3": "12", "6": "45", "8": "15", "9": "42"}


def simulated(**keys):
    return load_metapop(slow.study({"a": [TRUTH]}, np.random.default_rng(0), **keys))


def test_scenarios_contain_what_the_paper_says():
    scenarios = simulated().scenarios
    found = {a.name: {b.name for b in scenarios if a.contains(b)} for a in scenarios}
    assert {k: v for k, v in found.items() if v} == {k: set(v) for k, v in CONTAINED.items()}


def test_maxima_are_nested_repeatable_and_at_least_scipys():
    study = simulated(standard_scenarios=[4, 5, 6])
    cases = [Case(scenario, 0) for scenario in study.scenarios]
    first, second = (
        [fit.peaks.loglik[0] for fit in fit_cases(study, cases, seed).values()] for seed in (0, 1)
    )
    assert first[2] >= max(first[:2]) - 1e-9
    assert first == pytest.approx(second, abs=0.02)
    likelihood = cases[1].likelihood(study)
    other = differential_evolution(
        lambda unit: -likelihood.evaluate(unit.reshape(5, -1)).loglik,
        [(0, 1)] * 5,
        vectorized=True,
        updating="deferred",
        tol=1e-7,
        polish=False,
        seed=0,
    )
    assert first[1] == pytest.approx(-other.fun, abs=0.01)


@pytest.fixture(scope="module")
def one_unknown():
    """Only the impact's size and the two levels are free, so the posterior can be summed."""
    impact = TRUTH | {"shape": "knife", "size": [0, 1]}
    study = simulated(
        cv=0.25,
        standard_scenarios=[],
        scenarios=[{"name": "x", "impacts": [impact]}],
        availability={"age50": 2, "width": 1},
    )
    sizes, mass, level, deviance = np.arange(0.005, 1, 0.01), [], [], []
    for size in sizes:
        females, _ = slow.run([1], [[TRUTH | {"size": size}]])
        parts = []
        for series, rows in study.counts.groupby("series"):
            shape = np.array(
                [
                    slow.born(females, y, 0)
                    if series == "young"
                    else slow.available(females, y, 0, 2, 1)
                    for y in rows["year"]
                ]
            )
            grid = np.linspace(0, 20_000, 801)
            means = np.outer(grid, shape / shape[-1])
            loglik = stats.norm.logpdf(rows["count"], means, rows["se"]).sum(axis=1)
            density = np.exp(loglik + 110) + 1e-300
            parts.append((density.sum(), *np.average([grid, loglik], axis=1, weights=density)))
        mass.append(parts[0][0] * parts[1][0])
        level.append(parts[1][1])
        deviance.append(-2 * (parts[0][2] + parts[1][2]))
    size, square, births, mean = np.average([sizes, sizes**2, level, deviance], 1, mass)
    case = Case(study.scenarios[0], 0)
    exact = size, np.sqrt(square - size**2), births, mean
    return case.likelihood(study), fit_cases(study, [case], 0)[case], exact


@pytest.mark.parametrize("sampler", ["tempering", "sir"])
def test_each_sampler_matches_quadrature(one_unknown, sampler):
    likelihood, fit, (size, sd, births, deviance) = one_unknown
    sample = posterior(likelihood, fit, sampler, 10**6, np.random.default_rng(1))
    error = 4 / np.sqrt(sample.effective_size)
    assert sample.converged
    assert sample.unit.mean() == pytest.approx(size, abs=error * sd)
    assert sample.unit.std() == pytest.approx(sd, rel=error)
    assert sample.level[0].mean() == pytest.approx(births, abs=error * sample.level[0].std())
    dic, parameters, _ = deviance_criterion(likelihood, sample)
    assert dic - parameters == pytest.approx(deviance, abs=error * np.sqrt(6))
    assert parameters == pytest.approx(3, abs=0.5)
    assert sampler == "tempering" or sample.largest_weight <= 0.005


def test_the_samplers_agree_on_a_whole_scenario():
    study = simulated(cv=0.2, standard_scenarios=[5])
    case = Case(study.scenarios[0], 0)
    fit, generator = fit_cases(study, [case], 0)[case], np.random.default_rng(2)
    a, b = (
        posterior(case.likelihood(study), fit, s, 10**7, generator) for s in ("tempering", "sir")
    )
    assert a.converged and b.converged
    error = a.unit.std(axis=1) * np.sqrt(1 / a.effective_size + 1 / b.effective_size)
    assert (np.abs(a.unit.mean(axis=1) - b.unit.mean(axis=1)) < 4 * error).all()
