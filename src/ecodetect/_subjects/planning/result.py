"""What ``power``, ``forecast`` and ``design`` return."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from ecodetect._study.study import Study


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlanningResult:
    """An answer, what it assumes, and how far to trust it.

    ``summary`` has a row for each hypothesis, or for each scenario of a forecast. ``tables`` holds
    the report's other tables, under the names of their CSV files. ``plan`` has every setting as it
    was used, defaults included. ``checksums`` covers the study's files and the plan file.
    """

    study: Study
    command: str
    seed: int
    plan: Mapping[str, Any]
    summary: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    checksums: Mapping[str, str]
    abundance_units: str

    def _heading(self) -> str:
        simulated = " (simulated counts)" if self.study.truth is not None else ""
        return f"{self.study.title}{simulated}: {self.command}, under the assumptions listed"

    def _remarks(self) -> list[str]:
        return [f"Warning: {warning}" for warning in self.warnings] + list(self.assumptions)

    def __repr__(self) -> str:
        table = self.summary.to_string(float_format="{:.4g}".format)
        return "\n".join([self._heading(), table, *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<li>{escape(remark)}</li>" for remark in self._remarks())
        return f"<p>{escape(self._heading())}</p>{self.summary.to_html()}<ul>{remarks}</ul>"
