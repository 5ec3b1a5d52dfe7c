"""The amount of a density, biomass or index that stands for one animal.

The model's counts are in this unit, so an answer does not depend on the unit of the values.
"""

import numpy as np

from ecodetect._core.arrays import Floats

_FINEST = 10_000  # Steps in the smallest value. At so many animals, whole numbers no longer matter.
_MOST_COMPARED = 200
_MOSTLY_WHOLE = 0.8
_TOO_SMOOTH = 0.5


def _common_step(values: Floats) -> float | None:
    """The largest of which all these ascending values are whole multiples."""
    sample = values[np.unique(np.linspace(0, len(values) - 1, _MOST_COMPARED).astype(int))]
    multiples = np.outer(np.arange(1, _FINEST + 1), sample / values[0])
    fits = np.flatnonzero((np.abs(multiples - multiples.round()) < 0.01).all(axis=1))
    return float(values[0] / (fits[0] + 1)) if len(fits) else None


def count_unit(values: Floats, series: Floats) -> float:
    """``values`` are all that were read, and ``series`` is site x year."""
    positive = values[values > 0]
    step, whole = _common_step(np.unique(positive)), np.mean(positive == positive.round())
    if (step is not None and abs(step - 1) < 1e-9) or _MOSTLY_WHOLE <= whole < 1:
        return 1.0
    # Without a step, the least that was ever recorded says what a zero means.
    unit = step or float(positive.min()) / (1 if len(positive) < len(values) else _FINEST)
    # Rounding makes steps too. Counts of animals are never smoother than Poisson's law allows.
    changes = np.diff(np.sqrt(series / unit), axis=1)
    changes = changes[np.isfinite(changes) & (series[:, 1:] + series[:, :-1] > 0)]
    roughness = 2 * float(np.mean(changes**2)) if len(changes) else 1.0
    return unit * max(roughness, 0.01) / 2 if roughness < _TOO_SMOOTH else unit
