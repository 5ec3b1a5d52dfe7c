"""Tests and intervals for the best of several regressions, which pay for having searched.

Every candidate's scores are normal with a known covariance. So the largest of their statistics
has a distribution that can be integrated, with no refit (Davies 1977; Andrews and Ploberger 1994).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import chdtrc, chdtri

from ecodetect._core.arrays import Floats, Ints

_NEGLIGIBLE = 1e-7  # An eigenvalue of a matrix with unit diagonal.
_DRAWS, _DRAWS_FOR_LIMITS = 40_000, 4_000
_FEWEST_BEYOND = 20


def inverse_root(matrix: Floats) -> Floats:
    """R with R R' the inverse, leaving out directions that the data say nothing about."""
    spread = np.sqrt(np.abs(matrix.diagonal()))
    scale = np.divide(1.0, spread, out=np.zeros_like(spread), where=spread > 0)
    values, vectors = np.linalg.eigh(matrix * np.outer(scale, scale))
    kept = values > _NEGLIGIBLE
    return np.asarray(scale[:, None] * vectors[:, kept] / np.sqrt(values[kept]))


@lru_cache(maxsize=4)
def _normals(width: int) -> Floats:
    """A quadrature rule, and no source of chance."""
    return np.random.default_rng(0).standard_normal((width, _DRAWS))


@dataclass(frozen=True)
class Scores:
    """The log-likelihood of some coefficients b is ``slope`` b - b' ``information`` b / 2."""

    slope: Floats
    information: Floats

    def of(self, wanted: Ints | Sequence[int]) -> "Scores":
        return Scores(self.slope[wanted], self.information[wanted][:, wanted])

    def combined(self, rows: Floats) -> "Scores":
        """Of new coefficients, each of which moves the old ones by its row."""
        return Scores(rows @ self.slope, rows @ self.information @ rows.T)

    def beyond(self, first: int) -> "Scores":
        """Of the later coefficients, when the ``first`` are fitted too."""
        root = inverse_root(self.information[:first, :first])
        across = self.information[first:, :first] @ root
        whole = self.information[first:, first:]
        left = whole - across @ across.T
        seen = left.diagonal() > 1e-6 * whole.diagonal()
        slope = self.slope[first:] - across @ (self.slope[:first] @ root)
        return Scores(slope * seen, left * np.outer(seen, seen))

    @cached_property
    def root(self) -> Floats:
        return inverse_root(self.information)

    @property
    def rank(self) -> int:
        return int(self.root.shape[1])

    @property
    def estimate(self) -> Floats:
        return np.asarray(self.root @ (self.slope @ self.root))

    @property
    def statistic(self) -> float:
        return float(self.slope @ self.estimate)

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.rank, self.statistic)) if self.rank else 1.0

    def estimable(self, weights: Floats) -> bool:
        again = self.information @ self.root @ (weights @ self.root)
        return bool(np.abs(again - weights).max() < 1e-4 * np.abs(weights).max())


class Search:
    """Candidates of equally many coefficients, whose scores are listed one after another."""

    def __init__(self, scores: Scores, candidates: int) -> None:
        self._scores, self._places = scores, np.arange(len(scores.slope)).reshape(candidates, -1)
        self.each = [scores.of(place) for place in self._places]
        self.statistics = np.array([candidate.statistic for candidate in self.each])
        self.statistic = float(self.statistics.max())
        self.best = int(np.argmax(self.statistics >= self.statistic - 1e-6))  # The first of equals.

    @cached_property
    def _whitening(self) -> Floats:
        """Turns all the scores into independent standard normals within each candidate."""
        rows = np.zeros_like(self._scores.information)
        for place, candidate in zip(self._places, self.each, strict=True):
            rows[np.ix_(place[: candidate.rank], place)] = candidate.root.T
        return rows

    @cached_property
    def _noise(self) -> Floats:
        """Candidate x coefficient x draw: whitened scores, when nothing has any effect."""
        values, vectors = np.linalg.eigh(
            self._whitening @ self._scores.information @ self._whitening.T
        )
        root = (vectors * np.sqrt(np.maximum(values, 0.0)))[:, ::-1][:, : np.sum(values > 1e-4)]
        root *= np.sign(root[np.abs(root).argmax(axis=0), np.arange(root.shape[1])])
        normals = _normals(16 * (root.shape[1] // 16 + 1))[: root.shape[1]]
        return np.asarray((root @ normals).reshape(*self._places.shape, _DRAWS))

    @cached_property
    def _largest(self) -> Floats:
        return np.asarray(np.einsum("cjd,cjd->cd", self._noise, self._noise).max(axis=0))

    def _tails(self, statistic: float) -> list[float]:
        return [float(chdtrc(each.rank, statistic)) for each in self.each if each.rank] or [1.0]

    def p_value(self, statistic: float) -> float:
        """The chance that the best candidate does this well, if none has any effect."""
        tails = self._tails(statistic)
        if len(tails) == 1 or (beyond := np.sum(self._largest >= statistic)) < _FEWEST_BEYOND:
            return min(sum(tails), 1.0, _FEWEST_BEYOND / _DRAWS if tails[1:] else 1.0)
        return max(float(beyond / _DRAWS), *tails)

    def critical(self, level: float) -> float:
        ranks = [each.rank for each in self.each if each.rank] or [1]
        alone = float(chdtri(max(ranks), level))
        return max(alone, float(np.quantile(self._largest, 1 - level))) if ranks[1:] else alone

    def quantity(self, weights: Floats) -> "Quantity":
        """Of the sum of a candidate's coefficients times its row of ``weights``."""
        usable = [each.estimable(row) for each, row in zip(self.each, weights, strict=True)]
        whitened = np.zeros(self._places.shape)
        for index in np.flatnonzero(usable):
            whitened[index, : self.each[index].rank] = weights[index] @ self.each[index].root
        seen = (self._whitening @ self._scores.slope).reshape(self._places.shape)
        return Quantity(self, whitened, seen)

    def simulated(self, candidate: int, truth: Floats) -> Floats:
        """Whitened scores, if this candidate is true with these whitened coefficients."""
        each, place = self.each[candidate], self._places[candidate]
        mean = self._whitening @ self._scores.information[:, place] @ each.root @ truth[: each.rank]
        return self._noise[..., :_DRAWS_FOR_LIMITS] + mean.reshape(*self._places.shape, 1)


class Quantity:
    """Something that each candidate estimates in its own way, such as a change after five years."""

    def __init__(self, search: Search, weights: Floats, seen: Floats) -> None:
        self._search, self._usable = search, np.flatnonzero(weights.any(axis=1))
        self._weights, self._seen = weights[self._usable], seen
        self._variances = (self._weights**2).sum(axis=1)
        self._estimates = (self._weights * seen[self._usable]).sum(axis=1)
        self._behind = search.statistic - search.statistics[self._usable]
        best = self._usable == search.best
        self.estimate = float(self._estimates[best][0]) if best.any() else np.nan
        self.error = float(self._variances[best][0]) ** 0.5 if best.any() else np.nan

    def limit(self, direction: int, ratio: float) -> float:
        """The furthest value that any candidate allows within this likelihood ratio."""
        near = self._behind <= ratio
        reach = np.sqrt(self._variances[near] * (ratio - self._behind[near]))
        return direction * float(np.max(direction * self._estimates[near] + reach))

    def critical(self, value: float) -> float:
        """The likelihood ratio that ``value`` would exceed 5% of the time if it were true.

        That is the bar of the whole search at zero, and falls to 3.84 as the candidates become
        easy to tell apart (Feldman and Cousins 1998).
        """
        if len(self._search.each) == 1:
            return float(chdtri(1, 0.05))
        gaps = (self._estimates - value) / self._variances
        nearest = int(np.argmin(self._behind + gaps**2 * self._variances))
        truth = self._seen[self._usable[nearest]] - gaps[nearest] * self._weights[nearest]
        drawn = self._search.simulated(int(self._usable[nearest]), truth)
        statistics = (drawn**2).sum(axis=1)
        errors = np.einsum("cj,cjd->cd", self._weights, drawn[self._usable]) - value
        held = statistics[self._usable] - errors**2 / self._variances[:, None]
        return float(np.quantile(statistics.max(axis=0) - held.max(axis=0), 0.95))
