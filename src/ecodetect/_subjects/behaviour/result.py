"""What the results of the behaviour models share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ecodetect._report.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BehaviourResult(Result):
    values: pd.DataFrame
    checksums: Mapping[str, str]
    _swept: Sequence[str]

    @property
    def warnings(self) -> list[str]:
        return list(super().warnings)
