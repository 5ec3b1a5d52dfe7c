"""Score tests and their intervals, against least squares on simulated regressions."""

import numpy as np
import pytest
from scipy import signal, stats

from ecodetect._inference.scores import Scores, Search

ROWS = 40
MEMORIES = np.array([0.0, 0.5, 0.8, 1.0])


def scores_of(columns, y):
    """For errors of variance 1."""
    return Scores(columns.T @ y, columns.T @ columns)


def least_squares(columns, y):
    """The coefficients, and the fall in the sum of squares; ``y`` may have many columns."""
    coefficients = np.linalg.lstsq(columns, y, rcond=None)[0]
    return coefficients, (y**2).sum(axis=0) - ((y - columns @ coefficients) ** 2).sum(axis=0)


def candidates(width=1):
    """Candidate x row x coefficient: the same conditions, remembered for longer and longer."""
    x = np.random.default_rng(0).standard_normal((ROWS, width))
    designs = np.array([signal.lfilter([1], [1, -memory], x, axis=0) for memory in MEMORIES])
    return designs - designs.mean(axis=1, keepdims=True)


def search_of(designs, y):
    return Search(scores_of(np.hstack(designs), y), len(designs))


@pytest.fixture
def regression():
    generator = np.random.default_rng(1)
    columns = (generator.standard_normal((ROWS, 4)) + 0.7) * [1e-3, 1, 1, 1e4]
    return columns, 0.3 * columns[:, 2] + generator.standard_normal(ROWS)


def test_estimates_and_statistics_are_those_of_least_squares_in_any_units(regression):
    scores, (coefficients, fall) = scores_of(*regression), least_squares(*regression)
    assert scores.estimate == pytest.approx(coefficients)
    assert scores.statistic == pytest.approx(fall)
    assert scores.p_value == pytest.approx(stats.chi2.sf(fall, 4))


def test_later_coefficients_are_credited_only_with_what_they_add(regression):
    columns, y = regression
    later, (coefficients, fall) = scores_of(columns, y).beyond(2), least_squares(columns, y)
    assert later.estimate == pytest.approx(coefficients[2:])
    assert later.statistic == pytest.approx(fall - least_squares(columns[:, :2], y)[1])


def test_chosen_and_combined_coefficients_are_regressions_on_such_columns(regression):
    columns, y = regression
    scores, rows = scores_of(columns, y), np.array([[0.0, 1, 1, 0], [5, 0, -1, 0]])
    assert scores.of([3, 1]).estimate == pytest.approx(least_squares(columns[:, [3, 1]], y)[0])
    assert scores.combined(rows).estimate == pytest.approx(least_squares(columns @ rows.T, y)[0])


def test_a_repeated_or_empty_column_adds_nothing(regression):
    columns, y = regression
    scores = scores_of(np.c_[columns[:, 1:3], 2 * columns[:, 2], np.zeros(ROWS)], y)
    assert scores.rank == 2
    assert scores.statistic == pytest.approx(least_squares(columns[:, 1:3], y)[1])
    estimable = [scores.estimable(row) for row in np.array([*np.eye(4), [0, 1, 2, 0]])]
    assert estimable == [True, False, False, False, True]
    assert (scores.beyond(2).rank, scores.beyond(2).p_value) == (0, 1.0)


@pytest.mark.parametrize("width", [1, 2])
def test_the_price_of_a_search_is_that_found_by_searching_noise(width):
    designs, noise = candidates(width), np.random.default_rng(2).standard_normal((ROWS, 60_000))
    falls = np.array([least_squares(design, noise)[1] for design in designs])
    search, largest = search_of(designs, noise[:, 0]), falls.max(axis=0)
    assert search.statistics == pytest.approx(falls[:, 0])
    assert search.best == falls[:, 0].argmax()
    for level in (0.5, 0.05, 0.01):
        error = np.sqrt(level * (1 - level) * (1 / 60_000 + 1 / 40_000))
        bar = np.quantile(largest, 1 - level)
        assert search.p_value(bar) == pytest.approx(level, abs=3 * error)
        assert np.mean(largest > search.critical(level)) == pytest.approx(level, abs=3 * error)
    assert np.mean(largest > stats.chi2.isf(0.05, width)) > 0.09  # If the search went unpaid.


def test_a_p_value_beyond_the_draws_lies_between_one_candidates_and_bonferronis():
    search, alone = search_of(candidates(), np.zeros(ROWS)), stats.chi2.sf(40, 1)
    assert alone <= search.p_value(40) <= 4.001 * alone


@pytest.mark.parametrize("copies", [1, 3])
def test_a_search_among_the_same_candidate_is_free(copies):
    search = search_of(candidates()[[1] * copies], np.random.default_rng(3).standard_normal(ROWS))
    assert search.best == 0
    assert search.critical(0.05) == pytest.approx(3.841, rel=0.03)
    assert search.p_value(3.841) == pytest.approx(0.05, rel=0.07)


def test_one_candidate_gives_the_textbook_interval(regression):
    columns, y = regression
    weights = np.array([0.0, 2, -1, 0])
    quantity = Search(scores_of(columns, y), 1).quantity(weights[None])
    estimate = weights @ least_squares(columns, y)[0]
    error = np.sqrt(weights @ np.linalg.inv(columns.T @ columns) @ weights)
    assert (quantity.estimate, quantity.error) == pytest.approx((estimate, error))
    limits = [quantity.limit(side, quantity.critical(estimate)) for side in (-1, 1)]
    assert limits == pytest.approx(stats.norm.interval(0.95, estimate, error))


@pytest.mark.parametrize(("true", "z"), [(0, 0.0), (1, 2.5), (3, 2.5), (2, 12.0)])
def test_intervals_cover_a_change_whichever_candidate_is_true(true, z):
    designs, generator = candidates(), np.random.default_rng(4)
    after_five_years = (MEMORIES[:, None] ** np.arange(5)).sum(axis=1, keepdims=True)
    slope = z / np.linalg.norm(designs[true])
    change, covered = slope * after_five_years[true, 0], []
    for _ in range(300):
        y = slope * designs[true, :, 0] + generator.standard_normal(ROWS)
        quantity = search_of(designs, y).quantity(after_five_years)
        ratio = quantity.critical(change)
        covered.append(quantity.limit(-1, ratio) <= change <= quantity.limit(1, ratio))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.038)  # Three standard errors.


def test_an_interval_leaves_out_zero_at_the_bar_of_the_whole_search():
    search = search_of(candidates(), np.random.default_rng(5).standard_normal(ROWS))
    at_zero = search.quantity(np.ones((4, 1))).critical(0.0)
    assert at_zero == pytest.approx(search.critical(0.05), rel=0.05)
