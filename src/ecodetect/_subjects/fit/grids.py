"""Site x year arrays as tidy tables."""

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._study.study import Study


def site_year_table(study: Study, **columns: Floats) -> pd.DataFrame:
    """A row for every site and year, in the study's order."""
    return pd.DataFrame(
        {
            "site": np.repeat(np.array(study.sites, dtype=object), len(study.years)),
            "year": np.tile(study.years, len(study.sites)),
            **{name: values.ravel() for name, values in columns.items()},
        }
    )


def bands(name: str, draws: Floats) -> dict[str, Floats]:
    """The median and 95% interval over the first axis."""
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
    return {name: median, f"{name}_lower": lower, f"{name}_upper": upper}


def affordable_draws(study: Study, wanted: int) -> int:
    """Fewer draws for a large study, so that each array of them stays under about 100 MB."""
    return int(np.clip(12_000_000 // max(study.adults.size, study.young.size), 100, wanted))
