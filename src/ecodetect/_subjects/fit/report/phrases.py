"""The words for a fit's doubts and notes, and for why the two models differ."""

import math

from ecodetect._core.phrases import Phrases
from ecodetect._core.prose import joined
from ecodetect._subjects.fit.report.check_phrases import CHECK_DOUBTS, told
from ecodetect._subjects.fit.report.concern_phrases import CONCERNS


def _without_distances(sites: int, unlocated: int, regions: int) -> str:
    why = f"{unlocated:,} of {sites:,} sites have no coordinates"
    return (
        f"Because {why if unlocated else 'all sites are at one place'}, shocks are shared by "
        f"{'region' if regions > 1 else 'all sites alike'}. A condition that varies between "
        "neighbouring groups of sites can then get too much credit; give lat and lon in [sites] if "
        "you can."
    )


PHRASES: Phrases = {
    # Doubts
    **CHECK_DOUBTS,
    **CONCERNS,
    "not_converged": (
        "The fit did not converge, so its estimates and intervals may be wrong.",
        "Remove hypotheses that the counts cannot tell apart, check the counts for errors with "
        "`ecodetect check`, or try another --seed.",
    ),
    "condition_used_twice": (
        "{hypotheses:and} both use {condition} at the same lag, and an open hypothesis can mimic "
        "the other. They can hide or exaggerate each other, so trust neither's size or verdict.",
        "Keep one of them. The open form is fitted beside every rate and form in any case.",
    ),
    "no_shocks": (
        "The classic model admits no chance but births, deaths and sighting, so on real counts it "
        "supports many meaningless conditions.",
        "Base decisions on the robust model.",
    ),
    "refits_not_converged": (
        lambda failed: (
            "Some refits did not converge, and are marked: "
            f"{joined([f'{count} in {table}.csv' for table, count in failed.items()])}."
        ),
        "Drop hypotheses that the counts cannot tell apart, and refit.",
    ),
    "estimate_at_limit": (
        "The estimate of {hypotheses:and} is at the limit of the search, where the rate is all but "
        "wiped out.",
        "Do not quote it; try the same condition on survival.",
    ),
    "several_peaks": (
        "The likelihood has several peaks of nearly equal height, so a higher one may have been "
        "missed, with larger effects or other trends.",
        "Rerun with other values of --seed and quote the widest limits, or drop hypotheses that "
        "the counts set no limit on.",
    ),
    "peak_reached_once": (
        "Only one of {starts} starts reached the highest peak, so a higher one may exist.",
        "Rerun with another --seed and compare the log-likelihood.",
    ),
    "posterior_not_converged": (
        "The posterior of {hypotheses:and} has not converged, so use the profile intervals, which "
        "do not depend on it, or rerun with --draws {draws}."
    ),
    "no_shared_shocks": (
        "A variance is at its lower bound: {parameters:and}. The model seldom lets that happen. "
        "The fit then allows for no such good and bad years shared between sites, and intervals "
        "may be too narrow if it merely failed to see them.",
        "Add sites or years if you can, and trust support for a cause only if it passes the "
        "placebo test.",
    ),
    "no_local_variation": (
        "At its lower bound: {parameters:and}. The counts show none of this variation beyond what "
        "the model's other sources explain, which is rare in real surveys, and intervals may be "
        "too narrow.",
        "Check that the counts were not smoothed or interpolated. Repeat counts within a year "
        "would separate the sources.",
    ),
    "shocks_drift": (
        "At its upper bound: {parameters:and}. These shocks drift for as long as the study lasts, "
        "so distrust a condition that also drifts unless it passes the placebo test.",
        "If survey methods changed, say when in [sighting].",
    ),
    "parameter_at_bound": (
        "At a bound of its search: {parameters:and}. The counts do not pin this down, so do not "
        "quote its value.",
        "Check the counts for errors, and add sites or years if you can.",
    ),
    "odd_years": (
        "Nearly every count in {years:and} is zero, or far from those before and after. Unless "
        "an open hypothesis explains it, such a year is given no weight, so the model's totals "
        "pass over it.",
        "If no survey was made then, or not in the usual way, blank those counts. If it was real, "
        "read that year from the counts themselves, and test its cause with an [events] table.",
    ),
    # Notes
    "empty_sites": lambda sites: (
        f"Only zeros were ever counted at {joined(sites)}. Such sites add nothing to the totals, "
        "and say nothing of trends or causes."
    ),
    "founded_sites": lambda sites: (
        f"Founded during the study: {joined([f'{s} (after {y})' for s, y in sites.items()])}. "
        "The zeros before then stay in the totals, but are not taken as growth."
    ),
    "abandoned_sites": lambda sites: (
        f"Abandoned during the study: {joined([f'{s} (by {year})' for s, year in sites.items()])}. "
        "The zeros from then on stay in the totals. They count as evidence only for an open "
        "hypothesis that explains them."
    ),
    "dynamics_ignored": "The classic model has no density dependence or dispersal.",
    "surveys_ignored": "The classic model ignores each count's effort, standard error, method, "
    "observer and covariates, so its results may be far out.",
    "sighting_ignored": "The classic model ignores sighting covariates and changes of method.",
    "growth_not_split": "[rates] lacks {lacking:and}, so a hypothesis on survival acts on the "
    "whole growth rate, one on fecundity acts on the count of young alone, and the logit form "
    "shifts the log of the rate.",
    "shocks_on_knots": "With {sites:,} sites, regional shocks are carried by {knots} knots. "
    "Intervals and tests allow for shocks that only closer sites share. Posteriors, AIC and trends "
    "do not, and may look too sure.",
    "shocks_without_distances": _without_distances,
    "threshold_held": "The intervals allow for an estimated threshold being uncertain. The "
    "likelihood curves, posteriors and subsets hold it at its estimate, and so look somewhat "
    "surer.",
    "subsets_limited": "Subsets were compared among the {most} hypotheses with the most evidence.",
    "no_posteriors": "Posteriors were left out, for speed; --draws {draws} adds them.",
    "starts_failed": "{failed} of the fit's {starts} starts did not converge.",
    "no_classic": "The classic model was not fitted for comparison: it needs hypotheses with a "
    "rate and form.",
    "classic_lacks": "The classic model cannot take open hypotheses, so it was fitted for "
    "comparison without {names:and}.",
    "other_model_refused": "The {model} model could not be fitted for comparison: {error}",
    "other_model": lambda model, findings: (
        f"The {model} model, fitted for comparison: {told(findings)}"
    ),
    # Why the models differ
    "models_agree": "",
    "only_classic_supports": lambda ratio: (
        "The robust interval holds the classic estimate but is "
        f"{f'{ratio:.2g} times as wide' if math.isfinite(ratio) else 'open-ended'}: the classic "
        "model counts shocks that sites share, and that last, as fresh evidence at every site."
    ),
    "only_robust_supports": "The estimates are compatible, but only the robust interval excludes "
    "no effect.",
    "classic_too_large": "The robust model rules out the classic estimate. The classic model "
    "cannot change the background rates or admit regional shocks, and probably credits their part "
    "to this.",
    "classic_too_small": "The classic estimate is below the robust interval. With the background "
    "rates fixed, the classic model must fit the overall trend with these causes alone, which "
    "probably holds this one down.",
}
