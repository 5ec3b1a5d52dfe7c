"""The adaptive sums and integrals against brute force."""

import numpy as np
import pytest
from reference import exact_sighting as exact
from scipy import special, stats

import ecodetect
from ecodetect._subjects.sighting import thesis
from ecodetect._subjects.sighting.abundance import with_fixed_sighting
from ecodetect._subjects.sighting.likelihood import NO_CAP, log_integrated, log_likelihood
from ecodetect._subjects.sighting.model import flat_abundance

OUTER = np.array(exact.OUTER, dtype=float)


@pytest.mark.parametrize("count", [0, 3, 40, 900])
def test_the_beta_binomial_matches_scipy_and_reaches_the_binomial(count):
    counts, sizes = np.array([count], dtype=float), [900, 5000]
    expected = stats.betabinom.logpmf(count, sizes, 6, 2)
    assert log_likelihood(counts, sizes, 6, 2) == pytest.approx(expected)
    expected = stats.binom.logpmf(count, sizes, 0.6)
    assert log_likelihood(counts, sizes, 6e13, 4e13) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("counts", "alpha", "beta", "cap"),
    [
        (exact.OUTER, 6, 2, 3000),
        (exact.OUTER, 3.5, 1, 3000),
        (exact.OUTER, 20, 200, 3000),
        (exact.OUTER, 6, 2, 490),
        ([0, 1, 0, 2, 2], 1.5, 4, 5000),
        ([3010, 2950, 3033], 3e6, 7e6, 20_000),
        ([40], 4, 1, 100_000),
    ],
)
def test_sum_over_abundance_matches_adding_every_term(counts, alpha, beta, cap):
    every = exact.log_likelihood(counts, np.arange(max(counts), cap + 1), alpha, beta)
    shapes = np.array([alpha], dtype=float), np.array([beta], dtype=float)
    found = log_integrated(np.array(counts, dtype=float), *shapes, flat_abundance, cap)
    assert found[0] == pytest.approx(special.logsumexp(every), abs=2e-3)


@pytest.mark.parametrize(
    ("count", "alpha", "beta"),
    [(406, 6, 2), (0, 6, 2), (2, 30, 70), (3000, 30, 70), (50, 2.5, 0.5), (12, 2.1, 3)],
)
def test_one_count_gives_the_beta_negative_binomial(count, alpha, beta):
    """With a flat prior, the number missed has this distribution, however long its tail."""
    missed = stats.betanbinom(count + 1, alpha - 1, beta)
    values = np.arange(60_000)
    chances = missed.pmf(values)
    found = with_fixed_sighting(np.array([float(count)]), alpha, beta, NO_CAP)
    assert chances[found.mode - count] == pytest.approx(chances.max(), rel=1e-9)
    assert found.mean == pytest.approx(count + (count + 1) * beta / (alpha - 2), rel=1e-5)
    assert (found.lower, found.upper) == exact.shortest_interval(values + count, chances)


def test_huge_shapes_reach_the_binomial_limit_smoothly():
    values = np.arange(2000)
    limit = exact.shortest_interval(values + 100, stats.nbinom.pmf(values, 101, 0.3))
    found = [
        with_fixed_sighting(np.array([100.0]), 0.3 * size, 0.7 * size, NO_CAP)
        for size in 10.0 ** np.arange(2, 15)
    ]
    assert (np.diff([each.upper - each.lower for each in found]) <= 0).all()
    assert (found[-1].lower, found[-1].upper) == limit
    assert found[-1].mean == pytest.approx(101 / 0.3 - 1)


def test_a_billion_animals_meet_no_cap():
    found = with_fixed_sighting(np.array([1e9]), 6, 2, NO_CAP)
    assert found.mean == pytest.approx(1.5e9, rel=1e-5)
    assert found.mode == pytest.approx(7e9 / 6, rel=1e-3)


def test_moment_estimates_have_the_moments_of_the_counts():
    sizes = np.array([500.0, 1000, 4000])
    mean, variance = stats.betabinom.stats(sizes, *thesis.moment_estimates(OUTER, sizes))
    assert mean == pytest.approx(377.5)
    assert variance == pytest.approx(5343.5)
    assert np.isnan(thesis.moment_estimates(np.array([50.0, 51, 49]), np.array([100.0]))).all()


def test_plane_totals_match_a_plain_grid():
    step = 0.1
    alpha, beta = np.meshgrid(*(np.arange(1 + step / 2, end, step) for end in (70, 30)))
    plain = special.logsumexp(exact.log_likelihood(exact.OUTER, 520, alpha, beta))
    found = thesis.planes_at(OUTER, np.array([520.0])).log_totals[0]
    assert found == pytest.approx(plain + 2 * np.log(step), abs=2e-3)

    alpha, beta = np.meshgrid(np.arange(1, 70), np.arange(1, 30))
    plain = special.logsumexp(exact.log_likelihood(exact.OUTER, 520, alpha, beta))
    found = thesis.planes_at(OUTER, np.array([520.0]), whole_numbers=True).log_totals[0]
    assert found == pytest.approx(plain, abs=5e-3)


def test_joint_peak_and_region_match_a_plain_grid():
    counts, cap = [12, 39, 25, 42, 9, 37, 30, 14, 5, 28, 41, 21], 60
    shapes = np.arange(1.0625, 11, 0.125)
    alpha, beta, size = np.meshgrid(shapes, shapes, np.arange(42, cap + 1), indexing="ij")
    logs = exact.log_likelihood(counts, size, alpha, beta).ravel()
    order = np.argsort(-logs)
    mass = np.cumsum(np.exp(logs[order]))
    inside = order[mass < 0.95 * mass[-1]]

    planes = thesis.planes_to(np.array(counts, dtype=float), cap)
    peak, extent = thesis.joint_peak(planes), thesis.joint_extent(planes)
    assert exact.log_likelihood(counts, peak[2], *peak[:2]) >= logs.max()
    for found, values in zip(extent, (alpha, beta, size), strict=True):
        region = values.ravel()[inside]
        assert values is size or region.max() < shapes[-1]
        assert found == pytest.approx([region.min(), region.max()], rel=0.1, abs=0.25)


def test_pooled_posterior_matches_a_plain_grid_over_mean_and_cv():
    sites, cap = {"a": [12, 19, 15, 22, 9], "b": [41, 30, 52, 47]}, 160
    mean, cv = np.meshgrid(np.arange(0.2, 0.97, 0.007), np.arange(0.003, 0.7, 0.006))
    size = (1 - mean) / (mean * cv**2) - 1
    allowed = np.minimum(mean, 1 - mean) * size >= 1
    mean, cv, size = (array[allowed][:, None] for array in (mean, cv, size))
    sizes = np.arange(cap + 1)
    joint = {
        site: np.exp(exact.log_likelihood(counts, sizes, mean * size, (1 - mean) * size))
        / (sizes + 0.5 / mean)
        for site, counts in sites.items()
    }
    prior = stats.beta.pdf(mean, 13.8, 9.2)  # mean 0.6, standard deviation 0.1
    weights = prior * joint["b"].sum(axis=1, keepdims=True) * joint["a"]
    posterior, chances = weights.sum(axis=1), weights.sum(axis=0) / weights.sum()

    frame = exact.as_frame({(site, 2000): counts for site, counts in sites.items()})
    result = ecodetect.sighting(frame, mean_prior=(0.6, 0.1), max_abundance=cap)
    found = result.estimates[["lower", "median", "upper"]].to_numpy()
    assert found[0] == pytest.approx(exact.quantiles(mean, posterior), abs=0.005)
    assert found[1] == pytest.approx(exact.quantiles(cv, posterior), abs=0.005)
    first = result.abundance.iloc[0]
    assert first["mean"] == pytest.approx(chances @ sizes, rel=0.003)
    assert first["mode"] == chances.argmax()
    assert (first["lower"], first["upper"]) == exact.shortest_interval(sizes, chances)
