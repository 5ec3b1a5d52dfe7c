"""The chance of one year's counts, at each of many abundances (thesis equations 8 and 14)."""

import math

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.compiling import subroutine
from ecodetect._models.beta_binomial import log_chance, log_rising
from ecodetect._models.classic.guide import Site
from ecodetect._models.vector_math import vector_log

# Between these, plain differences of Stirling's series are within 1e-7.
_LEAST_ARGUMENT, _LARGEST_ARGUMENT = 5.0, 1e7


@subroutine
def _stirling(x: float) -> float:
    """log Gamma(x), less log(2 pi) / 2."""
    inverse = 1.0 / x
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260)))
    return (x - 0.5) * vector_log(x) - x + series


@subroutine
def _log_counts(site: Site, year: int, abundance: float) -> float:
    value = 0.0
    for repeat in range(site.adults.shape[1]):
        if not math.isnan(site.adults[year, repeat]):
            value += log_chance(site.adults[year, repeat], abundance, site.alpha, site.beta)
    young = site.young[year]
    if not math.isnan(young):
        log_fecundity = site.log_fecundity[year]
        value += log_rising(abundance - young + 1.0, young) - math.lgamma(young + 1.0)
        value += young * log_fecundity + (abundance - young) * math.log(-math.expm1(log_fecundity))
    return value


@subroutine
def fill_log_counts(
    site: Site, year: int, nodes: Floats, first: int, stop: int, out: Floats
) -> None:
    """For the ascending ``nodes[first:stop]``. Most are done at once, up to a constant, which the
    careful formula then supplies at the last node."""
    alpha, beta, young = site.alpha, site.beta, site.young[year]
    low, high = np.uint64(first), np.uint64(stop)
    for i in range(low, high):
        out[i] = 0.0
    for repeat in range(site.adults.shape[1]):
        count = site.adults[year, repeat]
        if not math.isnan(count):
            for i in range(low, high):
                missed = nodes[i] - count
                unseen = _stirling(missed + beta) - _stirling(missed + 1.0)
                out[i] += unseen + (_stirling(nodes[i] + 1.0) - _stirling(nodes[i] + alpha + beta))
    if not math.isnan(young):
        log_barren = math.log(-math.expm1(site.log_fecundity[year]))
        for i in range(low, high):
            mothers = _stirling(nodes[i] + 1.0) - _stirling(nodes[i] - young + 1.0)
            out[i] += mothers + nodes[i] * log_barren
    too_large = nodes[stop - 1] + alpha + beta > _LARGEST_ARGUMENT
    constant = 0.0
    for column in range(stop - 1, first - 1, -1):
        if too_large or column == stop - 1 or nodes[column] < site.fewest[year] + _LEAST_ARGUMENT:
            careful = _log_counts(site, year, nodes[column])
            constant = careful - out[column] if column == stop - 1 else constant
            out[column] = careful
        else:
            out[column] += constant
