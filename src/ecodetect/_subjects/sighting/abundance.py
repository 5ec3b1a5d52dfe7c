"""Problem III: the posterior of abundance, with alpha and beta fixed or integrated out."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from ecodetect._core.arrays import Floats, Ints
from ecodetect._subjects.sighting.likelihood import (
    NO_CAP,
    ODDS_LIMIT,
    AbundancePrior,
    log_integrated,
    log_likelihood,
    mean_of,
    shapes,
)
from ecodetect._subjects.sighting.quadrature import bracket, gauss_rule, log_integrals, log_sum
from ecodetect._subjects.sighting.surface import LEVEL, Grid, Surface

_SPREAD_NODES = 20_000
_BULK_NODES = 50_000
_CURVE_POINTS = 300
_INTEGRATED_NODES = 56

LogDensity = Callable[[Floats], Floats]


@dataclass(frozen=True, kw_only=True, eq=False)
class Abundance:
    """``lower`` to ``upper`` is the shortest credible interval. None means there is no bound."""

    mode: int
    median: int | None
    mean: float | None
    lower: int
    upper: int | None
    values: Floats
    probabilities: Floats


def with_fixed_sighting(counts: Floats, alpha: float, beta: float, cap: float) -> Abundance:
    """Equation 21. Its tail falls as abundance ** -(alpha * counts), a power that must exceed 1."""
    most, power = float(counts.max()), alpha * len(counts)

    def log_density(abundance: Floats) -> Floats:
        return log_likelihood(counts, abundance, alpha, beta)

    values = _whole_numbers(log_density, most, cap)
    logs = log_density(values)
    density = np.exp(logs - logs.max())
    mass = density * _widths(values)
    beyond = moment = 0.0
    if cap == NO_CAP:
        beyond = density[-1] * cap / (power - 1)
        moment = density[-1] * cap**2 / (power - 2) if power > 2 else np.inf
    total = mass.sum() + beyond
    return _summary(values, density / total, (mass @ values + moment) / total)


def with_sighting_integrated(
    counts: Floats, surface: Surface, prior: AbundancePrior, cap: float
) -> Abundance:
    """Equation 22, with ``surface`` as the distribution of alpha and beta."""
    most, grid = float(counts.max()), surface.heights
    weights = Grid(grid.odds, grid.steadiness, _heights_without(counts, surface, prior, cap))
    nodes = min(max(len(grid.steadiness) // 2, 24), 96)
    rows, row_weights = gauss_rule(grid.steadiness[0], grid.steadiness[-1], nodes)

    def log_density(log_missed: Floats) -> Floats:
        pairs = np.meshgrid(most + np.expm1(log_missed), rows, indexing="ij")
        sizes, steadiness = (array.reshape(-1, 1) for array in pairs)

        def along_row(which: Ints, odds: Floats) -> Floats:
            alpha, beta = shapes(odds, steadiness[which])
            return (
                log_likelihood(counts, sizes[which], alpha, beta)
                + prior(sizes[which], mean_of(alpha, beta))
                + weights.at(odds, steadiness[which])
                + surface.model.log_area(alpha, beta)
            )

        by_row = log_integrals(along_row, len(sizes), grid.odds[0], grid.odds[-1])
        return log_sum(by_row.reshape(-1, nodes) + row_weights)

    def per_log_missed(_: Ints, log_missed: Floats) -> Floats:
        return log_density(log_missed[0])[None, :] + log_missed

    low, high = bracket(per_log_missed, np.zeros(1), np.log1p([cap - most]), drop=10.0)
    knots = np.linspace(low[0], high[0], _INTEGRATED_NODES)
    spline = Akima1DInterpolator(knots, log_density(knots), method="makima")

    def smooth(abundance: Floats) -> Floats:
        return np.asarray(spline(np.clip(np.log1p(abundance - most), low[0], high[0])))

    first, last = most + np.floor(np.expm1(low[0])), most + np.ceil(np.expm1(high[0]))
    values = _whole_numbers(smooth, first, min(last, cap))
    logs = smooth(values)
    density = np.exp(logs - logs.max())
    density /= density @ _widths(values)
    mass = density * _widths(values)
    # There is no mean if sighting may be near zero, or if the far tail still adds much to it.
    pull = density * values**2
    heavy = np.interp(0.995, np.cumsum(mass), pull) > pull.max() / 2
    endless = cap == NO_CAP and (heavy or grid.odds[0] == -ODDS_LIMIT)
    return _summary(values, density, np.inf if endless else mass @ values)


def _heights_without(counts: Floats, surface: Surface, prior: AbundancePrior, cap: float) -> Floats:
    """The surface's log heights, less the log of the denominator of equation 22."""
    model, grid = surface.model, surface.heights
    alone = len(model.counts) == 1 and model.counts[0] is counts
    if alone and (prior, cap) == (model.abundance_prior, model.cap):  # The two sums cancel.
        return replace(model, counts=[]).log_height(*grid.shapes)
    return grid.values - log_integrated(counts, *grid.shapes, prior, cap)


def _whole_numbers(log_density: LogDensity, first: float, last: float) -> Floats:
    """Every abundance near the peak, or an even selection if too many; ever fewer in the tail."""

    def per_log_step(_: Ints, log_steps: Floats) -> Floats:
        return log_density(first + np.expm1(log_steps))

    reach = np.log1p([last - first])
    low, high = (np.expm1(end[0]) for end in bracket(per_log_step, np.zeros(1), reach, drop=6.0))
    spread = np.expm1(np.linspace(0, reach[0], _SPREAD_NODES))
    steps = np.concatenate([spread, np.linspace(low, high, _BULK_NODES)])
    return np.unique(np.minimum(first + steps.round(), last))


def _widths(values: Floats) -> Floats:
    """How many whole numbers each of ``values`` stands for."""
    padded = np.concatenate([values[:1] - 1, values, values[-1:] + 1])
    return (padded[2:] - padded[:-2]) / 2


def _summary(values: Floats, density: Floats, mean: float) -> Abundance:
    mass = density * _widths(values)
    # Rounding makes an exact tie for the mode go to the smaller value on every machine.
    order = np.argsort(-(density / density.max()).round(11), kind="stable")
    needed = np.searchsorted(np.cumsum(mass[order]), LEVEL)
    inside = values[order[: needed + 1]]
    middle = np.searchsorted(np.cumsum(mass), 0.5)
    shown = values[density > density.max() / 1000]
    last = max(shown[-1], inside.max())
    curve = np.geomspace(1, last - shown[0] + 1, _CURVE_POINTS) + shown[0] - 1
    curve = np.unique(np.append(curve, np.linspace(shown[0], last, _CURVE_POINTS)).round())
    return Abundance(
        mode=int(values[order[0]]),
        median=int(values[middle]) if middle < len(values) else None,
        mean=float(mean) if np.isfinite(mean) else None,
        lower=int(inside.min()),
        upper=int(inside.max()) if needed < len(values) else None,
        values=curve,
        probabilities=np.interp(curve, values, density),
    )
