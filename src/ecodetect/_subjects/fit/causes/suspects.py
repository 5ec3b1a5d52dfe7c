"""A hypothesis of either kind, as the checks see it: one pattern, in the fit without it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._inference.scores import Scores, Search
from ecodetect._models.effects.open_effect import Contrast, OpenEffect, Way
from ecodetect._models.robust.regression import Regression
from ecodetect._study.study import Hypothesis, Study
from ecodetect._subjects.fit.background import Fitted
from ecodetect._subjects.fit.causes.testing import Test, search_ways
from ecodetect._subjects.fit.estimation import Estimates

_TRIAL_SIZE = 0.1  # Of an effect that is estimated at zero, to see its pattern.


@dataclass(frozen=True, eq=False)
class Suspect:
    """``pattern`` is site x year, before any memory, and points the way of the estimate."""

    effect: OpenEffect  # Itself if it is open; otherwise the open form of its condition.
    is_open: bool
    strong: bool
    way: Way
    regression: Regression
    pattern: Floats
    acting: Callable[[Floats], Floats]  # From such patterns to shifts of the log counts.
    understatement: float
    contrast: Contrast
    direction: float  # The sign of the change over ``contrast``.

    @cached_property
    def shift(self) -> Floats:
        return self.acting(self.pattern[None])

    @cached_property
    def alone(self) -> Scores:
        return self.regression.scores(self.shift)

    def evidence(self, scores: Scores) -> float:
        """The statistic of its own shift, or 0 if that now points the other way."""
        return scores.statistic / self.understatement if scores.slope[0] > 0 else 0.0

    def beside(self, others: Floats) -> Scores:
        """Its own shift, when these are fitted too."""
        return self.regression.scores(np.concatenate([others, self.shift])).beyond(len(others))

    def searched(self, **keys: object) -> tuple[OpenEffect, Search]:
        """The open form, with these keys changed."""
        effect = replace(self.effect, hypothesis=replace(self.effect.hypothesis, **keys))  # type: ignore[arg-type]
        return effect, search_ways(self.regression, effect, effect.tested_ways)

    @cached_property
    def plain(self) -> tuple[OpenEffect, Search]:
        """The open form as it stands, which several checks compare with."""
        return self.searched()

    def p_value(self, search: Search) -> float:
        return search.p_value(search.statistic / self.understatement)


def open_suspect(effect: OpenEffect, test: Test) -> Suspect:
    """It rests on the test alone, and so needs no fit with the hypothesis."""
    coefficients = test.search.each[test.search.best].estimate
    changes = {contrast: effect.weights(contrast) @ coefficients for contrast in effect.contrasts}
    contrast = max(changes, key=lambda contrast: abs(changes[contrast]))
    return Suspect(
        effect=effect,
        is_open=True,
        strong=test.strong,
        way=test.way,
        regression=test.regression,
        pattern=np.tensordot(coefficients, effect.basis(effect.conditions(test.way.lag)), axes=1),
        acting=lambda patterns: test.regression.shifts(effect.acting(patterns, test.way.memory)),
        understatement=test.understatement,
        contrast=contrast,
        direction=float(np.sign(changes[contrast])),
    )


def formed_suspect(study: Study, estimates: Estimates, index: int) -> Suspect:
    effect, fitted = (
        estimates.problem.effects[index],
        Fitted(estimates.problem, estimates.intervals[index].without),
    )
    size, hypothesis = estimates.optimum.point[index] or _TRIAL_SIZE, effect.hypothesis
    twin = OpenEffect(
        study,
        effect.name,
        Hypothesis(
            condition=hypothesis.condition, lag=hypothesis.lag, contrast=hypothesis.contrast
        ),
    )
    pattern, regression = np.maximum(effect.at_size(size)[0], -10.0), fitted.regression()
    pattern = pattern - pattern[twin.used].mean()
    acting = partial(fitted.through_rate, effect.rate)
    compared = effect.form.curve(np.array(twin.contrasts[0][1:]), effect.axis.value(size)[0])[0]
    return Suspect(
        effect=twin,
        is_open=False,
        strong=index in estimates.strong,
        way=Way(hypothesis.lags[0], 1.0),
        regression=regression,
        pattern=pattern,
        acting=acting,
        understatement=regression.understatement(acting(pattern[None])),
        contrast=twin.contrasts[0],
        direction=float(np.sign(compared[1] - compared[0])),
    )
