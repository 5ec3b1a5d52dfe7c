"""What the dive model gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ecodetect._subjects.dive.settings import Settings


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DiveResult:
    """``summary`` has a row for each treatment. Columns ``NAME_se`` are Monte Carlo errors.

    ``findings`` sets the paper's beside this run's. ``places``, ``deaths``, ``diet``,
    ``final_reserves`` and ``daily_reserves`` break each treatment down. ``sweep`` and
    ``sensitivity`` are summaries at other settings, if asked for. ``values`` says which settings
    are published and which assumed; ``settings`` can be passed to another run.
    """

    summary: pd.DataFrame
    findings: pd.DataFrame
    places: pd.DataFrame
    deaths: pd.DataFrame
    diet: pd.DataFrame
    final_reserves: pd.DataFrame
    daily_reserves: pd.DataFrame
    sweep: pd.DataFrame | None
    sensitivity: pd.DataFrame | None
    values: pd.DataFrame
    settings: Mapping[str, Any]
    seed: int
    warnings: Sequence[str]
    checksums: Mapping[str, str]
    _settings: Settings
    _swept: Sequence[str]

    def __repr__(self) -> str:
        table = self.summary.loc[:, :"dmii"].round(3).to_string(index=False)
        heading = (
            f"Dive model, from {self._settings.experiment.seals:,} simulated seals a treatment"
        )
        return "\n\n".join([heading, table, *(f"Warning: {text}" for text in self.warnings)])
