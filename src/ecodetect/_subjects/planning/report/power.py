"""The report of ``power``."""

from typing import Any

import pandas as pd

from ecodetect._core.prose import joined
from ecodetect._report.document import Block, Section, Table
from ecodetect._subjects.fit.report.wording import points, rows
from ecodetect._subjects.planning.power import AS_SURVEYED, SMALLEST_DETECTABLE
from ecodetect._subjects.planning.report import common
from ecodetect._subjects.planning.report.common import MOST_NAMED, change, cut, percent
from ecodetect._subjects.planning.result import PlanningResult

METHOD = (
    "The robust model was fitted to the counts with all hypotheses together, which gives the "
    "noise. Each hypothesis was then supposed to be the only cause, at a range of sizes, and "
    "tested among all its rivals at the study's own sites and survey years.",
)
_OFTEN = 0.1


def main_table(result: PlanningResult) -> pd.DataFrame:
    table = result.summary
    found, opened = table["smallest_value"].notna(), common.is_open(result)
    shown = pd.DataFrame(
        {
            "Name": table.index,
            "Hypothesis": table["label"],
            "Smallest c": table["smallest_value"],
            _heading(result): common.sizes_in_words(result, table, "smallest"),
            "Cost": table["smallest_growth_points"].map(points).where(found, ""),
            "Highest power": table["highest_power"].map(percent),
            "Mistaken": table["mistaken"].map(percent),
            "Most often for": table["mistaken_for"].where(table["mistaken"] >= 0.01, ""),
        }
    )
    if len(estimated := _estimated_memories(result)):
        for memory in (1, 0):
            sizes = table.loc[estimated, f"smallest_change_percent_memory_{memory}"].map(change)
            shown.insert(4, f"At memory {memory}", sizes.reindex(table.index, fill_value=""))
    return shown.drop(columns=["Smallest c", "Cost"] * bool(opened.all())).reset_index(drop=True)


def _heading(result: PlanningResult) -> str:
    return common.measure(result, "cut in the rate").capitalize()


def _estimated_memories(result: PlanningResult) -> list[str]:
    return [n for n, h in result.study.hypotheses.items() if h.is_open and h.memory == "estimate"]


def _open_size(row: Any) -> str:
    return f"{row.Index} {change(row.smallest_change_percent)} ({common.compared(row)})"


def answer(result: PlanningResult) -> list[str]:
    table, target = result.summary, result.plan["power"]["target"]
    found, sentences = table.dropna(subset="smallest_value"), []
    if len(found):
        sizes = [f"{row.Index} {cut(row.smallest_cut_percent)}" for row in rows(found)]
        sentences.append(
            f"To be detected {target:.0%} of the time by these surveys, a cause must cut its rate, "
            f"on average over sites and years, by at least: {joined(sizes, MOST_NAMED)}. A smaller "
            "effect could be real and still go unsupported."
        )
    opened = table[table.filter(items=["smallest_change_percent"]).notna().any(axis=1)]
    if sizes := [_open_size(row) for row in rows(opened)]:
        sentences.append(
            f"To be detected {target:.0%} of the time by these surveys, a cause must change "
            f"abundance after five years by at least: {joined(sizes, MOST_NAMED)}."
            + " A smaller effect could be real and still go unsupported."
            * found.empty
        )
    if hidden := [name for name in table.index if name not in (*found.index, *opened.index)]:
        sentences.append(
            f"No effect of {joined(hidden, MOST_NAMED)}, however large, is expected to be detected "
            f"{target:.0%} of the time, so a lack of support says little there."
        )
    if len(often := table[table["mistaken"] >= _OFTEN]):
        cases = [
            f"{row.Index} ({percent(row.mistaken)}, most often {row.mistaken_for})"
            for row in rows(often)
        ]
        sentences.append(
            "If hypotheses were tried one at a time and the best one kept, a false cause would "
            f"often win when the true one is {joined(cases, MOST_NAMED)}."
        )
    return [*sentences, *_best_survey(result), *common.check_sentences(result)]


def _best_survey(result: PlanningResult) -> list[str]:
    totals = result.tables["survey_totals"].set_index("survey")["mean_power"]
    others = [f"{percent(power)} with {name}" for name, power in totals.iloc[1:].items()]
    chosen = (result.summary["assumed_because"] == SMALLEST_DETECTABLE).any()
    caveat = " (only a yardstick: sizes were picked to be just detectable)" if chosen else ""
    return [
        f"At the assumed effect sizes, power averages {percent(totals[AS_SURVEYED])} as "
        f"surveyed{caveat}. It would be {joined(others, MOST_NAMED)}."
    ]


def _by_survey(table: pd.DataFrame, cells: "pd.Series[str]") -> pd.DataFrame:
    columns = {
        name: cells[group.index].to_numpy() for name, group in table.groupby("survey", sort=False)
    }
    return pd.DataFrame({"Name": table["hypothesis"].unique(), **columns})


def sections(result: PlanningResult) -> list[Section]:
    from ecodetect._subjects.planning.report import figures

    summary, tables, target = result.summary, result.tables, result.plan["power"]["target"]
    others, totals = tables["other_surveys"], tables["survey_totals"]
    formed = (
        ": its parameter c, the average cut in its rate, and its cost in points of annual growth. "
        "An effect that strikes few sites hard has a small average"
    ) * (not common.is_open(result).all())
    detectable: list[Block] = [
        Table(
            name="power",
            frame=summary.reset_index(),
            shown=main_table(result),
            caption=f"The smallest effect that gets strong support {target:.0%} of the time, with "
            f"all hypotheses fitted together{formed}.{common.open_note(result)} Mistaken is how "
            "often a false cause is the best single hypothesis.",
        ),
        figures.power_plot(result),
        common.on_file(result, "power_curves", "The curves."),
        Table(
            name="assumed_effects",
            frame=summary.filter(like="assumed").reset_index(),
            shown=common.assumed_effects(result, _heading(result)),
            caption="The sizes assumed in the refits and the comparisons below. None is a finding.",
        ),
    ]
    surveys: list[Block] = [
        Table(
            name="survey_totals",
            frame=totals,
            shown=pd.DataFrame(
                {
                    "Survey": totals["survey"],
                    "Counts in all": totals["counts"],
                    "Mean power": totals["mean_power"].map(percent),
                }
            ),
            caption="What each survey costs in counts, and its power at the assumed sizes, "
            "averaged over the hypotheses. More years add to the past; the other rows suppose that "
            "the whole study had been run that way. These come from the approximation alone.",
        ),
        Table(
            name="other_surveys",
            frame=others,
            shown=_by_survey(others, common.sizes_in_words(result, others, "smallest")),
            caption=f"The smallest detectable {_heading(result).lower()} under each survey. "
            "Smaller is better.",
        ),
    ]
    caption = "Those shares, and how often each hypothesis is supported when tested alone."
    mistakes: list[Block] = [
        figures.mistakes_plot(result),
        common.on_file(result, "mistakes", caption),
    ]
    return [
        Section("What these surveys can detect", detectable),
        Section("More years, sites or surveys", surveys),
        Section("One cause mistaken for another", mistakes),
        common.check_section(result),
    ]
