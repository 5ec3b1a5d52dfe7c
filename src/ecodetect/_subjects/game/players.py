"""Each player's fitness and best response (equations 1 to 6).

Fitness is the chance of surviving the season, and is kept as its log: it can be far too small for
a float, and then every strategy would look equally good. ``rate`` is true attacks an hour, and
``km`` the prey's distance from safety, which may be infinite. Arrays broadcast.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._subjects.game.fasting_curve import fasting_curve
from ecodetect._subjects.game.settings import Settings

Numbers = Any  # A float, or an array of them.

_LOG_2 = float(np.log(2))
_ALMOST_NO_HOURS = 1e-30
_ZOOMS, _POINTS_A_ZOOM = 2, 200


class Game:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.farthest = settings.prey.max_distance_km or np.inf
        self._predator, self._prey = settings.predator, settings.prey
        self._season_hours = settings.hours_per_day * settings.season_days
        self._predator_fast = fasting_curve(self._predator.max_fast_days, settings.season_days)
        self._prey_fast = fasting_curve(self._prey.max_fast_days, settings.season_days)

    def capture(self, km: Numbers) -> Numbers:
        halvings = km / self._predator.half_capture_km
        return -self._predator.max_capture * np.expm1(-_LOG_2 * halvings)

    def food_rate(self, km: Numbers) -> Numbers:
        with np.errstate(divide="ignore"):
            return self._prey.max_food_rate / (1 + np.divide(self._prey.half_food_km, km) ** 2)

    def foraging_hours(self, rate: Numbers) -> Numbers:
        lost = (rate + self.settings.false_attacks) * self._prey.hours_lost
        lost += self.settings.disturbance * self._prey.disturbance_hours
        return self.settings.hours_per_day * np.maximum(1 - lost, 0)

    def log_predator_fitness(self, rate: Numbers, km: Numbers) -> Numbers:
        predator, false = self._predator, self.settings.false_attacks
        false_risk = false * (predator.false_attack_cost + predator.fatigue * false)
        meals = self.capture(km) * rate * self.settings.hours_per_day
        injuries = (rate * predator.injury + false_risk) * self._season_hours
        return self._predator_fast.log_survival(meals) - injuries

    def log_prey_fed(self, rate: Numbers, km: Numbers) -> Numbers:
        return self._prey_fast.log_survival(self.food_rate(km) * self.foraging_hours(rate))

    def log_prey_uncaught(self, rate: Numbers, km: Numbers) -> Numbers:
        return -rate * self.settings.predators_per_prey * self.capture(km) * self._season_hours

    def log_prey_fitness(self, rate: Numbers, km: Numbers) -> Numbers:
        return self.log_prey_fed(rate, km) + self.log_prey_uncaught(rate, km)

    def best_rate(self, km: Numbers) -> Numbers:
        """Where one more attack saves as much starving as it risks. Infinite if it risks none."""
        capture = self.capture(km)
        with np.errstate(divide="ignore"):
            log_price = np.log(self._predator.injury * self.settings.season_days) - np.log(capture)
        return self._predator_fast.meals_at(log_price) / (capture * self.settings.hours_per_day)

    def best_distance(self, rate: float) -> float:
        """The highest of the prey's peaks, or ``farthest``. NaN if it starves anywhere.

        Risk levels off with distance sooner than food does, so far out fitness always rises again.
        """
        if self.foraging_hours(rate) == 0:
            return np.nan
        turns = crossings(lambda km: self.outward_pull(rate, km), self.distances(100))
        options = np.array([self.farthest, *turns])
        return float(options[np.argmax(self.log_prey_fitness(rate, options))])

    def outward_pull(self, rate: Numbers, km: Numbers) -> Numbers:
        """Log of what the prey gains by a step outwards over what it loses. Zero where it turns."""
        prey, predator = self._prey, self._predator
        # The pull has a limit as foraging time runs out, so a search can pass that edge smoothly.
        hours = np.maximum(self.foraging_hours(rate), _ALMOST_NO_HOURS)
        meals = self.food_rate(km) * hours
        more_meals = 2 * meals / (km * (1 + (km / prey.half_food_km) ** 2))
        attacks = rate * self.settings.predators_per_prey * self._season_hours
        with np.errstate(divide="ignore"):
            log_loss = np.log(attacks * predator.max_capture * _LOG_2 / predator.half_capture_km)
        log_loss = log_loss - _LOG_2 * km / predator.half_capture_km
        return self._prey_fast.log_slope(meals) + np.log(more_meals) - log_loss

    def distances(self, per_decade: int) -> Floats:
        """A grid in equal ratios, from next to nothing to where capture no longer changes."""
        scales = (self._predator.half_capture_km, self._prey.half_food_km, self.farthest)
        first, last = 1e-14 * min(scales), min(60 * scales[0], self.farthest)
        return np.geomspace(first, last, round(per_decade * np.log10(last / first)))


def crossings(function: Callable[[Floats], Floats], grid: Floats) -> list[float]:
    """Each place where ``function`` changes sign between neighbours on the ``grid``."""
    found = []
    for index in np.flatnonzero(np.diff(function(grid) > 0)):
        low, high = grid[index : index + 2]
        for _ in range(_ZOOMS):
            inside = np.linspace(low, high, _POINTS_A_ZOOM)
            change = int(np.argmax(np.diff(function(inside) > 0)))
            low, high = inside[change : change + 2]
        found.append(float(low + high) / 2)
    return found
