"""The generalised linear mixed pseudo-model of Ver Hoef et al. (2010), on arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq

from ecodetect._core.arrays import Floats, Ints
from ecodetect._subjects.fishery import mixed_kernel as kernel

_LEAST_SPREAD = 1e-10  # Relative to a column's size: anything less is rounding.


class NoFitError(Exception):
    """The data give no fit. The message completes "The model has no fit: "."""


@dataclass(frozen=True)
class Layout:
    """Where rows, sorted by site and then year, stand in relation to each other."""

    site: Ints
    gap: Ints
    gaps: Ints
    gap_counts: Floats

    @classmethod
    def of(cls, site: Ints, year: Ints) -> "Layout":
        first = np.diff(site, prepend=-1) != 0
        steps = np.where(first, 0, np.diff(year, prepend=0))
        gaps, gap, counts = np.unique(steps, return_inverse=True, return_counts=True)
        return cls(np.cumsum(first) - 1, gap, gaps, counts.astype(float))


@dataclass(frozen=True)
class MixedFit:
    """``estimates`` and ``errors`` start with the intercept."""

    estimates: Floats
    errors: Floats
    site_effects: Floats
    site_sd: float
    dispersion: float
    autocorrelation: float


def fit_mixed(
    layout: Layout,
    response: Floats,
    predictors: Floats,
    *,
    poisson: bool,
    restricted: bool = True,
    negative_rho: bool = True,
) -> MixedFit:
    """``predictors`` is row x predictor. Poisson has a log link and a free dispersion."""
    count, width = predictors.shape
    sites = int(layout.site[-1]) + 1 if count else 0
    if sites < 2 or count < sites + width + 2:
        raise NoFitError("it needs two sites or more, and more repeat years than it has terms")
    columns = np.column_stack([np.ones(count), predictors, response])
    centres = columns.mean(axis=0)
    spreads = np.abs(columns - centres).max(axis=0)
    if not (spreads > _LEAST_SPREAD * np.abs(centres))[1:].all():
        raise NoFitError("the response or a predictor never varies")
    centres[0], spreads[0] = 0.0, 1.0
    counts = log_means = np.empty(0)
    if poisson:
        centres[-1], spreads[-1] = 0.0, 1.0
        counts = np.array(response, dtype=float)
        site_means = np.bincount(layout.site, counts) / np.bincount(layout.site)
        log_means = np.log(0.99 * site_means + 0.01 * site_means.mean())[layout.site]
    scaled = (columns - centres) / spreads
    rows = kernel.Rows(scaled, layout.site, layout.gap, layout.gaps, layout.gap_counts)
    work = kernel.workspace(rows, restricted=restricted)
    if not negative_rho:
        work = work._replace(lowest_angle=0.0)
    coefficients, site_effects = np.empty(width + 1), np.empty(sites)
    iterate = partial(kernel.fit_rows, rows, counts, log_means, work, coefficients, site_effects)
    if not iterate(False):
        _solve_for_rho(iterate, work)
    variance = work.root[-1, -1] ** 2 / work.degrees
    if variance < 1e-13 * (counts.mean() if poisson else 1.0):
        raise NoFitError("the sites and predictors explain the response exactly")

    to_units = np.diag(spreads[-1] / spreads[:-1])
    to_units[0, 1:] = -spreads[-1] * centres[1:-1] / spreads[1:-1]
    estimates = to_units @ coefficients
    estimates[0] += centres[-1]
    errors = np.linalg.norm(np.linalg.solve(work.root[:-1, :-1], to_units.T), axis=0)
    return MixedFit(
        estimates=estimates,
        errors=errors * np.sqrt(variance),
        site_effects=site_effects * spreads[-1],
        site_sd=float(np.sqrt(work.state[kernel.RATIO] * variance) * spreads[-1]),
        dispersion=float(variance * spreads[-1] ** 2),
        autocorrelation=float(np.tanh(work.state[kernel.ANGLE])),
    )


def _solve_for_rho(iterate: Callable[[bool], bool], work: kernel.Work) -> None:
    """Where site effects and persistent errors mimic each other, the iterations can swing between
    them for ever. The same estimating equations are then solved by bracketing rho."""

    def slope(angle: float) -> float:
        work.state[kernel.ANGLE] = angle
        if not (iterate(True) and np.isfinite(work.state[kernel.SLOPE])):
            raise NoFitError("its iterations do not settle")
        return float(work.state[kernel.SLOPE])

    # The root finder must see the same signs at the ends as the search for them did.
    remembered, near = cache(slope), float(work.state[kernel.ANGLE])
    step = -np.copysign(0.2, remembered(near))
    while (far := float(np.clip(near + step, work.lowest_angle, kernel.FARTHEST_ANGLE))) != near:
        if remembered(far) * step >= 0:
            near = brentq(remembered, near, far, xtol=1e-5)
            break
        near = far
    slope(near)
