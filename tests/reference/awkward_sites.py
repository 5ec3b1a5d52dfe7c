"""Simulated one-site studies meant to be hard: gaps, zeros, crashes, jumps and odd rates."""

import numpy as np
from reference.exact_classic import exact_site

from ecodetect._models.classic.model import ClassicModel


def awkward_site(generator, size, most_years=12):
    """Adults (year x repeat), young, rates (3 x year), alpha and beta."""
    years = generator.integers(2, most_years + 1)
    alpha, beta = [(6, 2), (3, 7), (19, 15), (5, 0.7), (8, 1), (900, 300)][generator.integers(6)]
    base = [
        (0.197, 0.776, 0.858),
        (0.6, 0.3, 0.5),
        (0.05, 0.5, 0.985),
        (0.9, 0.9, 0.1),
        (0.3, 0.01, 0.9),
    ][generator.choice(5, p=[0.4, 0.15, 0.15, 0.15, 0.15])]
    rates = np.array(base)[:, None] * np.exp(-generator.exponential(0.05, (3, years)))
    # The counts ignore the rates, so they often lie far in the model's tails.
    wander = generator.normal(0, generator.choice([0.03, 0.15, 0.5]), years)
    wander[generator.integers(years)] += generator.choice([0, 0, -2.5, 1.5])
    path = np.exp(np.cumsum(wander))
    path *= size / path.max()
    repeats = generator.choice([1, 1, 1, 3])
    seen = generator.beta(alpha, beta, (years, repeats))
    adults = generator.poisson(path[:, None] * seen).astype(float)
    young = generator.poisson(path * base[0] * generator.uniform(0.5, 1.1, years)).astype(float)
    young[generator.random(years) < 0.1] = 0
    adults[generator.random(years) < 0.05] = 0
    young[generator.random(years) < generator.choice([0, 0.5, 1])] = np.nan
    adults[1:-1][generator.random(years - 2) < generator.choice([0, 0.5])] = np.nan
    return adults, young, rates, alpha, beta


def error_and_allowance(adults, young, rates, alpha, beta):
    """The product's log-likelihood less the exact one, and the most that is promised."""
    model = ClassicModel(adults[None], young[None], alpha, beta)
    found = model.by_site(np.log(rates)[:, None], levels=np.array([0.999]))
    # The cap comes from the product, but only lowers the exact value if it is too small.
    cap = int(1.5 * found.quantiles.max()) + 60
    if cap > 40_000:
        raise OverflowError("The brute force would take many minutes.")
    exact = exact_site(adults, young, rates, alpha, beta, cap)[0]
    return found.by_site[0] - exact, 0.05 + 1e-4 * abs(exact)
