"""The classic model, from scaled counts and site x year rates.

N(t) = Bin(N(t-1), survival(t)) + Bin(J(t-1), recruitment(t)), and J(t) ~ Bin(N(t), fecundity(t)).
Young are counted exactly and adults by a beta-binomial. A site runs from its first count to its
last, and its first N has weight 1 on every whole number.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._core.threads import cores, in_threads
from ecodetect._models.classic.path_sum import MEAN, QUANTILES, SURVIVORS, sum_paths
from ecodetect._models.interface import (
    FECUNDITY,
    RECRUITMENT,
    SURVIVAL,
    Counts,
    Evaluation,
    OwnParameters,
    growth_parts,
)

# Kernels take rates no smaller than this. Below it a rate yields the fewest successes that the
# counts allow, so the rest of the likelihood is linear in the log rate and is added afterwards.
_SMALLEST_LOG_RATE = -60.0
_MOST_ANIMALS = 10**17  # Keeps runaway simulations within 64-bit integers.
_NONE = np.empty(0)


@dataclass(frozen=True)
class SiteLikelihoods:
    by_site: Floats  # -inf where the counts are impossible; NaN where abundance is unbounded.
    gradient: Floats
    impossible: Bools  # Site x year: needs a birth or a survivor at a rate of zero.
    quantiles: Floats  # Level x site x year.


class ClassicModel:
    parameters = OwnParameters()

    def __init__(self, adults: Floats, young: Floats, alpha: float, beta: float) -> None:
        """Whole-number ``adults`` (site x year x repeat) and ``young`` (site x year), or NaN."""
        self._adults, self._young = np.array(adults, order="C"), np.array(young, order="C")
        self._alpha, self._beta = float(alpha), float(beta)
        self.mean_sighting = self._alpha / (self._alpha + self._beta)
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

    def with_counts(self, counts: Counts) -> Self:
        return type(self)(counts.adults, counts.young[..., 0], self._alpha, self._beta)

    def restarted(self) -> Self:
        return self

    def by_site(self, log_rates: Floats, levels: Floats = _NONE) -> SiteLikelihoods:
        """Rates must be below 1. ``levels`` are the quantiles of abundance wanted."""
        wanted = log_rates.copy()
        births = np.roll(log_rates[FECUNDITY], 1, axis=1)
        wanted[RECRUITMENT] += np.where(self._via_births, births, 0.0)
        wanted[~self._used] = -1.0
        floored = np.maximum(wanted, _SMALLEST_LOG_RATE)
        by_site, summary = self._sum_paths(floored, levels)

        adults, young = summary[:, MEAN], np.nan_to_num(self._young)
        survivors, last_year = summary[:, SURVIVORS], np.roll(adults, 1, axis=1)
        recruit_trials = np.where(self._via_births, last_year, np.roll(young, 1, axis=1))
        successes = np.stack([young, adults - survivors, survivors]) * self._used
        trials = np.stack([adults, recruit_trials, last_year]) * self._used
        gradient = (successes - trials * np.exp(floored)) / -np.expm1(floored)
        gradient[FECUNDITY] += np.roll(gradient[RECRUITMENT] * self._via_births, -1, axis=1)

        forced = (wanted < floored) & (successes > 1e-6)
        remainder = np.where(forced, wanted - floored, 0.0) * np.where(forced, successes, 0.0)
        impossible = np.asarray(np.isneginf(remainder).any(axis=0))
        quantiles = np.maximum(summary[:, QUANTILES:].swapaxes(0, 1), self._fewest)
        by_site += remainder.sum(axis=(0, 2))
        return SiteLikelihoods(by_site, gradient, impossible, quantiles)

    def _sum_paths(self, log_rates: Floats, levels: Floats) -> tuple[Floats, Floats]:
        by_site = np.zeros(len(self._young))
        summary = np.zeros((len(self._young), QUANTILES + len(levels), self._young.shape[1]))
        counts = (self._spans, self._adults, self._young, self._fewest)
        threads = min(cores(), len(self._sites))
        in_threads(
            lambda sites: sum_paths(
                sites, *counts, log_rates, self._alpha, self._beta, levels, by_site, summary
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

    def abundance(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Floats:
        """Exact for each site-year and independent between sites, but not a path through time."""
        quantiles = self.by_site(log_rates, (np.arange(draws) + 0.5) / draws).quantiles
        order = generator.random(quantiles.shape[:2]).argsort(axis=0)[..., None]
        return np.where(self._span, np.take_along_axis(quantiles, order, axis=0), np.nan)

    def ratio_inflation(
        self, log_rates: Floats, own: Floats, changed: Sequence[Floats], fitted: Sequence[int]
    ) -> Floats:
        return np.ones(len(changed))  # No variance is estimated.

    def growth(self, log_rates: Floats, own: Floats) -> Floats:
        survivors, recruits = growth_parts(log_rates)
        return survivors + recruits

    def simulate(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Counts:
        """Each site starts where its expected counts fit the real ones best, by least squares."""
        growth = np.where(self._stepped, self.growth(log_rates, own), 1.0)
        per_founder = np.cumprod(growth, axis=1)[..., None]
        births = np.exp(log_rates[FECUNDITY])[..., None]
        expected = np.concatenate(
            [per_founder * np.full(self._adults.shape, self.mean_sighting), per_founder * births],
            axis=2,
        )
        seen = np.concatenate([self.counts.adults, self.counts.young], axis=2)
        squares = (expected**2 * np.isfinite(seen)).sum(axis=(1, 2))
        founders = np.nansum(expected * seen, axis=(1, 2)) / np.maximum(squares, 1e-300)
        unknown = np.full(len(founders), np.nan)
        start = (self._spans[:, 0], np.tile(founders, (draws, 1)), unknown)
        return self.simulate_from(*start, log_rates, generator)

    def forecast(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Counts:
        sites, last = np.arange(len(self._young)), self._spans[:, 1] - 1
        adults = np.nan_to_num(self.abundance(log_rates, own, draws, generator)[:, sites, last])
        return self.simulate_from(last, adults, self._young[sites, last], log_rates, generator)

    def simulate_from(
        self,
        first_year: Ints,
        first_adults: Floats,
        first_young: Floats,
        log_rates: Floats,
        generator: np.random.Generator,
    ) -> Counts:
        """Counts from each site's ``first_year`` on. ``first_adults`` is draw x site, and
        ``first_young`` is by site, NaN to draw them."""
        rates = np.exp(log_rates)
        (sites, years, repeats), draws = self._adults.shape, len(first_adults)
        adult_counts = np.full((draws, sites, years, repeats), np.nan)
        young_counts = np.full((draws, sites, years, 1), np.nan)
        adults, young = np.zeros((2, draws, sites), dtype=np.int64)
        for year in range(years):
            survivors = generator.binomial(adults, rates[SURVIVAL, :, year])
            adults = survivors + generator.binomial(young, rates[RECRUITMENT, :, year])
            starting, started = first_year == year, first_year <= year
            adults[:, starting] = np.rint(np.minimum(first_adults[:, starting], _MOST_ANIMALS))
            adults = np.minimum(adults, _MOST_ANIMALS)
            young = generator.binomial(adults, rates[FECUNDITY, :, year])
            known = starting & np.isfinite(first_young)
            young[:, known] = first_young[known]
            sighting = generator.beta(self._alpha, self._beta, (draws, sites, repeats))
            seen = generator.binomial(adults[..., None], sighting)
            adult_counts[:, started, year] = seen[:, started]
            young_counts[:, started, year, 0] = young[:, started]
        return Counts(adult_counts, young_counts)
