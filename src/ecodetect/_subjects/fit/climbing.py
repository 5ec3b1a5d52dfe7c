"""Finding a problem's maximum, with all of its effects or without some."""

from collections.abc import Collection, Sequence

import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError
from ecodetect._inference.optimise import (
    TIGHT,
    Objective,
    Optimum,
    best_step,
    maximise,
    refit,
    remeasure,
)
from ecodetect._subjects.fit.problem import Problem

_WORTH_A_REFIT = 0.25  # The least log-likelihood that another peak must promise.
_PROBE_SIZES = (0.003, 0.03, 0.2)


def fit_null(problem: Problem) -> Optimum:
    start = np.concatenate([np.zeros(len(problem.effects)), problem.model.parameters.start])
    null = maximise(problem.objective(), start, problem.only(set()))
    if not np.isfinite(null.loglik):
        raise InputError(
            "The counts are impossible with the hypotheses that are fixed. Lower their fixed "
            "values."
        )
    return null


def escape_flat_spots(
    problem: Problem, objective: Objective, found: Optimum, free: Bools, probed: Bools
) -> Optimum:
    """A form that is flat near zero first bites in only a few cells, which can hide a real
    effect further out. So look further out wherever such an effect is estimated at zero."""
    for index, effect in enumerate(problem.effects):
        if effect.form.dose is not None or not probed[index]:
            continue
        for size in _PROBE_SIZES if found.point[index] == 0.0 else ():
            probe = found.point.copy()
            probe[index] = min(size, objective.upper[index])
            loglik, gradient = objective.evaluate(probe)
            others = free & (np.arange(len(free)) != index)
            promise = best_step(objective, probe, gradient, found.curvature, others)[1]
            if loglik + promise > found.loglik + 0.05:
                other = maximise(objective, probe, free, found.curvature)
                if other.loglik > found.loglik + 1e-3:
                    found = other
                    break
            elif loglik + promise < found.loglik - 5.0:
                break
    return found


def fit_without(problem: Problem, near: Optimum, absent: Collection[int]) -> Optimum:
    """The best fit with these effects absent, starting from a fit that may have them."""
    free = problem.only(set(range(len(problem.effects))) - set(absent))
    if not near.point[list(absent)].any():
        return near
    objective = problem.objective()
    # A hidden effect can surface only by taking over from one that is dropped.
    dropped = {problem.effects[index].hypothesis.condition for index in absent if near.point[index]}
    probed = problem.only(
        {i for i, e in enumerate(problem.effects) if e.hypothesis.condition in dropped}
    )
    found = refit(objective, near, dict.fromkeys(absent, 0.0), free)
    return escape_flat_spots(problem, objective, found, free, free & probed)


def best_without(
    problem: Problem, near: Optimum, others: Sequence[Optimum], absent: Collection[int]
) -> Optimum:
    """As ``fit_without``, but also from any of the ``others`` that might do better.

    Without them a fit can stay on the slope of a peak that the absent effects had raised, even
    below the fit with no effect at all. That would pass for evidence in their favour.
    """
    best = fit_without(problem, near, absent)
    for other in others:
        already_without = not other.point[list(absent)].any()
        if other.loglik > best.loglik + (1e-3 if already_without else _WORTH_A_REFIT):
            found = fit_without(problem, other, absent)
            if found is other and not other.point[: len(problem.effects)].any():
                free = problem.only(set(range(len(problem.effects))) - set(absent))
                found = maximise(problem.objective(), other.point, free, near.curvature)
            best = max(best, found, key=lambda fit: fit.loglik)
    return best


def climb(
    problem: Problem,
    curvature: Floats | None,
    start: Floats,
    changed: Collection[int] = (),
    tolerance: float = TIGHT,
) -> Optimum:
    """``changed`` names effects that ``curvature`` does not describe, if only some are new."""
    objective, free = problem.objective(), problem.everything
    new = np.isin(np.arange(len(free)), list(changed))
    if curvature is not None and new.any():
        curvature = remeasure(objective, start, curvature, new)
    found = maximise(objective, start, free, curvature, tolerance)
    return escape_flat_spots(problem, objective, found, free, new if new.any() else free)
