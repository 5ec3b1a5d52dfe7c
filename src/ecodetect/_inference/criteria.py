"""Information criteria and likelihood-ratio tests."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtri

from ecodetect._core.arrays import Floats


def aic(loglik: ArrayLike, parameters: ArrayLike) -> Floats:
    return np.asarray(2.0 * (np.asarray(parameters) - np.asarray(loglik)))


def aicc(loglik: ArrayLike, parameters: ArrayLike, observations: int) -> Floats:
    """NaN where there are too few observations for the correction."""
    k = np.asarray(parameters, dtype=float)
    spare = np.where(observations > k + 1, observations - k - 1, np.nan)
    return np.asarray(aic(loglik, k) + 2 * k * (k + 1) / spare)


def weights(criterion: ArrayLike) -> Floats:
    """Akaike weights, for models fitted to the same observations."""
    values = np.asarray(criterion, dtype=float)
    relative = np.exp((values.min() - values) / 2)
    return np.asarray(relative / relative.sum())


def likelihood_ratio_p(statistic: float, parameters: int, one_sided: int) -> float:
    """The chance of so large a statistic if ``parameters`` effects are all absent.

    ``one_sided`` of them cannot be negative. With one of those this is exact in large samples;
    with more it is the upper bound of Kodde and Palm (1986).
    """
    if statistic <= 0.0 or parameters == 0:
        return 1.0
    tail = float(chdtrc(parameters, statistic))
    if one_sided == 0:
        return tail
    return (tail + (float(chdtrc(parameters - 1, statistic)) if parameters > 1 else 0.0)) / 2


def searched_cut_point_z(shares: Floats) -> float:
    """The |z| that the best of several cut points exceeds 5% of the time when none matters.

    ``shares`` are the ascending shares of the data below each cut. Hunter's (1976) improved
    Bonferroni bound, with neighbouring statistics correlated as for a Brownian bridge.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtr, owens_t

    odds = shares / (1 - shares)
    correlation = np.sqrt(odds[:-1] / odds[1:])
    slopes = np.sqrt((1 - correlation) / (1 + correlation))

    def excess(z: float) -> float:
        return float(ndtr(-z) + 2 * owens_t(z, slopes).sum() - 0.025)

    return float(brentq(excess, ndtri(0.975) - 1e-6, 8.0))
