"""The likelihood of repeat counts, and its sum over abundance.

Alpha and beta, both at least 1, are laid out on a rectangle: ``odds`` is log(alpha / beta), the
logit of mean sighting, and ``steadiness`` is log(min(alpha, beta)). Its area element is that of
log alpha and log beta.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.compiling import kernel
from ecodetect._models.beta_binomial import log_chance
from ecodetect._subjects.sighting.quadrature import log_integrals, log_sum

ODDS_LIMIT = 7.0  # mean sighting from 0.0009 to 0.9991
NO_CAP = 1e15  # whole numbers are still exact here
_SUMMED_TERMS = 8

# The log prior of an abundance, given the mean sighting.
AbundancePrior = Callable[[Floats, Floats], Floats]


def shapes(odds: Floats, steadiness: Floats) -> tuple[Floats, Floats]:
    """Alpha and beta."""
    return np.exp(steadiness + np.maximum(odds, 0)), np.exp(steadiness + np.maximum(-odds, 0))


def mean_of(alpha: Floats, beta: Floats) -> Floats:
    return alpha / (alpha + beta)


def cv_of(alpha: Floats, beta: Floats) -> Floats:
    """The standard deviation of sighting between surveys, over its mean (report equation 4.1)."""
    return np.sqrt(beta / (alpha * (alpha + beta + 1)))


@kernel
def _log_likelihoods(
    counts: Floats, times: Floats, abundance: Floats, alpha: Floats, beta: Floats
) -> Floats:
    totals = np.zeros(len(abundance))
    for i in range(len(abundance)):
        for j in range(len(counts)):
            totals[i] += times[j] * log_chance(counts[j], abundance[i], alpha[i], beta[i])
    return totals


def log_likelihood(
    counts: Floats, abundance: ArrayLike, alpha: ArrayLike, beta: ArrayLike
) -> Floats:
    """Thesis equation 10. The last three arguments broadcast."""
    arrays = np.broadcast_arrays(abundance, alpha, beta)
    distinct, times = np.unique(counts, return_counts=True)
    flat = [np.array(array, dtype=np.float64).ravel() for array in (distinct, times, *arrays)]
    return _log_likelihoods(*flat).reshape(arrays[0].shape)


def log_integrated(
    counts: Floats, alpha: Floats, beta: Floats, prior: AbundancePrior, cap: float
) -> Floats:
    """The likelihood times ``prior``, summed over every abundance up to ``cap``.

    The first terms, where it can be steep, are added one by one. The rest are smooth enough to
    integrate, so the cost does not grow with the size of the counts.
    """
    most = float(counts.max())
    alphas, betas = alpha.reshape(-1, 1), beta.reshape(-1, 1)

    def terms(cells: Ints, abundance: Floats) -> Floats:
        a, b = alphas[cells], betas[cells]
        return log_likelihood(counts, abundance, a, b) + prior(abundance, mean_of(a, b))

    def per_log_missed(cells: Ints, log_missed: Floats) -> Floats:
        return terms(cells, most + np.exp(log_missed)) + log_missed

    whole = cap - most < 4 * _SUMMED_TERMS
    first = np.arange(most, cap + 1 if whole else most + _SUMMED_TERMS)
    total = log_sum(terms(np.arange(alpha.size), first[None, :]))
    if not whole:
        low, high = np.log(_SUMMED_TERMS - 0.5), np.log(cap - most + 0.5)
        total = np.logaddexp(total, log_integrals(per_log_missed, alpha.size, low, high))
    return total.reshape(alpha.shape)
