"""What a sighting analysis gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ecodetect._subjects.sighting.settings import Settings


@dataclass(frozen=True, kw_only=True, eq=False)
class Drawings:
    """Numbers behind the figures. ``surface`` and each of the ``planes`` are square meshes."""

    sighting: pd.DataFrame
    abundances: Sequence[pd.DataFrame]
    surface: pd.DataFrame | None = None
    mean_sighting: pd.DataFrame | None = None
    planes: Sequence[pd.DataFrame] = ()
    moment_path: pd.DataFrame | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SightingResult:
    """Each survey sees a Beta(``alpha``, ``beta``) share of the animals.

    ``abundance`` has a row for each population, and for the new count. The other tables are None
    if alpha and beta were given; ``joint`` is None too for several populations.
    """

    method: str
    alpha: float
    beta: float
    warnings: Sequence[str]
    abundance: pd.DataFrame
    estimates: pd.DataFrame | None = None
    peaks: pd.DataFrame | None = None
    joint: pd.DataFrame | None = None
    moments: pd.DataFrame | None = None
    limits: Mapping[str, float | None]
    counts: pd.DataFrame
    notes: Sequence[str]
    checksums: Mapping[str, str]
    _settings: Settings
    _drawings: Drawings

    def __repr__(self) -> str:
        tables = [t.to_string() for t in (self.estimates, self.abundance) if t is not None]
        heading = f"Sighting ({self.method}): alpha {self.alpha:.4g}, beta {self.beta:.4g}"
        return "\n\n".join([heading, *tables, *(f"Warning: {text}" for text in self.warnings)])
