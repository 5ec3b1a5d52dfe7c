"""Priors, and the posterior of alpha and beta that they give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._subjects.sighting.likelihood import (
    NO_CAP,
    AbundancePrior,
    cv_of,
    log_integrated,
    mean_of,
)


def flat_abundance(abundance: Floats, mean: Floats) -> Floats:
    return np.zeros(np.broadcast_shapes(abundance.shape, mean.shape))


def scale_free_abundance(abundance: Floats, mean: Floats) -> Floats:
    """Flat in the log of the expected count.

    A prior flat in abundance would favour low sighting once for every site, until many sites
    outweighed any evidence.
    """
    return -np.log(abundance + 0.5 / mean)


@dataclass(frozen=True)
class LogNormalCounts:
    """The report's prior: counts among sites are log-normal, and abundance is count / sighting."""

    log_mean: float
    log_sd: float

    def __call__(self, abundance: Floats, mean: Floats) -> Floats:
        log_abundance = np.log(np.maximum(abundance, 0.5))
        distance = (log_abundance + np.log(mean) - self.log_mean) / self.log_sd
        return np.asarray(-(distance**2) / 2 - log_abundance)


@dataclass(frozen=True)
class MeanPrior:
    """A beta distribution for mean sighting."""

    mean: float
    sd: float

    @property
    def shapes(self) -> tuple[float, float]:
        size = self.mean * (1 - self.mean) / self.sd**2 - 1
        return self.mean * size, (1 - self.mean) * size

    def __call__(self, mean: Floats) -> Floats:
        seen, missed = self.shapes
        return np.asarray((seen - 1) * np.log(mean) + (missed - 1) * np.log1p(-mean))


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """The prior is flat in the mean and CV of sighting, or else ``flat_in_shapes``."""

    counts: Sequence[Floats]
    steadiest: float  # the upper limit of steadiness
    abundance_prior: AbundancePrior = scale_free_abundance
    mean_prior: MeanPrior | None = None
    cap: float = NO_CAP
    flat_in_shapes: bool = False

    def log_height(self, alpha: Floats, beta: Floats) -> Floats:
        """The posterior density, up to a constant, in the coordinates of the flat prior."""
        total = self.mean_prior(mean_of(alpha, beta)) if self.mean_prior else np.zeros(alpha.shape)
        for counts in self.counts:
            total = total + log_integrated(counts, alpha, beta, self.abundance_prior, self.cap)
        return total

    def log_area(self, alpha: Floats, beta: Floats) -> Floats:
        """The area in those coordinates of a unit of odds and steadiness."""
        if self.flat_in_shapes:
            return np.log(alpha * beta)
        mean, size = mean_of(alpha, beta), alpha + beta
        return np.log(mean * (1 - mean) * cv_of(alpha, beta) * size / (size + 1))


def binomial_steadiness(counts: Sequence[Floats]) -> float:
    """Past this, sighting adds under a millionth to the variance of a count."""
    return float(np.log(1e6 * (max(each.max() for each in counts) + 1)))
