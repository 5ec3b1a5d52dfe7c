"""Zeros and years that are events of their own, and no part of a population's ordinary course.

Fitted as ordinary counts, they would need shocks so large that no cause could be seen beside them.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Bools, Floats, Ints

_SHORTEST_RUN, _NEARBY = 2, 3
_LEAST_COUNT = 5.0  # Below this, a zero can be chance.
_RARE = 0.01
_FEWEST_SITES, _NEARLY_ALL = 3, 0.8
_FAR_OFF, _DEVIATIONS = np.log(3.0), 5.0


@dataclass(frozen=True)
class Emptiness:
    never: Bools  # By site: it has only zeros.
    first: Ints  # By site: the first and last year in which it may hold animals.
    last: Ints
    odd_years: Bools

    @property
    def absent(self) -> Bools:
        years = np.arange(len(self.odd_years))
        return np.asarray((years < self.first[:, None]) | (years > self.last[:, None]))


def _odd_years(counts: Floats) -> Bools:
    """Where nearly every site is far from its surveys both before and after, in one direction."""
    logs = np.log(counts + 0.5)
    earlier = pd.DataFrame(logs).ffill(axis=1).shift(1, axis=1).to_numpy()
    later = pd.DataFrame(logs).bfill(axis=1).shift(-1, axis=1).to_numpy()
    before, after = logs - earlier, logs - later
    telling = np.isfinite(logs) & (np.fmax.reduce([logs, earlier, later]) > np.log(_LEAST_COUNT))
    away = np.where(
        before * after > 0, np.sign(before) * np.minimum(np.abs(before), np.abs(after)), 0.0
    )
    known = telling & np.isfinite(before + after)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Of years without counts.
        typical = np.nanmedian(np.where(known, (before + after) / 2, np.nan), axis=0)
        usual = 1.48 * np.nanmedian(np.abs(typical))
    far = (np.sign(typical) * away > _FAR_OFF) & known
    far_off = (far.sum(axis=0) >= np.maximum(_NEARLY_ALL * known.sum(axis=0), _FEWEST_SITES)) & (
        np.abs(typical) > _DEVIATIONS * usual
    )
    nothing = (np.nansum(counts, axis=0) == 0) & (telling.sum(axis=0) >= _FEWEST_SITES)
    # Several such years at either end are a beginning or an end, which each site shows for itself.
    some = np.nansum(counts, axis=0) > 0
    counted = np.isfinite(counts).any(axis=0)
    for end in (~np.logical_or.accumulate(some), ~np.logical_or.accumulate(some[::-1])[::-1]):
        nothing &= ~(end & (np.sum(end & counted) >= _SHORTEST_RUN))
    return np.asarray(far_off | nothing)


def _empty_at_first(counts: Floats) -> int:
    """How many of a site's counts are zeros that its later ones could not have given."""
    positive = np.flatnonzero(counts > 0)
    run, occupied = int(positive[0]), counts[positive[0] : positive[-1] + 1]
    unlikely = np.mean(occupied == 0) ** run < _RARE
    return run * bool(
        run >= _SHORTEST_RUN and unlikely and occupied[:_NEARBY].mean() >= _LEAST_COUNT
    )


def find_emptiness(counts: Floats) -> Emptiness:
    """``counts`` is site x year, NaN where there is none."""
    (sites, years), odd_years = counts.shape, _odd_years(counts)
    never = np.isfinite(counts).any(axis=1) & (np.nansum(counts, axis=1) == 0)
    first, last = np.zeros(sites, dtype=np.int64), np.where(never, -1, np.iinfo(np.int64).max)
    counts = np.where(odd_years, np.nan, counts)
    for site in np.flatnonzero((counts == 0).any(axis=1) & (counts > 0).any(axis=1)):
        seen = np.arange(years)[np.isfinite(counts[site])]
        if run := _empty_at_first(counts[site, seen]):
            first[site] = seen[run - 1] + 1
        if run := _empty_at_first(counts[site, seen[::-1]]):
            last[site] = seen[-run] - 1
    return Emptiness(never, first, last, odd_years)
