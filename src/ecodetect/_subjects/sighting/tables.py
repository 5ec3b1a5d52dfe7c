"""Posteriors as tidy data frames."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv, betaln

from ecodetect._core.arrays import Floats
from ecodetect._subjects.sighting import thesis
from ecodetect._subjects.sighting.abundance import Abundance
from ecodetect._subjects.sighting.counts import Population
from ecodetect._subjects.sighting.likelihood import cv_of, log_likelihood, mean_of, shapes
from ecodetect._subjects.sighting.surface import Surface

SUMMARY = ("mode", "median", "mean", "lower", "upper")
_MOMENT_SIGHTINGS = np.array([0.9, 0.75, 0.5, 0.25, 0.1])
_MESH_STEP = 7  # divides 399, so both edges of the fine grid are kept
_PLANE_MESH = 50


class Answer(NamedTuple):
    population: Population
    abundance: Abundance
    fixed: bool
    new: bool


def _identity(population: Population) -> dict[str, object]:
    return {"site": population.site, "year": population.year}


def counts_table(populations: Sequence[Population]) -> pd.DataFrame:
    rows = [{**_identity(p), "count": int(count)} for p in populations for count in p.counts]
    return pd.DataFrame(rows).astype({"year": "Int64"})


def abundance_table(answers: Sequence[Answer]) -> pd.DataFrame:
    rows = [
        {
            **_identity(population),
            "new_count": new,
            "counts": len(population.counts),
            "largest_count": int(population.counts.max()),
            "sighting": "fixed" if fixed else "integrated out",
            **{key: getattr(abundance, key) for key in SUMMARY},
        }
        for population, abundance, fixed, new in answers
    ]
    types = {"year": "Int64", "median": "Int64", "upper": "Int64", "mean": "float64"}
    return pd.DataFrame(rows).astype(types)


def estimates_table(surface: Surface, alpha: float, beta: float) -> pd.DataFrame:
    rows = {}
    for name, of in (("mean_sighting", mean_of), ("cv_of_sighting", cv_of)):
        lower, median, upper = surface.quantiles(of)
        rows[name] = [float(of(np.array(alpha), np.array(beta))), median, lower, upper]
    columns = ["estimate", "median", "lower", "upper"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("quantity")


def peaks_table(peak: tuple[float, float], whole: tuple[float, float]) -> pd.DataFrame:
    alpha, beta = np.transpose([peak, whole])
    return pd.DataFrame(
        {"alpha": alpha, "beta": beta, "mean_sighting": mean_of(alpha, beta)},
        index=pd.Index(["continuous", "whole_numbers"], name="grid"),
    )


def joint_table(planes: thesis.Planes) -> pd.DataFrame:
    peak, (lower, upper) = thesis.joint_peak(planes), thesis.joint_extent(planes).T
    # A region that reaches a limit would go on past it.
    steadiest = np.exp(thesis.steadiness_limit(planes.counts))
    if upper[2] == planes.abundance[-1] or upper[:2].min() > 0.9 * steadiest:
        upper[:] = np.nan
    return pd.DataFrame(
        {"peak": peak, "lower": np.minimum(lower, peak), "upper": np.maximum(upper, peak)},
        index=pd.Index(["alpha", "beta", "abundance"], name="quantity"),
    )


def moments_table(populations: Sequence[Population]) -> pd.DataFrame:
    rows = []
    for population in populations:
        counts = population.counts
        abundance = np.unique(np.maximum(counts.mean() / _MOMENT_SIGHTINGS, counts.max()).round())
        summary = {**_identity(population), "mean": counts.mean(), "variance": counts.var()}
        estimates = thesis.moment_estimates(counts, abundance)
        for size, alpha, beta in zip(abundance, *estimates, strict=True):
            rows.append({**summary, "abundance": int(size), "alpha": alpha, "beta": beta})
    return pd.DataFrame(rows).astype({"year": "Int64"})


def moment_path(counts: Floats) -> pd.DataFrame:
    abundance = counts.max() * np.geomspace(1, 30, 200)
    alpha, beta = thesis.moment_estimates(counts, abundance)
    return pd.DataFrame({"abundance": abundance, "alpha": alpha, "beta": beta})


def surface_mesh(surface: Surface) -> pd.DataFrame:
    alpha, beta, heights = (
        array[::_MESH_STEP, ::_MESH_STEP].ravel()
        for array in (*surface.fine.shapes, surface.fine.values)
    )
    return pd.DataFrame(
        {
            "alpha": alpha,
            "beta": beta,
            "mean_sighting": mean_of(alpha, beta),
            "cv_of_sighting": cv_of(alpha, beta),
            "credible_level": surface.levels(heights),
        }
    )


def plane_meshes(counts: Floats) -> list[pd.DataFrame]:
    """Relative likelihood at a round abundance above the counts, and at 2, 4 and 8 times it."""
    unit = 10 ** np.floor(np.log10(counts.max()))
    planes = thesis.planes_at(counts, np.ceil(counts.max() / unit) * unit * np.array([1, 2, 4, 8]))
    meshes = []
    for size, alphas, betas, logs in zip(
        planes.abundance, planes.alpha, planes.beta, planes.log_likelihood, strict=True
    ):
        near = logs > logs.max() - 7
        odds, steadiness = np.log(alphas / betas)[near], np.log(np.minimum(alphas, betas))[near]
        alpha, beta = shapes(
            np.linspace(odds.min(), odds.max(), _PLANE_MESH)[:, None],
            np.linspace(steadiness.min(), steadiness.max(), _PLANE_MESH)[None, :],
        )
        values = log_likelihood(counts, size, alpha.ravel(), beta.ravel())
        columns = {"abundance": size, "alpha": alpha.ravel(), "beta": beta.ravel()}
        meshes.append(pd.DataFrame({**columns, "likelihood": np.exp(values - values.max())}))
    return meshes


def _beta_density(share: Floats, alpha: float, beta: float) -> Floats:
    logs = (alpha - 1) * np.log(share) + (beta - 1) * np.log1p(-share) - betaln(alpha, beta)
    return np.asarray(np.exp(logs))


def sighting_curve(alpha: float, beta: float) -> pd.DataFrame:
    bulk = betaincinv(alpha, beta, np.linspace(0.001, 0.999, 200))
    share = np.unique(np.append(np.linspace(0, 1, 201), bulk[np.isfinite(bulk)]).clip(0.001, 0.999))
    return pd.DataFrame({"share": share, "density": _beta_density(share, alpha, beta)})


def mean_sighting_curve(surface: Surface) -> pd.DataFrame:
    odds = surface.fine.odds
    mean = 1 / (1 + np.exp(-odds))
    posterior = surface.mass.sum(axis=1) / ((odds[1] - odds[0]) * mean * (1 - mean))
    curve = pd.DataFrame({"mean_sighting": mean, "posterior": posterior})
    if prior := surface.model.mean_prior:
        curve["prior"] = _beta_density(mean, *prior.shapes)
    return curve
