"""What a sighting analysis gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ecodetect._core.findings import Finding
from ecodetect._report.result import ReportedResult
from ecodetect._study.phrases import remarks
from ecodetect._subjects.sighting.report import phrases
from ecodetect._subjects.sighting.settings import Settings


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SightingResult(ReportedResult):
    """Each survey sees a Beta(``alpha``, ``beta``) share of the animals.

    ``abundance`` has a row for each population, and for the new count. The other tables are None
    if alpha and beta were given; ``joint`` is None too for several populations.
    """

    _report_package = "ecodetect._subjects.sighting.report"

    method: str
    alpha: float
    beta: float
    abundance: pd.DataFrame
    estimates: pd.DataFrame | None = None
    peaks: pd.DataFrame | None = None
    joint: pd.DataFrame | None = None
    moments: pd.DataFrame | None = None
    limits: Mapping[str, float | None]
    counts: pd.DataFrame
    checksums: Mapping[str, str]
    _settings: Settings
    _notes: Sequence[Finding]
    # Numbers behind the figures. The surface and each of the planes are square meshes.
    _abundances: Sequence[pd.DataFrame]
    _surface: pd.DataFrame | None = None
    _mean_sighting: pd.DataFrame | None = None
    _planes: Sequence[pd.DataFrame] = ()
    _moment_path: pd.DataFrame | None = None

    @property
    def notes(self) -> Sequence[str]:
        notes = remarks(self._notes, phrases.PHRASES)
        return tuple(notes) if isinstance(self._notes, tuple) else notes
