"""Finding the counts that are far from what all the others imply."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.count_rows import STAGES
from ecodetect._inference.optimise import Optimum
from ecodetect._inference.peaks import Start, find_peak
from ecodetect._models.robust.model import RobustModel
from ecodetect._study.observed import mean_of_repeats
from ecodetect._study.study import Study
from ecodetect._subjects.fit.problem import Problem

_FALSE_ALARMS = 0.01  # For the whole study.
_SUSPECT = 2.33  # Standard deviations, which 2% of sound counts exceed.
_SPREAD_LEFT = 0.935  # The standard deviation of a normal without those 2%.
_ROUGHLY = 0.5  # In log-likelihood.
_MOST_AT_A_SITE, _MOST_ROUNDS = 3, 8
_COLUMNS = ["site", "year", "stage", "count", "repeats", "before", "after", "standard_deviations"]


def without_counts(problem: Problem, blanked: Bools) -> Problem:
    """``blanked`` is stage x site x year."""
    counts = problem.model.counts
    adults, young = (
        np.where(cells[..., None], np.nan, x)
        for cells, x in zip(blanked, (counts.adults, counts.young), strict=True)
    )
    kept = replace(counts, adults=adults, young=young)
    return replace(problem, model=problem.model.with_counts(kept))


def _surprises(problem: Problem, point: Floats) -> Floats:
    assert isinstance(problem.model, RobustModel)
    return problem.model.surprises(*problem.state(point))


def _limit(problem: Problem) -> float:
    """Student's t, since each stage's noise is estimated from its own counts."""
    counts = problem.model.counts
    cells = [np.isfinite(x).any(axis=2).sum() for x in (counts.adults, counts.young)]
    spare = max((sum(cells) - len(problem.everything)) / np.count_nonzero(cells), 2.0)
    return -float(stdtrit(spare, _FALSE_ALARMS / sum(cells) / 2))


def _unswayed(problem: Problem, best: Optimum, null: Optimum, limit: float) -> Floats:
    """Parameters fitted without the suspects, which could hide in the noise or in an effect."""
    suspects = _surprises(problem, best.point) > _SUSPECT
    if best.point[: len(problem.effects)].any():
        suspects |= _surprises(problem, null.point) > limit
    if not suspects.any():
        return best.point
    objective = without_counts(problem, suspects).objective()
    found = find_peak(objective, [Start(best.point, best.curvature)], tolerance=_ROUGHLY)
    return found.point if found.converged else best.point


def _odd_at(problem: Problem, point: Floats, limit: float) -> Floats:
    """An odd count makes its neighbours in space and time look odd, so the worst are removed
    first, and only one at a time from a site."""
    odd = np.full((2, *problem.model.counts.adults.shape[:2]), np.nan)
    for _ in range(_MOST_ROUNDS):
        scores = _surprises(problem, point)
        worst = scores.max(axis=(0, 2)) * (np.isfinite(odd).sum(axis=(0, 2)) < _MOST_AT_A_SITE)
        if not len(sites := np.flatnonzero(worst > max(limit, worst.max() / 2))):
            break
        for site in sites:
            stage, year = divmod(int(scores[:, site].argmax()), odd.shape[2])
            odd[stage, site, year] = worst[site]
        problem = without_counts(problem, np.isfinite(odd))
    return odd


def find_outliers(problem: Problem, best: Optimum, null: Optimum, *, thorough: bool) -> Floats:
    """Stage x site x year: the score of each odd count, and NaN for the rest.

    Unless ``thorough``, hidden ones are sought only if there is no plain one.
    """
    limit = _limit(problem)
    if not thorough and np.isfinite(plain := _odd_at(problem, best.point, limit)).any():
        return plain
    return _odd_at(problem, _unswayed(problem, best, null, limit), limit / _SPREAD_LEFT)


def outlier_table(study: Study, odd: Floats) -> pd.DataFrame:
    """The oddest first, each with the site's counts on either side of it."""
    rows = []
    for stage, site, year in np.argwhere(np.isfinite(odd)):
        repeats = getattr(study, STAGES[stage])[site]
        series = pd.Series(mean_of_repeats(repeats))
        before, after = series.ffill().shift(1)[year], series.bfill().shift(-1)[year]
        place = study.sites[site], study.years[year], STAGES[stage]
        made = int(np.isfinite(repeats[year]).sum())
        rows.append((*place, series[year], made, before, after, odd[stage, site, year]))
    return pd.DataFrame(rows, columns=_COLUMNS).sort_values(
        _COLUMNS[-1], ascending=False, ignore_index=True
    )
