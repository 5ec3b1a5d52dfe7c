"""The words for a trend's doubts and notes."""

from ecodetect._core.phrases import Phrases
from ecodetect._subjects.fit.report.phrases import PHRASES as FIT_PHRASES

PHRASES: Phrases = {
    **FIT_PHRASES,  # For the notes on the model, which the two commands share.
    "big_sites_first": (
        "The sites seem to have been chosen for high first counts: those are unusually alike, and "
        "the next ones are {percent:.0f}% lower, beyond the later trend. Sites picked at their "
        "best fall back (regression to the mean), so even a stable population seems to decline.",
        "If they were chosen so, leave out the first {skip} years or more with --from, or add "
        "sites chosen without regard to their counts.",
    ),
    "start_guessed": (
        "By {year}, the sites with most of the animals had never been counted, so that year's "
        "total is mostly the model's guess.",
        "Measure the change with --from {better} or later.",
    ),
    "end_guessed": (
        "The sites with most of the animals were last counted before {year}, so that year's total "
        "is mostly the model's guess.",
        "Measure the change with --to {better} or earlier.",
    ),
    "red_list_extrapolated": (
        "The Red List span is {years:.3g} years, and {years_extrapolated:.3g} of them come before "
        "the first count. The change in those is extrapolated from the counted years' trend.",
        "Add earlier counts, or other evidence that the trend was the same then.",
    ),
    "trend_not_converged": (
        "The fit did not converge, so the totals and their intervals may be wrong.",
        "Look for errors in the counts with `ecodetect check`.",
    ),
    "variances_from_sample": "How much counts and sites vary was estimated from {sites:,} sites, "
    "spread evenly from the smallest to the largest. The totals use every site.",
    "too_many_regions": "There are too many regions to give each its own good and bad years, so "
    "the intervals of single regions may be too narrow. Merge regions to avoid this.",
}
