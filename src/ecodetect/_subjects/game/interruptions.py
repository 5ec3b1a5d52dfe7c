"""How the equilibrium moves as foraging is interrupted, and how many false attacks pay best."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from ecodetect._subjects.game.equilibria import Equilibrium, Solution, solve
from ecodetect._subjects.game.players import Game
from ecodetect._subjects.game.settings import Settings

Cause = Literal["false_attacks", "disturbance"]

_RATES = 41
_HALVINGS = 10


@dataclass(frozen=True, kw_only=True)
class BestFalseAttacks:
    """The rate that leaves the predators best off once both sides have adjusted to it.

    ``last_equilibrium`` says that there is no equilibrium at a slightly higher rate. False attacks
    pay while their cost is under ``break_even_cost``.
    """

    cost: float
    rate: float
    last_equilibrium: bool
    break_even_cost: float
    distance_km: float
    attack_rate: float
    capture_probability: float
    predator_survival: float
    prey_survival: float


def settled(settings: Settings, cause: Cause, rate: float) -> Equilibrium | None:
    """The equilibrium at that rate, if one is stable. It leaves out the cost of false attacks."""
    leading = _at_rate(settings, cause, rate).leading
    return leading if leading and leading.stable_if_gradual else None


def _at_rate(settings: Settings, cause: Cause, rate: float) -> Solution:
    free = settings.predator.model_copy(update={"false_attack_cost": 0, "fatigue": 0})
    return _solved(settings.model_copy(update={cause: rate, "predator": free}))


@lru_cache(maxsize=4096)
def _solved(settings: Settings) -> Solution:
    return solve(Game(settings))


def rates_to_try(settings: Settings, cause: Cause) -> list[float]:
    """From 0 to the rate that leaves no time to forage, and both sides of each last equilibrium."""
    prey = settings.prey
    hours = prey.hours_lost if cause == "false_attacks" else prey.disturbance_hours
    without = Game(settings.model_copy(update={cause: 0.0}))
    spare = without.foraging_hours(0.0) / settings.hours_per_day
    if hours == 0 or spare == 0:
        return [0.0]
    rates = np.linspace(0, spare / hours, _RATES).tolist()
    for low, high in list(pairwise(rates)):
        exists = settled(settings, cause, low) is not None
        if exists != (settled(settings, cause, high) is not None):
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                same = exists == (settled(settings, cause, middle) is not None)
                low, high = (middle, high) if same else (low, middle)
                rates.append(middle)
    return sorted(rates)


def log_payoff(settings: Settings, rate: float, cost: float) -> float:
    """The predator's log survival at the equilibrium that ``rate`` false attacks bring."""
    return _log_payoff_at(settled(settings, "false_attacks", rate), settings, rate, cost)


def runaway_pays_more(settings: Settings, best: BestFalseAttacks) -> bool:
    """Whether a rate that was left out, as it drives the prey ever farther, would beat ``best``."""
    to_beat = log_payoff(settings, best.rate, best.cost)
    return any(
        _log_payoff_at(_at_rate(settings, "false_attacks", rate).runaway, settings, rate, best.cost)
        > to_beat
        for rate in rates_to_try(settings, "false_attacks")
        if settled(settings, "false_attacks", rate) is None
    )


def _log_payoff_at(
    equilibrium: Equilibrium | None, settings: Settings, rate: float, cost: float
) -> float:
    if equilibrium is None:
        return -np.inf
    risk = rate * (cost + settings.predator.fatigue * rate)
    return equilibrium.log_predator_survival - risk * settings.hours_per_day * settings.season_days


def best_false_attacks(settings: Settings, cost: float) -> BestFalseAttacks | None:
    """None if no rate has a stable equilibrium."""
    rates = rates_to_try(settings, "false_attacks")
    payoffs = [log_payoff(settings, rate, cost) for rate in rates]
    padded = [-np.inf, *payoffs, -np.inf]
    peaks = [
        (_climb(settings, cost, rates, index), index)
        for index, payoff in enumerate(payoffs)
        if padded[index] < payoff >= padded[index + 2]
    ]
    if not peaks:
        return None
    rate, index = max(peaks, key=lambda peak: log_payoff(settings, peak[0], cost))
    equilibrium = settled(settings, "false_attacks", rate)
    assert equilibrium is not None
    return BestFalseAttacks(
        cost=cost,
        rate=rate,
        last_equilibrium=rate > 0 and padded[index + 2] == -np.inf,
        break_even_cost=_break_even(settings, rates),
        distance_km=equilibrium.distance_km,
        attack_rate=equilibrium.attack_rate,
        capture_probability=equilibrium.capture_probability,
        predator_survival=float(np.exp(log_payoff(settings, rate, cost))),
        prey_survival=equilibrium.prey_survival,
    )


def _climb(settings: Settings, cost: float, rates: list[float], index: int) -> float:
    best = rates[index]
    low, high = rates[max(index - 1, 0)], rates[min(index + 1, len(rates) - 1)]
    for _ in range(_HALVINGS):
        points = [low, (low + best) / 2, best, (best + high) / 2, high]
        top = max((2, 1, 3), key=lambda i: log_payoff(settings, points[i], cost))
        low, best, high = points[top - 1 : top + 2]
    return best


def _break_even(settings: Settings, rates: list[float]) -> float:
    """NaN if there is no equilibrium without false attacks to compare with."""
    without = log_payoff(settings, 0.0, 0.0)
    if without == -np.inf:
        return np.nan
    # With fatigue, the first few false attacks pay best.
    tried = [rates[1] / 100, *rates[1:]] if len(rates) > 1 else []
    gains = [(log_payoff(settings, rate, 0.0) - without) / rate for rate in tried]
    return max([0.0, *gains]) / (settings.hours_per_day * settings.season_days)
