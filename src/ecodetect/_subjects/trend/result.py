"""What ``trend`` gives."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ecodetect._core.findings import Finding
from ecodetect._core.phrases import worded
from ecodetect._report.result import ReportedResult
from ecodetect._study.study import Study


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TrendResult(ReportedResult):
    """``totals`` and ``change`` are for all sites. ``regional_totals`` and ``changes`` have the
    same for all sites and then each region.

    ``turns`` has the years in which the trend changed, and ``sites`` each site's part in the
    change. ``red_list`` is None without a generation length. Intervals are 95%.
    """

    _report_package = "ecodetect._subjects.trend.report"

    study: Study
    seed: int
    base_year: int
    units: str
    regional_totals: pd.DataFrame
    changes: pd.DataFrame
    turns: pd.DataFrame
    sites: pd.DataFrame
    red_list: dict[str, Any] | None
    _notes: tuple[Finding, ...]

    @property
    def totals(self) -> pd.DataFrame:
        """A row for each year: ``total``, ``filled_total`` and ``index``, with intervals."""
        return self.regional_totals.head(len(self.study.years)).drop(columns="region")

    @property
    def change(self) -> dict[str, Any]:
        """``percent`` between two years, and the ``slope`` and ``trend_class`` through them all."""
        row = self.changes.drop(columns="region").to_dict("records")[0]
        return {str(name): value for name, value in row.items()}

    @property
    def notes(self) -> list[str]:
        """Empty, founded and abandoned sites, odd years, and choices that the model made."""
        return [worded(note, self._all_phrases()) for note in self._notes]
