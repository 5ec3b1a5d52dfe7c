"""Are there enough counts to estimate the shocks that every interval depends on?"""

import numpy as np

from ecodetect._core.prose import joined
from ecodetect._study.study import Study, counted
from ecodetect._subjects.fit.checks.verdict import Verdict
from ecodetect._subjects.fit.estimation import Estimates

_ENOUGH_CHANGES = 150
_MOST_WIDENING = 0.25


def enough_counts(study: Study, estimates: Estimates) -> Verdict:
    """The allowance for estimated variances is itself an approximation that needs some counts."""
    check, changes = "Size of the study", int(np.maximum(counted(study).sum(axis=1) - 1, 0).sum())
    widest = max(interval.inflation for interval in estimates.intervals) ** 0.5 - 1
    finding = (
        f"The counts hold {changes:,} changes from one survey to the next. Intervals were widened "
        f"by up to {max(widest, 0.01):.0%} because the shocks are imperfectly known."
    )
    if changes >= _ENOUGH_CHANGES and widest <= _MOST_WIDENING:
        return Verdict(check, "passed", finding)
    finding += " That allowance is rough when the counts are few, or when it is large."
    marginal = [
        estimates.problem.effects[index].name
        for index in estimates.strong
        if estimates.ratio(estimates.intervals[index].without)
        < 1.5 * estimates.intervals[index].critical_ratio
    ]
    if marginal:
        finding += f" The support for {joined(marginal)} is slight enough to depend on it."
    return Verdict(check, "caution", f"{finding} More sites or years are the remedy.")
