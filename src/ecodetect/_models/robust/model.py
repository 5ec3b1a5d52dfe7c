"""The robust model, from counts as read and site x year rates.

log N(t) = log N(t-1) + log(factor x survival(t) + fecundity(t-1) x recruitment(t)) + shocks.
Adult counts are negative binomial about N, and young about N x fecundity x a ratio with shocks
of its own. N is on the scale of the counts: mean sighting cannot be told from abundance.
"""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._models.interface import (
    FECUNDITY,
    RECRUITMENT,
    SURVIVAL,
    Counts,
    Evaluation,
    OwnParameters,
    growth_parts,
)
from ecodetect._models.robust.by_site import SiteSolver
from ecodetect._models.robust.by_year import YearSolver
from ecodetect._models.robust.inflation import Linearised, inflation_factors
from ecodetect._models.robust.laplace import (
    Mode,
    NegativeBinomial,
    approach_mode,
    find_mode,
    gradients,
)
from ecodetect._models.robust.shocks import ADULTS, YOUNG, Shocks
from ecodetect._models.robust.solver import Cells, Solver
from ecodetect._models.robust.structure import Structure
from ecodetect._models.robust.surprise import surprise

_STEP = 1e-6  # For differences of the small arrays that the covariance is built from.
_SLOPE_STEP = 1e-4
_LARGEST_LOG_COUNT = 35.0
_INFORMATION_DRAWS = 32


@dataclass(frozen=True)
class _Setting:
    """Everything that follows from the rates and parameters without solving anything."""

    values: dict[str, float]
    shocks: Shocks
    log_growth: Floats
    log_abundance: Floats  # Site x year, before shocks.
    log_counts: Floats  # Stage x site x year, before shocks.


class RobustModel:
    def __init__(self, counts: Counts, structure: Structure, *, by_site: bool) -> None:
        self.counts, self.structure, self._by_site = counts, structure, by_site
        self._kinds = structure.parameters()
        start, lower, upper, stride = np.transpose(
            [(kind.start, kind.lower, kind.upper, kind.stride) for kind in self._kinds]
        )
        self.parameters = OwnParameters(
            tuple(kind.name for kind in self._kinds),
            *(start, lower, upper, stride),
            of_the_mean=tuple(i for i, kind in enumerate(self._kinds) if kind.of_the_mean),
        )
        sites, self._years = counts.adults.shape[:2]
        repeats = max(counts.adults.shape[2], counts.young.shape[2])
        stacked = np.full((self._years, 2, sites, repeats), np.nan)
        for stage, values in ((ADULTS, counts.adults), (YOUNG, counts.young)):
            stacked[:, stage, :, : values.shape[2]] = values.swapaxes(0, 1)
        seen = np.isfinite(stacked)
        year, stage_of, site = np.nonzero(seen.any(axis=3))
        self._cells, self._at = Cells(stage_of, site, year), (stage_of, site, year)
        self._observed = stacked[seen]
        surveys = seen.any(axis=3).sum(axis=1).T
        self._survey_shares = surveys / np.maximum(surveys.sum(axis=1, keepdims=True), 1)
        self._cell_of = np.nonzero(seen[year, stage_of, site])[0]

        example = self._shocks(self._values(self.parameters.start))
        reverting = structure.density_dependence or example.exchange is not None
        self._solver: Solver = (
            SiteSolver(self._cells, example)
            if by_site
            else YearSolver(self._cells, example, reverting)
        )
        self._last_mode: Mode | None = None

    def with_counts(self, counts: Counts) -> Self:
        return type(self)(counts, self.structure, by_site=self._by_site)

    def restarted(self) -> Self:
        fresh = copy.copy(self)
        fresh._last_mode = None
        return fresh

    def describe(self, own: Floats) -> Floats:
        return np.array(list(self._values(own).values()))

    def own_for(self, values: Mapping[str, float]) -> Floats:
        """The inverse of ``describe``. Parameters that are not named keep their starting values."""
        return np.array(
            [k.coordinate(values[k.name]) if k.name in values else k.start for k in self._kinds]
        )

    def _values(self, own: Floats) -> dict[str, float]:
        return {kind.name: kind.value(x) for kind, x in zip(self._kinds, own, strict=True)}

    def _shocks(self, values: dict[str, float]) -> Shocks:
        return self.structure.shocks(values, self._years)

    def growth(self, log_rates: Floats, own: Floats) -> Floats:
        survivors, recruits = growth_parts(log_rates)
        return self._values(own)["survival_factor"] * survivors + recruits

    def _setting(self, log_rates: Floats, own: Floats) -> _Setting:
        values = self._values(own)
        shocks = self._shocks(values)
        log_growth = np.log(np.maximum(self.growth(log_rates, own), 1e-300))
        change = shocks.accumulate(log_growth)
        # Centring a site's vague prior on its surveys keeps it from pulling on the trend.
        change -= (change * self._survey_shares).sum(axis=1, keepdims=True)
        log_abundance = np.log(self.structure.sizes)[:, None] + change
        log_counts = np.stack([log_abundance, log_abundance + log_rates[FECUNDITY]])
        log_counts[YOUNG] += np.log(values.get("young_per_adult", 1.0) / self.structure.fecundity)
        for covariate in self.structure.covariates:
            log_counts[covariate.stage] += np.log(values[covariate.name]) * covariate.values
        return _Setting(values, shocks, log_growth, log_abundance, log_counts)

    def _likelihood(self, values: dict[str, float]) -> NegativeBinomial:
        size = self.structure.count_sizes(values)[self._at[:2]]
        return NegativeBinomial(self._observed, self._cell_of, size)

    def _mode(self, setting: _Setting, near: Mode | None = None) -> Mode | None:
        likelihood = self._likelihood(setting.values)
        factorise = partial(self._solver.factorise, self._solver.ingredients(setting.shocks))
        prior_mean = setting.log_counts[self._at]
        find = partial(find_mode, likelihood, prior_mean, factorise)
        with np.errstate(all="ignore"):
            if near is not None:
                times = partial(self._covariance_times, setting.shocks)
                if mode := find(approach_mode(likelihood, prior_mean, times, near)):
                    return mode
            return find(likelihood.rough_log_means())

    def evaluate(self, log_rates: Floats, own: Floats) -> Evaluation:
        setting, rate_gradient = self._setting(log_rates, own), np.zeros_like(log_rates)
        if (mode := self._mode(setting, self._last_mode)) is None:
            return Evaluation(-np.inf, rate_gradient, np.zeros_like(own))
        self._last_mode = mode
        by_mean, by_size, by_ingredient = gradients(self._likelihood(setting.values), mode)
        by_count = np.zeros_like(setting.log_counts)
        by_count[self._at] = by_mean
        by_abundance = by_count.sum(axis=0)
        by_abundance -= by_abundance.sum(axis=1, keepdims=True) * self._survey_shares
        by_growth = setting.shocks.accumulate_back(by_abundance)
        recruit_share = growth_parts(log_rates)[1] / np.exp(setting.log_growth)
        rate_gradient[SURVIVAL] = by_growth * (1 - recruit_share)
        rate_gradient[RECRUITMENT] = by_growth * recruit_share
        rate_gradient[FECUNDITY] = by_count[YOUNG] + np.roll(rate_gradient[RECRUITMENT], -1, axis=1)

        of_the_mean = {
            "survival_factor": rate_gradient[SURVIVAL].sum(),
            "young_per_adult": by_count[YOUNG].sum(),
            **{c.name: np.vdot(by_count[c.stage], c.values) for c in self.structure.covariates},
        }
        by_site_size = np.zeros(by_count.shape[:2])
        np.add.at(by_site_size, self._at[:2], by_size)

        def linearised(values: dict[str, float], name: str) -> list[Floats]:
            shocks = self._shocks(values)
            parts = [
                *self._solver.ingredients(shocks),
                self.structure.count_sizes(values),
            ]
            moves_mean = name in ("", "density_dependence", "dispersal_rate")
            return parts + [shocks.accumulate(setting.log_growth)] * moves_mean

        here = linearised(setting.values, "")
        weights = [*by_ingredient, by_site_size / here[-2], by_abundance]
        own_gradient = np.empty(len(own))
        for index, kind in enumerate(self._kinds):
            if kind.of_the_mean:
                own_gradient[index] = of_the_mean[kind.name]
                continue
            moved = linearised(
                {**setting.values, kind.name: kind.value(own[index] + _STEP)}, kind.name
            )
            changes = zip(weights, moved, here, strict=False)
            own_gradient[index] = sum(np.vdot(w, new - old) for w, new, old in changes) / _STEP
        return Evaluation(mode.loglik, rate_gradient, own_gradient)

    def _fitted(self, log_rates: Floats, own: Floats) -> tuple[_Setting, Mode]:
        setting = self._setting(log_rates, own)
        if (mode := self._mode(setting)) is None:
            raise FloatingPointError("The robust model's states did not converge.")
        return setting, mode

    def _covariance_times(self, shocks: Shocks, rows: Floats, *, whole: bool = False) -> Floats:
        """For one row of values at the counted cells, or several."""
        spread = np.zeros((*rows.shape[:-1], 2, len(self.structure.sizes), self._years))
        spread[..., *self._at] = rows
        return np.asarray(shocks.covariance_times(spread, without_knots=whole)[..., *self._at])

    def _linearised(self, setting: _Setting, mode: Mode, own: Floats) -> Linearised:
        shocks, repeats = setting.shocks, np.bincount(self._cell_of)

        def with_noise(values: dict[str, float], rows: Floats) -> Floats:
            noise = 1 / (repeats * self.structure.count_sizes(values)[self._at[:2]])
            return np.asarray(self._covariance_times(self._shocks(values), rows) + noise * rows)

        def slopes(rows: Floats) -> Iterator[Floats]:
            here = with_noise(setting.values, rows)
            for kind, x in zip(self._kinds, own, strict=True):
                if not kind.of_the_mean and kind.lower < x < kind.upper:
                    moved = {**setting.values, kind.name: kind.value(x + _SLOPE_STEP)}
                    yield (with_noise(moved, rows) - here) / _SLOPE_STEP

        def missed(rows: Floats) -> Floats:
            whole = self._covariance_times(shocks, rows, whole=True)
            return whole - self._covariance_times(shocks, rows)

        generator = np.random.default_rng(0)  # A quadrature rule, and no source of chance.
        draws = shocks.draw(_INFORMATION_DRAWS, generator)[..., *self._at]
        return Linearised(
            solve=lambda rows: np.array([mode.factor.solve(row) for row in rows]),
            slopes=slopes,
            missed=None if shocks.space.exact else missed,
            draws=draws + generator.standard_normal(draws.shape) / np.sqrt(mode.weight),
        )

    def ratio_inflation(
        self, log_rates: Floats, own: Floats, changed: Sequence[Floats], fitted: Sequence[int]
    ) -> Floats:
        setting, mode = self._fitted(log_rates, own)
        steps = _SLOPE_STEP * np.eye(len(own))[list(self.parameters.of_the_mean)]
        others = [self._setting(rates, own) for rates in changed]
        others += [self._setting(log_rates, own + step) for step in steps]
        design = np.array([(other.log_counts - setting.log_counts)[self._at] for other in others])
        estimated = [*fitted, *range(len(changed), len(design))]
        factors = inflation_factors(self._linearised(setting, mode, own), design, estimated)
        return factors[: len(changed)]

    def surprises(self, log_rates: Floats, own: Floats) -> Floats:
        """Stage x site x year: standard deviations from each count to what the rest imply."""
        setting, mode = self._fitted(log_rates, own)
        scores = np.zeros_like(setting.log_counts)
        scores[self._at] = surprise(self._likelihood(setting.values), mode)
        return scores

    def _shocks_given_counts(
        self, setting: _Setting, mode: Mode, draws: int, generator: np.random.Generator
    ) -> Floats:
        """Free draws, each corrected by how it would have missed the counts (Matheron's rule)."""
        free, everywhere = setting.shocks.draw(draws, generator), (slice(None), *self._at)
        noise = generator.standard_normal((draws, len(mode.weight))) / np.sqrt(mode.weight)
        weights = np.zeros_like(free)
        weights[everywhere] = mode.pull - [mode.factor.solve(x) for x in free[everywhere] + noise]
        return free + setting.shocks.covariance_times(weights)

    def _counts_from(
        self, setting: _Setting, shocks: Floats, generator: np.random.Generator
    ) -> Counts:
        means = np.exp(np.minimum(setting.log_counts + shocks, _LARGEST_LOG_COUNT))
        sizes = self.structure.count_sizes(setting.values)[..., None, None]
        drawn = []
        for stage, real in ((ADULTS, self.counts.adults), (YOUNG, self.counts.young)):
            shape = (len(shocks), *real.shape)
            if stage not in self.structure.stages:
                drawn.append(np.full(shape, np.nan))
                continue
            luck = generator.gamma(sizes[stage], 1 / sizes[stage], shape)
            drawn.append(generator.poisson(means[:, stage, ..., None] * luck).astype(float))
        return Counts(*drawn)

    def abundance(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Floats:
        """Whole paths of the expected adult count; of young, if only they were counted."""
        setting, mode = self._fitted(log_rates, own)
        shocks = self._shocks_given_counts(setting, mode, draws, generator)
        stage = self.structure.stages[0]
        births = log_rates[FECUNDITY] - np.log(self.structure.fecundity) if stage == YOUNG else 0.0
        return np.asarray(np.exp(setting.log_abundance + births + shocks[:, stage]))

    def simulate(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Counts:
        """Each site's mean log expected count, over its surveys, is kept as fitted."""
        setting, mode = self._fitted(log_rates, own)
        shocks = setting.shocks.draw(draws, generator)
        excess = setting.log_counts[self._at] + shocks[(slice(None), *self._at)] - mode.log_mean
        surveys = np.maximum(np.bincount(self._cells.site, minlength=len(self.structure.sizes)), 1)
        levels = [
            np.bincount(self._cells.site, row, len(self.structure.sizes)) / surveys
            for row in excess
        ]
        return self._counts_from(setting, shocks - np.array(levels)[:, None, :, None], generator)

    def forecast(
        self, log_rates: Floats, own: Floats, draws: int, generator: np.random.Generator
    ) -> Counts:
        setting, mode = self._fitted(log_rates, own)
        shocks = self._shocks_given_counts(setting, mode, draws, generator)
        return self._counts_from(setting, shocks, generator)
