"""What the game gives."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ecodetect._subjects.behaviour.result import BehaviourResult
from ecodetect._subjects.game import tables
from ecodetect._subjects.game.equilibria import Solution
from ecodetect._subjects.game.interruptions import BestFalseAttacks
from ecodetect._subjects.game.players import Game
from ecodetect._subjects.game.report import phrases
from ecodetect._subjects.game.settings import Settings


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GameResult(BehaviourResult):
    """``distance_km``, ``attack_rate`` and ``capture_probability`` at the equilibrium.

    They are None if there is none, and ``reason`` says why. Of several ``equilibria`` they give the
    nearest stable one. ``best_false_attacks`` is None unless false attacks have a cost. The tables
    that only a report needs are computed when first read.
    """

    _report_package = "ecodetect._subjects.game.report"

    distance_km: float | None
    attack_rate: float | None
    capture_probability: float | None
    equilibria: pd.DataFrame
    best_false_attacks: BestFalseAttacks | None
    _sweep: pd.DataFrame | None
    _settings: Settings
    _solution: Solution
    _undisturbed: Solution | None
    _without_false_attacks: Solution | None

    @property
    def reason(self) -> str | None:
        return phrases.why_none(self._solution.reason) if self._solution.reason else None

    @cached_property
    def sweep(self) -> pd.DataFrame | None:
        if (frame := self._sweep) is None:
            return None
        return frame.assign(reason=frame["reason"].map(phrases.why_none, na_action="ignore"))

    @cached_property
    def surfaces(self) -> pd.DataFrame:
        """Both players' log fitness on a grid of attack rates and distances."""
        return tables.surfaces(Game(self._settings), *self._window)

    @cached_property
    def responses(self) -> pd.DataFrame:
        """Each player's best response to the other."""
        return tables.responses(Game(self._settings), *self._window)

    @cached_property
    def interruptions(self) -> pd.DataFrame:
        """The stable equilibrium at each rate of false attacks, and of outside disturbance."""
        return tables.interruptions(self._settings)

    @cached_property
    def false_attack_costs(self) -> pd.DataFrame:
        """The best false-attack rate at each of several costs."""
        return tables.false_attack_costs(self._settings)

    @cached_property
    def _window(self) -> tuple[float, float]:
        return tables.window(self._settings, [self._solution])
