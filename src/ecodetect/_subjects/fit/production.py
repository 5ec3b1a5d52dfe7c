"""Missing production (thesis equations 18-24) and decline rates (report equation 8.3)."""

import numpy as np
import pandas as pd

from ecodetect._study.observed import interpolated_counts, year_before
from ecodetect._study.study import Study, cells_used
from ecodetect._subjects.fit.estimation import Estimates
from ecodetect._subjects.fit.grids import site_year_table


def production_tables(study: Study, estimates: Estimates) -> dict[str, pd.DataFrame]:
    """Animals that background rates would have produced but the counts, or a cause, did not."""
    problem, point = estimates.problem, estimates.optimum.point
    curves, everyone = problem.curves(point), range(len(problem.all_effects))
    counts = interpolated_counts(study)
    before = np.where(np.isfinite(counts), year_before(counts), np.nan)
    background = problem.growth(problem.harmless(curves, everyone), point)
    steps = cells_used(study, "survival")

    def losses(growth: np.ndarray) -> dict[str, np.ndarray]:
        decline = np.where(steps, 100 * (1 - growth), np.nan)
        return {"missing": before * (background - growth), "decline_percent": decline}

    together = site_year_table(
        study,
        missing_observed=before * background - counts,
        **losses(problem.growth(curves, point)),
    )
    totals = [
        {"cause": "observed", "missing": together["missing_observed"].sum()},
        {"cause": "all hypotheses", "missing": together["missing"].sum()},
    ]
    if estimates.causes:  # Their parts are in the attribution.
        totals[1]["cause"] = "all with a rate and form"
        totals = totals[: 1 + bool(problem.all_effects)]
    by_cause = []
    for index, effect in enumerate(problem.all_effects):
        if curves[index][0].any():
            growth = problem.growth(problem.harmless(curves, set(everyone) - {index}), point)
            by_cause.append(site_year_table(study, **losses(growth)))
            by_cause[-1].insert(0, "hypothesis", effect.name)
            totals.append({"cause": effect.name, "missing": by_cause[-1]["missing"].sum()})
    tables = {"missing_production": together, "missing_totals": pd.DataFrame(totals)}
    if by_cause:
        tables["missing_by_cause"] = pd.concat(by_cause, ignore_index=True)
    return tables
