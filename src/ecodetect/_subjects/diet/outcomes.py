"""Did the prey decline in turn, and because the diet widened?"""

import numpy as np
from numpy.typing import NDArray

from ecodetect._core.arrays import Floats
from ecodetect._subjects.diet.dynamics import Fates
from ecodetect._subjects.diet.foraging import Community

IN_TURN = "in turn"
NOT_ALL = "not all decline"
OTHER_ORDER = "another order"
TOGETHER = "too close together"
NO_SWITCH = "no switch of diet"
OUTCOMES = (IN_TURN, NOT_ALL, OTHER_ORDER, TOGETHER, NO_SWITCH)


def outcomes(community: Community, fates: Fates) -> NDArray[np.str_]:
    """For each run, the first test that it fails, taking the prey in the community's order."""
    gaps = np.diff(fates.declines, axis=0)
    switches = (np.diff(fates.joins, axis=0) > 0).all(axis=0) & (len(fates.joins) > 1)
    failures = {
        NOT_ALL: np.isnan(fates.declines).any(axis=0),
        OTHER_ORDER: (gaps < 0).any(axis=0),
        TOGETHER: (gaps < community.gap_years).any(axis=0),
        NO_SWITCH: ~switches,
    }
    return np.select(list(failures.values()), list(failures), IN_TURN)


def in_order(names: list[str], years: Floats) -> list[str]:
    """The names that have a year, earliest first. Ties keep the order of ``names``."""
    return [names[i] for i in np.argsort(years, kind="stable") if not np.isnan(years[i])]
