"""The report of ``power``."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, PercentFormatter

from ecodetect._core.prose import joined
from ecodetect._report import style
from ecodetect._report.document import Block, Plot, Section, Table
from ecodetect._report.space_time import small_multiples_inches
from ecodetect._subjects.fit.report.evidence_figures import legend_above
from ecodetect._subjects.fit.report.wording import points, rows
from ecodetect._subjects.planning.power import AS_SURVEYED, SMALLEST_DETECTABLE
from ecodetect._subjects.planning.report import common
from ecodetect._subjects.planning.report.common import MOST_NAMED, cut, percent
from ecodetect._subjects.planning.result import PlanningResult

METHOD = (
    "The robust model was fitted to the counts with all hypotheses together, which gives the "
    "noise. Each hypothesis was then supposed to be the only cause, at a range of sizes, and "
    "tested among all its rivals at the study's own sites and survey years.",
    common.APPROXIMATION,
    common.REFITS,
)
_OFTEN = 0.1
_MOST_CELLS_LABELLED = 14


def main_table(result: PlanningResult) -> pd.DataFrame:
    table = result.summary
    found = table["smallest_value"].notna()
    return pd.DataFrame(
        {
            "Name": table.index,
            "Hypothesis": table["label"],
            "Smallest c": table["smallest_value"],
            "Cut in the rate": table["smallest_cut_percent"].map(cut),
            "Cost": table["smallest_growth_points"].map(points).where(found, ""),
            "Highest power": table["highest_power"].map(percent),
            "Mistaken": table["mistaken"].map(percent),
            "Most often for": table["mistaken_for"].where(table["mistaken"] >= 0.01, ""),
        }
    ).reset_index(drop=True)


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
    if hidden := [name for name in table.index if name not in found.index]:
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


def _draw_curves(result: PlanningResult, figure: Figure) -> None:
    panels = common.hypothesis_panels(figure, result, "Assumed average cut in the rate (%)")
    curves = result.tables["power_curves"]
    for row in rows(result.summary):
        axes = panels[row.Index]
        curve = curves[(curves["hypothesis"] == row.Index) & (curves["cut_percent"] > 0)]
        for column, dash, colour, label in (
            ("power_alone", ":", style.GREEN, "tested alone"),
            ("condition_power", "--", style.ORANGE, "its condition, on any rate"),
            ("power", "-", style.FITTED, "among its rivals"),
        ):
            axes.plot(curve["cut_percent"], curve[column], dash, color=colour, label=label)
        common.mark_refits(axes, row.assumed_cut_percent, row.refit_power, row.refit_power_error)
        if len(curve):
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(numticks=4))
            axes.xaxis.set_minor_locator(NullLocator())
    legend_above(figure, list(panels.values()))


def _draw_mistakes(result: PlanningResult, figure: Figure) -> None:
    table, names = result.tables["mistakes"], list(result.summary.index)
    truths = list(table["truth"].iloc[:: len(names)])
    titles = {
        "supported": "Supported, all fitted together",
        "best_alone": "Best, tried one at a time",
    }
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        shares = table[column].to_numpy().reshape(len(truths), len(names))
        image = axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        axes.set_xticks(range(len(names)), [style.shorten(n, 14) for n in names], rotation=90)
        axes.set_yticks(range(len(truths)), [style.shorten(name, 14) for name in truths])
        axes.set(title=title, xlabel="Hypothesis credited")
        for cell in np.argwhere(shares >= 0.005) if len(names) <= _MOST_CELLS_LABELLED else ():
            share = shares[tuple(cell)]
            colour = "white" if share > 0.55 else style.INK
            axes.text(*cell[::-1], f"{100 * share:.0f}", ha="center", va="center", size=8, c=colour)
    panels[0].set_ylabel("Assumed true cause")
    figure.colorbar(image, ax=panels, format=PercentFormatter(1.0), shrink=0.8, pad=0.02)


def _by_survey(table: pd.DataFrame, cells: "pd.Series[str]") -> pd.DataFrame:
    columns = {
        name: cells[group.index].to_numpy() for name, group in table.groupby("survey", sort=False)
    }
    return pd.DataFrame({"Name": table["hypothesis"].unique(), **columns})


def sections(result: PlanningResult) -> list[Section]:
    summary, tables, target = result.summary, result.tables, result.plan["power"]["target"]
    others, count = tables["other_surveys"], len(summary)
    assumed = pd.DataFrame(
        {
            "Name": summary.index,
            "Assumed c": summary["assumed_value"],
            "Cut in the rate": summary["assumed_cut_percent"].map(cut),
            "Cost": summary["assumed_growth_points"].map(points),
            "Chosen as": summary["assumed_because"],
        }
    ).reset_index(drop=True)
    totals = tables["survey_totals"]
    detectable: list[Block] = [
        Table(
            name="power",
            frame=summary.reset_index(),
            shown=main_table(result),
            caption=f"The smallest effect that gets strong support {target:.0%} of the time, with "
            "all hypotheses fitted together: its parameter c, the average cut in its rate, and its "
            "cost in points of annual growth. An effect that strikes few sites hard has a small "
            "average. Mistaken is how often a false cause is the best single hypothesis.",
        ),
        Plot(
            name="power_curves",
            draw=partial(_draw_curves, result),
            inches=small_multiples_inches(count),
            caption="Power against the size of the effect. The grey line is the target. Any dots "
            "are full refits, with two standard errors, and should lie on the solid curve. A gap "
            "between the solid and dotted curves is the price of rivals that look alike.",
        ),
        Table(
            name="power_curves", frame=tables["power_curves"], caption="The curves.", on_page=False
        ),
        Table(
            name="assumed_effects",
            frame=summary.filter(like="assumed").reset_index(),
            shown=assumed,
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
            shown=_by_survey(others, others["smallest_cut_percent"].map(cut)),
            caption="The smallest detectable cut in the rate under each survey. Smaller is better.",
        ),
    ]
    mistakes: list[Block] = [
        Plot(
            name="mistakes",
            draw=partial(_draw_mistakes, result),
            inches=(style.WIDTH_INCHES, min(2.2 + 0.25 * count, 9.0)),
            caption="Each row supposes one true cause, at its assumed size, and shows the percent "
            "of studies in which each hypothesis gets the credit. Anything off the diagonal is a "
            "mistake. Both panels come from the approximation, which leaves out how several false "
            "causes can combine, and so can show too few mistakes on the left: go by the false "
            "support in the refits below. The right panel is not checked by refits.",
        ),
        Table(
            name="mistakes",
            frame=tables["mistakes"],
            caption="Those shares, and how often each hypothesis is supported when tested alone.",
            on_page=False,
        ),
    ]
    return [
        Section("What these surveys can detect", detectable),
        Section("More years, sites or surveys", surveys),
        Section("One cause mistaken for another", mistakes),
        common.check_section(result),
    ]
