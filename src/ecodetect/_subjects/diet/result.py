"""What the diet model gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ecodetect._subjects.diet import plausible
from ecodetect._subjects.diet.settings import Settings
from ecodetect._subjects.diet.threshold import DietThreshold


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DietResult:
    """``entry_order`` names the prey that join the diet, as they do; ``decline_order`` likewise.

    ``outcome`` is "in turn" or the first reason why not, and ``shares`` gives each outcome's share
    of the plausible ``draws``. Without draws, those two and ``influence``, ``by_width`` and
    ``outcome_map`` are None. The last two are computed when first read.
    """

    entry_order: list[str]
    decline_order: list[str]
    outcome: str
    threshold: DietThreshold | None
    prey: pd.DataFrame
    switching: pd.DataFrame
    phases: pd.DataFrame
    trajectory: pd.DataFrame
    draws: pd.DataFrame | None
    shares: pd.DataFrame | None
    influence: pd.DataFrame | None
    sweep: pd.DataFrame | None
    values: pd.DataFrame
    warnings: Sequence[str]
    checksums: Mapping[str, str]
    seed: int
    _settings: Settings
    _steps: pd.DataFrame
    _no_threshold: str | None
    _swept: Sequence[str]

    @cached_property
    def by_width(self) -> pd.DataFrame | None:
        """The share in turn with narrower and wider assumed ranges."""
        if self.draws is None:
            return None
        return plausible.by_width(self._settings, self.draws, self.seed)

    @cached_property
    def outcome_map(self) -> pd.DataFrame | None:
        """The outcome over the ranges of the two most influential values, the others as set."""
        if self.influence is None or len(self.influence) < 2:
            return None
        return plausible.outcome_map(self._settings, *self.influence["setting"][:2])

    def __repr__(self) -> str:
        heading = f"Diet: {', then '.join(self.entry_order)}. Declines: {self.outcome}."
        warnings = (f"Warning: {text}" for text in self.warnings)
        return "\n\n".join([heading, self.prey.to_string(index=False), *warnings])
