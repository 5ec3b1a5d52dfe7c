"""The game as tidy tables: surfaces, response curves and the numbers behind the figures."""

from dataclasses import dataclass, fields
from typing import get_args

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._subjects.game.equilibria import COLUMNS, Solution, solve
from ecodetect._subjects.game.interruptions import (
    BestFalseAttacks,
    Cause,
    best_false_attacks,
    log_payoff,
    rates_to_try,
    settled,
)
from ecodetect._subjects.game.players import Game
from ecodetect._subjects.game.settings import Settings

_MESH, _CURVE = 80, 200
_PAPER_RATES = np.array([0.1, 0.2, 0.3])  # Figures 6 and 7, where an attack costs 2 hours.
_SHARES_OF_BREAK_EVEN = (0.0, 0.5, 0.9, 1.5)


@dataclass(frozen=True, eq=False)
class Panel:
    """The game at one rate of false attacks."""

    false_attacks: float
    solution: Solution
    surfaces: pd.DataFrame
    responses: pd.DataFrame


def interruptions(settings: Settings) -> pd.DataFrame:
    rows = []
    for cause in get_args(Cause):
        for rate in rates_to_try(settings, cause):
            found = settled(settings, cause, rate)
            rows.append({"cause": cause, "rate": rate, **(vars(found) if found else {})})
    # The predator's survival depends on the cost of false attacks, so it has its own table.
    kept = [name for name in COLUMNS if "predator" not in name]
    return pd.DataFrame(rows, columns=["cause", "rate", *kept])


def false_attack_costs(settings: Settings) -> pd.DataFrame:
    own = settings.predator.false_attack_cost
    found, costs = best_false_attacks(settings, own), {own}
    if found and found.break_even_cost > 0:
        costs |= {float(f"{share * found.break_even_cost:.2g}") for share in _SHARES_OF_BREAK_EVEN}
    best = [best_false_attacks(settings, cost) for cost in sorted(costs) if cost <= 1]
    columns = [field.name for field in fields(BestFalseAttacks)]
    return pd.DataFrame([vars(row) for row in best if row], columns=columns)


def by_distance(game: Game, top_km: float) -> dict[str, Floats]:
    km = _steps(top_km, _CURVE)
    return {"distance_km": km, "capture": game.capture(km), "food_rate": game.food_rate(km)}


def payoffs(settings: Settings, cost: float) -> pd.DataFrame:
    rates = rates_to_try(settings, "false_attacks")
    logs = pd.Series([log_payoff(settings, rate, cost) for rate in rates])
    return pd.DataFrame({"rate": rates, "survival": np.exp(logs.replace(-np.inf, np.nan))})


def panels(settings: Settings) -> list[Panel]:
    rates = (_PAPER_RATES * 2 / settings.prey.hours_lost).tolist()
    games = [Game(settings.model_copy(update={"false_attacks": rate})) for rate in rates]
    solutions = [solve(game) for game in games]
    limits = window(settings, solutions)
    return [
        Panel(rate, solution, surfaces(game, *limits), responses(game, *limits))
        for rate, game, solution in zip(rates, games, solutions, strict=True)
    ]


def window(settings: Settings, solutions: list[Solution]) -> tuple[float, float]:
    """The highest attack rate and the farthest distance worth drawing."""
    game, found = Game(settings), [e for solution in solutions for e in solution.equilibria]
    scale = max(settings.predator.half_capture_km, settings.prey.half_food_km)
    km = min(max([3 * scale, *(1.5 * e.distance_km for e in found)]), game.farthest)
    usual = float(game.best_rate(km))
    if not np.isfinite(usual):
        usual = 1 / settings.hours_per_day
    no_time = 1 / settings.prey.hours_lost if settings.prey.hours_lost else np.inf
    rate = max([min(no_time, 10 * usual), 2 * usual, *(1.5 * e.attack_rate for e in found)])
    return rate, km


def _steps(last: float, count: int) -> Floats:
    return np.linspace(last / count, last, count)


def surfaces(game: Game, top_rate: float, top_km: float) -> pd.DataFrame:
    rate, km = map(np.ravel, np.meshgrid(_steps(top_rate, _MESH), _steps(top_km, _MESH)))
    return pd.DataFrame(
        {
            "attack_rate": rate,
            "distance_km": km,
            "log_predator_survival": game.log_predator_fitness(rate, km),
            "log_prey_survival": game.log_prey_fitness(rate, km),
        }
    )


def responses(game: Game, top_rate: float, top_km: float) -> pd.DataFrame:
    """A response with no finite best, or in which the player cannot survive, is empty."""
    rates, km = _steps(top_rate, _CURVE), _steps(top_km, _CURVE)
    best_km = [game.best_distance(rate) for rate in rates]
    parts = [
        pd.DataFrame({"player": "predator", "attack_rate": game.best_rate(km), "distance_km": km}),
        pd.DataFrame({"player": "prey", "attack_rate": rates, "distance_km": best_km}),
    ]
    return pd.concat(parts, ignore_index=True).replace(np.inf, np.nan)
