"""The twelve regressions that Conn et al. fit to each set of surveys."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ecodetect._core.arrays import Floats, Ints
from ecodetect._subjects.fishery.mixed import Layout, NoFitError, fit_mixed
from ecodetect._subjects.fishery.simulation import Records

AGES, TYPES, INDEPS = ("pup", "ad"), ("count", "lam"), ("cpue", "catch", "effort")
TESTS = tuple(product(AGES, TYPES, INDEPS))
OUTCOMES = ("sig_neg", "not_sig", "sig_pos", "failed")
SIG_NEG, NOT_SIG, SIG_POS, FAILED = range(4)


class Regression(NamedTuple):
    """The rows of one response, and each of the predictors for them."""

    poisson: bool
    site: Ints
    year: Ints
    response: Floats
    predictors: list[Floats]


def regressions(records: Records) -> Iterator[Regression]:
    """In the order of ``TESTS``.

    A count is paired with the year before it. Growth between two surveys of a site is put on a
    yearly scale, and paired with the mean over the years between them.
    """
    predictors = [records.predictors[indep] for indep in INDEPS]
    totals = [np.cumsum(values, axis=1) - values for values in predictors]
    for age in AGES:
        site, year = np.nonzero(np.isfinite(records.counts[age]))
        counts = records.counts[age][site, year]
        kept = year > 0
        before = [values[site[kept], year[kept] - 1] for values in predictors]
        yield Regression(True, site[kept], year[kept], counts[kept], before)

        start = np.flatnonzero((site[1:] == site[:-1]) & (counts[:-1] > 0))
        where, first, last = site[start], year[start], year[start + 1]
        growth = (counts[start + 1] / counts[start]) ** (1 / (last - first))
        between = [(total[where, last] - total[where, first]) / (last - first) for total in totals]
        yield Regression(False, where, last, growth, between)


def slope_outcomes(records: Records, level: float, *, negative_rho: bool = True) -> list[int]:
    """The outcome of each of ``TESTS``, by a t test on rows - 2 degrees of freedom."""
    outcomes = []
    for poisson, site, year, response, predictors in regressions(records):
        layout = Layout.of(site, year)
        for predictor in predictors:
            statistic = np.nan
            with suppress(NoFitError):
                fit = fit_mixed(
                    layout, response, predictor[:, None], poisson=poisson, negative_rho=negative_rho
                )
                statistic = fit.estimates[1] / fit.errors[1]
            outcomes.append(outcome(statistic, 2 * stdtr(len(site) - 2, -abs(statistic)), level))
    return outcomes


def outcome(slope: float, p_value: float, level: float) -> int:
    if np.isnan(p_value):
        return FAILED
    if p_value >= level:
        return NOT_SIG
    return SIG_POS if slope > 0 else SIG_NEG
