"""A fit's answer, and its numbers, in plain words."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ecodetect._core.prose import joined, some
from ecodetect._study.study import RATES, within_span
from ecodetect._subjects.fit.report.check_phrases import TITLES, told
from ecodetect._subjects.fit.result import FitResult
from ecodetect._subjects.fit.trends import ALL_SITES
from ecodetect._tables.display import format_number

_MOST_NAMED = 12
_MUCH_EXTRAPOLATED = 0.25


def interval(lower: float, upper: float) -> str:
    if math.isnan(lower) and math.isnan(upper):
        return "no limits"
    if math.isnan(lower) or math.isnan(upper):
        known, side = (upper, "less") if math.isnan(lower) else (lower, "more")
        return f"{format_number(known)} or {side}"
    return f"{format_number(lower)} to {format_number(upper)}"


def intervals(table: pd.DataFrame, lower: str = "lower", upper: str = "upper") -> list[str]:
    return [interval(*ends) for ends in zip(table[lower], table[upper], strict=True)]


def points(value: float) -> str:
    if math.isnan(value):
        return "no limit"
    return "0" if value == 0 else "<0.1" if abs(value) < 0.05 else f"{value:.1f}"


def titled(result: FitResult, name: str) -> str:
    return f"{name} ({result.hypotheses['label'][name]})"


def rows(table: pd.DataFrame) -> list[Any]:
    return list(table.itertuples())


def main_table(result: FitResult) -> pd.DataFrame:
    table = result.hypotheses
    shown = pd.DataFrame(
        {
            "Name": table.index,
            "Hypothesis": table["label"],
            "Support": table["support"].mask(table["fixed"], "fixed"),
            "Estimate": table["estimate"],
            "95% interval": np.where(table["fixed"], "", intervals(table)),
            "Cost": table["growth_points"].map(points),
            "At most": table["largest_growth_points"].map(points).mask(table["fixed"], ""),
        }
    )
    if result.study.truth is not None:
        shown.insert(4, "Truth", pd.Series(result.study.truth, dtype=float))
    shown.loc[table["growth_points"].isna(), ["Cost", "At most"]] = "unknown"
    return shown.reset_index(drop=True)


def answer(result: FitResult) -> list[str]:
    estimated = result.hypotheses[~result.hypotheses["fixed"]]
    # A fit that fails its checks rules nothing out.
    limits = [] if _fails(result) else _limits(estimated)
    sentences = [*_verdict(result, estimated), *limits, *_trend(result)]
    if result.study.truth is not None:
        sentences.append(_against_truth(result, estimated))
    return sentences


def _fails(result: FitResult) -> bool:
    return not result.converged or any(v.outcome == "failed" for v in result._verdicts.values())


def _verdict(result: FitResult, estimated: pd.DataFrame) -> list[str]:
    if estimated.empty:
        return [
            "The study estimates no hypothesis, so this report describes the counts alone.",
            "To test a cause, add [conditions] and [hypotheses.NAME] to the study file."
            + (" For abundance and trends, run without --quick." if result.quick else ""),
        ]
    strong, total = estimated[estimated["support"] == "strong"], len(estimated)
    cautions = {code: v for code, v in result._verdicts.items() if v.outcome == "caution"}
    if strong.empty:
        opening = "The counts do not strongly support " + (
            f"any of the {total} hypotheses." if total > 1 else "the hypothesis."
        )
        if _fails(result):
            opening += " But the fit fails its own checks, so this rules nothing out."
    else:
        opening = f"The {result.model} model gives strong support to {joined(list(strong.index))}"
        opening += f", of {total} hypotheses" if total > 1 else ""
        doubted = [TITLES[code].lower() for code in cautions]
        if _fails(result):
            opening += ", but the fit fails its own checks: do not act on this."
        elif doubted:
            opening += f", with reservations from these checks: {joined(doubted)}."
        else:
            opening += "." if result.quick else ", and passes the checks that could be run."
    # Support that may be chance is qualified at once, not only among the doubts.
    joint = [told(cautions["joint_tests"].findings)] if "joint_tests" in cautions else []
    findings = [_finding(result, row) for row in rows(strong)]
    if _unsplit(result) and (strong["rate"] == "survival").any():
        findings[-1] += ' Without [rates], "survival" stands for all growth, births included.'
    return [opening, *joint, *findings]


def _finding(result: FitResult, row: Any) -> str:
    if math.isnan(row.growth_points):
        return f"{titled(result, row.Index)}: its cost in growth is unknown without [rates]."
    contrast = (
        f"growth is {points(row.contrast_points)} percentage points a year lower in the worst "
        "tenth of site-years than in the best"
    )
    if row.form == "logit":
        lag = result.study.hypotheses[row.Index].lags[0]
        when = f" {some(lag, 'year')} earlier" if lag else ""
        rate = "growth" if row.rate == "survival" and _unsplit(result) else row.rate
        way = "higher" if row.estimate > 0 else "lower"
        effect = f"higher {row.condition}{when} goes with {way} {rate}"
    else:
        effect = f"it costs {points(row.growth_points)} points of annual growth on average"
    return f"{titled(result, row.Index)}: {effect}, and {contrast}."


def _unsplit(result: FitResult) -> bool:
    return len(result.study.rates) < len(RATES)


def _limits(estimated: pd.DataFrame) -> list[str]:
    """No support is not no effect: say what the counts do rule out."""
    unsupported = estimated[(estimated["support"] != "strong") & estimated["growth_points"].notna()]
    bounded = unsupported.dropna(subset="largest_growth_points")
    sentences = []
    if len(bounded):
        caps = [f"{points(row.largest_growth_points)} for {row.Index}" for row in rows(bounded)]
        sentences.append(
            "Lack of support is not proof of no effect. The largest average cost that the counts "
            f"still allow, in points of annual growth: {joined(caps, _MOST_NAMED)}."
        )
    if open_ended := [name for name in unsupported.index if name not in bounded.index]:
        sentences.append(
            f"The counts set no limit on {joined(open_ended, _MOST_NAMED)}: they can neither show "
            "nor rule out such an effect."
        )
    return sentences


def _trend(result: FitResult) -> list[str]:
    if (trends := result.tables.get("trends")) is None:
        return []
    periods = rows(trends[trends["region"] == ALL_SITES].drop_duplicates("first_year"))
    changes = [
        f"{row.percent_a_year:+.1f}% a year over {row.first_year}-{row.last_year} (95% interval "
        f"{row.percent_a_year_lower:+.1f} to {row.percent_a_year_upper:+.1f})"
        for row in periods
    ]
    text = f"By the robust model, total abundance changed by {joined(changes)}."
    outside = ~within_span(result.study)
    for row in periods:
        share = outside[:, result.study.years >= row.first_year].mean()
        if share > _MUCH_EXTRAPOLATED:
            text += (
                f" The figure for {row.first_year}-{row.last_year} rests on extrapolation: "
                f"{share:.0%} of its site-years lie before a site's first count or after its last."
            )
    return [text]


def _against_truth(result: FitResult, estimated: pd.DataFrame) -> str:
    truth = pd.Series(result.study.truth, dtype=float).reindex(estimated.index).dropna()
    known = estimated.loc[truth.index]
    covered = ~((truth < known["lower"]) | (truth > known["upper"]))
    at_work = joined(list(truth.index[truth != 0])) or "none"
    return (
        f"These counts are simulated, so the truth is known. Truly at work: {at_work}. "
        f"{covered.sum()} of {len(truth)} intervals hold the true value."
    )


def method(result: FitResult) -> list[str]:
    models = {
        "classic": "The classic model of Wolf and Mangel (2004) and Wolf's thesis: adults survive, "
        "young recruit and births happen by binomial chance at rates that the hypotheses set; "
        "young are counted exactly, and adults with a beta-binomial chance of being seen. The "
        "likelihood sums over every path that abundance could have taken.",
        "robust": "The robust model keeps Wolf and Mangel's rates and forms in the mean, estimates "
        "background survival and the ratio of young to adults, and adds regional and local shocks "
        "that last, with negative binomial counts. The likelihood is a Laplace approximation. "
        "Intervals and tests are widened to allow for the variances being estimated (Bartlett's "
        "correction).",
    }
    state = "converged" if result.converged else "did not converge"
    outcome = f"The fit {state}, with log-likelihood {result.loglik:.2f}."
    if result.hypotheses.empty:
        return [models[result.model], outcome]
    return [
        models[result.model],
        "All hypotheses were fitted together by maximum likelihood from several starts. "
        f"{outcome} Each 95% interval is a profile, with "
        "every other parameter refitted. Support is strong when the interval excludes no effect, "
        "none when the estimate is no effect, and weak otherwise. Support shows that counts follow "
        "a condition; only an experiment can show that the condition is the cause.",
        *(
            ["This is a quick run. Without --quick the report adds the placebo test and more."]
            if result.quick
            else []
        ),
    ]
