"""Warnings: where the answer comes from a cap or a prior more than from the counts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import betaincinv

from ecodetect._core.arrays import Floats
from ecodetect._subjects.sighting.abundance import Abundance
from ecodetect._subjects.sighting.counts import Population
from ecodetect._subjects.sighting.likelihood import NO_CAP, mean_of
from ecodetect._subjects.sighting.model import LogNormalCounts, MeanPrior, scale_free_abundance
from ecodetect._subjects.sighting.surface import LEVEL, Surface, survey
from ecodetect._subjects.sighting.thesis import equation_17, planes_to
from ecodetect._tables.table import listed, some

_NOTABLE_SHIFT = 0.1  # of a limit or of the median, as a share of its value
_FEW_COMPARISONS = 5


def about_counts(populations: Sequence[Population]) -> Iterator[str]:
    comparisons = sum(len(p.counts) - 1 for p in populations if p.shows_spread)
    if comparisons < _FEW_COMPARISONS:
        yield (
            f"With only {some(comparisons, 'repeat')} after the first count, even the spread of "
            "sighting rests on the prior. Add counts, or pool several sites."
        )


def about_marginal(surface: Surface, populations: Sequence[Population]) -> Iterator[str]:
    model, means = surface.model, surface.quantiles(mean_of)
    if model.mean_prior:
        yield from _about_mean_prior(model.mean_prior, means)
    elif means[2] - means[0] > 0.3 or means[2] > 2 * means[0]:
        yield (
            f"The counts say little about mean sighting ({_spelled(means)}), so alpha, beta and "
            "abundance rest on the flat prior. Give --mean-prior from marked animals or other "
            "outside evidence."
        )
    if model.cap < NO_CAP:
        free = survey(replace(model, cap=NO_CAP), rough=True).quantiles(mean_of)
        if _differ(means, free):
            yield (
                f"The answer rests on the cap of {model.cap:,.0f} animals. With it, mean sighting "
                f"is {_spelled(means)}; without it, {_spelled(free)}."
            )
    if isinstance(prior := model.abundance_prior, LogNormalCounts):
        free = survey(replace(model, abundance_prior=scale_free_abundance), rough=True).quantiles(
            mean_of
        )
        if _differ(means, free):
            yield (
                f"The answer rests on the prior on counts. With it, mean sighting is "
                f"{_spelled(means)}; without it, {_spelled(free)}."
            )
        if far := [
            p.name or "this site"
            for p in populations
            if abs(np.log(p.counts.mean() + 0.5) - prior.log_mean) > 3 * prior.log_sd
        ]:
            yield (
                f"The counts of {listed(far)} are over three standard deviations from the prior "
                "on counts. Check that --count-prior is in natural logs, and fits these sites."
            )
    if surface.mass[:, surface.fine.steadiness < np.log(1.25)].sum() > 0.25:
        yield (
            "The answer presses on the limit that alpha and beta are at least 1: the counts vary "
            "more than one-peaked sighting easily allows. Check that abundance was the same at "
            "each repeat, and that any prior or cap does not put sighting too high."
        )
    if not surface.resolved:
        yield "The posterior is too narrow for the finest grid, so its intervals are rough."


def _about_mean_prior(prior: MeanPrior, means: Floats) -> Iterator[str]:
    low, high = betaincinv(*prior.shapes, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    allowed = f"The prior allows {low:.1%} to {high:.1%}; with the counts it is {_spelled(means)}."
    if not low < means[1] < high:
        yield f"The counts conflict with the prior on mean sighting. {allowed}"
    elif means[2] - means[0] > (high - low) / 2:
        yield f"Mean sighting, and so abundance, rests on your prior. {allowed}"


def about_thesis(surface: Surface) -> Iterator[str]:
    counts, cap = surface.model.counts[0], surface.model.cap
    doubled = survey(equation_17(planes_to(counts, 2 * cap)), rough=True).quantiles(mean_of)
    yield (
        f"The answer rests on the cap of {cap:,.0f} animals: equation 17 gives every abundance up "
        "to it the same weight, however badly it fits. Median mean sighting is "
        f"{_spelled(surface.quantiles(mean_of))}; with twice the cap, {_spelled(doubled)}. Alpha "
        "and beta are only the peak of that ridge, and in simulations this method's intervals for "
        "the mean and CV of sighting often miss the truth. Prefer the default method, with "
        "--mean-prior."
    )
    if surface.mass[:, surface.fine.steadiness > surface.model.steadiest - np.log(2)].sum() > 0.05:
        yield (
            "The answer also rests on the limit set on alpha and beta: the counts do not rule out "
            "constant sighting, where both are infinite."
        )


def about_fixed(capped: Sequence[Abundance], free: Sequence[Abundance | None]) -> Iterator[str]:
    """``free`` are the same without the cap, or None where that has no answer."""
    pairs = zip(capped, free, strict=True)
    if any(b is None or b.upper is None or b.upper > 1.01 * (a.upper or 0) for a, b in pairs):
        yield "The upper limit of abundance rests on --max-abundance, not on the counts."
    elif any(a.mean is None for a in free if a):
        yield "The mean abundance rests on --max-abundance: without it, there is none."


def about_tails(abundances: Sequence[Abundance], cap: float) -> Iterator[str]:
    if any((abundance.upper or 0) > 0.98 * cap for abundance in abundances):
        yield f"An interval for abundance ends at the cap of {cap:,.0f}, and would go on past it."
    if any(abundance.mean is None for abundance in abundances):
        yield (
            "Very large abundances stay plausible, so there is no mean and the upper limit rests "
            "on the prior for abundance. Quote the median, with the interval."
        )


def _differ(first: Floats, second: Floats) -> bool:
    return bool((np.abs(np.log(first / second)) > _NOTABLE_SHIFT).any())


def _spelled(quantiles: Floats) -> str:
    return f"{quantiles[1]:.0%}, 95% interval {quantiles[0]:.0%} to {quantiles[2]:.0%}"
