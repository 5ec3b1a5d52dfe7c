"""Weighing scenarios against each other, and what follows about the rates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ecodetect._inference.criteria import aicc, weights
from ecodetect._metapop.scenarios import RATES, Scenario
from ecodetect._metapop.study import ALL_REGIONS, MetapopStudy

# A scenario this far behind has essentially no support (Burnham and Anderson 1998).
RULED_OUT = 10.0


def ranked(fits: pd.DataFrame) -> pd.DataFrame:
    """Adds aicc, delta_aicc and weight to fits of the same observations."""
    criterion = aicc(fits["loglik"], fits["parameters"], int(fits["observations"].iloc[0]))
    weight, known = np.full(len(fits), np.nan), np.isfinite(criterion)
    weight[known] = weights(criterion[known])
    return fits.assign(aicc=criterion, delta_aicc=criterion - criterion[known].min(), weight=weight)


def overall(fits: pd.DataFrame) -> pd.DataFrame:
    """Each scenario on all the data. Separate regions' fits add up."""
    totals = fits.groupby(["scenario", "impacts"], sort=False)[
        ["loglik", "parameters", "observations", "dic"]
    ].agg(lambda column: column.sum(skipna=False))
    return ranked(totals.reset_index())


def plausible(fits: pd.DataFrame) -> "pd.Series[bool]":
    """Only a scenario that every available criterion rejects is ruled out."""
    gaps = pd.concat([fits["delta_aicc"], fits["dic"] - fits["dic"].min()], axis=1)
    return ~(gaps.min(axis=1) > RULED_OUT)


def verdicts(study: MetapopStudy, fits: pd.DataFrame, impacts: pd.DataFrame) -> pd.DataFrame:
    """A region is judged by its own fits, or by the joint ones if it has none."""
    scenarios = {scenario.name: scenario for scenario in study.scenarios}
    rows = []
    for region in study.regions:
        own = fits[fits["region"] == region]
        own = own if len(own) else fits[fits["region"] == ALL_REGIONS]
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
        row |= {rate: _evidence(rate, own, scenarios) for rate in RATES}
        curves = impacts[(impacts["region"] == region) & (impacts["scenario"] == best["scenario"])]
        rows.append(row | _timing(curves))
    return pd.DataFrame(rows)


def _evidence(rate: str, fits: pd.DataFrame, scenarios: Mapping[str, Scenario]) -> str:
    acts = np.array([rate in scenarios[name].rates for name in fits["scenario"]])
    left = acts[plausible(fits)]
    if acts.all() or not acts.any():
        return "not tested"
    return "needed" if left.all() else "possible" if left.any() else "not supported"


def _timing(curves: pd.DataFrame) -> dict[str, object]:
    """The deepest cut in any rate, and the years between which it is at least half as deep."""
    deepest = curves.sort_values("estimate", kind="stable").iloc[-1]
    if deepest["estimate"] <= 0:
        return {"deepest_rate": None, "deepest_cut": 0.0, "from": None, "to": None}
    deep = (curves["rate"] == deepest["rate"]) & (curves["estimate"] >= deepest["estimate"] / 2)
    return {
        "deepest_rate": deepest["rate"],
        "deepest_cut": deepest["estimate"],
        "from": int(curves["year"][deep].min()),
        "to": int(curves["year"][deep].max()),
    }


def spread(study: MetapopStudy, fits: pd.DataFrame, trajectories: pd.DataFrame) -> pd.DataFrame:
    """How far the scenarios' best fits differ in births and in total, at the start and the end."""
    rows = []
    for region in study.regions:
        own = fits[fits["region"] == region]
        own = own if len(own) else fits[fits["region"] == ALL_REGIONS]
        left = own["scenario"][plausible(own)]
        here = trajectories[trajectories["region"] == region]
        for quantity in ("young", "total"):
            for year in (study.years[0], study.years[-1]):
                every = here[(here["quantity"] == quantity) & (here["year"] == year)]
                values = every["estimate"].clip(lower=1e-9)
                kept = values[every["scenario"].isin(left)]
                rows.append(
                    {
                        "region": region,
                        "quantity": quantity,
                        "year": year,
                        "plausible_scenarios": len(kept),
                        "lowest": kept.min(),
                        "highest": kept.max(),
                        "ratio": kept.max() / kept.min(),
                        "ratio_of_all": values.max() / values.min(),
                    }
                )
    return pd.DataFrame(rows)
