"""What a metapopulation analysis gives."""

from dataclasses import dataclass

import pandas as pd

from ecodetect._report.result import ReportedResult
from ecodetect._subjects.metapop.study import MetapopStudy


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MetapopResult(ReportedResult):
    """``scenarios`` compares scenarios within each region, and ``overall`` on all the data.

    ``verdicts`` says for each region which scenario is best and which rates must have changed,
    and ``support`` lists what was tried there and whether it was ruled out.
    In the other tables ``estimate`` is the maximum likelihood, and ``median``, ``lower`` and
    ``upper`` are the posterior's 50%, 2.5% and 97.5%: empty after a quick run.
    ``draws`` holds the posterior of each region's best scenario.
    """

    _report_package = "ecodetect._subjects.metapop.report"

    scenarios: pd.DataFrame
    overall: pd.DataFrame
    verdicts: pd.DataFrame
    support: pd.DataFrame
    parameters: pd.DataFrame
    trajectories: pd.DataFrame
    impacts: pd.DataFrame
    fitted: pd.DataFrame
    spread: pd.DataFrame
    correlations: pd.DataFrame
    draws: pd.DataFrame
    counts: pd.DataFrame
    sampler: str | None
    seed: int
    _study: MetapopStudy
