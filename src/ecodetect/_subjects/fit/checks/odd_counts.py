"""Are any counts far from what all the others imply, and does the answer rest on them?"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ecodetect._core.progress import listening, stage
from ecodetect._core.prose import joined
from ecodetect._study.study import Study
from ecodetect._subjects.fit.checks.verdict import Verdict
from ecodetect._subjects.fit.estimation import Estimates, estimate
from ecodetect._subjects.fit.evidence import MODERATE_POINTS, evidence_table
from ecodetect._subjects.fit.outliers import find_outliers, outlier_table, without_counts
from ecodetect._subjects.fit.problem import Problem
from ecodetect._subjects.fit.trends import abundance_draws, trend_tables
from ecodetect._tables.table import some

_CHECK = "Odd counts"
_MOST_NAMED = 4
_MATERIAL_RATIO = 1.5
_COMPARED = ["estimate", "lower", "upper", "support", "largest_growth_points"]
_REMEDY = (
    "Check each, and the counts on either side, against the source. Blank a slip or a partial "
    "count, but keep a real crash or jump: it may be the evidence."
)


def _named(row: dict[Hashable, Any]) -> str:
    count = f"{'a mean of ' * (row['repeats'] > 1)}{row['count']:,.0f} {row['stage']}"
    before, after = row["before"], row["after"]
    if np.isfinite(before + after):
        count += f", between counts of {before:,.0f} and {after:,.0f}"
    elif np.isfinite(before):
        count += f", after a count of {before:,.0f}"
    elif np.isfinite(after):
        count += f", before a count of {after:,.0f}"
    return f"{row['site']} in {row['year']} ({count})"


def _changes(before: pd.DataFrame, after: pd.DataFrame) -> str:
    was, now = (table["support"] == "strong" for table in (before, after))
    moved = (after["estimate"] < before["lower"]) | (after["estimate"] > before["upper"])
    reverses = was & now & (before["estimate"] * after["estimate"] < 0)
    # No limit counts as an endless one, and limits too small to matter count as equal.
    old, new = (
        table["largest_growth_points"].fillna(np.inf).clip(lower=MODERATE_POINTS)
        for table in (before, after)
    )
    kinds = {
        "strong support is lost by": was & ~now,
        "strong support is gained by": now & ~was,
        "the effect reverses for": reverses,
        "the estimate leaves its interval for": moved & (was == now) & ~reverses,
        "much larger costs are possible for": ~was & ~now & (new > _MATERIAL_RATIO * old),
    }
    found = [
        f"{what} {joined(list(was.index[rows]))}" for what, rows in kinds.items() if rows.any()
    ]
    return "; ".join(found) or "no cause gains or loses strong support, or leaves its interval"


def _refitted(
    study: Study, problem: Problem, evidence: pd.DataFrame, seed: int
) -> tuple[str, dict[str, pd.DataFrame]]:
    with stage("Refitting without the odd counts"), listening(None):
        refit = estimate(problem, seed)
    if not refit.converged:
        return "A fit without such counts did not converge.", {}
    total = trend_tables(study, abundance_draws(study, refit, seed))["trends"].iloc[0]
    finding = (
        f"Without such counts, the total trend from {total['first_year']} is "
        f"{total['percent_a_year']:+.1f}% a year"
    )
    if not problem.effects:
        return f"{finding}.", {}
    after = evidence_table(study, refit)
    tables = {"without_odd_counts": after[_COMPARED][~after["fixed"]].reset_index()}
    return f"{finding}; {_changes(evidence, after)}.", tables


def odd_counts(
    study: Study, estimates: Estimates, evidence: pd.DataFrame, seed: int, *, refit: bool
) -> Verdict:
    try:
        odd = find_outliers(estimates.problem, estimates.optimum, estimates.null, thorough=refit)
    except FloatingPointError:
        return Verdict(_CHECK, "not run", "The model could not predict each count from the rest.")
    if (table := outlier_table(study, odd)).empty:
        return Verdict(_CHECK, "passed", "No count stands out from what all the others imply.")
    named = joined([_named(row) for row in table.to_dict("records")], _MOST_NAMED)
    tables, verb = {"odd_counts": table}, "is" if len(table) == 1 else "are"
    sentences = [f"{some(len(table), 'count')} {verb} far from what all the others imply: {named}."]
    if refit:
        problem = without_counts(estimates.problem, np.isfinite(odd))
        sentence, compared = _refitted(study, problem, evidence, seed)
        sentences.append(sentence)
        tables |= compared
    else:
        sentences.append("A full fit may find more, and says whether the answer rests on them.")
    return Verdict(_CHECK, "caution", " ".join([*sentences, _REMEDY]), tables)
