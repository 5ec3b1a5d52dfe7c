"""Negative binomial counts over Gaussian log means, integrated by Laplace's method.

The gradient includes the movement of the mode, as in Rasmussen and Williams (2006), section 5.5.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, digamma, expit, gammaln

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._models.robust.solver import Factor

_SETTLED = 1e-5  # In log expected count. The error in the log-likelihood is of the same order.
_LEAST_WEIGHT = 1e-9
_MOST_APPROACHES = 12


class NegativeBinomial:
    """Counts with variance mean + mean^2 / size. Repeats in a cell share its mean and size."""

    def __init__(self, counts: Floats, cell: Ints, size: Floats) -> None:
        self._counts, self._cell, self._size = counts, cell, size
        self._log_size, self._total = np.log(size), np.bincount(cell, counts)
        self._sizes = np.bincount(cell) * size

    def rough_log_means(self) -> Floats:
        return np.asarray(np.log(self._total * self._size / self._sizes + 0.5))

    def varying_part(self, log_mean: Floats) -> float:
        odds = log_mean - self._log_size
        return float(self._total @ odds - (self._total + self._sizes) @ np.logaddexp(0.0, odds))

    def constant_part(self) -> float:
        size = self._size[self._cell]
        return float(
            (gammaln(self._counts + size) - gammaln(size) - gammaln(self._counts + 1)).sum()
        )

    def slope_and_weight(self, log_mean: Floats) -> tuple[Floats, Floats]:
        odds = log_mean - self._log_size
        p, q = expit(odds), expit(-odds)
        weight = np.maximum((self._total + self._sizes) * p * q, _LEAST_WEIGHT)
        return self._total * q - self._sizes * p, weight

    def tails(self, cells: Bools, log_means: Floats) -> Floats:
        """The chances of a total no larger, then no smaller, for a row of means in each cell."""
        total, size = self._total[cells, None], self._sizes[cells, None]
        odds = log_means - self._log_size[cells, None]
        above = np.where(total > 0, betainc(np.maximum(total, 1e-9), size, expit(odds)), 1.0)
        return np.array([betainc(size, total + 1, expit(-odds)), above])

    def higher_derivatives(self, log_mean: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The weight's in the log mean; then the log chance's, slope's and weight's in log size."""
        odds, size = log_mean - self._log_size, self._size[self._cell]
        p, (slope, weight) = expit(odds), self.slope_and_weight(log_mean)
        skew = weight * (1 - 2 * p)
        spread = np.bincount(self._cell, size * (digamma(self._counts + size) - digamma(size)))
        by_size = spread - self._sizes * np.logaddexp(0.0, odds) - slope
        return skew, by_size, weight - self._sizes * p, self._sizes * p * (1 - p) - skew


@dataclass(frozen=True)
class Mode:
    log_mean: Floats
    pull: Floats  # The prior precision times the distance from the prior mean.
    weight: Floats
    factor: Factor
    loglik: float


def approach_mode(
    counts: NegativeBinomial,
    prior_mean: Floats,
    covariance_times: Callable[[Floats], Floats],
    near: Mode,
) -> Floats:
    """A start for ``find_mode`` that usually spares it all but one factorisation.

    Newton's steps are taken with the factorisation of a ``near`` mode, for other parameters, and
    each is combined with the earlier ones so as to cancel their errors (Anderson acceleration).
    """
    log_mean, pull, weight = near.log_mean, near.pull, near.weight
    best, least = log_mean, np.inf
    reached, steps = list[Floats](), list[Floats]()
    for _ in range(_MOST_APPROACHES):
        working = log_mean + counts.slope_and_weight(log_mean)[0] / weight
        pull = pull + near.factor.solve(
            working - prior_mean - covariance_times(pull) - pull / weight
        )
        steps.append(working - pull / weight - log_mean)
        reached.append(np.stack([log_mean + steps[-1], pull]))
        distance = float(np.abs(steps[-1]).max())
        if not distance < min(2 * least, 2.0):
            break
        log_mean, pull = reached[-1]
        if len(steps) > 1:
            changes = np.subtract(steps[:-1], steps[-1])
            shares = np.linalg.lstsq(changes @ changes.T, -changes @ steps[-1], rcond=1e-13)[0]
            log_mean, pull = np.tensordot([*shares, 1 - shares.sum()], reached, axes=1)
        if distance < least:
            best, least = log_mean, distance
        if distance < _SETTLED:
            break
    return best


def find_mode(
    counts: NegativeBinomial,
    prior_mean: Floats,
    factorise: Callable[[Floats], Factor],
    start: Floats,
) -> Mode | None:
    """Newton's method, keeping a factorisation for as long as it still converges quickly."""
    log_mean, pull, height = start, np.zeros_like(start), -np.inf
    for _ in range(60):
        weight = counts.slope_and_weight(log_mean)[1]
        factor, previous = factorise(1 / weight), np.inf
        if not np.isfinite(factor.log_determinant):
            return None
        for reuse in range(12):
            working = log_mean + counts.slope_and_weight(log_mean)[0] / weight
            new_pull = factor.solve(working - prior_mean)
            step = working - new_pull / weight - log_mean
            distance, length = float(np.abs(step).max()), 1.0
            while True:
                trial, trial_pull = log_mean + length * step, pull + length * (new_pull - pull)
                reached = counts.varying_part(trial) - float(trial_pull @ (trial - prior_mean)) / 2
                if reached >= height or length * distance < 0.01 or not np.isfinite(distance):
                    break
                length /= 2
            log_mean, pull, height = trial, trial_pull, reached
            if reuse == 0 and distance < _SETTLED:
                volume = (factor.log_determinant + np.log(weight).sum()) / 2
                loglik = float(height + counts.constant_part() - volume)
                return Mode(log_mean, pull, weight, factor, loglik)
            if not _SETTLED / 4 < distance < min(0.5 * previous, 1.0):
                break
            previous = distance
    return None


def gradients(counts: NegativeBinomial, mode: Mode) -> tuple[Floats, Floats, Sequence[Floats]]:
    """Of the log-likelihood: in each cell's prior mean and log size, and in the ingredients."""
    weight, factor = mode.weight, mode.factor
    variance = np.maximum(1 - factor.inverse_diagonal() / weight, 0.0) / weight
    skew, by_size, slope_by_size, weight_by_size = counts.higher_derivatives(mode.log_mean)
    tilt = -variance * skew / 2
    through_mode = factor.solve(tilt / weight)
    by_size += (tilt - through_mode) / weight * slope_by_size - variance * weight_by_size / 2
    sensitivities = factor.sensitivities(mode.pull + 2 * through_mode, mode.pull)
    return mode.pull + through_mode, by_size, [part / 2 for part in sensitivities]
