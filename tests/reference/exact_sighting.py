"""Published repeat counts, and slow, obvious sums over SciPy's beta-binomial."""

import numpy as np
import pandas as pd
from scipy import special, stats

# Wolf and Mangel (2004), Table 4.1; counts by the US National Marine Mammal Laboratory.
OUTER = [369, 391, 371, 370, 477, 242, 481, 319]
ROOKERIES = {
    ("Outer", 1992): OUTER,
    ("White Sisters", 1991): [1040, 1153, 857, 905, 1011, 1041, 932, 860],
    ("Hazy", 1991): [1582, 1521, 1562, 1852, 1413, 1382, 1375, 1278],
}


def as_frame(populations):
    rows = [(*key, count) for key, counts in populations.items() for count in counts]
    return pd.DataFrame(rows, columns=["site", "year", "count"])


def log_likelihood(counts, abundance, alpha, beta):
    return sum(stats.betabinom.logpmf(count, abundance, alpha, beta) for count in counts)


def report_log_likelihood(alpha, beta, cap):
    """Report equation 4.5, with the log-normal prior stretched by 1 / mean sighting."""
    prior = stats.lognorm(0.783, scale=np.exp(5.99) * (alpha + beta) / alpha)
    total = 0.0
    for counts in ROOKERIES.values():
        sizes = np.arange(max(counts), cap + 1)
        total += special.logsumexp(log_likelihood(counts, sizes, alpha, beta) + prior.logpdf(sizes))
    return total


def shortest_interval(values, probabilities):
    order = np.argsort(-probabilities)
    inside = values[order[: np.searchsorted(np.cumsum(probabilities[order]), 0.95) + 1]]
    return inside.min(), inside.max()


def quantiles(values, weights):
    order = np.argsort(values, axis=None)
    mass = weights.ravel()[order]
    below = (np.cumsum(mass) - mass / 2) / mass.sum()
    return np.interp([0.025, 0.5, 0.975], below, values.ravel()[order])
