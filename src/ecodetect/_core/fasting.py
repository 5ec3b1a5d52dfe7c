"""The chance of getting through a season without too long a fast (thesis paper 4, equation 2)."""

import numpy as np

from ecodetect._core.arrays import Floats


def log_fasting_survival(meals_per_day: Floats, max_fast_days: int, season_days: int) -> Floats:
    """Log chance of no run of more than ``max_fast_days`` foodless days.

    Meals arrive at random, so a day is foodless with chance exp(-meals_per_day), which must be
    below 1. The season starts fed. Accurate both when death is very rare and when survival is.
    """
    foodless, fed = np.exp(-meals_per_day), -np.expm1(-meals_per_day)
    by_days_since_meal = np.zeros((max_fast_days + 1, *meals_per_day.shape))  # Given alive.
    by_days_since_meal[0] = 1.0
    log_survival = np.zeros(meals_per_day.shape)
    for _ in range(season_days):
        starving = by_days_since_meal[-1] * foodless
        by_days_since_meal[1:] = by_days_since_meal[:-1] * foodless
        by_days_since_meal[0] = fed
        living = by_days_since_meal.sum(axis=0)
        log_survival += np.where(
            starving < 0.5, np.log1p(-np.minimum(starving, 0.5)), np.log(living)
        )
        by_days_since_meal /= living
    return log_survival
