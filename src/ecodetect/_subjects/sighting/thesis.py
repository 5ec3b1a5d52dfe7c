"""The thesis's own calculations: flat priors on alpha, beta and abundance, within limits.

A plane is every alpha and beta at one abundance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator

from ecodetect._core.arrays import Floats, Ints
from ecodetect._subjects.sighting.likelihood import ODDS_LIMIT, log_likelihood, shapes
from ecodetect._subjects.sighting.model import Model
from ecodetect._subjects.sighting.quadrature import fitted_rule, gauss_rule, log_sum
from ecodetect._subjects.sighting.surface import LEVEL, lowest_point

HIGHEST_CAP = 100  # times the largest count
_PLANES = 40
_REACH = 12  # the supplement's r: how far past the moment estimates a plane extends
_CAP_SHARE = 0.001
_WHOLE_ROWS = 10


def moment_estimates(counts: Floats, abundance: Floats) -> tuple[Floats, Floats]:
    """Equations 25 and 26: alpha and beta, NaN where no beta-binomial has these moments."""
    mean, variance = counts.mean(), counts.var()
    product = mean * (abundance - mean)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (product - variance) / (abundance * variance - product)
    ratio = np.where(np.isfinite(ratio) & (ratio > 0) & (abundance >= counts.max()), ratio, np.nan)
    return mean * ratio, (abundance - mean) * ratio


def steadiness_limit(counts: Floats) -> float:
    """From the asymptote of equation 25, held finite for counts that are nearly binomial."""
    mean = counts.mean()
    return float(np.log(_REACH * max(mean**2 / max(counts.var() - mean, mean / 4), 4.0)))


@dataclass(frozen=True, eq=False)
class Planes:
    """Quadrature points for each plane. All but ``abundance`` are [plane, point]."""

    counts: Floats
    abundance: Floats
    alpha: Floats
    beta: Floats
    log_likelihood: Floats
    log_weight: Floats

    @cached_property
    def log_totals(self) -> Floats:
        """The denominator of equation 15."""
        return log_sum(self.log_likelihood + self.log_weight)

    def best_in(self, plane: int) -> tuple[Floats, float]:
        """The odds and steadiness of the plane's peak, and its log-likelihood."""

        def depth(point: Floats) -> float:
            return -float(log_likelihood(self.counts, self.abundance[plane], *shapes(*point)))

        best = self.log_likelihood[plane].argmax()
        start = _coordinates(self.alpha[plane, best], self.beta[plane, best])
        point = lowest_point(depth, start, _bounds(self.counts))
        return point, -depth(point)


def _coordinates(alpha: float, beta: float) -> Floats:
    return np.log([alpha / beta, min(alpha, beta)])


def _bounds(counts: Floats) -> list[tuple[float, float]]:
    return [(-ODDS_LIMIT, ODDS_LIMIT), (0.0, steadiness_limit(counts))]


def planes_to(counts: Floats, cap: float, *, whole_numbers: bool = False) -> Planes:
    most = counts.max()
    abundance = np.unique(most - 1 + np.geomspace(1, cap - most + 1, _PLANES).round())
    return planes_at(counts, abundance, whole_numbers=whole_numbers)


def planes_at(
    counts: Floats, abundance: Floats, *, whole_numbers: bool = False, least_rows: int = 24
) -> Planes:
    """With ``whole_numbers``, the smaller of alpha and beta is summed over 1, 2, 3, ..."""
    limit = steadiness_limit(counts)
    nodes = int(max(least_rows, 1.5 * limit * np.sqrt(len(counts) / 2)))
    rows, row_weights = gauss_rule(np.log(_WHOLE_ROWS + 0.5) if whole_numbers else 0, limit, nodes)
    if whole_numbers:
        whole = np.log(np.arange(1, _WHOLE_ROWS + 1))
        rows, row_weights = np.append(whole, rows), np.append(-whole, row_weights)
    sizes, steadiness = (a.reshape(-1, 1) for a in np.meshgrid(abundance, rows, indexing="ij"))

    def along_row(which: Ints, odds: Floats) -> Floats:
        alpha, beta = shapes(odds, steadiness[which])
        return log_likelihood(counts, sizes[which], alpha, beta) + np.abs(odds)

    odds, log_weight = fitted_rule(along_row, len(sizes), -ODDS_LIMIT, ODDS_LIMIT)
    alpha, beta = shapes(odds, steadiness)
    log_weight = log_weight + np.tile(row_weights, len(abundance))[:, None] + np.log(alpha * beta)
    arrays = (alpha, beta, log_likelihood(counts, sizes, alpha, beta), log_weight)
    return Planes(counts, abundance, *(array.reshape(len(abundance), -1) for array in arrays))


def automatic_cap(counts: Floats) -> float:
    """Where the peak of equation 15 first falls to 0.1% of its height in the first plane."""
    most = counts.max()
    planes = planes_at(counts, np.unique((most * np.geomspace(1, HIGHEST_CAP, 16)).round()))
    falls: list[float] = []
    for plane, log_total in enumerate(planes.log_totals):
        falls.append(log_total - planes.best_in(plane)[1])
        if falls[-1] - falls[0] > -np.log(_CAP_SHARE):
            around = np.log(planes.abundance[plane - 1 : plane + 1])
            return float(np.exp(np.interp(falls[0] - np.log(_CAP_SHARE), falls[-2:], around)) // 1)
    return float(planes.abundance[-1])


def equation_17(planes: Planes) -> Model:
    """Each plane is scaled to total 1, which amounts to a prior on abundance of 1 / its total."""
    most = planes.counts.max()
    log_total = PchipInterpolator(np.log1p(planes.abundance - most), planes.log_totals)

    def prior(abundance: Floats, mean: Floats) -> Floats:
        return np.asarray(-log_total(np.log1p(abundance - most)))

    return Model(
        counts=[planes.counts],
        steadiest=steadiness_limit(planes.counts),
        abundance_prior=prior,
        cap=float(planes.abundance[-1]),
        flat_in_shapes=True,
    )


def joint_peak(planes: Planes) -> Floats:
    """Problem I: the alpha, beta and whole abundance at which equation 10 is greatest."""
    counts, most = planes.counts, planes.counts.max()

    def depth(point: Floats) -> float:
        return -float(log_likelihood(counts, most + np.expm1(point[2]), *shapes(*point[:2])))

    # The likelihood can peak both at the largest count and far along the ridge.
    missed = np.log1p(planes.abundance - most)
    starts = {0, int(planes.log_likelihood.max(axis=1).argmax()), len(missed) - 1}
    bounds = [*_bounds(counts), (0.0, float(missed[-1]))]
    ends = [
        lowest_point(depth, np.append(planes.best_in(plane)[0], missed[plane]), bounds)
        for plane in sorted(starts)
    ]
    size = most + np.expm1(min(ends, key=depth)[2])
    near = planes_at(counts, np.clip([np.floor(size), np.ceil(size)], most, planes.abundance[-1]))
    peaks = [near.best_in(plane) for plane in (0, 1)]
    best = int(peaks[1][1] > peaks[0][1])
    return np.array([*shapes(*peaks[best][0]), near.abundance[best]])


def joint_extent(planes: Planes) -> Floats:
    """The least and greatest alpha, beta and abundance in the credible region of equation 12."""
    # The edge of a region needs closer points than an integral does.
    planes = planes_at(planes.counts, planes.abundance, least_rows=80)
    widths = np.gradient(planes.abundance)
    widths[[0, -1]] = (widths[[0, -1]] + 1) / 2
    logs = planes.log_likelihood + planes.log_weight + np.log(widths)[:, None]
    order = np.argsort(-planes.log_likelihood, axis=None)
    mass = np.cumsum(np.exp(logs - logs.max()).ravel()[order])
    inside = order[: np.searchsorted(mass, LEVEL * mass[-1]) + 1]
    arrays = np.broadcast_arrays(planes.alpha, planes.beta, planes.abundance[:, None])
    return np.array([[pick(a.ravel()[inside]) for pick in (np.min, np.max)] for a in arrays])
