"""What the answer says of the hypotheses without support: no support is not no effect."""

import math
from typing import Any

import pandas as pd

from ecodetect._core.phrases import worded
from ecodetect._core.prose import joined
from ecodetect._subjects.fit.report import amounts
from ecodetect._subjects.fit.report.concern_phrases import CONCERNS
from ecodetect._subjects.fit.report.findings import comparison, concerns_about
from ecodetect._subjects.fit.report.wording import lifted, p_value, points, rows, searched
from ecodetect._subjects.fit.result import FitResult

_MOST_NAMED, _MOST_TOLD = 12, 4


def leads(result: FitResult, unsupported: pd.DataFrame) -> list[str]:
    """Where the checks found something that the hypothesis, as written, could not."""
    sentences = []
    for name in unsupported.index:
        concerns = concerns_about(result, name)
        told = [c for c in concerns if c.lifts_limit or c.code in ("like_chance", "same_year_only")]
        told = told or [c for c in concerns if c.code == "any_trend" and len(unsupported) == 1]
        if told:
            state = "so no limit is given" if name in lifted(result) else "only unproven"
            opening = f"{name} is not ruled out, {state}."
            sentences.append(" ".join([opening, *(worded(concern, CONCERNS) for concern in told)]))
    return sentences


def _open_limit(result: FitResult, row: Any) -> str:
    table = result.tables["contrasts"]
    several = (table["hypothesis"] == row.Index).sum() > 1
    return (
        f"For {row.Index}, the counts allow {amounts.between(row.change_lower, row.change_upper)} "
        f"after five years with {comparison(result, row.condition, row)}"
        f"{f' in {row.group}' if row.group else ''}"
        f"{' (the table contrasts has the other comparisons)' if several else ''}. That holds "
        f"only for what was searched: {searched(result, row.Index)}."
    )


def _open_limits(result: FitResult, bounded: pd.DataFrame) -> list[str]:
    if len(bounded) <= _MOST_TOLD:
        return [_open_limit(result, row) for row in rows(bounded)]
    return [
        f"The table gives the five-year changes that the counts allow for "
        f"{joined(list(bounded.index), _MOST_NAMED)}. Each holds only for the lags, memories and "
        "shape that were searched, which the report lists."
    ]


def _formed_limits(bounded: pd.DataFrame) -> list[str]:
    if bounded.empty:
        return []
    caps = [f"{points(row.largest_growth_points)} for {row.Index}" for row in rows(bounded)]
    text = (
        "The largest average cost that the counts still allow, in points of annual growth: "
        f"{joined(caps, _MOST_NAMED)}. That limits only an effect on growth with the stated rate, "
        "form and lag, and does not clear the condition."
    )
    if math.isnan(least := bounded["open_p_value"].min()):
        return [f"{text} The robust model also looks for an effect on the level."]
    each = "it" if len(bounded) == 1 else "each"
    return [
        f"{text} The open form, which can also move the population to a new level, was fitted "
        f"beside {each} and found no clear effect either "
        f"({'' if len(bounded) == 1 else 'at best '}{p_value(least)})."
    ]


def limits(result: FitResult, unsupported: pd.DataFrame) -> list[str]:
    table = unsupported.drop(index=lifted(result), errors="ignore")
    opened = table[table["form"] == "open"]
    formed = table[table["growth_points"].notna()]
    bounded = opened.dropna(subset="change_lower"), formed.dropna(subset="largest_growth_points")
    sentences = [*_open_limits(result, bounded[0]), *_formed_limits(bounded[1])]
    if sentences:
        sentences[0] = f"Lack of support is not proof of no effect. {sentences[0]}"
    known = {*bounded[0].index, *bounded[1].index}
    if open_ended := [name for name in (*opened.index, *formed.index) if name not in known]:
        sentences.append(
            f"The counts set no limit on {joined(open_ended, _MOST_NAMED)}: they can neither show "
            "nor rule out such an effect."
        )
    return sentences
