"""What ``conditions`` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ecodetect._core.findings import Finding
from ecodetect._report.result import ReportedResult
from ecodetect._study.phrases import remarks
from ecodetect._subjects.conditions.chart import Chart
from ecodetect._subjects.conditions.recipe import Recipe


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConditionsResult(ReportedResult):
    """Local conditions.

    ``table`` has a row for each site and year, and can serve as a study's conditions.
    ``columns`` says what each condition is, and how many of its values are measured, interpolated
    or missing. ``sites`` has each site's records in range. ``warnings`` are reasons to look again;
    ``notes`` record how the input was read.
    """

    _report_package = "ecodetect._subjects.conditions.report"

    table: pd.DataFrame
    columns: pd.DataFrame
    sites: pd.DataFrame
    records: int
    records_in_range: int
    checksums: Mapping[str, str]
    _notes: Sequence[Finding]
    _recipe: Recipe
    _regional: bool
    _has_ends: bool
    _chart: Chart

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(remarks(self._notes, self._phrases()))

    @property
    def warnings(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(super().warnings)
