"""The classic likelihood by brute force: every whole abundance up to a cap, nothing pruned.

It multiplies out probability generating functions in extended precision, whose range reaches
exp(-11000), and shares no code or method with the product's kernels.
"""

import numpy as np
from scipy import stats

WIDE = np.longdouble
HAS_WIDE_FLOATS = np.finfo(WIDE).minexp < -10_000


def _add_one_trial(chances, success, length):
    gained = chances[: length - 1] * WIDE(success)
    chances[:length] *= 1 - WIDE(success)
    chances[1:length] += gained


def _next_year(chances, survival, per_adult_recruit, young, recruitment):
    """Horner's rule for the sum over n of chances[n] g(z)^n."""
    cap, top = len(chances), np.flatnonzero(chances)[-1]
    result, length = np.zeros(cap, WIDE), 1
    for n in range(top, -1, -1):
        for success in (survival, per_adult_recruit):
            if success > 0:
                length = min(length + 1, cap)
                _add_one_trial(result, success, length)
        result[0] += chances[n]
    for _ in range(young):
        _add_one_trial(result, recruitment, cap)
    return result


def _count_chances(adults, young, fecundity, alpha, beta, cap):
    abundance, log_chance = np.arange(cap), np.zeros(cap)
    for count in adults[np.isfinite(adults)]:
        log_chance += stats.betabinom.logpmf(count, abundance, alpha, beta)
    if np.isfinite(young):
        log_chance += stats.binom.logpmf(young, abundance, fecundity)
    return np.exp(log_chance.astype(WIDE))


def exact_site(adults, young, rates, alpha, beta, cap):
    """Log-likelihood, and the chance of each final abundance. ``adults`` is year x repeat."""
    fecundity, recruitment, survival = rates
    counted = np.flatnonzero(np.isfinite(adults).any(axis=1) | np.isfinite(young))
    chances, loglik = np.ones(cap, WIDE), 0.0
    for year in range(counted[0], counted[-1] + 1):
        if year > counted[0] and np.isfinite(young[year - 1]):
            chances = _next_year(
                chances, survival[year], 0.0, int(young[year - 1]), recruitment[year]
            )
        elif year > counted[0]:
            recruit = fecundity[year - 1] * recruitment[year]
            chances = _next_year(chances, survival[year], recruit, 0, 0.0)
        chances *= _count_chances(adults[year], young[year], fecundity[year], alpha, beta, cap)
        if not chances.any():
            raise FloatingPointError("These counts are too unlikely even for extended precision.")
        loglik += float(np.log(chances.sum()))
        chances /= chances.sum()
    return loglik, chances.astype(float)
