"""The linear mixed model with a random intercept by site and AR(1) errors, in O(rows).

z = X b + u(site) + e, where Var(u) = ratio * s2 and Cov(e_i, e_j) = s2 rho^|t_i - t_j| /
sqrt(w_i w_j) within a site. The inverse of an AR(1) matrix is tridiagonal, gaps or not, so one
pass over the rows gives sums from which the deviance at any rho and ratio follows site by site.
b and s2 are profiled out. Columns are those of X, whose first is 1, and then z.

The helpers are kernels because inlined ones are slower, both to compile and to run.
"""

import math
from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.compiling import kernel
from ecodetect._subjects.fishery.line_search import minimiser

_MOST_ITERATIONS, _MOST_WITH_RHO_HELD = 20, 100
FARTHEST_ANGLE = 7.0  # rho = tanh(angle), so |rho| stays below 1 - 1.7e-6.
_FARTHEST_POOLING = 35.0  # pooling = log(1 + ratio * a typical site's precision).
_SCANNED_ANGLES = (-2.0, -0.7, 0.0, 0.4, 0.8, 1.3, 1.9, 2.6, 3.5, 5.0)
_SETTLED = 1e-5  # The largest change in a log mean, between iterations.
ANGLE, POOLING, RATIO, TYPICAL, LOG_DETERMINANT, SLOPE = range(6)


class Rows(NamedTuple):
    """Sorted by site, then year. ``gap`` indexes ``gaps``, where 0 marks a site's first row."""

    columns: Floats
    site: Ints
    gap: Ints
    gaps: Ints
    gap_counts: Floats


class Work(NamedTuple):
    """Sums are of (change x change, change x previous both ways, previous x previous)."""

    gaps: Ints
    gap_counts: Floats
    total_sums: Floats  # Gap x 3 x column x column.
    site_sums: Floats  # Gap x 3 x column x site: the first row of each site's own matrix.
    loadings: Floats  # Column x site: 1' R^-1 column.
    shrinkage: Floats  # By site.
    within: Floats  # Column x column: what no site effect can explain.
    root: Floats  # Lower Cholesky factor of columns' V^-1 columns.
    state: Floats
    degrees: float
    restricted: bool
    lowest_angle: float


def workspace(rows: Rows, *, restricted: bool) -> Work:
    (count, width), gaps, sites = rows.columns.shape, len(rows.gaps), rows.site[-1] + 1
    return Work(
        rows.gaps,
        rows.gap_counts,
        np.empty((gaps, 3, width, width)),
        np.empty((gaps, 3, width, sites)),
        np.empty((width, sites)),
        np.empty(sites),
        np.empty((width, width)),
        np.zeros((width, width)),
        np.zeros(6),
        float(count - (width - 1) * restricted),
        restricted,
        -FARTHEST_ANGLE if (rows.gaps % 2).any() else 0.0,  # Even gaps hide the sign of rho.
    )


@kernel
def _accumulate(rows: Rows, root_weights: Floats, work: Work) -> None:
    """Sums of changes, unlike sums of products, keep their digits as rho nears 1."""
    columns, total, by_site = rows.columns, work.total_sums, work.site_sums
    total.fill(0.0)
    by_site.fill(0.0)
    for row in range(len(columns)):
        gap, site, before = rows.gap[row], rows.site[row], max(row - 1, 0)
        weight, earlier = root_weights[row], root_weights[before] if gap else 0.0
        for i in range(columns.shape[1]):
            last_i = columns[before, i] * earlier
            change_i = columns[row, i] * weight - last_i
            by_site[gap, 0, i, site] += change_i * (weight - earlier)
            by_site[gap, 1, i, site] += change_i * earlier + last_i * (weight - earlier)
            by_site[gap, 2, i, site] += last_i * earlier
            for j in range(1, i + 1):
                last_j = columns[before, j] * earlier
                change_j = columns[row, j] * weight - last_j
                total[gap, 0, i, j] += change_i * change_j
                total[gap, 1, i, j] += change_i * last_j + last_i * change_j
                total[gap, 2, i, j] += last_i * last_j


@kernel
def _whiten(work: Work, angle: float) -> None:
    loadings, within = work.loadings, work.within
    width, sites = loadings.shape
    loadings.fill(0.0)
    within.fill(0.0)
    rho, log_determinant = math.tanh(angle), 0.0
    for gap in range(len(work.gaps)):
        carried = rho ** work.gaps[gap] if gap else 0.0
        fresh = (1.0 - carried) * (1.0 + carried)
        log_determinant += work.gap_counts[gap] * math.log(fresh)
        factor = 1.0 / fresh
        for kind in range(3):
            for i in range(width):
                for site in range(sites):
                    loadings[i, site] += factor * work.site_sums[gap, kind, i, site]
                for j in range(1, i + 1):
                    within[i, j] += factor * work.total_sums[gap, kind, i, j]
            factor *= 1.0 - carried
    precision = 0.0
    for site in range(sites):
        precision += loadings[0, site]
        for i in range(1, width):
            mean = loadings[i, site] / loadings[0, site]
            for j in range(1, i + 1):
                within[i, j] -= mean * loadings[j, site]
    work.state[TYPICAL], work.state[LOG_DETERMINANT] = precision / sites, log_determinant


@kernel
def _deviance(work: Work, pooling: float) -> float:
    """Less constants, at the rho last whitened. Leaves ``root`` filled in."""
    loadings, root, shrinkage = work.loadings, work.root, work.shrinkage
    width, sites = loadings.shape
    ratio = work.state[RATIO] = math.expm1(pooling) / work.state[TYPICAL]
    deviance, product = work.state[LOG_DETERMINANT], 1.0
    for site in range(sites):
        inflation = 1.0 + ratio * loadings[0, site]
        shrinkage[site] = 1.0 / (inflation * loadings[0, site])
        product *= inflation
        if product > 1e200:
            deviance, product = deviance + math.log(product), 1.0
    deviance += math.log(product)
    for i in range(width):
        for j in range(i + 1):
            value = work.within[i, j]
            for site in range(sites):
                value += shrinkage[site] * loadings[i, site] * loadings[j, site]
            for k in range(j):
                value -= root[i, k] * root[j, k]
            if j < i:
                root[i, j] = value / root[j, j]
            elif value > 0.0:
                root[i, i] = math.sqrt(value)
            else:
                return math.inf
        if i == width - 1:
            deviance += 2.0 * work.degrees * math.log(root[i, i])
        elif work.restricted:
            deviance += 2.0 * math.log(root[i, i])
    return float(deviance)


_best_pooling = minimiser(_deviance)


@kernel
def _profile(work: Work, angle: float) -> float:
    """The least deviance at this rho."""
    _whiten(work, angle)
    pooling, least = _best_pooling(work, work.state[POOLING], 0.02, 0.0, _FARTHEST_POOLING)
    work.state[POOLING] = pooling
    return least


_best_angle = minimiser(_profile)


@kernel
def _optimise(work: Work, scan: bool) -> None:
    """A site effect and a persistent error can mimic each other, so rho is first scanned."""
    start, least, lowest = work.state[ANGLE], math.inf, work.lowest_angle
    if scan:
        for trial in _SCANNED_ANGLES:
            deviance = _profile(work, trial) if trial >= lowest else math.inf
            if deviance < least:
                start, least = trial, deviance
    work.state[ANGLE], _ = _best_angle(work, start, 0.3 if scan else 0.003, lowest, FARTHEST_ANGLE)


@kernel
def _solve(work: Work, coefficients: Floats, site_effects: Floats) -> None:
    root, loadings, last = work.root, work.loadings, len(coefficients)
    for i in range(last - 1, -1, -1):
        value = root[last, i]
        for j in range(i + 1, last):
            value -= root[j, i] * coefficients[j]
        coefficients[i] = value / root[i, i]
    for site in range(len(site_effects)):
        residual = loadings[last, site]
        for i in range(last):
            residual -= loadings[i, site] * coefficients[i]
        site_effects[site] = work.state[RATIO] * residual * work.shrinkage[site] * loadings[0, site]


@kernel
def fit_rows(
    rows: Rows,
    counts: Floats,
    log_means: Floats,
    work: Work,
    coefficients: Floats,
    site_effects: Floats,
    hold_rho: bool,
) -> bool:
    """Iterate, and say whether the fit settled.

    With no ``counts`` the last column is the response. Otherwise that column is the working
    response of Wolfinger and O'Connell's pseudo-likelihood, and ``log_means`` is the first guess.
    ``hold_rho`` keeps the state's angle, and records the slope of the deviance there.
    """
    columns, last = rows.columns, len(coefficients)
    root_weights, steps = np.ones(len(columns)), np.zeros(len(counts))
    stride = 1.0
    for iteration in range(1, 1 + (_MOST_WITH_RHO_HELD if hold_rho else _MOST_ITERATIONS)):
        for row in range(len(counts)):
            root = root_weights[row] = math.exp(log_means[row] / 2.0)
            columns[row, last] = log_means[row] + counts[row] / (root * root) - 1.0
        _accumulate(rows, root_weights, work)
        if hold_rho:
            above = _profile(work, work.state[ANGLE] + 1e-4)
            work.state[SLOPE] = (above - _profile(work, work.state[ANGLE] - 1e-4)) / 2e-4
        else:
            _optimise(work, iteration <= 2)
        _profile(work, work.state[ANGLE])
        if not math.isfinite(_deviance(work, work.state[POOLING])):
            return False
        _solve(work, coefficients, site_effects)
        longest = along = turn = 0.0
        for row in range(len(counts)):
            step = site_effects[rows.site[row]] - log_means[row]
            for i in range(last):
                step += columns[row, i] * coefficients[i]
            along += steps[row] * (steps[row] - step)
            turn += (steps[row] - step) ** 2
            steps[row], longest = step, max(longest, abs(step))
        if longest < _SETTLED:
            return True
        # Whole steps can circle the solution for ever. Aitken's rule shortens them if they do.
        if iteration > 1:
            stride = min(max(stride * along / turn, 0.02) if along > 0.0 else 2.0 * stride, 1.0)
        for row in range(len(counts)):
            log_means[row] += stride * steps[row]
    return False
