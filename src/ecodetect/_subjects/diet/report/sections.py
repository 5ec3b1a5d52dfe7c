"""The whole report of the diet model."""

from dataclasses import replace

import pandas as pd

from ecodetect._report.document import Block, Bullets, Section, Table
from ecodetect._subjects.behaviour.report.sweeps import sweep_section
from ecodetect._subjects.behaviour.report.values import values_section
from ecodetect._subjects.diet.report import figures
from ecodetect._subjects.diet.report.summary import amount, shown_prey, shown_sweep
from ecodetect._subjects.diet.result import DietResult

_MOST_PREY_DRAWN = 7


def sections(result: DietResult) -> list[Section]:
    caption = "The prey, most profitable first. A dash means that it does not happen in the run."
    declines: list[Block] = [
        Table(name="prey", frame=result.prey, shown=shown_prey(result), caption=caption),
        figures.sequence_plot(result),
        _table("phases", result.phases, "Each stretch of one diet."),
        Table(name="trajectory", frame=result.trajectory, caption="The run.", on_page=False),
    ]
    return [
        Section("Diet and declines", declines),
        *_sweep(result),
        *_plausible(result),
        *_switching(result),
        values_section(result.values),
    ]


def _table(name: str, frame: pd.DataFrame, caption: str, **formats: str) -> Table:
    """``formats`` gives columns a format, or "" for three digits or a whole number."""
    shown = frame.copy()
    for column, spec in formats.items():
        shown[column] = frame[column].map(spec.format if spec else amount, na_action="ignore")
    shown = shown.rename(columns=lambda column: column.replace("_", " "))
    return Table(name=name, frame=frame, shown=shown, caption=caption)


def _sweep(result: DietResult) -> list[Section]:
    if result.sweep is None:
        return []
    frame, names = result.sweep, result.prey["prey"][:_MOST_PREY_DRAWN]
    measures = {
        "in_turn": "In turn (1) or not (0)",
        "share_in_turn": "Share of draws in turn",
        **{f"{name} declines": f"{name}: year of decline" for name in names},
        "threshold": "Threshold count",
    }
    measures = {column: label for column, label in measures.items() if column in frame}
    note = (
        "A prey that does not decline within the run has no year. In every case, in turn means "
        f"the order of the unswept run: {', '.join(result.prey['prey'])}."
    )
    return [sweep_section(frame, shown_sweep(result), result._swept, measures, note)]


def _plausible(result: DietResult) -> list[Section]:
    draws, shares, influence = result.draws, result.shares, result.influence
    if draws is None or shares is None or influence is None or result.by_width is None:
        return []
    percent = "{:.1%}"
    blocks: list[Block] = [
        _table(
            "outcomes",
            shares,
            "What happens in the draws. One that fails several tests is counted under the first.",
            share=percent,
            standard_error=percent,
        ),
        _table(
            "range-widths",
            result.by_width,
            "The share in turn if values with no range of their own were varied by other factors.",
            factor="{:g}",
            in_turn=percent,
            standard_error=percent,
        ),
    ]
    if result.outcome_map is not None:
        blocks += [
            figures.map_plot(result, result.outcome_map),
            Table(name="outcome-map", frame=result.outcome_map, caption="The map.", on_page=False),
        ]
    if len(influence):
        caption = "The range of each value that is varied, and where that range comes from."
        ranges = _table("ranges", influence.iloc[:, :4], caption, least="", most="")
        blocks += [
            figures.influence_plot(influence, shares["share"].iloc[0]),
            replace(ranges, frame=influence),
        ]
    blocks.append(Table(name="draws", frame=draws, caption="Every draw.", on_page=False))
    return [Section("How much of the plausible range?", blocks)]


def _switching(result: DietResult) -> list[Section]:
    if result.switching.empty:
        return []
    caption = (
        "The level at which each better prey would alone keep a prey off the diet. With several, "
        "divide each one's number by its level: the prey joins when these sum to less than 1. The "
        "last column gives their numbers when that happened."
    )
    blocks: list[Block] = [
        _table("switching", result.switching, caption, animals="", animals_at_joining="")
    ]
    if (found := result.threshold) is not None:
        site = result._settings.threshold
        blocks += [
            f"To test this switch against counts of {found.hunted}, add the lines below to a study "
            f"file. They take a site's count of {found.counted} to cover "
            f"{amount(site.site_area_km2)} square km and to find {100 * site.counted_share:g}% of "
            "the animals there. Set those in [threshold] to match your own counts.",
            Bullets(found.study_file.splitlines()),
        ]
    return [Section("Switching densities", blocks)]
