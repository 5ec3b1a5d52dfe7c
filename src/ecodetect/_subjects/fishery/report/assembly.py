"""The fishery power report: its tables and results.json."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ecodetect._report.document import Block, Document, Section, Table
from ecodetect._subjects.fishery.calibration import Calibrated
from ecodetect._subjects.fishery.report import wording
from ecodetect._subjects.fishery.result import FisheryPowerResult
from ecodetect._tables.display import MISSING, format_number

_TABLES = (
    "power",
    "false_alarms",
    "robust",
    "comparison",
    "bayes_factors",
    "joint_bayes_factors",
    "posterior",
    "published",
    "dynamics",
)
_SHARES = ("sig_neg", "not_sig", "sig_pos")
_RATES = {
    "false_alarm": "false alarms",
    "power_surv": "power: survival",
    "power_fec": "power: fecundity",
}
_HOW_TO_READ_FACTORS = (
    "B21 weighs an effect on survival against no effect, and B31 an effect on fecundity; between "
    '1/3 and 3 they say little. ">" marks a lower bound, where no replicate without an effect '
    'gave that result, "<" an upper bound, where none with the effect did, and a dash that neither '
    "scenario gave it. The CSV adds Monte Carlo intervals, and the factors under the paper's "
    '"assumed" false-alarm rates.'
)


def fishery_summary(result: FisheryPowerResult) -> Document:
    """The document without its sections, which need Matplotlib."""
    fitted = result._calibrated
    return Document(
        title="Could surveys detect an effect of fishing?",
        command="fishery-power",
        label="Simulated data",
        answer=wording.answer(result),
        doubts=[*result.warnings, wording.LIMITS],
        method=wording.method(result),
        checksums=result.checksums,
        seed=result.seed,
        results={
            "replicates": result.replicates,
            "robust_replicates": result.robust_replicates,
            "warnings": list(result.warnings),
            "results": result._results,
            **{name: getattr(result, name) for name in _TABLES},
            "calibration": fitted
            and {name: getattr(fitted, name) for name in ("parameters", "penalties", "targets")},
            "settings": result.settings,
        },
    )


def fishery_document(result: FisheryPowerResult) -> Document:
    from ecodetect._subjects.fishery.report import figures

    comparison = Table(
        name="comparison",
        frame=result.comparison,
        shown=shown_comparison(result.comparison),
        caption="Power is the share of simulations with a significant slope whose sign says that "
        "fishing harms: positive for CPUE, negative for catch and effort. A false alarm is a "
        "significant slope of either sign when prey has no effect. Brackets hold 95% Monte Carlo "
        "intervals. Failed fits are counted over the three scenarios.",
    )
    dynamics = Table(
        name="dynamics",
        frame=result.dynamics,
        shown=result.dynamics.round({"before_fishing": 0, "at_end": 0}).rename(columns=_spaced),
        caption="Means over all replicates: the number of sea lions, and the yearly mortality of "
        "fully selected fish once fishing has begun. The last column is the share of the final "
        "sea lions that fishing costs, from a few pairs of histories with and without it.",
    )
    sections = [
        *_posterior(result),
        Section("Which test to use", [figures.power_plot(result), comparison]),
        Section("Every outcome", _outcome_tables(result)),
        Section("What a result would tell you", _factor_tables(result)),
        Section(
            "The simulated world",
            [
                figures.trajectories_plot(result),
                dynamics,
                figures.design_plot(result),
                figures.fish_plot(result),
                Table(
                    name="trajectories",
                    frame=result._trajectories,
                    caption="The histories drawn.",
                    on_page=False,
                ),
            ],
        ),
        *_calibration(result._calibrated),
        *_published(result.published),
    ]
    return replace(fishery_summary(result), sections=sections)


def shown_comparison(comparison: pd.DataFrame) -> pd.DataFrame:
    def rate(row: dict[Any, Any], name: str) -> str:
        if pd.isna(row[name]):
            return MISSING
        return f"{row[name]:.2f} ({row[f'{name}_lower']:.2f}-{row[f'{name}_upper']:.2f})"

    return pd.DataFrame(
        {"test": wording.name_of_test(row), "fleet": wording.FLEETS[row["eff"]]}
        | {heading: rate(row, name) for name, heading in _RATES.items()}
        | {"failed": row["failed"]}
        for row in comparison.to_dict("records")
    )


def _spaced(name: str) -> str:
    return name.replace("_", " ")


def _fixed(frame: pd.DataFrame, decimals: int = 3) -> pd.DataFrame:
    """Shares read best at one number of decimals."""
    shown = frame.copy()
    for name in frame.select_dtypes("float"):
        shown[name] = [MISSING if pd.isna(v) else f"{v:.{decimals}f}" for v in frame[name]]
    return shown.rename(columns=_spaced)


def _outcome_tables(result: FisheryPowerResult) -> list[Block]:
    captions = {
        "power": "The paper's Table 4: the share of slopes that were significantly negative, not "
        "significant, or significantly positive. Shares are of the fits that succeeded, and se is "
        "the largest of their Monte Carlo standard errors. The method, below, explains the labels.",
        "false_alarms": "The same when prey has no effect. The sea lions still eat fish, so where "
        "they are many there is less for the fleet.",
        "robust": "The same for the robust model.",
    }
    errors = [f"{share}_se" for share in _SHARES]
    return [
        Table(
            name=name.replace("_", "-"),
            frame=frame,
            shown=_fixed(frame.assign(se=frame[errors].max(axis=1)).drop(columns=errors)),
            caption=caption,
        )
        for name, caption in captions.items()
        if (frame := getattr(result, name)) is not None
    ]


def _shown_factors(factors: pd.DataFrame) -> pd.DataFrame:
    def cell(value: float, lower: float, upper: float) -> str:
        if pd.isna(value):
            return MISSING if pd.isna(lower) else f"> {format_number(lower)}"
        return format_number(value) if value else f"< {format_number(upper)}"

    rows = factors[factors["baseline"] == "simulated"]
    shown = rows.loc[:, "eff":"b21"].drop(columns="b21")
    for name in ("b21", "b31"):
        ends = rows[f"{name}_lower"], rows[f"{name}_upper"]
        shown[name.upper()] = list(map(cell, rows[name], *ends))
    return shown


def _factor_tables(result: FisheryPowerResult) -> list[Block]:
    long = _shown_factors(result.bayes_factors)
    wide = long[long["result"] == _SHARES[0]].loc[:, "eff":"indep"].reset_index(drop=True)
    for share in _SHARES:
        for name in ("B21", "B31"):
            wide[f"{_spaced(share)}: {name}"] = long.loc[long["result"] == share, name].to_numpy()
    return [
        Table(
            name="bayes-factors",
            frame=result.bayes_factors,
            shown=wide,
            caption="Bayes factors for one result, as in the paper's Table 5 but against the "
            f"simulated false-alarm rates. {_HOW_TO_READ_FACTORS}",
        ),
        Table(
            name="joint-bayes-factors",
            frame=result.joint_bayes_factors,
            shown=_shown_factors(result.joint_bayes_factors).rename(columns=_spaced),
            caption="The same for the joint result of the two tests that the paper recommends.",
        ),
    ]


def _posterior(result: FisheryPowerResult) -> list[Section]:
    if result.posterior is None:
        return []
    given = ", ".join(f"{test} = {outcome}" for test, outcome in result._results.items())
    table = Table(
        name="posterior",
        frame=result.posterior,
        shown=_fixed(result.posterior),
        caption=f"The hypotheses given {given}, with 95% Monte Carlo intervals. Use the rows "
        'marked "simulated". The "assumed" ones follow the paper in taking tests to be '
        'independent, and to hold their level, when prey has no effect. "matches" counts the '
        "replicates that gave your results.",
    )
    return [Section("Your results", [table])]


def _calibration(calibrated: Calibrated | None) -> list[Section]:
    if calibrated is None:
        return []
    captions = {
        "targets": "Your targets, and the means of fresh simulations before and after calibration.",
        "parameters": "The calibrated values, which every other table uses. A few targets cannot "
        "fix them all, so other starting values may fit as well.",
        "penalties": "The four parts of the objective of the paper's Table 3, in fresh "
        "simulations.",
    }
    tables = [
        Table(name=f"calibration-{name}", frame=getattr(calibrated, name), caption=caption)
        for name, caption in captions.items()
    ]
    return [Section("Calibration", tables)]


def _published(published: pd.DataFrame | None) -> list[Section]:
    if published is None:
        return []
    caption = (
        "Table 4 of Conn et al. (2013) beside this run. The error is the larger of a row's two "
        "differences, and includes the Monte Carlo error of both."
    )
    table = Table(name="published", frame=published, shown=_fixed(published, 2), caption=caption)
    return [Section("Against the paper", [table])]
