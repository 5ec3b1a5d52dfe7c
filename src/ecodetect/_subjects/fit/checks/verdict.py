"""What a check concludes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats


@dataclass(frozen=True)
class Verdict:
    """A check that has not passed is repeated at the top of the report."""

    check: str
    outcome: Literal["passed", "caution", "failed", "not run"]
    finding: str
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def against_simulations(features: Iterable[tuple[str, Floats]]) -> pd.DataFrame:
    """Each feature comes as its real value and then its simulated ones."""
    rows, smallest_p = [], 1.0
    for feature, values in features:
        tail = min(np.mean(values >= values[0]), np.mean(values <= values[0]))
        lower, median, upper = np.quantile(values[1:], [0.025, 0.5, 0.975])
        rows.append((feature, values[0], median, lower, upper, min(2 * tail, 1.0)))
        smallest_p = 2.0 / len(values)
    columns = ["feature", "observed", "simulated", "lower", "upper", "p_value"]
    table = pd.DataFrame(rows, columns=columns)
    # Several features are tried, so each must be far out; the draws limit how far can be seen.
    limit = max(0.05 / max(len(table), 1), smallest_p) + 1e-12
    return table.assign(outside=table["p_value"] <= limit)
