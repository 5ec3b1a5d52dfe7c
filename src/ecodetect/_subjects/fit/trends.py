"""Regional and total abundance through the gaps in the surveys, with trends."""

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats, Ints
from ecodetect._models.robust.model import RobustModel
from ecodetect._models.robust.paths import Paths
from ecodetect._replicates import generator_for
from ecodetect._study.study import Study, counted
from ecodetect._subjects.fit.estimation import Estimates
from ecodetect._subjects.fit.grids import affordable_draws, bands

ALL_SITES = "All sites"
_FEWEST_YEARS, _RECENT_YEARS = 3, 10
_EMPTY_YEAR = 1e-3


def abundance_draws(study: Study, estimates: Estimates, seed: int) -> Floats:
    """Draw x site x year."""
    model, state = estimates.problem.model, estimates.problem.state(estimates.optimum.point)
    draws, generator = affordable_draws(study, 1000), generator_for(seed, "abundance")
    if isinstance(model, RobustModel):
        return Paths(model, *state).draw(draws // 2, generator)
    return model.abundance(*state, draws, generator)


def groups(study: Study) -> tuple[list[str], Floats]:
    """All sites, then each region; and group x site, each site's weight in each total."""
    regions = list(dict.fromkeys(filter(None, study.regions)))
    members = [[name in (None, own) for own in study.regions] for name in (None, *regions)]
    return [ALL_SITES, *regions], np.array(members) * (
        1.0 if study.weights is None else study.weights
    )


def log_totals(totals: Floats) -> Floats:
    """Along the last axis, a year with no animals counts as a thousandth of the best one."""
    floor = np.maximum(totals.max(axis=-1, keepdims=True) * _EMPTY_YEAR, 1e-300)
    return np.asarray(np.log(np.where(totals > 0, totals, floor)))


def log_slopes(years: Ints, totals: Floats) -> Floats:
    """The least-squares slope of each log total, whose last axis is ``years``."""
    centred, logs = years - years.mean(), log_totals(totals)
    return np.asarray((logs - logs[..., :1]) @ centred / (centred @ centred))


def trend_periods(study: Study) -> list[slice]:
    """Trends start once half of the sites have been counted; before that a total is guesswork."""
    begun = np.logical_or.accumulate(counted(study), axis=1).mean(axis=0) >= 0.5
    first = max(min(int(begun.argmax()), len(study.years) - _FEWEST_YEARS), 0)
    long = len(study.years) - first > 1.5 * _RECENT_YEARS
    return [slice(first, None)] + [slice(-_RECENT_YEARS, None)] * long


def trend_tables(study: Study, paths: Floats) -> dict[str, pd.DataFrame]:
    """``paths`` are draw x site x year."""
    periods, totals, trends = trend_periods(study), [], []
    for name, weights in zip(*groups(study), strict=True):
        total = weights @ paths
        members = np.array([name in (ALL_SITES, region) for region in study.regions])
        surveyed = {"sites_counted": counted(study)[members].sum(axis=0), "sites": members.sum()}
        columns = {"region": name, "year": study.years, **bands("abundance", total), **surveyed}
        totals.append(pd.DataFrame(columns))
        for period in periods:
            years = study.years[period]
            percent = 100 * np.expm1(log_slopes(years, total[:, period]))
            span = {"region": name, "first_year": years[0], "last_year": years[-1]}
            trends.append(span | bands("percent_a_year", percent))
    return {
        "regional_abundance": pd.concat(totals, ignore_index=True),
        "trends": pd.DataFrame(trends),
    }
