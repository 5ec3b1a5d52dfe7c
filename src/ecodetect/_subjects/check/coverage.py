"""What a study holds, as tables: the counts as read, and how well they cover sites and years."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ecodetect._core.findings import Doubt
from ecodetect._study.study import (
    Study,
    cells_used,
    condition_by_year,
    counted,
    needing_rates,
    reading_doubts,
    within_span,
)
from ecodetect._subjects.check.result import StudyCheck


def describe(study: Study) -> StudyCheck:
    return StudyCheck(
        study=study,
        counts=_counts(study),
        sites=_sites(study),
        conditions=_conditions(study),
        hypotheses=_hypotheses(study),
        _doubts=(*reading_doubts(study), *_weaknesses(study)),
    )


def _counts(study: Study) -> pd.DataFrame:
    cells = np.nonzero(np.isfinite(study.adults) | np.isfinite(study.young))
    frame = pd.DataFrame(
        {"site": np.array(study.sites, dtype=object)[cells[0]], "year": study.years[cells[1]]}
    )
    return frame.assign(adults=study.adults[cells], young=study.young[cells])


def _sites(study: Study) -> pd.DataFrame:
    seen = counted(study)
    return pd.DataFrame(
        {
            "site": study.sites,
            "first_year": study.years[seen.argmax(axis=1)],
            "last_year": study.years[::-1][seen[:, ::-1].argmax(axis=1)],
            "years_counted": seen.sum(axis=1),
            "adults_counts": np.isfinite(study.adults).sum(axis=(1, 2)),
            "young_counts": np.isfinite(study.young).sum(axis=(1, 2)),
            "region": study.regions,
            "lat": study.latitude,
            "lon": study.longitude,
        }
    )


def _conditions(study: Study) -> pd.DataFrame:
    span, rows = within_span(study), []
    for name in study.conditions:
        values = condition_by_year(study, name, study.years)[span]
        known = values[np.isfinite(values)]
        spread = np.quantile(known, [0, 0.5, 1]) if known.size else [np.nan] * 3
        users = [key for key, cause in study.hypotheses.items() if cause.condition == name]
        rows.append(
            (name, study.units.get(name), *spread, values.size - known.size, ", ".join(users))
        )
    columns = ["condition", "units", "min", "median", "max", "gaps", "hypotheses"]
    return pd.DataFrame(rows, columns=columns)


def _hypotheses(study: Study) -> pd.DataFrame:
    rows = [
        (name, item.rate, getattr(item.form, "__name__", str(item.form)), item.condition, item.lag)
        for name, item in study.hypotheses.items()
    ]
    return pd.DataFrame(rows, columns=["hypothesis", "rate", "form", "condition", "lag"])


def _weaknesses(study: Study) -> Iterator[Doubt]:
    for name in needing_rates(study):
        yield Doubt("needs_rates", {"name": name, "rate": study.hypotheses[name].rate}, name)
    years_counted = counted(study).sum(axis=1)
    if once := [site for site, n in zip(study.sites, years_counted, strict=True) if n == 1]:
        yield Doubt("counted_once", {"sites": once})
    largest = np.nan_to_num(np.fmax(study.adults, study.young)).max(axis=(1, 2))
    if empty := [site for site, most in zip(study.sites, largest, strict=True) if most == 0]:
        yield Doubt("all_zero", {"sites": empty})
    first_user: dict[tuple[str, bytes], str] = {}
    for name, cause in study.hypotheses.items():
        values = condition_by_year(study, cause.condition, study.years, cause.lag)
        values = values[cells_used(study, cause.rate)]
        twin = first_user.setdefault((cause.rate, values.tobytes()), name)
        facts = {"name": name, "rate": cause.rate, "condition": cause.condition}
        low, high = values.min(initial=np.inf), values.max(initial=-np.inf)
        if not values.size:
            yield Doubt("rate_unseen", facts, name)
        elif low == high:
            yield Doubt("constant_condition", {**facts, "value": values[0]}, name)
        elif twin != name:
            yield Doubt("same_values", {**facts, "twin": twin}, name)
        elif isinstance(at := cause.threshold, int | float) and not low <= at < high:
            yield Doubt("threshold_uncrossed", {**facts, "low": low, "high": high, "at": at}, name)
