"""Everything that was tried in a region, on one footing, and what of it is ruled out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ecodetect._inference.criteria import aic, aicc
from ecodetect._subjects.metapop.scenarios import RATES, Scenario
from ecodetect._subjects.metapop.study import ALL_REGIONS, MetapopStudy

# A scenario this far behind has essentially no support (Burnham and Anderson 1998).
RULED_OUT = 10.0
BLANK = "without impact"
_MONTE_CARLO_ERRORS = 2.0
_COLUMNS = [
    *("region", "scenario", "impacts", "fitted", "delta_aicc", "delta_dic", "behind"),
    *("plausible", "misfit_p", *RATES),
]


def _leaders(fits: pd.DataFrame) -> pd.DataFrame:
    """The best by AICc of each region's own fits."""
    apart = fits[fits["region"] != ALL_REGIONS].sort_values("aicc", kind="stable")
    return apart.drop_duplicates("region").set_index("region")


def _pooled_aicc(leaders: pd.DataFrame) -> float:
    """Of all the data, with each region under its own best scenario."""
    total = leaders[["loglik", "parameters", "observations"]].sum()
    return float(aicc(total["loglik"], total["parameters"], int(total["observations"])))


def leading_joint_fit(fits: pd.DataFrame) -> str | None:
    """The best scenario for all regions together, unless they do better apart."""
    joint, leaders = fits[fits["region"] == ALL_REGIONS], _leaders(fits)
    if joint.empty or (len(leaders) and _pooled_aicc(leaders) <= joint["aicc"].min()):
        return None
    return str(joint.sort_values("aicc", kind="stable")["scenario"].iloc[0])


def support(
    study: MetapopStudy, fits: pd.DataFrame, rivals: pd.DataFrame, scenarios: Mapping[str, Scenario]
) -> pd.DataFrame:
    """A region's own fits, the joint ones, and the ``rivals`` that test it.

    All are scored on all the data: its own fits are completed by the other regions' best.
    """
    fits = fits.assign(dic=fits["dic"].where(fits["converged"].eq(True)))
    leaders = _leaders(fits)
    least_dic = fits.groupby("region")["dic"].min().reindex(leaders.index)
    least_dic = least_dic.where(leaders["dic"].notna())
    parts = []
    for region in study.regions:
        here = rivals[rivals["region"] == region]
        own = _scored(fits[fits["region"] == region], "alone")
        joint = _scored(fits[fits["region"] == ALL_REGIONS], "jointly")
        blank = _scored(here[~here["joint"]], BLANK) if len(own) else here[:0]
        if len(own) and len(joint):
            others = _pooled_aicc(leaders) - own["aicc"].min()
            own[["aicc", "least_aicc"]] += others
            blank["least_aicc"] += others
            joint[["dic", "least_dic"]] -= least_dic.drop(region).sum(skipna=False)
        # No posterior is drawn for a swap, so AICc alone judges it.
        swaps = _scored(here[here["joint"]], "swapped").assign(least_dic=np.nan)
        if len(swaps):
            swaps["fitted"] = swaps["fitted"].mask(swaps["blank"], BLANK)
        found = [part for part in (own, joint, swaps, blank) if len(part)]
        tried = pd.concat(found, ignore_index=True)
        cuts = [scenarios[name].within([region]).rates for name in tried["scenario"]]
        tried = tried.assign(region=region, **{r: [r in cut for cut in cuts] for r in RATES})
        parts.append(_judged(tried))
    return pd.concat(parts, ignore_index=True)[_COLUMNS]


def _scored(fits: pd.DataFrame, fitted: str) -> pd.DataFrame:
    """Adds floors for criteria that are missing: AIC for AICc, and the least deviance for DIC."""
    if fits.empty:
        return fits
    loglik, parameters = fits["loglik"], fits["parameters"]
    criterion = aicc(loglik, parameters, int(fits["observations"].iloc[0]))
    least_aicc = np.where(np.isnan(criterion), aic(loglik, parameters), criterion)
    least_dic = fits["dic"].fillna(-2 * loglik)
    return fits.assign(fitted=fitted, aicc=criterion, least_aicc=least_aicc, least_dic=least_dic)


def _judged(tried: pd.DataFrame) -> pd.DataFrame:
    """``behind`` is by the kinder criterion, so that only what both reject is ruled out."""
    # A blank can show that a rate is not needed, but was not asked for and rules nothing out.
    asked = tried["aicc"].where(tried["fitted"] != BLANK)
    behind = tried["least_aicc"] - asked.min()
    delta_dic = tried["dic"] * np.nan
    # Without the DIC of the best by AICc, the least DIC could be that of a hopeless scenario.
    if pd.notna(tried["dic"].iloc[asked.argmin()]):
        best, errors = tried.iloc[tried["dic"].argmin()], tried["dic_error"]
        delta_dic = tried["dic"] - best["dic"]
        noise = np.hypot(errors.where(tried["dic"].notna(), 0.0), best["dic_error"])
        behind = np.fmin(behind, tried["least_dic"] - best["dic"] - _MONTE_CARLO_ERRORS * noise)
    return tried.assign(
        delta_aicc=tried["least_aicc"].where(tried["aicc"].notna()) - asked.min(),
        delta_dic=delta_dic,
        behind=np.maximum(behind, 0.0),
        plausible=behind <= RULED_OUT,
    )
