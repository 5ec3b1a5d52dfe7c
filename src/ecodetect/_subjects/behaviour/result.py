"""What the results of the behaviour models share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ecodetect._report.result import ReportedResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BehaviourResult(ReportedResult):
    values: pd.DataFrame
    checksums: Mapping[str, str]
    _swept: Sequence[str]
