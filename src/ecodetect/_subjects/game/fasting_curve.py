"""Log fasting survival Z(m) against meals a day m, tabulated once with its slope.

Z rises and is concave, so each slope belongs to one m. Past the ends of the table it follows its
limits: k log m, where k is the fewest meals that last the season, and -exp(-(fast + 1) m).
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyvander

from ecodetect._core.arrays import Floats
from ecodetect._core.fasting import log_fasting_survival

_FEWEST_MEALS = 1e-10
_SMALLEST_LOG_RISK = -500.0
_STEP = 0.025  # In log m.
_REFINEMENT = 25


class FastingCurve:
    def __init__(self, max_fast_days: int, season_days: int) -> None:
        self._fatal_days = max_fast_days + 1
        self._meals_needed = season_days // self._fatal_days
        most = -_SMALLEST_LOG_RISK / self._fatal_days
        x = np.arange(np.log(_FEWEST_MEALS), np.log(most), _STEP)
        risk = np.log(-log_fasting_survival(np.exp(x), max_fast_days, season_days))
        fall = (8 * (risk[1:-3] - risk[3:-1]) - (risk[:-4] - risk[4:])) / (12 * _STEP)
        x, risk = x[2:-2], risk[2:-2]
        self._log_meals, self._log_risk, self._log_slope = map(
            _refined, (x, risk, risk + np.log(fall) - x)
        )
        self._most_meals = float(np.exp(self._log_meals[-1]))
        self._rising = -self._log_slope

    def log_survival(self, meals: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            x = np.log(meals)
        risk = np.interp(x, self._log_meals, self._log_risk) - self._beyond(meals)
        below = np.minimum(x - self._log_meals[0], 0)
        return np.asarray(self._meals_needed * below - np.exp(risk))

    def log_slope(self, meals: Floats) -> Floats:
        """log Z'(m), for m above 0."""
        x = np.log(meals)
        below = np.maximum(self._log_meals[0] - x, 0)
        inside = np.interp(x, self._log_meals, self._log_slope)
        return np.asarray(inside - self._beyond(meals) + below)

    def meals_at(self, log_slope: Floats) -> Floats:
        """The inverse of ``log_slope``."""
        x = np.interp(-log_slope, self._rising, self._log_meals)
        x -= np.maximum(log_slope - self._log_slope[0], 0)
        beyond = np.maximum(self._log_slope[-1] - log_slope, 0) / self._fatal_days
        return np.asarray(np.exp(x) + beyond)

    def _beyond(self, meals: Floats) -> Floats:
        return self._fatal_days * np.maximum(meals - self._most_meals, 0)


@lru_cache(maxsize=64)
def fasting_curve(max_fast_days: int, season_days: int) -> FastingCurve:
    return FastingCurve(max_fast_days, season_days)


def _refined(values: Floats) -> Floats:
    """Points between even ones, by the cubic through the nearest four. SciPy is slow to load."""
    between = polyvander(np.arange(_REFINEMENT) / _REFINEMENT, 3)
    weights = between @ np.linalg.inv(polyvander(np.arange(-1.0, 3.0), 3))
    neighbours = np.stack([values[:-3], values[1:-2], values[2:-1], values[3:]], axis=1)
    return np.asarray(np.einsum("ij,kj->ik", neighbours, weights).ravel())
