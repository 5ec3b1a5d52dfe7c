"""Each site's smoothed abundance, and forward simulations to set against its counts."""

from collections.abc import Collection
from functools import partial

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._replicates import generator_for
from ecodetect._study.observed import has_adults, mean_of_repeats
from ecodetect._study.study import Study, counted, within_span
from ecodetect._subjects.fit.background import Fitted
from ecodetect._subjects.fit.chosen import ChosenModel
from ecodetect._subjects.fit.estimation import Estimates
from ecodetect._subjects.fit.grids import bands, drawn_in_batches, site_year_table

_SITES_BY_CAUSE = 4


def _state(estimates: Estimates, acting: Collection[str]) -> tuple[Floats, Floats]:
    """With the other hypotheses switched off. An open one then stays at its average."""
    problem, point = estimates.problem, estimates.optimum.point
    idle = {i for i, effect in enumerate(problem.all_effects) if effect.name not in acting}
    own = problem.own(point).copy()
    for name in {cause.effect.name for cause in estimates.causes} - set(acting):
        own[Fitted(problem, estimates.optimum).places(name)] = 0.0
    return problem.rates(problem.harmless(problem.curves(point), idle)).log, own


def _simulated(
    study: Study, chosen: ChosenModel, estimates: Estimates, acting: Collection[str], seed: int
) -> dict[str, Floats]:
    """Bands for the counts that would be read, within each site's span."""
    problem, state = estimates.problem, _state(estimates, acting)
    generator = generator_for(seed, "forward simulation")
    simulate = partial(problem.model.simulate, *state, generator=generator)
    counts = drawn_in_batches(study, 1000, simulate)
    columns: dict[str, Floats] = {}
    for stage, scale in zip(("adults", "young"), chosen.count_scales, strict=True):
        draws = getattr(counts, stage)[..., 0] / scale
        if np.isfinite(getattr(study, stage)).any():
            columns |= bands(f"simulated_{stage}", np.where(within_span(study), draws, np.nan))
    return columns


def trajectory_tables(
    study: Study, chosen: ChosenModel, estimates: Estimates, abundance: Floats, seed: int
) -> dict[str, pd.DataFrame]:
    curves = estimates.problem.curves(estimates.optimum.point)
    together = _simulated(study, chosen, estimates, study.hypotheses, seed)
    trajectories = site_year_table(
        study,
        adults=mean_of_repeats(study.adults),
        young=mean_of_repeats(study.young),
        **bands("abundance", abundance),
        **together,
    )
    # As in the report's Figure 7.5: a few well-counted sites, under each cause by itself.
    names = [e.name for i, e in enumerate(estimates.problem.all_effects) if curves[i][0].any()]
    names += [cause.effect.name for cause in estimates.causes if cause.test.strong]
    scenarios = {"no cause": _simulated(study, chosen, estimates, (), seed)}
    for name in names:
        scenarios[f"{name} only"] = _simulated(study, chosen, estimates, [name], seed)
    scenarios["all together"] = together
    stretches = np.array_split(np.arange(len(study.sites)), min(_SITES_BY_CAUSE, len(study.sites)))
    surveys = counted(study).sum(axis=1)
    shown = [study.sites[stretch[surveys[stretch].argmax()]] for stretch in stretches]
    stage = "adults" if has_adults(study) else "young"
    by_cause = []
    for scenario, columns in scenarios.items():
        table = site_year_table(
            study,
            count=mean_of_repeats(getattr(study, stage)),
            **{
                f"simulated{end}": columns[f"simulated_{stage}{end}"]
                for end in ("", "_lower", "_upper")
            },
        )
        table.insert(0, "scenario", scenario)
        by_cause.append(table[table["site"].isin(shown)])
    return {
        "trajectories": trajectories,
        "forward_by_cause": pd.concat(by_cause, ignore_index=True),
    }
