"""Are there enough counts to estimate the shocks that every interval depends on?"""

import numpy as np

from ecodetect._analysis.checks.verdict import Verdict, listed
from ecodetect._analysis.estimation import Estimates
from ecodetect._study.study import Study, counted

_ENOUGH_CHANGES = 150


def enough_counts(study: Study, estimates: Estimates) -> Verdict:
    """Maximum likelihood understates variances in a small study, which inflates every ratio."""
    check, changes = "Size of the study", int(np.maximum(counted(study).sum(axis=1) - 1, 0).sum())
    finding = f"The counts hold {changes:,} changes from one survey to the next."
    if changes >= _ENOUGH_CHANGES:
        return Verdict(check, "passed", finding)
    finding += " With so few, shocks are underestimated and the intervals are somewhat too narrow."
    marginal = [
        estimates.problem.effects[index].name
        for index in estimates.strong
        if estimates.optimum.loglik - estimates.intervals[index].without.loglik
        < estimates.intervals[index].critical_ratio
    ]
    if marginal:
        finding += f" The support for {listed(marginal)} is slight enough to come from that."
    return Verdict(check, "caution", f"{finding} More sites or years are the remedy.")
