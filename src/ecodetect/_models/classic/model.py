"""The classic model, from scaled counts and site x year rates.

N(t) = Bin(N(t-1), survival(t)) + Bin(J(t-1), recruitment(t)), and J(t) ~ Bin(N(t), fecundity(t)).
Young are counted exactly and adults by a beta-binomial. A site runs from its first count to its
last, and its first N has weight 1 on every whole number.
"""

from dataclasses import dataclass

import numpy as np

from ecodetect._arrays import Bools, Floats
from ecodetect._models.classic.path_sum import LOWER, MEAN, MEDIAN, SURVIVORS, UPPER, sum_paths
from ecodetect._models.interface import (
    FECUNDITY,
    RECRUITMENT,
    SURVIVAL,
    Abundance,
    Counts,
    Evaluation,
    OwnParameters,
    growth_parts,
)
from ecodetect._threads import cores, in_threads

# Kernels take rates no smaller than this. Below it a rate yields the fewest successes that the
# counts allow, so the rest of the likelihood is linear in the log rate and is added afterwards.
_SMALLEST_LOG_RATE = -60.0
_NONE = np.empty(0)


@dataclass(frozen=True)
class SiteLikelihoods:
    by_site: Floats  # -inf where the counts are impossible; NaN where abundance is unbounded.
    gradient: Floats
    impossible: Bools  # Site x year: needs a birth or a survivor at a rate of zero.
    summary: Floats


class ClassicModel:
    parameters = OwnParameters((), _NONE, _NONE, _NONE, _NONE)

    def __init__(self, adults: Floats, young: Floats, alpha: float, beta: float) -> None:
        """Whole-number ``adults`` (site x year x repeat) and ``young`` (site x year), or NaN."""
        self._adults, self._young = np.array(adults, order="C"), np.array(young, order="C")
        self._alpha, self._beta = float(alpha), float(beta)
        self.counts = Counts(self._adults, self._young[..., None])
        largest = np.fmax(np.fmax.reduce(self._adults, axis=2), self._young)
        counted, years = np.isfinite(largest), np.arange(young.shape[1])
        self._fewest = np.nan_to_num(largest)
        first, stop = counted.argmax(axis=1), len(years) - counted[:, ::-1].argmax(axis=1)
        self._spans = np.column_stack([first, stop])
        self._sites = np.flatnonzero(counted.any(axis=1))
        self._span = (years >= first[:, None]) & (years < stop[:, None])
        self._span &= counted.any(axis=1, keepdims=True)
        self._young_counted = np.isfinite(self._young)
        self._stepped = self._span & (years > first[:, None])
        self._via_births = self._stepped & ~np.roll(self._young_counted, 1, axis=1)
        self._used = np.stack([self._young_counted, self._stepped, self._stepped])

    def by_site(self, log_rates: Floats) -> SiteLikelihoods:
        """Rates must be below 1."""
        wanted = log_rates.copy()
        births = np.roll(log_rates[FECUNDITY], 1, axis=1)
        wanted[RECRUITMENT] += np.where(self._via_births, births, 0.0)
        wanted[~self._used] = -1.0
        floored = np.maximum(wanted, _SMALLEST_LOG_RATE)
        by_site, summary = self._sum_paths(floored)

        adults, young = summary[:, MEAN], np.nan_to_num(self._young)
        survivors, last_year = summary[:, SURVIVORS], np.roll(adults, 1, axis=1)
        recruit_trials = np.where(self._via_births, last_year, np.roll(young, 1, axis=1))
        successes = np.stack([young, adults - survivors, survivors]) * self._used
        trials = np.stack([adults, recruit_trials, last_year]) * self._used
        gradient = (successes - trials * np.exp(floored)) / -np.expm1(floored)
        gradient[FECUNDITY] += np.roll(gradient[RECRUITMENT] * self._via_births, -1, axis=1)

        forced = (wanted < floored) & (successes > 1e-6)
        remainder = np.where(forced, wanted - floored, 0.0) * np.where(forced, successes, 0.0)
        impossible = np.isneginf(remainder).any(axis=0)
        return SiteLikelihoods(by_site + remainder.sum(axis=(0, 2)), gradient, impossible, summary)

    def _sum_paths(self, log_rates: Floats) -> tuple[Floats, Floats]:
        by_site = np.zeros(len(self._young))
        summary = np.zeros((len(self._young), 5, self._young.shape[1]))
        counts = (self._spans, self._adults, self._young, self._fewest)
        threads = min(cores(), len(self._sites))
        in_threads(
            lambda sites: sum_paths(
                sites, *counts, log_rates, self._alpha, self._beta, by_site, summary
            ),
            [self._sites[offset::threads].copy() for offset in range(threads)],
        )
        return by_site, summary

    def evaluate(self, log_rates: Floats, own: Floats) -> Evaluation:
        if (log_rates >= 0.0).any():
            return Evaluation(-np.inf, np.zeros_like(log_rates), _NONE)
        sites = self.by_site(log_rates)
        total = float(sites.by_site.sum())
        return Evaluation(total if np.isfinite(total) else -np.inf, sites.gradient, _NONE)

    def abundance(self, log_rates: Floats, own: Floats) -> Abundance:
        summary = self.by_site(log_rates).summary
        rows = np.maximum(summary[:, [MEDIAN, LOWER, UPPER]], self._fewest[:, None])
        return Abundance(*np.where(self._span, rows.swapaxes(0, 1), np.nan))

    def growth(self, log_rates: Floats, own: Floats) -> Floats:
        survivors, recruits = growth_parts(log_rates)
        return survivors + recruits

    def simulate(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Counts:
        """Each site starts where its expected counts fit the real ones best, by least squares."""
        growth = np.where(self._stepped, self.growth(log_rates, own), 1.0)
        per_founder = np.cumprod(growth, axis=1)[..., None]
        sighting = self._alpha / (self._alpha + self._beta)
        births = np.exp(log_rates[FECUNDITY])[..., None]
        expected = np.concatenate(
            [per_founder * np.full(self._adults.shape, sighting), per_founder * births], axis=2
        )
        seen = np.concatenate([self.counts.adults, self.counts.young], axis=2)
        squares = (expected**2 * np.isfinite(seen)).sum(axis=(1, 2))
        founders = np.nansum(expected * seen, axis=(1, 2)) / np.maximum(squares, 1e-300)
        return self.simulate_from(np.minimum(founders, 1e12), log_rates, draws, generator)

    def simulate_from(
        self, founders: Floats, log_rates: Floats, draws: int, generator: np.random.Generator
    ) -> Counts:
        """Counts in every year from each site's first count on, when it had ``founders``."""
        rates = np.exp(log_rates)
        sites, years, repeats = self._adults.shape
        adult_counts = np.full((draws, sites, years, repeats), np.nan)
        young_counts = np.full((draws, sites, years, 1), np.nan)
        adults, young = np.zeros((2, draws, sites), dtype=np.int64)
        for year in range(years):
            survivors = generator.binomial(adults, rates[SURVIVAL, :, year])
            adults = survivors + generator.binomial(young, rates[RECRUITMENT, :, year])
            starting, started = self._spans[:, 0] == year, self._spans[:, 0] <= year
            adults[:, starting] = np.rint(founders[starting])
            young = generator.binomial(adults, rates[FECUNDITY, :, year])
            sighting = generator.beta(self._alpha, self._beta, (draws, sites, repeats))
            seen = generator.binomial(adults[..., None], sighting)
            adult_counts[:, started, year] = seen[:, started]
            young_counts[:, started, year, 0] = young[:, started]
        return Counts(adult_counts, young_counts)
