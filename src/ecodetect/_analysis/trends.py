"""Regional and total abundance through the gaps in the surveys, with trends."""

import numpy as np
import pandas as pd

from ecodetect._analysis.grids import bands
from ecodetect._arrays import Floats
from ecodetect._study.study import Study, counted

ALL_SITES = "All sites"
_RECENT_YEARS = 10


def trend_tables(study: Study, paths: Floats) -> dict[str, pd.DataFrame]:
    """``paths`` are draw x site x year. A trend is the least-squares slope of a log total."""
    regions = list(dict.fromkeys(filter(None, study.regions)))
    groups = [(ALL_SITES, np.ones(len(study.sites), dtype=bool))]
    groups += [(name, np.array([r == name for r in study.regions])) for name in regions]
    periods = [slice(None)] + [slice(-_RECENT_YEARS, None)] * (
        len(study.years) > 1.5 * _RECENT_YEARS
    )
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
