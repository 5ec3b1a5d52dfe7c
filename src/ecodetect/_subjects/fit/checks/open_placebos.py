"""Look-alikes of an open hypothesis's condition, put to its own test. That needs no refit."""

from dataclasses import replace

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.progress import stage
from ecodetect._inference.scores import Search
from ecodetect._models.effects.open_effect import OpenEffect
from ecodetect._replicates import generator_for
from ecodetect._subjects.fit.causes.sizes import OpenCause
from ecodetect._subjects.fit.causes.testing import LEVEL, Test
from ecodetect._subjects.fit.checks.surrogates import Surrogates, fit_surrogates


def _surrogates_of(effect: OpenEffect) -> Surrogates:
    study, real = effect.study, effect.study.conditions[effect.hypothesis.condition]
    needed, (site, year) = np.zeros(real.shape, dtype=bool), np.nonzero(effect.used)
    for lag in effect.hypothesis.lags:
        columns = study.years[year] - lag - study.condition_years[0]
        needed[site, columns.clip(0, real.shape[1] - 1)] = True
    return fit_surrogates(study, real, needed & np.isfinite(real))


def _tested(test: Test, real: Floats, placebo: OpenEffect) -> tuple[float, bool]:
    """Its statistic in the real condition's place, and whether it is a false alarm.

    In place of a true cause it takes some of that cause's credit, so it is judged beside it.
    """
    if not np.ptp(placebo.met):
        return 0.0, False
    shifts, ways = (
        test.regression.shifts(placebo.patterns(placebo.tested_ways)),
        len(placebo.tested_ways),
    )
    scores = test.regression.scores(np.concatenate([real, *shifts]))
    instead = Search(scores.of(range(len(real), len(scores.slope))), ways)
    judged = Search(scores.beyond(len(real)), ways) if test.strong else instead
    understatement = test.regression.understatement(shifts[instead.best])
    alarm = (
        min(each.p_value for each in judged.each) < LEVEL  # Else the search need not be paid for.
        and judged.p_value(judged.statistic / understatement) < LEVEL * test.share
    )
    return instead.statistic / understatement, alarm


def open_placebos(cause: OpenCause, replicates: int, seed: int) -> Floats | None:
    """Replicate x (statistic, false alarm). None if the condition has no look-alike."""
    effect, study, condition = cause.effect, cause.effect.study, cause.effect.hypothesis.condition
    if not (surrogates := _surrogates_of(effect)).fields:
        return None
    real, found = cause.test.regression.shifts(effect.patterns([cause.test.way])[0]), []
    with stage(f"Placebo test of {effect.name}", replicates) as advance:
        for replicate in range(replicates):
            drawn = surrogates.draw(generator_for(seed, f"placebo for {condition}", replicate))
            changed = replace(study, conditions={**study.conditions, condition: drawn})
            found.append(_tested(cause.test, real, replace(effect, study=changed)))
            advance()
    return np.array(found, dtype=float)
