"""Weighing scenarios against each other, and what follows about the rates."""

import numpy as np
import pandas as pd

from ecodetect._arrays import Bools, Floats
from ecodetect._inference.criteria import aicc, weights
from ecodetect._metapop.scenarios import RATES
from ecodetect._metapop.study import ALL_REGIONS, MetapopStudy

# A scenario this far behind has essentially no support (Burnham and Anderson 1998).
RULED_OUT = 10.0
POOR_FIT = 0.01


def ranked(fits: pd.DataFrame) -> pd.DataFrame:
    """Adds aicc, delta_aicc and weight to fits of the same observations."""
    criterion = aicc(fits["loglik"], fits["parameters"], int(fits["observations"].iloc[0]))
    weight, known = np.full(len(fits), np.nan), np.isfinite(criterion)
    weight[known] = weights(criterion[known])
    return fits.assign(aicc=criterion, delta_aicc=criterion - criterion[known].min(), weight=weight)


def overall(fits: pd.DataFrame) -> pd.DataFrame:
    """Each scenario on all the data. Separate regions' fits add up."""
    groups = fits.groupby(["scenario", "impacts"], sort=False)
    totals = groups[["loglik", "parameters", "observations", "dic"]].sum(min_count=1)
    return ranked(totals.reset_index())


def _behind(fits: pd.DataFrame) -> Floats:
    """By the kinder criterion, so that only a scenario that both reject is ruled out."""
    gaps = pd.concat([fits["delta_aicc"], fits["dic"] - fits["dic"].min()], axis=1)
    return np.asarray(gaps.min(axis=1).fillna(0.0))


def plausible(fits: pd.DataFrame) -> Bools:
    return _behind(fits) <= RULED_OUT


def _judged_by(fits: pd.DataFrame, region: str) -> pd.DataFrame:
    """A region's own fits, or the joint ones if it has none."""
    own = fits[fits["region"] == region]
    return own if len(own) else fits[fits["region"] == ALL_REGIONS]


def verdicts(study: MetapopStudy, fits: pd.DataFrame, impacts: pd.DataFrame) -> pd.DataFrame:
    scenarios = {scenario.name: scenario for scenario in study.scenarios}
    rows = []
    for region in study.regions:
        own = _judged_by(fits, region)
        best = own.sort_values("aicc", kind="stable").iloc[0]
        by_dic = own.dropna(subset="dic").sort_values("dic", kind="stable")["scenario"]
        row = {
            "region": region,
            "best": best["scenario"],
            "impacts": best["impacts"],
            "weight": best["weight"],
            "best_by_dic": next(iter(by_dic), None),
            "misfit_p": best["misfit_p"],
        }
        curves = impacts[(impacts["region"] == region) & (impacts["scenario"] == best["scenario"])]
        for rate in RATES:
            acts = np.array([rate in scenarios[name].rates for name in own["scenario"]])
            row[rate], row[f"{rate}_margin"] = _evidence(acts, own)
            timing = _timing(curves[curves["rate"] == rate])
            row[f"{rate}_cut"], row[f"{rate}_from"], row[f"{rate}_to"] = timing
        rows.append(row)
    return pd.DataFrame(rows)


def _evidence(acts: Bools, fits: pd.DataFrame) -> tuple[str, float]:
    """The verdict on a rate, and how far the best scenario without it is behind the best with."""
    if acts.all() or not acts.any():
        return "not tested", np.nan
    behind, left = _behind(fits), plausible(fits)
    margin = float(behind[~acts].min() - behind[acts].min())
    if (fits["misfit_p"][left] < POOR_FIT).all():
        return "poor fit", margin
    if acts[left].all():
        return "needed", margin
    return "possible" if acts[left].any() else "not supported", margin


def _timing(curve: pd.DataFrame) -> tuple[float, float, float]:
    """The deepest cut, and the years between which it is at least half as deep."""
    deepest = curve["estimate"].max()
    years = curve["year"][(curve["estimate"] >= deepest / 2) & (deepest > 0)]
    return deepest, years.min(), years.max()


def spread(study: MetapopStudy, fits: pd.DataFrame, trajectories: pd.DataFrame) -> pd.DataFrame:
    """How far the scenarios' best fits differ in births and in total, early and late."""
    rows = []
    for region in study.regions:
        own = _judged_by(fits, region)
        left = own["scenario"][plausible(own)]
        here = trajectories[trajectories["region"] == region]
        for quantity in ("young", "total"):
            for year in sorted({study.years[0], int(study.counts["year"].min()), study.years[-1]}):
                every = here[(here["quantity"] == quantity) & (here["year"] == year)]
                values = every["estimate"]
                kept = values[every["scenario"].isin(left)]
                rows.append(
                    {
                        "region": region,
                        "quantity": quantity,
                        "year": year,
                        "plausible_scenarios": len(kept),
                        "lowest": kept.min(),
                        "highest": kept.max(),
                        "ratio": _ratio(kept),
                        "ratio_of_all": _ratio(values),
                    }
                )
    return pd.DataFrame(rows)


def _ratio(animals: "pd.Series[float]") -> float:
    return animals.max() / animals.min() if animals.min() >= 1 else np.nan
