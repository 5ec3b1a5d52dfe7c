"""One shell for the three reports, and their results.json."""

import pandas as pd

from ecodetect._report.document import Bullets, Document, Section
from ecodetect._subjects.planning.report import design, forecast, power
from ecodetect._subjects.planning.result import PlanningResult

_PARTS = {"power": power, "forecast": forecast, "design": design}
_LABELS = {
    "power": "Assumed effect sizes",
    "forecast": "Assumed future conditions",
    "design": "Assumed effect sizes and future conditions",
}
# Tables with a row for each year, or each site and scenario, are left to their CSV files.
_NOT_IN_JSON = ("abundance", "risk", "site_abundance", "held_out_forecasts")


def main_table(result: PlanningResult) -> pd.DataFrame:
    table: pd.DataFrame = _PARTS[result.command].main_table(result)
    return table


def planning_document(result: PlanningResult) -> Document:
    study, part, label = result.study, _PARTS[result.command], _LABELS[result.command]
    limits = Section("Assumptions and limits", [Bullets([*result.assumptions, *study.notes])])
    return Document(
        title=f"{study.title}: {result.command}",
        command=result.command,
        label=label if study.truth is None else f"Simulated data. {label}",
        answer=part.answer(result),
        doubts=result.warnings,
        sections=[*part.sections(result), limits],
        method=part.METHOD,
        checksums=result.checksums,
        seed=result.seed,
        results={
            "title": study.title,
            "plan": result.plan,
            "abundance_units": result.abundance_units,
            "summary": result.summary.to_dict("index"),
            "warnings": result.warnings,
            "assumptions": result.assumptions,
            **{name: table for name, table in result.tables.items() if name not in _NOT_IN_JSON},
        },
    )
