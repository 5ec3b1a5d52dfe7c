"""The dive report, section by section."""

import pandas as pd

from ecodetect._report.document import Block, Section, Table
from ecodetect._subjects.behaviour.report.values import values_section
from ecodetect._subjects.dive.experiment import with_all_predators
from ecodetect._subjects.dive.report import figures
from ecodetect._subjects.dive.report.summary import (
    formatted,
    shown_labels,
    shown_sensitivity,
    shown_summary,
)
from ecodetect._subjects.dive.result import DiveResult
from ecodetect._subjects.dive.sensitivity import MOST_LEVELS, MOST_SEALS

_FILES_ONLY = {
    "places": "The share of the season spent at each place, by day and night, apart from travel.",
    "deaths": "The share of seals that each predator kills.",
    "diet": "The fish of each kind that a survivor eats.",
    "final_reserves": "The spread of survivors' final reserves.",
    "daily_reserves": "The mean reserves of living seals, day by day.",
}


def sections(result: DiveResult) -> list[Section]:
    summary = Table(
        name="summary",
        frame=result.summary,
        shown=shown_summary(result.summary),
        caption="Every treatment. Start is the share of full reserves on the first day. Behaviour "
        "and reserves are those of survivors. TMII and DMII are the shares of fish spared because "
        "seals avoid predators, and because they are killed. The CSV has every measure, each with "
        "its Monte Carlo error.",
    )
    details: list[Block] = [
        Table(name=name.replace("_", "-"), frame=getattr(result, name), caption=text, on_page=False)
        for name, text in _FILES_ONLY.items()
    ]
    main = with_all_predators(result.summary)
    found = [
        Section("The experiment", [summary]),
        *_findings(result.findings),
        Section("Behaviour", [figures.behaviour_plot(main)]),
        Section("Deaths and reserves", [figures.deaths_plot(main), figures.reserves_plot(result)]),
        Section("What predators do for the fish", [figures.indirect_plot(main)]),
    ]
    if result.summary["predators"].nunique() > 1:
        found.append(Section("With fewer predators", [figures.predators_plot(result)]))
    return [
        *found,
        *_sweep(result),
        *_sensitivity(result.sensitivity),
        Section("The model", [figures.world_plot(result), _check(result.summary), *details]),
        values_section(result.values),
    ]


def _findings(findings: pd.DataFrame) -> list[Section]:
    caption = (
        "Findings of Frid et al., tested on this run. Lists are with all predators, and run from "
        'plenty to scarcity for each starting reserve. "Partly" means in some treatments only. A '
        'rise or fall counts when it is over 1% and over two Monte Carlo errors; "level" is within '
        '10%, "barely" within 5%, and "as much as" within 10 percentage points.'
    )
    table = Table(name="findings", frame=findings, caption=caption)
    return [Section("Against the paper", [table])] if len(findings) else []


def _sweep(result: DiveResult) -> list[Section]:
    if result.sweep is None:
        return []
    caption = "The experiment at each point of the sweep."
    table = Table(
        name="sweep", frame=result.sweep, shown=shown_summary(result.sweep), caption=caption
    )
    return [Section("The sweep", [figures.sweep_plot(result, result.sweep), table])]


def _sensitivity(frame: pd.DataFrame | None) -> list[Section]:
    if frame is None:
        return []
    caption = (
        "Each cell runs from the highest resource level to the lowest, with all predators. These "
        f"runs have at most {MOST_LEVELS} energy levels and {MOST_SEALS} seals, so compare them "
        'with the row "no change", not with the main results.'
    )
    table = Table(name="sensitivity", frame=frame, shown=shown_sensitivity(frame), caption=caption)
    return [Section("How much the assumptions matter", [figures.sensitivity_plot(frame), table])]


def _check(summary: pd.DataFrame) -> Table:
    titles = {"predicted_fitness": "solver", "fitness": "seals", "fitness_se": "error"}
    return Table(
        name="fitness",
        frame=summary[["predators", "resources", "initial_energy", *titles]],
        shown=shown_labels(summary).assign(
            **{title: formatted(summary[name], "{:.4f}") for name, title in titles.items()}
        ),
        caption="A check: the pups that the solver expects, and the mean that the seals achieve, "
        "with its Monte Carlo error. The solver rounds reserves to a grid and the seals do not, so "
        "they may also differ by the worth of about one energy level.",
    )
