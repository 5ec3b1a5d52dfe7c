"""The change over three generations, against the thresholds of the IUCN's criterion A2."""

from typing import Any

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._subjects.fit.trends import log_slopes, log_totals
from ecodetect._subjects.trend.totals import interval

# The least decline in percent. A2 has none for Near Threatened, for which 20 is customary.
THRESHOLDS = {"CR": 80.0, "EN": 50.0, "VU": 30.0, "NT": 20.0, "LC": -np.inf}
_SHORTEST_SPAN = 10.0


def _before_the_counts(
    years: Ints, totals: Floats, extra: float, generator: np.random.Generator
) -> Floats:
    """The log change over ``extra`` years at the mean rate, straying as the counted years do."""
    logs, slopes, steps = log_totals(totals), log_slopes(years, totals), len(years) - 1
    gap = int(np.clip(round(extra), 1, max(steps // 2, 1)))
    strayed = logs[:, gap:] - logs[:, :-gap] - gap * slopes[:, None]
    yearly = (strayed**2).mean(axis=1) / gap / max(1 - gap / steps, 0.5)
    # The second part is for the rate itself, which is a mean of few years.
    deviation = np.sqrt(yearly * (extra + extra**2 / steps))
    return np.asarray(extra * slopes + deviation * generator.standard_normal(len(slopes)))


def red_list(
    years: Ints, totals: Floats, generation_length: float, generator: np.random.Generator
) -> dict[str, Any]:
    """``totals`` are draw x year, and the span ends in the last of ``years``."""
    span, logs = max(3.0 * generation_length, _SHORTEST_SPAN), log_totals(totals)
    start = years[-1] - span
    change = logs[:, -1] - [np.interp(start, years, row) for row in logs]
    if extra := max(float(years[0] - start), 0.0):
        change += _before_the_counts(years, totals, extra, generator)
    percent = np.where(totals[:, -1] > 0, 100 * np.expm1(change.clip(max=50.0)), -100.0)
    at_least = [0.0, *(float(np.mean(-percent >= least)) for least in THRESHOLDS.values())]
    chances = dict(zip(THRESHOLDS, np.diff(at_least).tolist(), strict=True))
    return {
        "criterion": "A2",
        "generation_length": float(generation_length),
        "years": span,
        "from_year": float(start),
        "to_year": int(years[-1]),
        **dict(zip(("percent", "lower", "upper"), interval(percent).tolist(), strict=True)),
        "extrapolated": extra > 0,
        "years_extrapolated": extra,
        "probabilities": chances,
        "category": max(chances, key=chances.__getitem__),
    }
