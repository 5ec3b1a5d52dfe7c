"""Every pair of strategies from which neither player would move.

All lie on the predator's response curve, so the search runs along it for the places where the
prey's fitness is level. Such a place is an equilibrium only if the prey can survive there and has
no better distance anywhere.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ecodetect._core.findings import Finding
from ecodetect._subjects.game.players import Game, crossings

_NUDGE = 1e-3
_SAME_DISTANCE = 1e-4  # Relative.


@dataclass(frozen=True, kw_only=True)
class Equilibrium:
    """``loop_gain`` is the factor by which a small error grows over one round of best responses.

    Rounds of best responses come back to a ``stable`` one. Small steps towards them come back
    even if the gain is below -1, where full steps overshoot.
    """

    distance_km: float
    attack_rate: float
    capture_probability: float
    stable: bool
    stable_if_gradual: bool
    loop_gain: float
    at_distance_limit: bool
    foraging_hours: float
    predator_survival: float
    prey_survival: float
    prey_starvation_risk: float
    prey_predation_risk: float
    log_predator_survival: float
    log_prey_survival: float


COLUMNS = [field.name for field in fields(Equilibrium)]


@dataclass(frozen=True)
class Solution:
    """The ``equilibria``, nearest first, or the ``reason`` that there are none.

    ``runaway`` is the limit, if there is one, in which the prey does best by going ever farther.
    """

    equilibria: tuple[Equilibrium, ...] = ()
    runaway: Equilibrium | None = None
    reason: Finding | None = None

    @property
    def leading(self) -> Equilibrium | None:
        """The nearest of the most stable."""
        return min(
            self.equilibria, key=lambda e: (not e.stable, not e.stable_if_gradual), default=None
        )

    def rows(self) -> list[dict[str, Any]]:
        """One for each equilibrium, or one that holds only the reason."""
        found = [{"equilibria": len(self.equilibria), **vars(e)} for e in self.equilibria]
        return found or [{"equilibria": 0, "reason": self.reason}]


def solve(game: Game) -> Solution:
    if game.foraging_hours(0.0) == 0:
        return Solution(reason=Finding("always_interrupted"))
    if game.settings.predator.injury == 0:
        return Solution(reason=Finding("riskless_attacks"))
    level = crossings(lambda km: game.outward_pull(game.best_rate(km), km), game.distances(400))
    kept = [_describe(game, km) for km in [*level, game.farthest] if _prey_stays(game, km)]
    finite = tuple(e for e in kept if np.isfinite(e.distance_km))
    runaway = kept[-1] if len(kept) > len(finite) else None
    return Solution(finite, runaway, None if finite else _why_none(game, runaway))


def _prey_stays(game: Game, km: float) -> bool:
    best = game.best_distance(float(game.best_rate(km)))
    return best == km if km == game.farthest else abs(best - km) <= _SAME_DISTANCE * km


def _describe(game: Game, km: float) -> Equilibrium:
    rate = float(game.best_rate(km))
    gain = 0.0 if km == game.farthest else _loop_gain(game, rate, km)
    predator, prey = game.log_predator_fitness(rate, km), game.log_prey_fitness(rate, km)
    return Equilibrium(
        distance_km=km,
        attack_rate=rate,
        capture_probability=float(game.capture(km)),
        stable=abs(gain) < 1,
        stable_if_gradual=gain < 1,
        loop_gain=gain,
        at_distance_limit=km == game.farthest,
        foraging_hours=float(game.foraging_hours(rate)),
        predator_survival=float(np.exp(predator)),
        prey_survival=float(np.exp(prey)),
        prey_starvation_risk=float(-np.expm1(game.log_prey_fed(rate, km))),
        prey_predation_risk=float(-np.expm1(game.log_prey_uncaught(rate, km))),
        log_predator_survival=float(predator),
        log_prey_survival=float(prey),
    )


def _loop_gain(game: Game, rate: float, km: float) -> float:
    """The product of the two response curves' slopes, by implicit differentiation of the pull."""
    either_side = km * np.array([1 - _NUDGE, 1 + _NUDGE])
    through_predator = np.diff(game.outward_pull(game.best_rate(either_side), km))[0]
    return float(-through_predator / np.diff(game.outward_pull(rate, either_side))[0])


def _why_none(game: Game, runaway: Equilibrium | None) -> Finding:
    if runaway is not None:
        facts = {"capture": runaway.capture_probability, "rate": runaway.attack_rate}
        return Finding("prey_runs_away", facts)
    if game.foraging_hours(game.best_rate(game.distances(100))).max() == 0:
        return Finding("always_attacked")
    return Finding("responses_never_meet")
