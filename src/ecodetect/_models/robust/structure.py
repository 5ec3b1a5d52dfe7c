"""Which parameters a study's robust model has, and the shocks and noise that they imply."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._models.interface import Counts
from ecodetect._models.robust import parameters as kinds
from ecodetect._models.robust.parameters import Parameter
from ecodetect._models.robust.shocks import ADULTS, YOUNG, Layer, Shocks, Target
from ecodetect._models.robust.space import Coordinates, Regions, exchange_matrix

STAGES = ("adults", "young")
STARTING_SD = 10.0  # Of a site's first log abundance: as good as flat.


@dataclass(frozen=True)
class Covariate:
    """Shifts the log count of one stage. ``values`` are site x year, zero at the reference."""

    name: str
    stage: int
    values: Floats


@dataclass(frozen=True)
class Structure:
    space: Coordinates | Regions
    stages: tuple[int, ...]
    sizes: Floats  # By site: one plus the mean count.
    typical_ratio: float
    fecundity: float  # The background rate, which the ratio of young to adults replaces.
    covariates: tuple[Covariate, ...] = ()
    density_dependence: bool = False
    dispersal_km: float | None = None

    def parameters(self) -> list[Parameter]:
        several, both = len(self.sizes) > 1, len(self.stages) == 2
        found = [
            kinds.factor("survival_factor", stride=0.3),
            kinds.deviation("growth_regional_sd", 0.04, 0.01, 2.0),
            kinds.correlation("growth_persistence", 0.6),
            kinds.deviation("growth_yearly_sd", 0.06, 0.03, 4.0),
        ]
        if several:
            found.append(kinds.deviation("growth_local_sd", 0.02, 0.015, 2.0))
        if YOUNG in self.stages:
            found.append(kinds.deviation("ratio_regional_sd", 0.15, 0.05, 4.0))
            found.append(kinds.correlation("ratio_persistence", 0.6))
            if several:
                found.append(kinds.deviation("ratio_local_sd", 0.1, 0.05, 4.0))
        if both:
            found.append(kinds.factor("young_per_adult", self.typical_ratio))
            if several:
                found.append(kinds.deviation("ratio_site_sd", 0.3, 0.1, 5.0))
        for stage in self.stages:
            found.append(kinds.deviation(f"{STAGES[stage]}_count_cv", 0.2, 0.05, 6.0, lower=0.005))
        if several:
            found.append(kinds.plain("small_site_exponent", 0.3, 0.0, 1.5, 0.4))
        if isinstance(self.space, Coordinates):
            widest = self.space.widest_km
            found.append(kinds.positive("range_km", widest / 5, widest / 200, 10 * widest))
        elif self.space.knots > 1:
            found.append(kinds.correlation("region_correlation", 0.5))
        found += [kinds.factor(covariate.name) for covariate in self.covariates]
        if self.density_dependence:
            found.append(kinds.plain("density_dependence", 0.05, 0.0, 1.0, 0.2))
        if self.dispersal_km:
            found.append(kinds.plain("dispersal_rate", 0.05, 0.0, 0.5, 0.2))
        return found

    @cached_property
    def _exchange(self) -> Floats | None:
        if not self.dispersal_km or not isinstance(self.space, Coordinates):
            return None
        return exchange_matrix(self.space.between_sites(), self.sizes, self.dispersal_km)

    @cached_property
    def _relative_sizes(self) -> Floats:
        return np.asarray(self.sizes / np.median(self.sizes))

    def _noisiness(self, values: Mapping[str, float]) -> Floats:
        """By site: the factor on local variances, since small colonies fluctuate more."""
        return np.asarray(self._relative_sizes ** -values.get("small_site_exponent", 0.0))

    def count_sizes(self, values: Mapping[str, float]) -> Floats:
        """Stage x site: the negative binomial's size."""
        cv = np.array([values.get(f"{stage}_count_cv", 1.0) for stage in STAGES])
        return np.asarray(1 / np.outer(cv**2, self._noisiness(values)))

    def shocks(self, values: Mapping[str, float], years: int) -> Shocks:
        noisiness, alike = self._noisiness(values), np.ones(len(self.sizes))

        def variance(name: str) -> float:
            return values.get(f"{name}_sd", 0.0) ** 2

        def lasting(target: Target) -> Layer:
            name = target.value
            local = variance(f"{name}_local") * noisiness
            return Layer(target, values[f"{name}_persistence"], variance(f"{name}_regional"), local)

        layers = [
            Layer(Target.LEVEL, 1.0, None, STARTING_SD**2 * alike),
            Layer(Target.GROWTH, 0.0, None, variance("growth_yearly") * noisiness),
            lasting(Target.GROWTH),
        ]
        if YOUNG in self.stages:
            layers.append(lasting(Target.RATIO))
        if "ratio_site_sd" in values:
            layers.append(Layer(Target.RATIO, 1.0, None, variance("ratio_site") * alike))
        reach = values.get("range_km", values.get("region_correlation", 0.0))
        retained = 1 - values.get("density_dependence", 0.0)
        moved = None if self._exchange is None else values["dispersal_rate"] * self._exchange
        return Shocks(tuple(layers), self.space, reach, years, retained, moved)


def site_sizes(counts: Counts, young_per_adult: float) -> Floats:
    """One plus the mean count, in adults; a site with none gets the median."""
    pooled = np.concatenate([counts.adults, counts.young / young_per_adult], axis=2)
    surveys = np.isfinite(pooled).sum(axis=(1, 2))
    sizes: Floats = 1 + np.nansum(pooled, axis=(1, 2)) / np.maximum(surveys, 1)
    return np.where(surveys > 0, sizes, np.median(sizes[surveys > 0]))


def young_per_adult(counts: Counts) -> float:
    if np.isnan(counts.adults).all() or np.isnan(counts.young).all():
        return 1.0
    return float((np.nanmean(counts.young) + 0.1) / (np.nanmean(counts.adults) + 0.1))


def stages_counted(counts: Counts) -> tuple[int, ...]:
    found = ((ADULTS, counts.adults), (YOUNG, counts.young))
    return tuple(stage for stage, values in found if np.isfinite(values).any())
