"""Solve the game, sweep it, and say what to doubt."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ecodetect._core.progress import stage
from ecodetect._subjects.behaviour.provenance import value_table
from ecodetect._subjects.behaviour.sweeps import Case
from ecodetect._subjects.game.equilibria import COLUMNS, Solution, solve
from ecodetect._subjects.game.interruptions import (
    BestFalseAttacks,
    best_false_attacks,
    runaway_pays_more,
)
from ecodetect._subjects.game.players import Game
from ecodetect._subjects.game.result import GameResult
from ecodetect._subjects.game.settings import ASSUMED, PUBLISHED, Settings

_DOOMED = 0.05
_CASES_WORTH_A_BAR = 50


def analyse(
    settings: Settings, cases: Sequence[Case[Settings]], checksums: Mapping[str, str]
) -> GameResult:
    solution, best = solve(Game(settings)), _best(settings)
    leading, quiet = solution.leading, settings.model_copy(update={"disturbance": 0.0})
    honest = settings.model_copy(update={"false_attacks": 0.0})
    return GameResult(
        distance_km=leading.distance_km if leading else None,
        attack_rate=leading.attack_rate if leading else None,
        capture_probability=leading.capture_probability if leading else None,
        reason=solution.reason,
        equilibria=pd.DataFrame([vars(e) for e in solution.equilibria], columns=COLUMNS),
        best_false_attacks=best,
        sweep=_sweep(cases) if cases else None,
        values=_values(settings),
        warnings=_warnings(settings, solution, best),
        checksums=checksums,
        _settings=settings,
        _solution=solution,
        _undisturbed=solve(Game(quiet)) if settings.disturbance else None,
        _without_false_attacks=solve(Game(honest)) if settings.false_attacks else None,
        _swept=list(cases[0].values) if cases else [],
    )


def _values(settings: Settings) -> pd.DataFrame:
    """The time that a disturbance costs is listed even when it is left to follow an attack's."""
    defaults, prey = Settings(), settings.prey
    if prey.hours_lost_to_disturbance is None:
        filled = {"hours_lost_to_disturbance": prey.hours_lost}
        settings, defaults = (
            each.model_copy(update={"prey": each.prey.model_copy(update=filled)})
            for each in (settings, defaults)
        )
    return value_table(settings, published=PUBLISHED, assumed=ASSUMED, defaults=defaults)


def _best(settings: Settings) -> BestFalseAttacks | None:
    cost = settings.predator.false_attack_cost
    return best_false_attacks(settings, cost) if settings.false_attacks_cost else None


def _sweep(cases: Sequence[Case[Settings]]) -> pd.DataFrame:
    costly, rows = any(case.settings.false_attacks_cost for case in cases), []
    slow = costly or len(cases) >= _CASES_WORTH_A_BAR
    with stage("Sweeping" if slow else None, len(cases)) as advance:
        for case in cases:
            cost = case.settings.predator.false_attack_cost
            best = best_false_attacks(case.settings, cost) if costly else None
            extra = {"best_false_attacks": best.rate} if best else {}
            rows += [case.values | row | extra for row in solve(Game(case.settings)).rows()]
            advance()
    last = ["best_false_attacks", "reason"] if costly else ["reason"]
    return pd.DataFrame(rows, columns=[*cases[0].values, "equilibria", *COLUMNS, *last])


def _warnings(settings: Settings, solution: Solution, best: BestFalseAttacks | None) -> list[str]:
    warnings = []
    if leading := solution.leading:
        if leading.prey_survival < _DOOMED:
            warnings.append(
                f"Fewer than {_DOOMED:.0%} of the prey survive the season, so no population could "
                "persist at these values. The game shows a mechanism; its numbers describe no real "
                "population."
            )
        if leading.predator_survival < _DOOMED:
            warnings.append(f"Fewer than {_DOOMED:.0%} of the predators survive the season.")
        if len(solution.equilibria) > 1:
            warnings.append(
                f"There are {len(solution.equilibria)} equilibria. Which one is reached depends on "
                "where the players start."
            )
        if solution.runaway:
            warnings.append(
                "Prey that start far enough out never come to this equilibrium: they do best "
                "by going ever farther."
            )
        if leading.at_distance_limit:
            warnings.append("The prey would go farther but for prey.max_distance_km.")
    if best and best.last_equilibrium:
        warnings.append(
            "The best false-attack rate is the last that has a stable equilibrium, and is not a "
            "peak. Higher rates were not compared. If they drive the prey ever farther out, set "
            "prey.max_distance_km to include them."
        )
    elif best and runaway_pays_more(settings, best):
        warnings.append(
            "Some false-attack rates have no equilibrium, as they drive the prey ever farther out, "
            "and were not compared. At least one would pay the predator more than the best rate "
            "given. Set prey.max_distance_km to include them."
        )
    return warnings
