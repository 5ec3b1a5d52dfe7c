"""The chance of counting so many animals when each survey sees a Beta(alpha, beta) share."""

import math

from ecodetect._core.compiling import subroutine


@subroutine
def log_rising(start: float, terms: float) -> float:
    """log Gamma(start + terms) - log Gamma(start), without cancellation for a huge start."""
    end = start + terms
    if min(start, end) < 30.0:
        return math.lgamma(end) - math.lgamma(start)
    stirling = (1 / end - 1 / start) / 12 - (1 / end**3 - 1 / start**3) / 360
    return (start - 0.5) * math.log1p(terms / start) + terms * (math.log(end) - 1.0) + stirling


@subroutine
def log_chance(count: float, abundance: float, alpha: float, beta: float) -> float:
    """Thesis equation 8. ``abundance`` need not be whole."""
    missed = abundance - count
    if missed < 0.0:
        return -math.inf
    seen = log_rising(alpha, count) - math.lgamma(count + 1.0)
    if missed > alpha + beta:  # Pair the Gamma functions so that no two huge terms cancel.
        unseen = log_rising(missed + 1.0, beta - 1.0)
        everyone = log_rising(abundance + 1.0, alpha + beta - 1.0)
        return seen + unseen - everyone + log_rising(beta, alpha)
    ways = log_rising(missed + 1.0, count)
    return seen + ways + log_rising(beta, missed) - log_rising(alpha + beta, abundance)
