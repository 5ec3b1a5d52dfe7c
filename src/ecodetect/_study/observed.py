"""Plain summaries of a study, made without a model."""

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.geography import nearest_points
from ecodetect._study.study import Study


def mean_of_repeats(counts: Floats) -> Floats:
    repeats = np.isfinite(counts).sum(axis=-1)
    return np.asarray(np.nansum(counts, axis=-1) / np.where(repeats > 0, repeats, np.nan))


def has_adults(study: Study) -> bool:
    return bool(np.isfinite(study.adults).any())


def interpolated_counts(study: Study) -> Floats:
    """Scaled adult counts (young, if there are no adults), filled in between a site's surveys.

    Log-linear, as in thesis equation 18; straight next to a zero, which has no logarithm.
    """
    if has_adults(study):
        counts = mean_of_repeats(study.adults) * study.adults_scale
    else:
        counts = mean_of_repeats(study.young) * study.young_scale
    filled, years = np.full(counts.shape, np.nan), np.arange(counts.shape[1])
    for site, row in enumerate(counts):
        seen = np.flatnonzero(np.isfinite(row))
        if len(seen):
            straight = np.interp(years, seen, row[seen], left=np.nan, right=np.nan)
            logs = np.log(np.where(row[seen] > 0, row[seen], 1.0))
            beside_zero = np.interp(years, seen, row[seen] == 0) > 0
            curved = np.exp(np.interp(years, seen, logs, left=np.nan, right=np.nan))
            filled[site] = np.where(beside_zero, straight, curved)
    return filled


def nearest_neighbours(study: Study, count: int) -> Ints:
    """``count`` x site, the nearest first; without coordinates, the next sites of its region."""
    if np.isfinite(study.latitude + study.longitude).all():
        return nearest_points(study.latitude, study.longitude, count).T
    order = np.argsort([region or "" for region in study.regions], kind="stable")
    return np.array([np.roll(order, -1 - step)[order.argsort()] for step in range(count)])


def year_before(values: Floats) -> Floats:
    return np.concatenate([np.full((len(values), 1), np.nan), values[:, :-1]], axis=1)
