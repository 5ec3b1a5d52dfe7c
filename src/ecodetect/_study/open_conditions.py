"""The values, classes and groups that an open hypothesis is fitted to."""

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._study.study import Hypothesis, Study, within_span

REGION = "region"


def open_values(study: Study, condition: str, lag: int) -> Floats:
    """Site x ``study.years``: the condition ``lag`` years earlier, with no NaN.

    A year with no value takes the site's nearest known one. For an open hypothesis's own lags,
    those are only years before the site's first value, and years that bear on none of its counts.
    """
    last = len(study.condition_years) - 1
    columns = np.clip(study.years - lag - study.condition_years[0], 0, last)
    return from_nearest_year(study.conditions[condition])[:, columns]


def reference_class(study: Study, hypothesis: Hypothesis) -> int:
    """The code of the class that the others are compared with."""
    names = [name.casefold() for name in study.classes[hypothesis.condition]]
    if hypothesis.reference is not None:
        return names.index(hypothesis.reference.casefold())
    met = open_values(study, hypothesis.condition, hypothesis.lags[0])[within_span(study)]
    times = np.bincount(met.astype(np.int64), minlength=len(names))
    if "control" in names and times[names.index("control")]:
        return names.index("control")
    return int(times.argmax())


def group_codes(study: Study, by: str) -> tuple[Ints, tuple[str, ...]]:
    """Site x ``study.years``: each cell's group; and the groups' names, in the order of the codes.

    Only groups that occur between a site's first count and its last are given a code.
    """
    if means_regions(study, by):
        regions = list(dict.fromkeys(study.regions))
        each = np.array([regions.index(region) for region in study.regions], dtype=np.int64)
        return np.repeat(each[:, None], len(study.years), axis=1), tuple(map(str, regions))
    values = from_nearest_year(np.where(within_span(study), open_values(study, by, 0), np.nan))
    met, codes = np.unique(values, return_inverse=True)
    names = group_names(study, by)
    return codes.reshape(values.shape).astype(np.int64), tuple(names[int(code)] for code in met)


def group_names(study: Study, by: str) -> tuple[str, ...]:
    """For each value of a condition that is a class, or 0 or 1."""
    return study.classes.get(by, (f"{by} = 0", f"{by} = 1"))


def means_regions(study: Study, by: str) -> bool:
    """A condition called region serves only where no site has a region of its own."""
    return by.casefold() == REGION and (any(study.regions) or by not in study.conditions)


def from_nearest_year(values: Floats) -> Floats:
    """Each gap takes the nearest value in its row, the earlier on a tie."""
    known, years = ~np.isnan(values), values.shape[1]
    steps = np.arange(years)
    before = np.maximum.accumulate(np.where(known, steps, -2 * years), axis=1)
    after = np.minimum.accumulate(np.where(known, steps, 3 * years)[:, ::-1], axis=1)[:, ::-1]
    nearest = np.where(steps - before <= after - steps, before, after)
    return np.take_along_axis(values, np.clip(nearest, 0, years - 1), axis=1)
