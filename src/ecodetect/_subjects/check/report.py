"""The report of ``check``: what was read, before anything is fitted."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._report.document import Block, Bullets, Document, Plot, Section, Table
from ecodetect._study.observed import mean_of_repeats
from ecodetect._study.study import Study, condition_by_year
from ecodetect._subjects.check.coverage import StudyCheck

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CONDITION_MAPS = 12
GAPS = (
    "Gaps are site-years with no value, from each site's first count to its last. No hypothesis "
    "needs a missing value; that would be an error."
)


def check_document(check: StudyCheck, sections: tuple[Section, ...] = ()) -> Document:
    study = check.study
    counts = [
        {"site": site, "year": year, "adults": _whole(adults), "young": _whole(young)}
        for site, year, adults, young in check.counts.itertuples(index=False, name=None)
    ]
    return Document(
        title=study.title,
        command="check",
        label=None if study.truth is None else "Simulated data",
        answer=check.summary,
        doubts=check.warnings,
        sections=sections,
        method=["Nothing was fitted. Counts are shown as read, before any scaling."],
        checksums=study.checksums,
        results={
            "title": study.title,
            "warnings": check.warnings,
            "reading_notes": check.notes,
            "notes": study.notes,
            "counts": counts,
            "sites": check.sites,
            "conditions": check.conditions,
            "hypotheses": check.hypotheses,
        },
    )


def _whole(count: float) -> float:
    return int(count) if float(count).is_integer() else count


def informative(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that say nothing about this study."""
    blank = frame.isna() | frame.isin([""])
    idle = [
        name
        for name in ("adults_counts", "young_counts")
        if name in frame and not frame[name].any()
    ]
    return frame.loc[:, ~blank.all()].drop(columns=idle)


def check_sections(check: StudyCheck) -> tuple[Section, ...]:
    study = check.study
    counts: list[Block] = []
    for stage in ("adults", "young"):
        values: Floats = getattr(study, stage)
        if np.isfinite(values).any():
            repeats = " Repeat counts are averaged." if np.isfinite(values[:, :, 1:]).any() else ""
            caption = (
                f"Counts of {stage}: a row for each site, a column for each year. Grey means no "
                f"count, which is not zero. A cell unlike its neighbours may be a slip.{repeats}"
            )
            units = f"{stage.capitalize()} counted"
            counts.append(_map(study, stage, mean_of_repeats(values), units, caption, counts=True))
    counts += [
        _table("site_coverage", check.sites, "The years in which each site was counted."),
        Table(name="counts_read", frame=check.counts, caption="The counts as read.", on_page=False),
    ]
    reading = [Bullets(check.notes) if check.notes else "Nothing was skipped, joined or filled."]
    sections = [Section("Counts", counts), Section("How the files were read", reading)]
    if study.conditions:
        sections.append(Section("Conditions", _condition_blocks(check)))
    if study.hypotheses:
        caption = "Each hypothesis lets one condition change one vital rate, after a lag in years."
        sections.append(Section("Hypotheses", [_table("hypotheses", check.hypotheses, caption)]))
    if study.notes:
        sections.append(Section("About the data", [Bullets(study.notes)]))
    return tuple(sections)


def _condition_blocks(check: StudyCheck) -> list[Block]:
    study = check.study
    caption = f"Each condition's values. {GAPS}"
    blocks: list[Block] = [_table("condition_ranges", check.conditions, caption)]
    used = dict.fromkeys(cause.condition for cause in study.hypotheses.values())
    names = list(used or study.conditions)[:_MOST_CONDITION_MAPS]
    for name in names:
        units = f"{name} ({study.units[name]})" if name in study.units else name
        values = condition_by_year(study, name, study.years)
        caption = f"{units} by site and year, with no lag. Grey means no value."
        blocks.append(_map(study, f"condition {name}", values, units, caption))
    if len(names) < len(study.conditions):
        which = "that hypotheses use" if used else "in the file"
        blocks.append(f"Maps show the conditions {which}, up to {_MOST_CONDITION_MAPS}.")
    return blocks


def _table(name: str, frame: pd.DataFrame, caption: str) -> Table:
    shown = informative(frame).rename(columns=lambda text: text.replace("_", " ").capitalize())
    return Table(name=name, frame=frame, shown=shown, caption=caption)


def _map(
    study: Study, name: str, values: Floats, units: str, caption: str, *, counts: bool = False
) -> Plot:
    # Imported here so that a check with no report does not load Matplotlib.
    from ecodetect._report.space_time import Scale, heat_map, heat_map_inches

    def draw(figure: "Figure") -> None:
        scale: Scale = "log" if counts else "sequential"
        heat_map(figure, values, sites=study.sites, years=study.years, units=units, scale=scale)

    return Plot(name=name, draw=draw, caption=caption, inches=heat_map_inches(len(study.sites)))
