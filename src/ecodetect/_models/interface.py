"""What every population model offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from ecodetect._core.arrays import Bools, Floats

# The first axis of every rates array, which is rate x site x year.
FECUNDITY, RECRUITMENT, SURVIVAL = range(3)


@dataclass(frozen=True)
class OwnParameters:
    """A model's parameters other than the effects, in the coordinates that searches use."""

    names: tuple[str, ...]
    start: Floats
    lower: Floats
    upper: Floats
    stride: Floats  # The longest sensible single step.
    of_the_mean: tuple[int, ...] = ()  # Those that shift expected counts, as an effect does.


@dataclass(frozen=True)
class Evaluation:
    loglik: float  # -inf where the counts are impossible.
    rate_gradient: Floats  # With respect to the log rates.
    own_gradient: Floats


@dataclass(frozen=True)
class Counts:
    """Site x year x repeat, NaN for no count. Simulated counts have a leading draw axis."""

    adults: Floats
    young: Floats

    def only(self, kept: Bools) -> "Counts":
        """These counts in the ``kept`` site-years, and none elsewhere."""
        return Counts(*(np.where(kept[..., None], x, np.nan) for x in (self.adults, self.young)))


class Model(Protocol):
    """``own`` are the model's own parameters. Methods that draw return draw x site x year."""

    @property
    def counts(self) -> Counts: ...

    @property
    def parameters(self) -> OwnParameters: ...

    def with_counts(self, counts: Counts) -> Self:
        """The same model and parameters for other counts on the same grid."""

    def restarted(self) -> Self:
        """A copy that remembers no earlier evaluation, so that work is exactly repeatable."""

    def describe(self, own: Floats) -> Floats:
        """The own parameters in the units that their names imply."""

    def evaluate(self, log_rates: Floats, own: Floats) -> Evaluation: ...

    def ratio_inflation(
        self, log_rates: Floats, own: Floats, changed: Sequence[Floats], fitted: Sequence[int]
    ) -> Floats:
        """The mean likelihood ratio of each effect's true value; 1 in a large study. ``changed``
        holds the log rates with each effect nudged, and ``fitted`` lists those in the fit."""

    def growth(self, log_rates: Floats, own: Floats) -> Floats:
        """Site x year: the typical factor by which abundance grows into that year."""

    def abundance(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Floats:
        """Abundance given all counts; NaN where the model says nothing."""

    def simulate(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Counts:
        """New counts, from each site's fitted size and otherwise ignoring the real ones."""

    def forecast(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Counts:
        """Counts given the real ones. Only the years after a site's last count are meant."""


def growth_parts(log_rates: Floats) -> tuple[Floats, Floats]:
    """Survivors and recruits per adult, into each year (thesis equation 19)."""
    log_fecundity = log_rates[FECUNDITY]
    year_before = np.concatenate([log_fecundity[:, :1], log_fecundity[:, :-1]], axis=1)
    return np.exp(log_rates[SURVIVAL]), np.exp(year_before + log_rates[RECRUITMENT])
