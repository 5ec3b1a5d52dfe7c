"""Weighing scenarios against each other, and what follows about the rates."""

from itertools import product

import numpy as np
import pandas as pd

from ecodetect._inference.criteria import aicc, weights
from ecodetect._subjects.metapop.scenarios import RATES
from ecodetect._subjects.metapop.study import ALL_REGIONS, MetapopStudy
from ecodetect._subjects.metapop.support import BLANK

POOR_FIT = 0.01


def ranked(fits: pd.DataFrame) -> pd.DataFrame:
    """Adds aicc, delta_aicc and weight to fits of the same observations."""
    criterion = aicc(fits["loglik"], fits["parameters"], int(fits["observations"].iloc[0]))
    weight, known = np.full(len(fits), np.nan), np.isfinite(criterion)
    weight[known] = weights(criterion[known])
    return fits.assign(aicc=criterion, delta_aicc=criterion - criterion[known].min(), weight=weight)


def overall(fits: pd.DataFrame) -> pd.DataFrame:
    """Each scenario on all the data. Separate regions' fits add up.

    If their best scenarios differ, that mixture is listed too: it is the rival of a shared impact.
    """
    apart = fits[fits["region"] != ALL_REGIONS].groupby("region", sort=False)
    best = fits.loc[[ranked(own)["aicc"].idxmin() for _, own in apart]]
    if best["scenario"].nunique() > 1:
        mixture = best.assign(scenario=", ".join(best["scenario"]), impacts="each region's best")
        fits = pd.concat([fits, mixture], ignore_index=True)
    groups = fits.groupby(["scenario", "impacts", "shared"], sort=False)
    totals = groups[["loglik", "parameters", "observations"]].sum()
    converged = groups["converged"].agg(lambda flags: bool(flags.eq(True).all()))
    totals["dic"] = groups["dic"].sum(min_count=1).where(converged)
    return ranked(totals.reset_index())


def verdicts(support: pd.DataFrame, cuts: pd.DataFrame) -> pd.DataFrame:
    """``best`` is the best by AICc, passing over poor fits if a plausible scenario fits well."""
    rows, deepest = [], cuts.set_index(["region", "scenario", "rate"])
    for region, tried in support.groupby("region", sort=False):
        listed = tried[tried["fitted"].isin(["alone", "jointly"])]
        listed = listed.sort_values("delta_aicc", kind="stable")
        best = pd.concat([listed[_fits_well(listed)], listed]).iloc[0]
        by_dic = listed.dropna(subset="delta_dic").sort_values("delta_dic", kind="stable")
        row = {
            "region": region,
            "best": best["scenario"],
            "impacts": best["impacts"],
            "misfit_p": best["misfit_p"],
            "best_by_aicc": listed["scenario"].iloc[0],
            "weight": weights(listed["delta_aicc"].dropna())[0],
            "best_by_dic": next(iter(by_dic["scenario"]), None),
            "criteria": "AICc and DIC" if len(by_dic) else "AICc",
        }
        for rate in RATES:
            row[rate], row[f"{rate}_margin"] = _evidence(tried, rate)
            cut = deepest.loc[(region, best["scenario"], rate), :]
            row |= {f"{rate}_{key}": value for key, value in cut.items()}
        rows.append(row)
    return pd.DataFrame(rows)


def _fits_well(tried: pd.DataFrame) -> "pd.Series[bool]":
    """With too few counts for AICc, a scenario could fit almost anything, so it does not count."""
    return tried["plausible"] & tried["delta_aicc"].notna() & (tried["misfit_p"] >= POOR_FIT)


def _evidence(tried: pd.DataFrame, rate: str) -> tuple[str, float]:
    """The verdict on a rate, and how far the best scenario without it is behind the best with."""
    acts, left = tried[rate], tried["plausible"]
    if acts[tried["fitted"] != BLANK].all() or not acts.any():
        return "not tested", np.nan
    margin = float(tried["behind"][~acts].min() - tried["behind"][acts].min())
    if not _fits_well(tried).any():
        return "poor fit", margin
    if acts[left].all():
        return "needed", margin
    return "possible" if acts[left].any() else "not supported", margin


def spread(study: MetapopStudy, support: pd.DataFrame, trajectories: pd.DataFrame) -> pd.DataFrame:
    """How far the scenarios' best fits differ in births and in total, early and late."""
    years = sorted({study.years[0], int(study.counts["year"].min()), study.years[-1]})
    rows, curves = [], trajectories.groupby(["region", "quantity", "year"])
    for region, quantity, year in product(study.regions, ("young", "total"), years):
        left = support["scenario"][(support["region"] == region) & support["plausible"]]
        every = curves.get_group((region, quantity, year))
        kept = every["estimate"][every["scenario"].isin(left)]
        ratios = _ratio(kept), _ratio(every["estimate"])
        rows.append((region, quantity, year, len(kept), kept.min(), kept.max(), *ratios))
    measures = ["plausible_scenarios", "lowest", "highest", "ratio", "ratio_of_all"]
    return pd.DataFrame(rows, columns=["region", "quantity", "year", *measures])


def _ratio(animals: "pd.Series[float]") -> float:
    return animals.max() / animals.min() if animals.min() >= 1 else np.nan
