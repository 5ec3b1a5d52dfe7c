"""The whole analysis: counts and settings in, a result out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ecodetect._core.findings import Doubt, Finding
from ecodetect._core.progress import stage
from ecodetect._subjects.sighting import doubts, tables, thesis
from ecodetect._subjects.sighting.abundance import (
    Abundance,
    with_fixed_sighting,
    with_sighting_integrated,
)
from ecodetect._subjects.sighting.counts import Population, Repeats
from ecodetect._subjects.sighting.likelihood import NO_CAP
from ecodetect._subjects.sighting.model import (
    Model,
    binomial_steadiness,
    flat_abundance,
    scale_free_abundance,
)
from ecodetect._subjects.sighting.result import SightingResult
from ecodetect._subjects.sighting.settings import Settings, check
from ecodetect._subjects.sighting.surface import Surface, survey
from ecodetect._subjects.sighting.tables import Answer


def analyse(repeats: Repeats, settings: Settings) -> SightingResult:
    check(settings, repeats.populations)
    if settings.alpha is None or settings.beta is None:
        return _estimate(repeats, settings)
    return _apply(repeats, settings, float(settings.alpha), float(settings.beta))


def marginal_model(populations: Sequence[Population], settings: Settings) -> Model:
    counts = [population.counts for population in populations]
    return Model(
        counts=counts,
        steadiest=binomial_steadiness(counts),
        abundance_prior=settings.prior_on_counts or scale_free_abundance,
        mean_prior=settings.prior_on_mean,
        cap=settings.cap,
    )


def _targets(repeats: Repeats, settings: Settings) -> list[tuple[Population, bool]]:
    """The populations whose abundance is wanted, and whether each is that of the new count."""
    targets = [(population, False) for population in repeats.populations]
    if settings.new_count is not None:
        targets.append((Population(np.array([float(settings.new_count)])), True))
    return targets


def _apply(repeats: Repeats, settings: Settings, alpha: float, beta: float) -> SightingResult:
    answers = [
        Answer(target, with_fixed_sighting(target.counts, alpha, beta, settings.cap), True, new)
        for target, new in _targets(repeats, settings)
    ]
    abundances = [answer.abundance for answer in answers]
    if settings.cap == NO_CAP:
        found = list(doubts.about_tails(abundances, NO_CAP))
    else:
        free = [_fixed(answer.population, alpha, beta, NO_CAP) for answer in answers]
        found = list(doubts.about_fixed(abundances, free))
    return _result(alpha, beta, answers, found, repeats, settings)


def _fixed(population: Population, alpha: float, beta: float, cap: float) -> Abundance | None:
    """None if neither the counts nor a cap set a limit on abundance."""
    bounded = cap < NO_CAP or alpha * len(population.counts) > 1
    return with_fixed_sighting(population.counts, alpha, beta, cap) if bounded else None


def _estimate(repeats: Repeats, settings: Settings) -> SightingResult:
    repeated = [population for population in repeats.populations if population.shows_spread]
    found = list(doubts.about_counts(repeated))
    with stage("Estimating sighting"):
        planes = _planes(repeated[0], settings) if len(repeats.populations) == 1 else None
        if planes and settings.method == "thesis":
            surface = survey(thesis.equation_17(planes))
            coarse = thesis.planes_to(planes.counts, planes.abundance[-1], whole_numbers=True)
            alpha, beta = whole = surface.whole_number_peak(thesis.equation_17(coarse))
            found += doubts.about_thesis(surface)
        else:
            surface = survey(marginal_model(repeated, settings))
            (alpha, beta), whole = surface.middle(), surface.whole_number_peak()
            found += doubts.about_marginal(surface, repeated)
        peaks = tables.peaks_table(surface.peak(), whole)

    answers = _abundances(repeats, settings, surface, alpha, beta)
    found += doubts.about_tails([answer.abundance for answer in answers], settings.cap)
    unused = [p.name for p in repeats.populations if not p.shows_spread]
    notes = [Finding("not_repeated", {"names": unused})] if unused else []
    cap = surface.model.cap
    return replace(
        _result(alpha, beta, answers, found, repeats, settings),
        estimates=tables.estimates_table(surface, alpha, beta),
        peaks=peaks,
        joint=tables.joint_table(planes) if planes else None,
        moments=tables.moments_table(repeated),
        limits={
            "abundance": cap if cap < NO_CAP else None,
            "joint_abundance": float(planes.abundance[-1]) if planes else None,
            "smaller_of_alpha_and_beta": float(np.exp(surface.model.steadiest)),
        },
        _notes=[*repeats.notes, *notes],
        _surface=tables.surface_mesh(surface),
        _mean_sighting=tables.mean_sighting_curve(surface),
        _planes=tables.plane_meshes(planes.counts) if planes else (),
        _moment_path=tables.moment_path(planes.counts) if planes else None,
    )


def _planes(population: Population, settings: Settings) -> thesis.Planes:
    counts = population.counts
    usable = settings.cap <= thesis.HIGHEST_CAP * counts.max()
    return thesis.planes_to(counts, settings.cap if usable else thesis.automatic_cap(counts))


def _abundances(
    repeats: Repeats, settings: Settings, surface: Surface, alpha: float, beta: float
) -> list[Answer]:
    prior = flat_abundance if settings.method == "thesis" else surface.model.abundance_prior
    targets, answers = _targets(repeats, settings), []
    with stage("Estimating abundance", len(targets)) as advance:
        for target, new in targets:
            integrated = with_sighting_integrated(target.counts, surface, prior, settings.cap)
            answers.append(Answer(target, integrated, False, new))
            if fixed := _fixed(target, alpha, beta, settings.cap):
                answers.append(Answer(target, fixed, True, new))
            advance()
    return answers


def _result(
    alpha: float,
    beta: float,
    answers: list[Answer],
    found: list[Doubt],
    repeats: Repeats,
    settings: Settings,
) -> SightingResult:
    curves = [(answer.abundance.values, answer.abundance.probabilities) for answer in answers]
    return SightingResult(
        method=settings.method if settings.alpha is None else "fixed",
        alpha=alpha,
        beta=beta,
        abundance=tables.abundance_table(answers),
        limits={"abundance": settings.max_abundance},
        counts=tables.counts_table(repeats.populations),
        checksums=repeats.checksums,
        _doubts=[*repeats.doubts, *found],
        _notes=repeats.notes,
        _settings=settings,
        _abundances=[pd.DataFrame({"abundance": x, "probability": y}) for x, y in curves],
    )
