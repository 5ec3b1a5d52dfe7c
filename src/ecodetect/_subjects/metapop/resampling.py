"""Fay and Punt's backwards sampling-importance-resampling."""

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._subjects.metapop.likelihood import Likelihood
from ecodetect._subjects.metapop.sample import (
    DRAWS,
    HEAVIEST_WEIGHT,
    LEAST_EFFECTIVE,
    Sample,
    draw_levels,
    positive_normal,
)

_BATCH = 4096


def _weighed(likelihood: Likelihood, generator: np.random.Generator) -> tuple[Floats, Floats]:
    """Draws from the prior, with the anchor years' births below them, and their log weights.

    Births are drawn about the anchor year's count, which then leaves the likelihood. Everything
    is proportional to the population's size, so going back to it needs no root search.
    """
    unit = generator.random((likelihood.dimensions, _BATCH))
    found, counts = likelihood.evaluate(unit), likelihood.counts
    young = [series.regions[0] for series in likelihood.series if series.kind == "young"]
    region, year = counts["region"].to_numpy(), counts["year"].to_numpy()
    # The young come first, so the first match is theirs.
    rows = [((region == r) & (year == likelihood.study.anchors[r])).argmax() for r in young]
    count, se = (counts[key].to_numpy()[rows, None] for key in ("count", "se"))
    births = positive_normal(np.repeat(count, _BATCH, axis=1), se, generator)
    level, precision = found.level[: len(young)], found.precision[: len(young)]
    with np.errstate(all="ignore"):
        change = (
            np.log(precision) - precision * (births - level) ** 2 + ((births - count) / se) ** 2
        )
        weight = found.integrated + change.sum(axis=0) / 2
    return np.vstack([unit, births]), np.where(np.isfinite(weight), weight, -1e300)


def resample(likelihood: Likelihood, budget: int, generator: np.random.Generator) -> Sample:
    """Draws until none holds over 0.5% of the weight and enough count, or ``budget`` is spent."""
    heaviest, total, squares, drawn, enough = -np.inf, 0.0, 0.0, 0, False
    while drawn == 0 or (drawn < budget and not enough):
        draws, log_weight = _weighed(likelihood, generator)
        if drawn == 0:
            kept = np.empty((len(draws), DRAWS))
        top = max(heaviest, float(log_weight.max()))
        weight, shrink, heaviest = np.exp(log_weight - top), np.exp(heaviest - top), top
        total, squares = total * shrink + weight.sum(), squares * shrink**2 + weight @ weight
        # Each slot passes to this batch in proportion to its weight, so no batch need be stored.
        slots = np.flatnonzero(generator.random(DRAWS) < weight.sum() / total)
        if slots.size:
            kept[:, slots] = draws[:, generator.choice(_BATCH, slots.size, p=weight / weight.sum())]
        drawn += _BATCH
        effective = float(1 / (squares / total**2 + 1 / DRAWS))
        enough = bool(1 / total <= HEAVIEST_WEIGHT and effective >= LEAST_EFFECTIVE)
    unit, births = np.split(kept, [likelihood.dimensions])
    level = draw_levels(likelihood.evaluate(unit), generator)
    level[: len(births)] = births
    return Sample(unit, level, effective, drawn, converged=enough, largest_weight=float(1 / total))
