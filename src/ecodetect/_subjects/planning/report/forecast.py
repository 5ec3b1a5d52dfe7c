"""The report of ``forecast``."""

import math
from typing import Any

import pandas as pd

from ecodetect._core.prose import joined
from ecodetect._report.document import Block, Section, Table
from ecodetect._subjects.fit.report.wording import rows
from ecodetect._subjects.planning.report.common import (
    marked,
    on_file,
    percent,
    two_digits,
    with_error,
)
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


def _rounded(value: float) -> str:
    if not 0.01 <= value < 1e12:
        return "<0.01" if value < 0.01 else f"{value:.1e}"
    return f"{round(value, 1 - math.floor(math.log10(value))):,.12g}"


def _spread(row: Any, name: str) -> str:
    middle, lower, upper = (_rounded(getattr(row, name + end)) for end in ("", "_lower", "_upper"))
    return f"{middle} ({lower} to {upper})"


def _spreads(table: pd.DataFrame, name: str) -> list[str]:
    return [_spread(row, name) for row in rows(table)]


def _last_year(result: PlanningResult) -> int:
    return int(result.study.years[-1] + result.plan["forecast"]["years"])


def main_table(result: PlanningResult) -> pd.DataFrame:
    table, final = result.summary, result.tables["final_risk"]
    shown = pd.DataFrame(
        {
            "Assumed scenario": marked(result),
            f"Abundance in {_last_year(result)}": _spreads(table, "abundance"),
        }
    )
    if len(table) > 1:
        shown["Times the first scenario"] = ["", *_spreads(table[1:], "ratio_to_first")]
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


def _trust(result: PlanningResult) -> Section:
    table = result.tables["uncertainty"]
    shown = pd.DataFrame(
        {
            "With": table["uncertainty"],
            f"Abundance in {_last_year(result)}": _spreads(table, "abundance"),
            f"Times that in {result.study.years[-1]}": _spreads(table, "ratio_to_now"),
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
        blocks.append(on_file(result, "held_out_forecasts", "Those forecasts."))
    return Section("How far to trust it", blocks)


def sections(result: PlanningResult) -> list[Section]:
    from ecodetect._subjects.planning.report import figures

    summary = result.summary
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
        *figures.forecast_plots(result),
    ]
    captions = {
        "abundance": "Abundance by scenario, region and year.",
        "risk": "Risk by scenario, region, threshold and year.",
        "final_risk": f"The risk for all sites together by {_last_year(result)}.",
        "site_abundance": f"Each site's abundance in {_last_year(result)}.",
    }
    blocks += [on_file(result, name, caption) for name, caption in captions.items()]
    return [Section("The forecast", blocks), _trust(result)]
