"""Regional and total abundance through the gaps in the surveys, with trends."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ecodetect._core.arrays import Floats
from ecodetect._replicates import generator_for
from ecodetect._study.study import Study, counted
from ecodetect._subjects.fit.estimation import Estimates
from ecodetect._subjects.fit.grids import affordable_draws, bands

ALL_SITES = "All sites"
_FEWEST_YEARS, _RECENT_YEARS = 3, 10
_PARAMETER_DRAWS = 50


def abundance_draws(study: Study, estimates: Estimates, seed: int) -> Floats:
    """Draw x site x year. The model's own mean parameters vary too: they hold the overall trend."""
    problem, optimum, generator = (
        estimates.problem,
        estimates.optimum,
        generator_for(seed, "abundance"),
    )
    (log_rates, own), draws = problem.state(optimum.point), affordable_draws(study, 1000)
    varying = list(problem.model.parameters.of_the_mean)
    if not varying:
        return problem.model.abundance(log_rates, own, draws, generator)
    positions = np.add(varying, len(problem.effects))
    root = np.linalg.cholesky(np.linalg.inv(optimum.curvature[np.ix_(positions, positions)]))
    scores = ndtri((np.arange(_PARAMETER_DRAWS) + 0.5) / _PARAMETER_DRAWS)
    shifts = root @ [generator.permutation(scores) for _ in varying]
    paths = []
    for shift in shifts.T.clip(-2.0, 2.0):
        moved = own.copy()
        moved[varying] += shift
        paths.append(
            problem.model.abundance(log_rates, moved, draws // _PARAMETER_DRAWS, generator)
        )
    return np.concatenate(paths)


def trend_periods(study: Study) -> list[slice]:
    """Trends start once half of the sites have been counted; before that a total is guesswork."""
    begun = np.logical_or.accumulate(counted(study), axis=1).mean(axis=0) >= 0.5
    first = max(min(int(begun.argmax()), len(study.years) - _FEWEST_YEARS), 0)
    long = len(study.years) - first > 1.5 * _RECENT_YEARS
    return [slice(first, None)] + [slice(-_RECENT_YEARS, None)] * long


def trend_tables(study: Study, paths: Floats) -> dict[str, pd.DataFrame]:
    """``paths`` are draw x site x year. A trend is the least-squares slope of a log total."""
    regions = list(dict.fromkeys(filter(None, study.regions)))
    groups = [(ALL_SITES, np.ones(len(study.sites), dtype=bool))]
    groups += [(name, np.array([r == name for r in study.regions])) for name in regions]
    periods = trend_periods(study)
    totals, trends = [], []
    for name, members in groups:
        total = paths[:, members].sum(axis=1)
        surveyed = {"sites_counted": counted(study)[members].sum(axis=0), "sites": members.sum()}
        columns = {"region": name, "year": study.years, **bands("abundance", total), **surveyed}
        totals.append(pd.DataFrame(columns))
        for period in periods:
            years = study.years[period]
            centred = years - years.mean()
            percent = 100 * np.expm1(np.log(total[:, period]) @ centred / (centred @ centred))
            span = {"region": name, "first_year": years[0], "last_year": years[-1]}
            trends.append(span | bands("percent_a_year", percent))
    return {
        "regional_abundance": pd.concat(totals, ignore_index=True),
        "trends": pd.DataFrame(trends),
    }
