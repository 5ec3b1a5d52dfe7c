"""What ``conditions`` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ecodetect._core.findings import Finding
from ecodetect._core.phrases import Phrases
from ecodetect._report.document import Document
from ecodetect._report.result import Result
from ecodetect._study.phrases import remarks
from ecodetect._subjects.conditions.chart import Chart
from ecodetect._subjects.conditions.recipe import Recipe


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConditionsResult(Result):
    """Local conditions.

    ``table`` has a row for each site and year, and can serve as a study's conditions.
    ``columns`` says what each condition is, and how many of its values are measured, interpolated
    or missing. ``sites`` has each site's records in range. ``warnings`` are reasons to look again;
    ``notes`` record how the input was read.
    """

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

    def _summary(self) -> Document:
        from ecodetect._subjects.conditions.report.assembly import conditions_summary

        return conditions_summary(self)

    def _document(self) -> Document:
        from ecodetect._subjects.conditions.report.assembly import conditions_document

        return conditions_document(self)

    def _phrases(self) -> Phrases:
        from ecodetect._subjects.conditions.report.phrases import PHRASES

        return PHRASES

    def _shown(self) -> Sequence[pd.DataFrame]:
        return [self.columns]
