"""Draws from a posterior, whichever sampler made them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ecodetect._core.arrays import Floats
from ecodetect._subjects.metapop.likelihood import Evaluation, Likelihood

DRAWS = 2000
LEAST_EFFECTIVE = 400
HIGHEST_RHAT = 1.05
HEAVIEST_WEIGHT = 0.005


@dataclass(frozen=True, eq=False)
class Sample:
    """``unit`` and ``level`` have a column for each draw."""

    unit: Floats
    level: Floats
    effective_size: float
    evaluations: int
    converged: bool
    rhat: float = np.nan
    largest_weight: float = np.nan


def positive_normal(mean: Floats, sd: Floats, generator: np.random.Generator) -> Floats:
    above = ndtr(mean / sd) * (1 - generator.random(mean.shape))
    return np.asarray(mean - sd * ndtri(above))


def draw_levels(found: Evaluation, generator: np.random.Generator) -> Floats:
    """Given the other parameters, each level is exactly normal."""
    return positive_normal(found.level, found.precision**-0.5, generator)


def levels_only(likelihood: Likelihood, generator: np.random.Generator) -> Sample:
    """Exact draws, for a scenario with nothing else to estimate."""
    unit = np.empty((0, DRAWS))
    level = draw_levels(likelihood.evaluate(unit), generator)
    return Sample(unit, level, effective_size=DRAWS, evaluations=DRAWS, converged=True)


def deviance_criterion(likelihood: Likelihood, sample: Sample) -> tuple[float, float, float]:
    """DIC, its effective number of parameters, and its Monte Carlo error.

    The plug-in is the mean of the expected observations. The mean of the parameters can lie
    between two peaks, where the fit is so poor that DIC would reward it.
    """
    expected = likelihood.expected(likelihood.evaluate(sample.unit), sample.level)
    deviance = -2 * likelihood.loglik_of(expected)
    mean, error = deviance.mean(), 2 * deviance.std() / np.sqrt(sample.effective_size)
    effective = mean + 2 * likelihood.loglik_of(expected.mean(axis=1, keepdims=True))[0]
    return float(mean + effective), float(effective), float(error)
