"""The figures of ``power``, ``design`` and ``forecast``."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, PercentFormatter

from ecodetect._report import style
from ecodetect._report.document import Plot
from ecodetect._report.space_time import small_multiples, small_multiples_inches
from ecodetect._subjects.fit.report.evidence_figures import legend_above
from ecodetect._subjects.fit.report.wording import rows
from ecodetect._subjects.fit.trends import ALL_SITES
from ecodetect._subjects.planning.design import EXPERIMENT, MONITORING
from ecodetect._subjects.planning.report.common import is_open, marked, measure
from ecodetect._subjects.planning.result import PlanningResult

_MOST_CELLS_LABELLED = 14
_COLUMNS = 3
_MOST_REGIONS_DRAWN = 24


def _hypothesis_panels(figure: Figure, result: PlanningResult, xlabel: str) -> dict[str, Axes]:
    """A panel for each hypothesis, with power on its y axis and a line at the target."""
    summary = result.summary
    titles = (
        summary.index
        + ": "
        + summary["condition"]
        + (" on " + summary["rate"].astype("string")).fillna("")
    )
    panels = small_multiples(figure, list(titles), xlabel=xlabel, ylabel="Chance of detection")
    for axes in panels:
        axes.axhline(result.plan[result.command]["target"], color=style.REFERENCE, lw=0.6)
        axes.set(ylim=(-0.03, 1.05), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    return dict(zip(summary.index, panels, strict=True))


def _mark_refits(axes: Axes, place: float, share: float, error: float) -> None:
    if not math.isnan(share):
        axes.errorbar(
            place, share, 2 * error, fmt="o", color=style.OBSERVED, lw=0.9, ms=3, label="refits"
        )


def power_plot(result: PlanningResult) -> Plot:
    return Plot(
        name="power_curves",
        draw=partial(_draw_curves, result),
        inches=small_multiples_inches(len(result.summary)),
        caption="Power against the size of the effect. The grey line is the target. Any dots are "
        "full refits, with two standard errors, and should lie on the solid curve. A gap between "
        "the solid and dotted curves is the price of rivals that look alike.",
    )


def _draw_curves(result: PlanningResult, figure: Figure) -> None:
    size = measure(result, "average cut in the rate", "size of the five-year change")
    panels, opened = _hypothesis_panels(figure, result, f"Assumed {size} (%)"), is_open(result)
    curves = result.tables["power_curves"]
    for row in rows(result.summary):
        axes = panels[row.Index]
        size = "change_percent" if opened[row.Index] else "cut_percent"
        curve = curves[
            (curves["hypothesis"] == row.Index) & (opened[row.Index] | (curves[size] > 0))
        ]
        for column, dash, colour, label in (
            ("power_alone", ":", style.GREEN, "tested alone"),
            ("condition_power", "--", style.ORANGE, "its condition, on any rate"),
            ("power", "-", style.FITTED, "among its rivals"),
        ):
            if curve[column].notna().any():
                axes.plot(curve[size].abs(), curve[column], dash, color=colour, label=label)
        _mark_refits(
            axes, abs(getattr(row, f"assumed_{size}")), row.refit_power, row.refit_power_error
        )
        if len(curve):
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(numticks=4))
            axes.xaxis.set_minor_locator(NullLocator())
    legend_above(figure, list(panels.values()))


def mistakes_plot(result: PlanningResult) -> Plot:
    return Plot(
        name="mistakes",
        draw=partial(_draw_mistakes, result),
        inches=(style.WIDTH_INCHES, min(2.2 + 0.25 * len(result.summary), 9.0)),
        caption="Each row supposes one true cause, at its assumed size, and shows the percent of "
        "studies in which each hypothesis gets the credit. Anything off the diagonal is a mistake. "
        "Both panels come from the approximation, which leaves out how several false causes can "
        "combine, and so can show too few mistakes on the left: go by the false support in the "
        "refits below. The right panel is not checked by refits.",
    )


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


def years_plot(result: PlanningResult) -> Plot:
    return Plot(
        name="power_by_year",
        draw=partial(_draw_years, result),
        inches=small_multiples_inches(len(result.summary)),
        caption="Power as the years pass; the grey line is the target. Any dots are full refits, "
        "with two standard errors, and should lie on the solid curve. A treatment that removes a "
        "harm can lower power, by evening out the contrast between sites.",
    )


def _draw_years(result: PlanningResult, figure: Figure) -> None:
    panels = _hypothesis_panels(figure, result, "Years since the treatments began")
    curves = result.tables["power_by_year"]
    for row in rows(result.tables["refit_check"])[:-1]:
        axes = panels[row.truth]
        for arm, column, dash, colour, label in (
            (MONITORING, "power", ":", style.GREEN, MONITORING),
            (EXPERIMENT, "condition_power", "--", style.ORANGE, "its condition, on any rate"),
            (EXPERIMENT, "power", "-", style.FITTED, EXPERIMENT),
        ):
            curve = curves[(curves["hypothesis"] == row.truth) & (curves["design"] == arm)]
            marker = "." if len(curve) == 1 else ""
            if curve[column].notna().any():
                axes.plot(curve["years"], curve[column], marker + dash, color=colour, label=label)
        _mark_refits(axes, row.years, row.refit_power, row.refit_power_error)
    legend_above(figure, list(panels.values()))


def forecast_plots(result: PlanningResult) -> Iterator[Plot]:
    summary, abundance = result.summary, result.tables["abundance"]
    whole = abundance["region"] == ALL_SITES
    inches = small_multiples_inches(len(summary), columns=_COLUMNS)
    yield Plot(
        name="forecast",
        draw=partial(_draw_abundance, result, abundance[whole], "scenario"),
        inches=inches,
        caption="Total abundance under each scenario, on a log scale, with 95% intervals. A "
        "question mark: the gap from the first scenario rests on an effect that is not "
        "established.",
    )
    yield Plot(
        name="risk",
        draw=partial(_draw_risk, result),
        inches=inches,
        caption="The chance that total abundance has been below each threshold by that year. "
        "Question marks are as above.",
    )
    regional = abundance[~whole & (abundance["scenario"] == summary.index[0])]
    if 1 < (regions := regional["region"].nunique()) <= _MOST_REGIONS_DRAWN:
        yield Plot(
            name="regions",
            draw=partial(_draw_abundance, result, regional, "region"),
            inches=small_multiples_inches(regions, columns=_COLUMNS),
            caption="Each region under the first scenario, on its own log scale.",
        )


def _draw_abundance(result: PlanningResult, table: pd.DataFrame, by: str, figure: Figure) -> None:
    groups = dict(list(table.groupby(by, sort=False)))
    panels = small_multiples(
        figure,
        marked(result) if by == "scenario" else list(map(str, groups)),
        columns=_COLUMNS,
        years=table["year"].unique(),
        ylabel=style.wrapped(f"Total {result.abundance_units}", int(11 * figure.get_figheight())),
    )
    first = next(iter(groups.values()))
    for axes, group in zip(panels, groups.values(), strict=True):
        past = group[~group["forecast"]]
        ahead = group.iloc[len(past) - 1 :]
        for part, colour, label in (
            (past, style.OBSERVED, "fitted"),
            (ahead, style.FITTED, "forecast"),
        ):
            ends = part["abundance_lower"], part["abundance_upper"]
            axes.fill_between(part["year"], *ends, color=colour, alpha=style.BAND_ALPHA, lw=0)
            axes.plot(part["year"], part["abundance"], color=colour, lw=1.2, label=label)
        if by == "scenario" and group is not first:
            other = first["abundance"].iloc[len(past) - 1 :]
            axes.plot(ahead["year"], other, "--", c=style.ORANGE, lw=1, label="first scenario")
            axes.sharey(panels[0])
        axes.set_yscale("log")
    for axes in panels:
        low, high = axes.get_ylim()
        if high > 10 * low:
            axes.yaxis.set_minor_locator(NullLocator())
    legend_above(figure, panels)


def _draw_risk(result: PlanningResult, figure: Figure) -> None:
    risks = result.tables["risk"]
    risks = risks[risks["region"] == ALL_SITES]
    panels = small_multiples(
        figure, marked(result), columns=_COLUMNS, years=risks["year"].unique(), ylabel="Risk so far"
    )
    for axes, (_, group) in zip(panels, risks.groupby("scenario", sort=False), strict=True):
        for threshold, curve in group.groupby("threshold", sort=False):
            axes.plot(curve["year"], curve["risk"], ".-", ms=2.5, label=f"below {threshold}")
        axes.set(ylim=(-0.03, 1.03), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    legend_above(figure, panels)
