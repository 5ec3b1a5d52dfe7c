"""Does a condition follow the counts, as a harvest does?

Such a condition is a second reading of abundance, and so predicts the counts without acting on
them. It shows in two ways: it is in proportion to each site's size, and last year's count helps
to predict it beyond its own past (Granger 1969). A true cause owes nothing to earlier counts.
"""

from collections.abc import Iterator

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._models.effects.open_effect import OpenEffect
from ecodetect._study.observed import has_adults, mean_of_repeats, year_before
from ecodetect._subjects.fit.causes.concerns import Concern
from ecodetect._subjects.fit.causes.suspects import Suspect

_ALIKE, _IN_PROPORTION = 0.5, 0.9  # Correlations of the logs: in all cells, and between sites.
_LEAST_WEIGHT, _LEAST_SCORE = 0.2, 2.5  # Of last year's count, in predicting the condition.
_FEWEST_SITES, _FEWEST_CELLS = 6, 12


def _logs(values: Floats) -> Floats:
    return np.asarray(np.log(values + np.nanmin(values[values > 0]) / 2))


def _correlation(x: Floats, y: Floats) -> float:
    both = np.isfinite(x + y)
    varied = both.sum() > 2 and np.ptp(x[both]) and np.ptp(y[both])
    return float(np.corrcoef(x[both], y[both])[0, 1]) if varied else 0.0


def _predicted_by_counts(condition: Floats, counts: Floats) -> bool:
    """The mean so far stands for the site's level. Its whole mean would hold the future."""
    known = np.isfinite(condition).cumsum(axis=1)
    so_far = np.nancumsum(condition, axis=1) / np.where(known, known, np.nan)
    past = [year_before(x) for x in (counts, condition, year_before(condition), so_far)]
    rows = np.array([*past, np.ones_like(counts), condition]).reshape(6, -1).T
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < _FEWEST_CELLS:
        return False
    inverse = np.linalg.pinv(rows[:, :-1])
    weights = inverse @ rows[:, -1]
    residuals = rows[:, -1] - rows[:, :-1] @ weights
    variance = np.sum((inverse[0] * residuals) ** 2) * len(rows) / (len(rows) - len(weights))
    return bool(weights[0] > max(_LEAST_WEIGHT, _LEAST_SCORE * np.sqrt(variance)))


def could_follow(effect: OpenEffect) -> bool:
    amount = not effect.classes and effect.conditions(0)[effect.used].min() >= 0
    varied = len(np.unique(effect.conditions(0)[effect.used])) > 2
    return bool(amount and varied and not effect.hypothesis.randomised)


def follows_counts(suspect: Suspect) -> Iterator[Concern]:
    effect, study = suspect.effect, suspect.effect.study
    if not could_follow(effect):
        return
    values = np.where(effect.used, effect.conditions(0), np.nan)
    counts = _logs(mean_of_repeats(study.adults if has_adults(study) else study.young))
    condition = _logs(values)
    if len(values) > 1 and effect.is_shared(0):  # One series for all.
        counts = mean_of_repeats((counts - mean_of_repeats(counts)[:, None]).T)[None]
        condition = mean_of_repeats(condition.T)[None]
    if (alike := _correlation(condition, counts)) < _ALIKE:
        return
    by_site = [mean_of_repeats(x) for x in (condition, counts)]
    in_proportion = (
        len(counts) >= _FEWEST_SITES
        and _correlation(*by_site) > _IN_PROPORTION
        and 2 / 3 < np.nanstd(by_site[0]) / np.nanstd(by_site[1]) < 3 / 2
    )
    if in_proportion or _predicted_by_counts(condition, counts):
        yield Concern(
            "follows_counts", {"correlation": alike}, serious=suspect.strong, objects=True
        )
