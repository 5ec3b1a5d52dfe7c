import itertools
import json

import numpy as np
import pytest
from reference.awkward_sites import awkward_site, error_and_allowance
from reference.exact_classic import HAS_WIDE_FLOATS, exact_site
from scipy import stats

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._models.classic.model import ClassicModel

NAN = np.nan
NONE = np.empty(0)
BACKGROUND = np.array([0.197, 0.776, 0.858])
wide = pytest.mark.skipif(not HAS_WIDE_FLOATS, reason="the reference needs extended precision")


def one_site(adults, young=None, alpha=6, beta=2):
    adults = np.array(adults, dtype=float)
    young = np.full(len(adults), NAN) if young is None else np.array(young, dtype=float)
    rates = BACKGROUND[:, None] * np.ones(len(adults))
    return adults[:, None], young, rates, alpha, beta


def model_of(adults, young, rates, alpha, beta):
    return ClassicModel(adults[None], young[None], alpha, beta), np.log(rates)[:, None]


@wide
def test_the_reference_equals_a_sum_over_every_path():
    adults, young, rates, alpha, beta = one_site([3, NAN, 2], [1, NAN, 0])
    fecundity, recruitment, survival = BACKGROUND
    sizes = np.arange(9)

    def step(n, j):
        survivors = stats.binom.pmf(sizes, n, survival)
        return np.convolve(survivors, stats.binom.pmf(sizes, j, recruitment))

    total = sum(
        stats.betabinom.pmf([3, 2], [first, last], alpha, beta).prod()
        * stats.binom.pmf([1, born, 0], [first, middle, last], fecundity).prod()
        * step(first, 1)[middle]
        * step(middle, born)[last]
        for first, middle, last in itertools.product(sizes[3:], sizes, sizes[2:])
        for born in range(middle + 1)
    )
    assert exact_site(adults, young, rates, alpha, beta, 9)[0] == pytest.approx(np.log(total))


@wide
@pytest.mark.parametrize(("size", "sites"), [(3, 30), (12, 30), (50, 30), (200, 10)])
def test_awkward_sites_match_the_exact_sum(size, sites):
    for seed in range(sites):
        site = awkward_site(np.random.default_rng([size, seed]), size)
        error, allowance = error_and_allowance(*site)
        assert abs(error) < allowance, seed


@wide
@pytest.mark.parametrize(
    "site",
    [
        one_site([NAN, 40, NAN, 0, NAN]),
        one_site([10, 500], [2, NAN]),
        one_site([5, 6, 4], [30, 0, 25]),
        one_site([0, 0, 0], [0, 0, 0]),
        one_site([NAN, NAN, NAN], [40, NAN, 35]),
        one_site([5, 4, 5], alpha=3, beta=7),
        one_site([900, 30, 25], [180, NAN, 4]),
        one_site([2500, 2300], [500, 520]),
    ],
    ids=["gaps", "jump", "many young", "zeros", "young only", "rarely seen", "crash", "large"],
)
def test_pitfalls_match_the_exact_sum(site):
    error, allowance = error_and_allowance(*site)
    assert abs(error) < allowance


@pytest.mark.parametrize(("alpha", "beta"), [(6, 2), (3, 7), (1.2, 0.8)])
@pytest.mark.parametrize("count", [0, 5, 10_000, 3_000_000])
def test_a_lone_count_has_no_cap_on_abundance(count, alpha, beta):
    # The sum over all N of the beta-binomial is the mean of 1 / sighting.
    model, log_rates = model_of(*one_site([count], alpha=alpha, beta=beta))
    expected = np.log((alpha + beta - 1) / (alpha - 1))
    assert model.by_site(log_rates).by_site[0] == pytest.approx(expected, abs=0.01)


def test_a_lone_count_gives_the_thesis_abundance():
    model, log_rates = model_of(*one_site([406]))
    draws = model.abundance(log_rates, NONE, 4000, np.random.default_rng(0))[:, 0, 0]
    sizes = np.arange(406, 40_000)
    below = np.cumsum(stats.betabinom.pmf(406, sizes, 6, 2)) / 1.4
    exact = sizes[np.searchsorted(below, [0.025, 0.5, 0.975])]
    assert np.quantile(draws, [0.025, 0.5, 0.975]) == pytest.approx(exact, rel=0.03)
    assert draws.mean() == pytest.approx(609.5, rel=0.02)


@wide
def test_smoothed_abundance_matches_the_exact_distribution():
    site = one_site([300, NAN, 260, 250], [70, NAN, NAN, 55])
    below = np.cumsum(exact_site(*site, cap=900)[1])
    model, log_rates = model_of(*site)
    levels = np.array([0.025, 0.5, 0.975])
    found = model.by_site(log_rates, levels).quantiles[:, 0, -1]
    assert found == pytest.approx(np.searchsorted(below, levels), abs=1.5)


@pytest.mark.parametrize("size", [4, 60, 1000, 30_000])
def test_the_gradient_matches_differences(size):
    for seed in range(6):
        generator = np.random.default_rng([size, seed])
        model, log_rates = model_of(*awkward_site(generator, size))
        direction = generator.normal(size=log_rates.shape) * -np.expm1(log_rates)
        step = 0.03 / np.sqrt(size)
        up, down = (model.evaluate(log_rates + s * direction, NONE).loglik for s in (step, -step))
        slope = np.vdot(model.evaluate(log_rates, NONE).rate_gradient, direction)
        assert (up - down) / 2 == pytest.approx(slope * step, rel=1e-3, abs=5e-4), seed


@wide
def test_a_vanishing_rate_is_not_floored():
    adults, young, rates, alpha, beta = one_site([20, 18, 15], [4, 3, NAN])
    rates[0, 1], rates[1, 1] = 1e-200, 1e-250
    error, allowance = error_and_allowance(adults, young, rates, alpha, beta)
    assert abs(error) < allowance


def test_the_simulator_and_the_likelihood_describe_one_model():
    # Under the true rates the score averages zero, and any mismatch would bias it.
    blank = np.zeros((400, 6))
    log_rates = np.log(BACKGROUND)[:, None, None] + blank
    generator = np.random.default_rng(5)
    founders = generator.uniform(20, 2000, (1, 400))
    drawn = ClassicModel(blank[..., None], blank, 6, 2).simulate_from(
        np.zeros(400, dtype=int), founders, np.full(400, NAN), log_rates, generator
    )
    model = ClassicModel(drawn.adults[0], drawn.young[0, ..., 0], 6, 2)
    scores = model.evaluate(log_rates, NONE).rate_gradient.sum(axis=2)
    assert (np.abs(scores.mean(axis=1)) < 3.5 * scores.std(axis=1) / 20).all()
    wrong = model.evaluate(log_rates - 0.01, NONE).rate_gradient.sum(axis=2)[2]
    assert wrong.mean() > 3.5 * wrong.std() / 20


def test_threads_do_not_change_the_result():
    adults = np.random.default_rng(0).poisson(300, (7, 9, 1)).astype(float)
    adults[3] = NAN
    model = ClassicModel(adults, np.full((7, 9), NAN), 6, 2)
    log_rates = np.log(BACKGROUND)[:, None, None] + np.zeros((7, 9))
    results = []
    for jobs in (1, 3):
        with using_cores(jobs):
            results.append(model.by_site(log_rates).by_site)
    assert results[0].tolist() == results[1].tolist()
    assert results[0][3] == 0


def check_against(expected_file, study_file):
    study = ecodetect.load_study(study_file)
    for case in json.loads(expected_file.read_text()):
        found = ecodetect.loglik(study, case["parameters"]).by_site
        for site, exact in case["by_site"].items():
            assert abs(found[site] - exact) < 0.05 + 1e-4 * abs(exact), site


def test_the_simulated_reference_study(shared):
    folder = shared / "reference" / "classic"
    check_against(folder / "expected.json", folder / "study.toml")


def test_the_real_counts(shared):
    check_against(shared / "reference/steller-classic.json", shared / "data/steller/study.toml")
