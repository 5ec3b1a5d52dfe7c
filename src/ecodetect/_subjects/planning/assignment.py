"""Which site gets which treatment, and which sites to watch."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.errors import InputError
from ecodetect._core.geography import paired_distances_km
from ecodetect._models.effects.rates import combine
from ecodetect._study.study import Study
from ecodetect._subjects.fit.changes import percent
from ecodetect._subjects.planning.baseline import Baseline
from ecodetect._subjects.planning.futures import Futures
from ecodetect._subjects.planning.plan import Treatment
from ecodetect._subjects.planning.rules import members

UNTREATED = -1
_PREDICTED = ("hypothesis", "condition", "rate", "low_over_high")


def _neighbours_together(study: Study, sites: Ints) -> Ints:
    """A walk from an outlying site to the nearest one left; without coordinates, by region."""
    place = study.latitude[sites], study.longitude[sites]
    if len(sites) == 0 or not np.isfinite(place).all():
        return sites[np.argsort([study.regions[site] or "" for site in sites], kind="stable")]

    def apart(site: int) -> Floats:
        return paired_distances_km(place[0][site], place[1][site], *place)

    walk, passed = [max(range(len(sites)), key=lambda s: apart(s).sum())], np.zeros(len(sites))
    for _ in range(len(sites) - 1):
        passed[walk[-1]] = np.inf
        walk.append(int((apart(walk[-1]) + passed).argmin()))
    return sites[walk]


def assign(
    study: Study, treatments: Sequence[Treatment], source: str, generator: np.random.Generator
) -> tuple[Ints, Floats]:
    """Each site's treatment and block. Neighbours share shocks, so each block of them gets every
    treatment once, in random order. A site that the plan assigns has no block."""
    given = np.full(len(study.sites), UNTREATED)
    for index, treatment in enumerate(treatments):
        place = f'{source}: treatment "{treatment.name}"'
        named = members(treatment.sites, study.sites, "site", place)
        for site in np.flatnonzero(named & (given != UNTREATED)):
            raise InputError(
                f'{place}: site "{study.sites[site]}" already has the treatment '
                f'"{treatments[given[site]].name}". Give each site one.'
            )
        given[named] = index
    drawn = [index for index, treatment in enumerate(treatments) if not treatment.sites]
    free = _neighbours_together(study, np.flatnonzero(given == UNTREATED))
    blocks = np.full(len(given), np.nan)
    if len(free) < len(drawn):
        raise InputError(
            f"{source}: {len(drawn)} treatments need sites, and the study has {len(free)} to give. "
            "Use fewer treatments."
        )
    for start in range(0, len(free), len(drawn)) if drawn else ():
        block = free[start : start + len(drawn)]
        given[block] = generator.permutation(drawn)[: len(block)]
        blocks[block] = 1 + start // len(drawn)
    return given, blocks


def observation_tables(
    baseline: Baseline, futures: Futures, sizes: Floats, most: int
) -> dict[str, pd.DataFrame]:
    """The sites where each condition has lately been lowest and highest, whatever their counts,
    and the rates that each hypothesis predicts there at its assumed size."""
    study, hypotheses = baseline.study, baseline.hypotheses
    sites, contrasts = [], []
    for condition in dict.fromkeys(hypotheses["condition"]):
        recent, users = (
            futures.recent(condition),
            np.flatnonzero(hypotheses["condition"] == condition),
        )
        means, count, levels = recent.mean(axis=1), min(most, len(recent) // 2), ["low", "high"]
        if classes := study.classes.get(condition):  # The two that are compared, as they last were.
            compared = baseline.supposed[users[0] - baseline.formed].contrast[1:]
            means = np.select([recent[:, -1] == code for code in compared], [0.0, 1.0], np.nan)
            levels = [classes[int(code)] for code in compared]
        # Among equals, the sites with most counts come first.
        surveys = np.isfinite(np.concatenate([study.adults, study.young], axis=2)).sum(axis=(1, 2))
        low, high = (np.lexsort((-surveys, sign * means))[:count] for sign in (1, -1))
        low, high = low[means[low] < np.fmax.reduce(means[high])], high[np.isfinite(means[high])]
        high = high[means[high] > means[low].max(initial=-np.inf)]
        if len(low) == 0 or len(high) == 0:
            continue
        centred = np.arange(recent.shape[1]) - (recent.shape[1] - 1) / 2
        slopes = (recent - recent[:, :1]) @ centred / (centred @ centred or np.nan)
        sites += [
            (
                condition,
                level,
                study.sites[site],
                *(np.nan if classes else x[site] for x in (means, slopes)),
            )
            for level, group in zip(levels, (low, high), strict=True)
            for site in group
        ]
        for index in users.tolist():
            name, row = (
                baseline.names[index],
                {"condition": condition, "rate": None, "low_over_high": np.nan},
            )
            if index < baseline.formed:
                rates = _relative_rates(baseline, index, sizes[index], recent)
                row["rate"] = study.hypotheses[name].rate
                row["low_over_high"] = rates[low].mean() / max(rates[high].mean(), 1e-300)
            else:
                change = sizes[index] * _five_years(
                    baseline, index, recent[:, -1:] if classes else recent
                )
                row["change_percent"] = percent(change[high].mean() - change[low].mean())
            contrasts.append({"hypothesis": name, **row})
    return {
        "observation_sites": pd.DataFrame(
            sites, columns=["condition", "level", "site", "recent_mean", "change_a_year"]
        ),
        "observation_predictions": pd.DataFrame(
            contrasts, columns=[*_PREDICTED, *["change_percent"] * bool(baseline.supposed)]
        ),
    }


def _five_years(baseline: Baseline, index: int, conditions: Floats) -> Floats:
    """The change in log abundance from five years at each value, for an open effect of size 1."""
    supposed = baseline.supposed[index - baseline.formed]
    basis = supposed.effect.basis(conditions, supposed.effect.groups[0][:, -1:])
    return np.tensordot(supposed.first_year, basis, axes=1)


def _relative_rates(baseline: Baseline, index: int, size: float, conditions: Floats) -> Floats:
    effect = baseline.problem.effects[index]
    curve = effect.form.curve(conditions, effect.axis.value(size)[0])
    rates = combine(baseline.problem.background, conditions.shape, [effect], [curve])
    return np.asarray(np.exp(rates.log[effect.rate]))
