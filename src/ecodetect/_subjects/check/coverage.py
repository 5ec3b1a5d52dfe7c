"""What a study holds, as tables: the counts as read, and how well they cover sites and years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecodetect._study.study import (
    Study,
    cells_used,
    condition_by_year,
    counted,
    needing_rates,
    reading_doubts,
    within_span,
)
from ecodetect._tables.table import listed, remarks_among, some


@dataclass(frozen=True, kw_only=True, eq=False)
class StudyCheck:
    """``counts`` are as read, before scaling; ``warnings`` ask for a look, and ``notes`` do not."""

    study: Study
    summary: tuple[str, ...]
    counts: pd.DataFrame
    sites: pd.DataFrame
    conditions: pd.DataFrame
    hypotheses: pd.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *(f"Warning: {line}" for line in self.warnings)])


def describe(study: Study) -> StudyCheck:
    doubts = reading_doubts(study)
    return StudyCheck(
        study=study,
        summary=_summary(study),
        counts=_counts(study),
        sites=_sites(study),
        conditions=_conditions(study),
        hypotheses=_hypotheses(study),
        warnings=(*doubts, *_weaknesses(study)),
        notes=tuple(remarks_among(study.reading_notes)),
    )


def _summary(study: Study) -> tuple[str, ...]:
    seen = counted(study)
    totals = [
        f"{some(total, 'count')} of {stage}"
        for stage in ("adults", "young")
        if (total := int(np.isfinite(getattr(study, stage)).sum()))
    ]
    causes = len(study.hypotheses)
    return (
        f"Read {' and '.join(totals)} at {some(len(study.sites), 'site')}, "
        f"{study.years[0]}-{study.years[-1]}.",
        f"{seen.sum():,} of {some(seen.size, 'site-year')} ({seen.mean():.0%}) have a count. "
        f"Sites with coordinates: {np.isfinite(study.latitude).sum():,}.",
        f"The study has {some(len(study.conditions), 'condition')} and {causes} "
        f"hypothes{'i' if causes == 1 else 'e'}s.",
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


def _weaknesses(study: Study) -> list[str]:
    found = [
        f"Hypothesis {name} cannot be fitted yet: an effect on {study.hypotheses[name].rate} needs "
        'fecundity, recruitment and survival in [rates]. Give them, or use rate = "survival", '
        "which without [rates] stands for all growth."
        for name in needing_rates(study)
    ]
    years_counted = counted(study).sum(axis=1)
    if once := [site for site, n in zip(study.sites, years_counted, strict=True) if n == 1]:
        found.append(f"Counted in one year only, so showing no change: {listed(once)}.")
    largest = np.nan_to_num(np.fmax(study.adults, study.young)).max(axis=(1, 2))
    if empty := [site for site, most in zip(study.sites, largest, strict=True) if most == 0]:
        found.append(f"Every count is zero at {listed(empty)}. See that zero is not a blank.")
    first_user: dict[tuple[str, bytes], str] = {}
    for name, cause in study.hypotheses.items():
        values = condition_by_year(study, cause.condition, study.years, cause.lag)
        values = values[cells_used(study, cause.rate)]
        twin = first_user.setdefault((cause.rate, values.tobytes()), name)
        if not values.size:
            found.append(f"Hypothesis {name} acts on {cause.rate}, on which no count bears.")
        elif values.min() == values.max():
            found.append(
                f'"{cause.condition}" is {values[0]:g} wherever hypothesis {name} uses it, so its '
                "effect cannot be told from the background rate."
            )
        elif twin != name:
            found.append(
                f"Hypotheses {twin} and {name} put the same values on {cause.rate}, so the counts "
                "may not tell them apart."
            )
        elif isinstance(cause.threshold, int | float) and not (
            values.min() <= cause.threshold < values.max()
        ):
            found.append(
                f'"{cause.condition}" runs from {values.min():g} to {values.max():g}, and never '
                f"crosses the threshold of hypothesis {name}, {cause.threshold:g}."
            )
    return found
