"""Are there enough counts to estimate the shocks that every interval depends on?"""

import numpy as np

from ecodetect._core.findings import Finding
from ecodetect._study.study import Study, counted
from ecodetect._subjects.fit.checks.verdict import Verdict, doubt_about
from ecodetect._subjects.fit.estimation import Estimates

_ENOUGH_CHANGES = 150
_MOST_WIDENING = 0.25


def enough_counts(study: Study, estimates: Estimates) -> Verdict:
    """The allowance for estimated variances is itself an approximation that needs some counts."""
    check, changes = "study_size", int(np.maximum(counted(study).sum(axis=1) - 1, 0).sum())
    widest = max(interval.inflation for interval in estimates.intervals) ** 0.5 - 1
    findings = [Finding("widened", {"changes": changes, "widening": max(widest, 0.01)})]
    if changes >= _ENOUGH_CHANGES and widest <= _MOST_WIDENING:
        return Verdict(check, "passed", findings)
    findings.append(Finding("rough_allowance"))
    marginal = [
        estimates.problem.effects[index].name
        for index in estimates.strong
        if estimates.ratio(estimates.intervals[index].without)
        < 1.5 * estimates.intervals[index].critical_ratio
    ]
    if marginal:
        findings.append(doubt_about("slight_support", marginal))
    return Verdict(check, "caution", [*findings, Finding("needs_more_counts")])
