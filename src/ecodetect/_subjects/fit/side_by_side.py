"""The classic and robust results together, with the reason where they differ."""

from typing import Any

import pandas as pd

from ecodetect._core.findings import Finding

_SHOWN = ["estimate", "lower", "upper", "support"]


def side_by_side(robust: pd.DataFrame, classic: pd.DataFrame) -> pd.DataFrame:
    columns = [robust[_SHOWN].add_prefix("robust_"), classic[_SHOWN].add_prefix("classic_")]
    table = pd.concat(columns, axis=1).reset_index()
    return table.assign(reason=pd.Series([_reason(row) for row in table.itertuples()]))


def _reason(row: Any) -> Finding:
    robust, classic = row.robust_support == "strong", row.classic_support == "strong"
    if row.classic_estimate < row.robust_lower or row.classic_estimate > row.robust_upper:
        larger = abs(row.classic_estimate) > abs(row.robust_estimate)
        return Finding("classic_too_large" if larger else "classic_too_small")
    if classic and not robust:
        ratio = (row.robust_upper - row.robust_lower) / (row.classic_upper - row.classic_lower)
        return Finding("only_classic_supports", {"ratio": ratio})
    return Finding("models_agree" if robust == classic else "only_robust_supports")
