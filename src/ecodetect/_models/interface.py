"""What every population model offers."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ecodetect._arrays import Floats

# The first axis of every rates array, which is rate x site x year.
FECUNDITY, RECRUITMENT, SURVIVAL = range(3)


@dataclass(frozen=True)
class OwnParameters:
    """A model's parameters other than the effects, in the coordinates that searches use."""

    names: tuple[str, ...]
    start: Floats
    lower: Floats
    upper: Floats
    scale: Floats  # About one standard error.


@dataclass(frozen=True)
class Evaluation:
    loglik: float
    rate_gradient: Floats  # With respect to the log rates.
    own_gradient: Floats


@dataclass(frozen=True)
class Abundance:
    """Site x year: the median and 95% interval given all counts; NaN where the model has none."""

    median: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Counts:
    """Site x year x repeat, NaN for no count."""

    adults: Floats
    young: Floats


class Model(Protocol):
    @property
    def counts(self) -> Counts: ...

    @property
    def parameters(self) -> OwnParameters: ...

    def evaluate(self, log_rates: Floats, own: Floats) -> Evaluation:
        """The log-likelihood and its gradient; -inf where the counts are impossible."""

    def abundance(self, log_rates: Floats, own: Floats) -> Abundance: ...

    def growth(self, log_rates: Floats, own: Floats) -> Floats:
        """Site x year: the expected factor by which abundance grows into that year."""

    def simulate(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Counts:
        """Draw x site x year x repeat: new counts for every cell, from the fitted start."""


def growth_parts(log_rates: Floats) -> tuple[Floats, Floats]:
    """Survivors and recruits per adult, into each year (thesis equation 19)."""
    log_fecundity = log_rates[FECUNDITY]
    year_before = np.concatenate([log_fecundity[:, :1], log_fecundity[:, :-1]], axis=1)
    return np.exp(log_rates[SURVIVAL]), np.exp(year_before + log_rates[RECRUITMENT])
