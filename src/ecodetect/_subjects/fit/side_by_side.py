"""The classic and robust results together, with the reason where they differ."""

import numpy as np
import pandas as pd

_SHOWN = ["estimate", "lower", "upper", "support"]


def side_by_side(robust: pd.DataFrame, classic: pd.DataFrame) -> pd.DataFrame:
    columns = [robust[_SHOWN].add_prefix("robust_"), classic[_SHOWN].add_prefix("classic_")]
    reasons = [_reason(robust.loc[name], classic.loc[name]) for name in robust.index]
    return pd.concat(columns, axis=1).assign(reason=reasons).reset_index()


def _reason(
    robust: "pd.Series[float] | pd.DataFrame", classic: "pd.Series[float] | pd.DataFrame"
) -> str:
    supported = [str(row["support"]) == "strong" for row in (robust, classic)]
    estimate, lower, upper = (float(np.asarray(robust[column])) for column in _SHOWN[:3])
    other, other_lower, other_upper = (float(np.asarray(classic[column])) for column in _SHOWN[:3])
    compatible = not (other < lower or other > upper)
    if compatible and supported[0] == supported[1]:
        return ""
    if compatible and supported[1]:
        ratio = (upper - lower) / (other_upper - other_lower)
        width = f"{ratio:.2g} times as wide" if np.isfinite(ratio) else "open-ended"
        return (
            f"The robust interval holds the classic estimate but is {width}: the classic model "
            "counts shocks that sites share, and that last, as fresh evidence at every site."
        )
    if compatible:
        return "The estimates are compatible, but only the robust interval excludes no effect."
    if abs(other) > abs(estimate):
        return (
            "The robust model rules out the classic estimate. The classic model cannot change the "
            "background rates or admit regional shocks, and probably credits their part to this."
        )
    return (
        "The classic estimate is below the robust interval. With the background rates fixed, the "
        "classic model must fit the overall trend with these causes alone, which probably holds "
        "this one down."
    )
