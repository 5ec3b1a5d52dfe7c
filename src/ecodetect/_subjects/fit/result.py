"""What a fit returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ecodetect._study.study import Study


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitResult:
    """Estimates, and how far to trust them.

    ``hypotheses`` has a row for each, by name, with ``estimate``, ``lower``, ``upper`` and
    ``support``; a bound that the data do not give is NaN. ``parameters`` has the model's own.
    ``checks`` has each check's outcome and finding, and ``warnings`` every reason for doubt.
    ``tables`` holds the other tables of the report, under the names of their CSV files.
    """

    study: Study
    model: str
    quick: bool
    seed: int
    loglik: float
    converged: bool
    hypotheses: pd.DataFrame
    parameters: pd.DataFrame
    checks: pd.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame]
    abundance_units: str
    abundance_per_count: float

    def _summary(self) -> tuple[str, pd.DataFrame]:
        simulated = " (simulated counts)" if self.study.truth is not None else ""
        heading = f"{self.study.title}{simulated}: {self.model} model, loglik {self.loglik:.2f}"
        return heading, self.hypotheses[["estimate", "lower", "upper", "support", "growth_points"]]

    def __repr__(self) -> str:
        heading, table = self._summary()
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([heading, table.to_string(float_format="{:.4g}".format), *warnings])

    def _repr_html_(self) -> str:
        from html import escape

        heading, table = self._summary()
        warnings = "".join(f"<li>{escape(warning)}</li>" for warning in self.warnings)
        return f"<p>{escape(heading)}</p>{table.to_html()}<ul>{warnings}</ul>"
