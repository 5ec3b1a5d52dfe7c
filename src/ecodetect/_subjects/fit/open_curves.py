"""How each open effect builds up through time, and how it varies with its condition."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ecodetect._models.effects.open_effect import YEARS_COMPARED, Contrast
from ecodetect._subjects.fit.causes.sizes import OpenCause
from ecodetect._subjects.fit.changes import CHANGE, compared, described, percent
from ecodetect._subjects.fit.estimation import Estimates

_YEARS = (1, 2, 3, YEARS_COMPARED, 7, 10)
_VALUES = 11


def _change(cause: OpenCause, contrast: Contrast, years: int) -> dict[str, Any]:
    same = contrast.from_value == contrast.to_value
    sizes = (0.0, 0.0, 0.0) if same else cause.change(contrast, years)
    return {
        "hypothesis": cause.effect.name,
        **described(cause, contrast),
        "years": years,
        **dict(zip(CHANGE, map(percent, sizes), strict=True)),
    }


def _build_up(cause: OpenCause) -> Iterator[dict[str, Any]]:
    """Of the largest contrast, or of a curve's steeper side."""
    contrast = max(
        compared(cause, cause.largest_contrast),
        key=lambda each: abs(cause.effect.weights(each) @ cause.coefficients),
    )
    return (_change(cause, contrast, years) for years in _YEARS)


def _curve(cause: OpenCause) -> Iterator[dict[str, Any]]:
    effect = cause.effect
    if effect.classes or len(np.unique(effect.met)) < 3:
        return
    spaced = np.geomspace if effect.hypothesis.transform == "log" else np.linspace
    for contrast in effect.contrasts:
        met = effect.met[effect.groups[0][effect.used] == contrast.group]
        low, high = np.quantile(met, [0.02, 0.98])
        for value in np.union1d(spaced(low, high, _VALUES), contrast.from_value):
            yield _change(cause, contrast._replace(to_value=float(value)), YEARS_COMPARED)


def open_curve_tables(estimates: Estimates) -> dict[str, pd.DataFrame]:
    tables = {
        name: pd.DataFrame([row for cause in estimates.causes for row in rows(cause)])
        for name, rows in (("build_up", _build_up), ("open_curves", _curve))
    }
    return {name: table for name, table in tables.items() if len(table)}
