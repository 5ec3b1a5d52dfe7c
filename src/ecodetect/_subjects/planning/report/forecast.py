"""The report of ``forecast``."""

import math
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from ecodetect._core.prose import joined
from ecodetect._report import style
from ecodetect._report.document import Block, Plot, Section, Table
from ecodetect._report.space_time import small_multiples, small_multiples_inches
from ecodetect._subjects.fit.report.evidence_figures import legend_above
from ecodetect._subjects.fit.report.wording import rows
from ecodetect._subjects.fit.trends import ALL_SITES
from ecodetect._subjects.planning.report.common import percent, two_digits, with_error
from ecodetect._subjects.planning.result import PlanningResult

METHOD = (
    "The robust model was fitted with all hypotheses together, and its parameters drawn from their "
    "posterior under flat priors. Each draw met its own assumed future conditions, and five paths "
    "of abundance were simulated from it, given all the counts so far. Forms keep the scaling that "
    "they were fitted with.",
    "Intervals and risks hold uncertainty in the parameters, in present abundance, in future "
    "shocks, and in which recent years come again. They leave out counting error, and the chance "
    "that the model or a scenario is wrong. Abundance is continuous, so the luck of the last few "
    "animals is left out too: do not read a risk of extinction from it.",
    "Scenarios share their draws, so the ratio between two holds only the uncertainty in the "
    "effects and conditions. A risk is the chance of being below the threshold in any year so far.",
)
_COLUMNS = 3
_MOST_REGIONS_DRAWN = 24


def _rounded(value: float) -> str:
    if not 0.01 <= value < 1e12:
        return "<0.01" if value < 0.01 else f"{value:.1e}"
    return f"{round(value, 1 - math.floor(math.log10(value))):,.12g}"


def _spread(row: Any, name: str) -> str:
    middle, lower, upper = (_rounded(getattr(row, name + end)) for end in ("", "_lower", "_upper"))
    return f"{middle} ({lower} to {upper})"


def _last_year(result: PlanningResult) -> int:
    return int(result.study.years[-1] + result.plan["forecast"]["years"])


def _marked(result: PlanningResult) -> list[str]:
    return [row.Index + " ?" * bool(row.unsupported) for row in rows(result.summary)]


def main_table(result: PlanningResult) -> pd.DataFrame:
    table, final = result.summary, result.tables["final_risk"]
    shown = pd.DataFrame(
        {
            "Assumed scenario": _marked(result),
            f"Abundance in {_last_year(result)}": [
                _spread(row, "abundance") for row in rows(table)
            ],
        }
    )
    if len(table) > 1:
        shown["Times the first scenario"] = [""] + [
            _spread(row, "ratio_to_first") for row in rows(table)[1:]
        ]
    for threshold, risks in final.groupby("threshold", sort=False):
        shown[f"Below {threshold}"] = list(map(_risk, risks["risk"], risks["risk_error"]))
    return shown


def _risk(risk: float, error: float) -> str:
    return with_error(risk, max(error, 0.01)) if 0.01 <= risk <= 0.99 else percent(risk)


def answer(result: PlanningResult) -> list[str]:
    table, now = result.summary, int(result.study.years[-1])
    first, abundance = rows(table)[0], result.tables["abundance"]
    present = rows(abundance[abundance["year"] == now])[0]
    final = result.tables["final_risk"]
    risks = [
        f"{percent(row.risk)} of falling below {row.threshold}"
        for row in rows(final[final["scenario"] == first.Index])
    ]
    sentences = [
        f"In {now} there were about {_spread(present, 'abundance')} {result.abundance_units}. "
        f'Under the assumed scenario "{first.Index}" the forecast for {_last_year(result)} is '
        f"{_spread(first, 'abundance')}. Brackets hold 95% intervals.",
        f"By then there is a chance of {joined(risks)}.",
    ]
    sound = table[table["unsupported"] == ""]
    if len(sound) > 1:
        low, high = (rows(sound.sort_values("risk", kind="stable"))[end] for end in (0, -1))
        sentences.append(
            f"Across {len(sound)} scenarios, the chance of falling below {first.threshold} runs "
            f'from {percent(low.risk)} ("{low.Index}") to {percent(high.risk)} ("{high.Index}").'
        )
    if unproven := [f'"{name}"' for name in table.index if name not in sound.index]:
        sentences.append(
            f"The counts cannot say what difference {joined(unproven)} would make: the figures "
            "below rest on effects that they do not establish, and are marked with a question mark."
        )
    return sentences


def _draw_abundance(result: PlanningResult, table: pd.DataFrame, by: str, figure: Figure) -> None:
    groups = dict(list(table.groupby(by, sort=False)))
    panels = small_multiples(
        figure,
        _marked(result) if by == "scenario" else list(map(str, groups)),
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
            other = first.iloc[len(past) - 1 :]
            axes.plot(
                other["year"],
                other["abundance"],
                "--",
                c=style.ORANGE,
                lw=1,
                label="first scenario",
            )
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
        figure,
        _marked(result),
        columns=_COLUMNS,
        years=risks["year"].unique(),
        ylabel="Risk so far",
    )
    for axes, (_, group) in zip(panels, risks.groupby("scenario", sort=False), strict=True):
        for threshold, curve in group.groupby("threshold", sort=False):
            axes.plot(curve["year"], curve["risk"], ".-", ms=2.5, label=f"below {threshold}")
        axes.set(ylim=(-0.03, 1.03), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    legend_above(figure, panels)


def _trust(result: PlanningResult) -> Section:
    table = result.tables["uncertainty"]
    shown = pd.DataFrame(
        {
            "With": table["uncertainty"],
            f"Abundance in {_last_year(result)}": [
                _spread(row, "abundance") for row in rows(table)
            ],
            f"Times that in {result.study.years[-1]}": [
                _spread(row, "ratio_to_now") for row in rows(table)
            ],
        }
    )
    blocks: list[Block] = [
        Table(
            name="uncertainty",
            frame=table,
            shown=shown,
            caption="The first scenario. Both rows hold present abundance, future shocks and "
            "future conditions; only the second, which the rest of this report uses, adds the "
            "parameters.",
        )
    ]
    if (skill := result.tables.get("forecast_skill")) is not None:
        held_out = result.tables["held_out_forecasts"]
        shown = pd.DataFrame(
            {
                "Forecast": skill["method"],
                "Counts": skill["counts"],
                "Typical error in log count": skill["root_mean_square_error"].map(two_digits),
                "Inside the 95% interval": skill["coverage"].map(percent),
            }
        )
        caption = (
            f"A test on the real counts: the model was refitted without those from "
            f"{held_out['year'].min()} on, and forecast them from the conditions that really came, "
            "with its parameters as estimated. Longer forecasts than that are untested."
        )
        blocks.append(Table(name="forecast_skill", frame=skill, shown=shown, caption=caption))
        blocks.append(
            Table(
                name="held_out_forecasts", frame=held_out, caption="Those forecasts.", on_page=False
            )
        )
    return Section("How far to trust it", blocks)


def sections(result: PlanningResult) -> list[Section]:
    summary, tables = result.summary, result.tables
    abundance, inches = tables["abundance"], small_multiples_inches(len(summary), columns=_COLUMNS)
    whole = abundance["region"] == ALL_SITES
    described = summary["rules"].reset_index()
    blocks: list[Block] = [
        Table(
            name="forecast",
            frame=summary.reset_index(),
            shown=main_table(result),
            caption="Medians with 95% intervals, and the risk of having fallen below each "
            "threshold by the end, with one Monte Carlo standard error. A question mark: the "
            "scenario changes a condition that the counts do not show to matter. If it changes no "
            "other, the interval of its ratio to the first is stretched to include 1.",
        ),
        Table(
            name="scenarios",
            frame=described,
            shown=described.set_axis(["Assumed scenario", "Change to recent conditions"], axis=1),
            caption="The scenarios. They are suppositions, not predictions of the conditions.",
        ),
        Plot(
            name="forecast",
            draw=partial(_draw_abundance, result, abundance[whole], "scenario"),
            inches=inches,
            caption="Total abundance under each scenario, on a log scale, with 95% intervals. A "
            "question mark: the gap from the first scenario rests on an effect that is not "
            "established.",
        ),
        Plot(
            name="risk",
            draw=partial(_draw_risk, result),
            inches=inches,
            caption="The chance that total abundance has been below each threshold by that year. "
            "Question marks are as above.",
        ),
    ]
    regional = abundance[~whole & (abundance["scenario"] == summary.index[0])]
    if 1 < (regions := regional["region"].nunique()) <= _MOST_REGIONS_DRAWN:
        blocks.append(
            Plot(
                name="regions",
                draw=partial(_draw_abundance, result, regional, "region"),
                inches=small_multiples_inches(regions, columns=_COLUMNS),
                caption="Each region under the first scenario, on its own log scale.",
            )
        )
    captions = {
        "abundance": "Abundance by scenario, region and year.",
        "risk": "Risk by scenario, region, threshold and year.",
        "final_risk": f"The risk for all sites together by {_last_year(result)}.",
        "site_abundance": f"Each site's abundance in {_last_year(result)}.",
    }
    blocks += [
        Table(name=name, frame=tables[name], caption=caption, on_page=False)
        for name, caption in captions.items()
    ]
    return [Section("The forecast", blocks), _trust(result)]
