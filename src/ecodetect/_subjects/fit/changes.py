"""Each hypothesis's effect in the user's units: the change in abundance between two values."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ecodetect._core.arrays import Floats
from ecodetect._models.effects.open_effect import YEARS_COMPARED, Contrast, Way, compared_values
from ecodetect._models.interface import FECUNDITY
from ecodetect._study.observed import has_adults
from ecodetect._study.study import Study, cells_used
from ecodetect._subjects.fit.causes.sizes import OpenCause
from ecodetect._subjects.fit.estimation import Estimates
from ecodetect._subjects.fit.problem import Problem

CHANGE = ["change_percent", "change_lower", "change_upper"]


def percent(log_change: float) -> float:
    return 100 * float(np.expm1(np.minimum(log_change, 50.0)))


def _log_change(
    study: Study, problem: Problem, point: Floats, index: int, values: Floats, years: int
) -> float:
    """Of an effect with a rate and form, with the other effects as they were."""
    effect, curves, steps = (
        problem.all_effects[index],
        problem.curves(point),
        cells_used(study, "survival"),
    )
    value = (
        problem.values(point)[index] if index < len(problem.effects) else effect.hypothesis.fixed
    )
    growth, births = [], []
    for log_w in effect.form.curve(values, value or 0.0)[0]:
        curves[index] = np.full(steps.shape, max(log_w, -50.0)), curves[index][1]
        growth.append(np.log(np.maximum(problem.growth(curves, point)[steps], 1e-300)).mean())
        births.append(problem.rates(curves).log[FECUNDITY].mean())
    own = problem.model.parameters
    undone = dict(zip(own.names, own.values(problem.own(point)), strict=True)).get(
        "density_dependence", 0
    )
    acted = years - (effect.rate == FECUNDITY)  # The young join the adults a year later.
    change = (growth[1] - growth[0]) * Way(0, 1 - undone).after(acted)
    return float(change + (0.0 if has_adults(study) else births[1] - births[0]))


def formed_changes(study: Study, estimates: Estimates, index: int) -> dict[str, Any]:
    problem, effect = estimates.problem, estimates.problem.all_effects[index]
    met = effect.conditions[effect.used] if effect.used.any() else effect.conditions
    values = np.array(compared_values(met, effect.hypothesis))
    row = {"from_value": values[0], "to_value": values[1], "memory": 1.0}
    if not cells_used(study, "survival").any():
        return row
    change, first = (
        _log_change(study, problem, estimates.optimum.point, index, values, years)
        for years in (YEARS_COMPARED, 1)
    )
    row |= {"change_percent": percent(change), "first_year_percent": percent(first)}
    if index < len(problem.effects):
        interval = estimates.intervals[index]
        ends = sorted(
            (_log_change(study, end.problem, end.point, index, values, YEARS_COMPARED), end.value)
            for end in (interval.lower, interval.upper)
        )
        for column, (reached, value) in zip(CHANGE[1:], ends, strict=True):
            row[column] = percent(reached) if np.isfinite(value) else np.nan
    return row


def described(cause: OpenCause, contrast: Contrast) -> dict[str, Any]:
    names = cause.effect.classes
    start, end = (names[int(value)] if names else value for value in contrast[1:])
    return {"group": cause.effect.groups[1][contrast.group], "from_value": start, "to_value": end}


def compared(cause: OpenCause, contrast: Contrast) -> list[Contrast]:
    """The contrast, then each side of a curve that turns between its values."""
    turn = cause.effect.turning_value(cause.coefficients, contrast.group)
    sides = [contrast._replace(to_value=turn), contrast._replace(from_value=turn)]
    return [contrast, *sides * bool(min(contrast[1:]) < turn < max(contrast[1:]))]


def _contrast_row(cause: OpenCause, contrast: Contrast) -> dict[str, Any]:
    turn, kind = cause.effect.turning_value(cause.coefficients, contrast.group), ""
    if np.isfinite(turn):
        kind = "best" if cause.coefficients[2 * contrast.group + 1] < 0 else "worst"
    first_year = cause.search.quantity(
        np.tile(cause.effect.weights(contrast), (len(cause.effect.ways), 1))
    )
    return {
        **described(cause, contrast),
        **dict(zip(CHANGE, map(percent, cause.change(contrast, YEARS_COMPARED)), strict=True)),
        "first_year_percent": percent(first_year.estimate),
        "turning_value": turn,
        "turning_kind": kind,
    }


def _groups_differ(cause: OpenCause) -> float:
    """The p-value of one effect for all groups, in the best way of the fit without any."""
    best, groups = cause.test.search.each[cause.test.search.best], len(cause.effect.groups[1])
    pooled = best.combined(np.tile(np.eye(len(best.slope) // groups), groups))
    gain = (best.statistic - pooled.statistic) / cause.test.understatement
    return (
        float(chdtrc(best.rank - pooled.rank, max(gain, 0.0)))
        if best.rank > pooled.rank
        else np.nan
    )


def open_changes(cause: OpenCause) -> dict[str, Any]:
    """``estimate`` is the first year's change in log abundance, for each unit of the condition."""
    effect, contrast = cause.effect, cause.largest_contrast
    units = 1.0 if effect.classes else float(np.diff(effect.transformed(np.array(contrast[1:])))[0])
    ends = np.array(cause.change(contrast, 1)) / (units or np.nan)
    memories = [way.memory for way in cause.plausible_ways]
    return {
        **_contrast_row(cause, contrast),
        "estimate": ends[0],
        "lower": ends[1:].min(),
        "upper": ends[1:].max(),
        "memory": cause.way.memory,
        "memory_lower": min(memories),
        "memory_upper": max(memories),
        "groups_differ_p": _groups_differ(cause),
    }


def contrast_tables(estimates: Estimates) -> dict[str, pd.DataFrame]:
    rows = [
        {"hypothesis": cause.effect.name, **_contrast_row(cause, each)}
        for cause in estimates.causes
        for contrast in cause.effect.contrasts
        for each in compared(cause, contrast)
    ]
    return {"contrasts": pd.DataFrame(rows)} if rows else {}
