"""What the game gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ecodetect._subjects.game import tables
from ecodetect._subjects.game.equilibria import Solution
from ecodetect._subjects.game.interruptions import BestFalseAttacks
from ecodetect._subjects.game.settings import Settings


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GameResult:
    """``distance_km``, ``attack_rate`` and ``capture_probability`` at the equilibrium.

    They are None if there is none, and ``reason`` says why. Of several ``equilibria`` they give the
    nearest stable one. ``best_false_attacks`` is None unless false attacks have a cost. The tables
    that only a report needs are computed when first read.
    """

    distance_km: float | None
    attack_rate: float | None
    capture_probability: float | None
    reason: str | None
    equilibria: pd.DataFrame
    best_false_attacks: BestFalseAttacks | None
    sweep: pd.DataFrame | None
    values: pd.DataFrame
    warnings: Sequence[str]
    checksums: Mapping[str, str]
    _settings: Settings
    _solution: Solution
    _undisturbed: Solution | None
    _without_false_attacks: Solution | None
    _swept: Sequence[str]

    @cached_property
    def surfaces(self) -> pd.DataFrame:
        """Both players' log fitness on a grid of attack rates and distances."""
        return tables.surfaces(self._settings, self._solution)

    @cached_property
    def responses(self) -> pd.DataFrame:
        """Each player's best response to the other."""
        return tables.responses(self._settings, self._solution)

    @cached_property
    def interruptions(self) -> pd.DataFrame:
        """The stable equilibrium at each rate of false attacks, and of outside disturbance."""
        return tables.interruptions(self._settings)

    @cached_property
    def false_attack_costs(self) -> pd.DataFrame:
        """The best false-attack rate at each of several costs."""
        return tables.false_attack_costs(self._settings)

    @cached_property
    def _drawings(self) -> tables.Drawings:
        return tables.drawings(self._settings, self._solution, self.false_attack_costs)

    def __repr__(self) -> str:
        found = f"No equilibrium. {self.reason}" if self.reason else self.equilibria.T.to_string()
        return "\n\n".join([found, *(f"Warning: {text}" for text in self.warnings)])
