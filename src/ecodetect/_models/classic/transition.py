"""The chance that n adults become m next year (thesis equations 12 and 13).

m is the sum of two binomials: survivors of n adults, and recruits from the counted young or,
where none were counted, from n potential young. Each chance comes with the expected number of
survivors among the m, from which the gradient for every rate follows.
"""

import math
from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.compiling import subroutine
from ecodetect._models.vector_math import vector_log

# Above this variance the corrected saddlepoint is within about 1e-3; below, the sum is short.
_SUM_EXACTLY_BELOW = 4.0
_LOG_FACTORIALS = np.array([math.lgamma(k + 1.0) for k in range(2048)])


class Step(NamedTuple):
    """The rates from one year to the next. Recruit trials are per_adult * n + young."""

    log_survival_odds: float
    log_death: float
    log_recruit_odds: float
    log_no_recruit: float
    odds_ratio: float
    per_adult: float
    young: float


@subroutine
def make_step(log_survival: float, log_recruit: float, young: float) -> Step:
    log_death = math.log(-math.expm1(log_survival))
    log_no_recruit = math.log(-math.expm1(log_recruit))
    survival_odds, recruit_odds = log_survival - log_death, log_recruit - log_no_recruit
    uncounted = math.isnan(young)
    return Step(
        survival_odds,
        log_death,
        recruit_odds,
        log_no_recruit,
        math.exp(recruit_odds - survival_odds),
        1.0 if uncounted else 0.0,
        0.0 if uncounted else young,
    )


@subroutine
def tilted_odds(adults: float, trials: float, total: float, odds_ratio: float) -> float:
    """The survival odds at which ``total`` is the mean, when both odds move by one factor."""
    square = odds_ratio * (adults + trials - total)
    linear = adults - total + odds_ratio * (trials - total)
    root = math.sqrt(linear * linear + 4.0 * square * total)
    above = 2.0 * total if linear > 0.0 else root - linear
    below = linear + root if linear > 0.0 else 2.0 * square
    return above / below


@subroutine
def _saddlepoint(adults: float, total: float, step: Step) -> tuple[float, float, float]:
    """Log chance, expected survivors and tilted variance, with Daniels' 1/n correction."""
    trials = step.per_adult * adults + step.young
    inside = max(min(total, adults + trials - 1e-6), 1e-7)
    odds = tilted_odds(max(adults, 1e-6), max(trials, 1e-6), inside, step.odds_ratio)
    q1 = 1.0 / (1.0 + odds)
    q2 = 1.0 / (1.0 + odds * step.odds_ratio)
    p1, p2 = odds * q1, odds * step.odds_ratio * q2
    pq1, pq2 = p1 * q1, p2 * q2
    v1, v2 = adults * pq1, trials * pq2
    variance = v1 + v2
    precision = 1.0 / max(variance, 1e-9)
    share1, share2 = v1 * precision, v2 * precision
    skew1, skew2 = q1 - p1, q2 - p2
    third = share1 * skew1 + share2 * skew2
    fourth = 1.0 - 6.0 * (share1 * pq1 + share2 * pq2)
    correction = precision * (fourth / 8 - (5 / 24) * third * third)
    log_chance = (
        adults * (step.log_death - vector_log(q1))
        + trials * (step.log_no_recruit - vector_log(q2))
        - total * (vector_log(odds) - step.log_survival_odds)
        + 0.5 * vector_log(precision * (0.5 / math.pi))
        + correction
    )
    # Derivatives of the cumulants with respect to the log odds of survival, over v1 v2 / v.
    d_second = skew1 - skew2
    d_third = 6.0 * (pq2 - pq1)
    d_fourth = d_second - 12.0 * (skew1 * pq1 - skew2 * pq2)
    d_correction = precision * (
        d_fourth / 8 - fourth * d_second / 4 + third * (5 / 8 * third * d_second - 5 / 12 * d_third)
    )
    survivors = adults * p1 + share1 * share2 * (d_correction - 0.5 * d_second)
    return log_chance, survivors, variance


@subroutine
def _log_factorial(x: float) -> float:
    if x < len(_LOG_FACTORIALS) and x == int(x):
        return float(_LOG_FACTORIALS[int(x)])
    return math.lgamma(x + 1.0)


@subroutine
def _log_choose(n: float, k: float) -> float:
    return _log_factorial(n) - _log_factorial(k) - _log_factorial(n - k)


@subroutine
def _exact(adults: float, total: float, step: Step, likeliest: float) -> tuple[float, float]:
    """Log chance and expected survivors, summed outward from the likeliest number of survivors."""
    trials = step.per_adult * adults + step.young
    fewest = max(0.0, total - math.floor(trials))
    most = min(float(math.floor(adults)), total)
    if fewest > most:
        return -math.inf, 0.0
    start = min(max(float(math.floor(likeliest + 0.5)), fewest), most)
    mass, moment = 1.0, start
    term, s = 1.0, start
    while s < most and term > 1e-9:
        ways = (adults - s) * (total - s)
        term *= ways / ((s + 1.0) * (trials - total + s + 1.0) * step.odds_ratio)
        s += 1.0
        mass += term
        moment += term * s
    term, s = 1.0, start
    while s > fewest and term > 1e-9:
        ways = s * (trials - total + s)
        term *= ways * step.odds_ratio / ((adults - s + 1.0) * (total - s + 1.0))
        s -= 1.0
        mass += term
        moment += term * s
    log_survive = (
        _log_choose(adults, start) + start * step.log_survival_odds + adults * step.log_death
    )
    recruits = total - start
    log_recruit = (
        _log_choose(trials, recruits)
        + recruits * step.log_recruit_odds
        + trials * step.log_no_recruit
    )
    return log_survive + log_recruit + math.log(mass), moment / mass


@subroutine
def fill_chances(
    adults: Floats, first: int, stop: int, total: float, step: Step, out: Floats
) -> None:
    """Rows 0 and 1 of ``out`` get the log chance and survivors for ``adults[first:stop]``."""
    for i in range(np.uint64(first), np.uint64(stop)):  # Unsigned, so no wrap-around test.
        out[0, i], out[1, i], out[2, i] = _saddlepoint(adults[i], total, step)
    whole = total == math.floor(total)
    for i in range(np.uint64(first), np.uint64(stop)):
        if out[2, i] < _SUM_EXACTLY_BELOW:
            if whole:
                out[0, i], out[1, i] = _exact(adults[i], total, step, out[1, i])
            elif out[2, i] < 0.5:  # Grids are whole numbers wherever such a pair matters.
                out[0, i] = -math.inf
