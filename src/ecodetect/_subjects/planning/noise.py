"""Would the answer survive more noise? A short study often estimates its shocks as zero."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ecodetect._core.findings import Doubt
from ecodetect._inference.profile import find_limit
from ecodetect._replicates import run_replicates
from ecodetect._subjects.planning.baseline import Baseline
from ecodetect._subjects.planning.expected import Ladder

_SHOCKS = ("growth_regional_sd", "growth_yearly_sd", "growth_local_sd")
_MATERIAL = 0.1


def _power_at_limit(
    baseline: Baseline, ladder: Ladder, mean_power: Callable[[Ladder], float], name: str | None
) -> float:
    if name is None:
        return mean_power(ladder)
    problem, optimum = baseline.problem, baseline.estimates.optimum
    index = len(problem.effects) + problem.model.parameters.names.index(name)
    limit = find_limit(problem.objective(), optimum, index, 1, optimum.loglik)
    return mean_power(replace(ladder, noise=problem.own(limit.nearest.point)))


def noise_doubts(
    baseline: Baseline,
    ladder: Ladder,
    mean_power: Callable[[Ladder], float],
    year: int | None = None,
) -> list[Doubt]:
    """Each kind of shock to growth in turn goes to the top of its 95% profile interval."""
    names = [None, *(name for name in _SHOCKS if name in baseline.model.parameters.names)]
    work = partial(_power_at_limit, baseline, ladder, mean_power)
    fitted, *noisier = run_replicates(work, names, "Trying the most noise that the counts allow")
    if fitted - min(noisier) < _MATERIAL:
        return []
    return [Doubt("noise_uncertain", {"fitted": fitted, "noisiest": min(noisier), "year": year})]
