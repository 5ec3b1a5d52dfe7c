"""What a check concludes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Verdict:
    """A check that has not passed is repeated at the top of the report."""

    check: str
    outcome: Literal["passed", "caution", "failed", "not run"]
    finding: str
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def listed(names: Sequence[str], most: int = 8) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
