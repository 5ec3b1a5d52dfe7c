"""TRIM's model: Poisson counts with an effect for each site and each year."""

import numpy as np


def trim_totals(counts):
    """Real counts plus fitted ones in the gaps, from site x year with NaN for no count."""
    seen, real = np.isfinite(counts), np.nan_to_num(counts)
    by_year = np.ones(counts.shape[1])
    for _ in range(5000):  # Iterative proportional fitting finds the maximum likelihood.
        by_site = real.sum(axis=1) / np.maximum(seen @ by_year, 1e-300)
        before, by_year = by_year, real.sum(axis=0) / np.maximum(by_site @ seen, 1e-300)
        if np.allclose(by_year, before, rtol=1e-9, atol=0):
            break
    return np.where(seen, real, np.outer(by_site, by_year)).sum(axis=0)
