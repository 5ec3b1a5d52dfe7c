"""The posterior of alpha and beta on a grid that finds its own limits and spacing."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from ecodetect._core.arrays import Floats
from ecodetect._subjects.sighting.likelihood import ODDS_LIMIT, cv_of, mean_of, shapes
from ecodetect._subjects.sighting.model import Model

LEVEL = 0.95
_NODES = 25
_MOST_NODES = 385
_FINE_NODES = 400
_NEGLIGIBLE = 11.0  # log units below the peak
_TOLERANCE = 0.015  # the mean error of interpolation, in log units
_WHOLE_NUMBER_STARTS = 200


@dataclass(frozen=True, eq=False)
class Grid:
    """Values at evenly spaced odds (rows) and steadiness (columns)."""

    odds: Floats
    steadiness: Floats
    values: Floats

    @property
    def shapes(self) -> tuple[Floats, Floats]:
        return shapes(self.odds[:, None], self.steadiness[None, :])

    def at(self, odds: Floats, steadiness: Floats) -> Floats:
        """Bilinear interpolation."""
        row = np.interp(odds, self.odds, np.arange(len(self.odds)))
        column = np.interp(steadiness, self.steadiness, np.arange(len(self.steadiness)))
        i = np.minimum(row.astype(int), len(self.odds) - 2)
        j = np.minimum(column.astype(int), len(self.steadiness) - 2)
        down, along, values = row - i, column - j, self.values
        upper = values[i, j] * (1 - along) + values[i, j + 1] * along
        lower = values[i + 1, j] * (1 - along) + values[i + 1, j + 1] * along
        return np.asarray(upper * (1 - down) + lower * down)


@dataclass(frozen=True, eq=False)
class Surface:
    """``heights`` holds the model's log heights; summaries use a finer grid laid over it."""

    model: Model
    heights: Grid
    resolved: bool

    @cached_property
    def fine(self) -> Grid:
        middles = (np.arange(_FINE_NODES) + 0.5) / _FINE_NODES
        odds, steadiness = (
            axis[0] + (axis[-1] - axis[0]) * middles
            for axis in (self.heights.odds, self.heights.steadiness)
        )
        return Grid(odds, steadiness, self.heights.at(odds[:, None], steadiness[None, :]))

    @cached_property
    def mass(self) -> Floats:
        return _masses(self.model, self.fine)

    def quantiles(self, of: Callable[[Floats, Floats], Floats]) -> Floats:
        """The lower limit, median and upper limit of a function of alpha and beta."""
        values, codes = np.unique(of(*self.fine.shapes).astype(np.float32), return_inverse=True)
        mass = np.bincount(codes.ravel(), self.mass.ravel())
        below = np.cumsum(mass) - mass / 2
        return np.interp([(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2], below, values)

    def middle(self) -> tuple[float, float]:
        """The alpha and beta whose mean and CV are the posterior medians."""
        mean, cv = self.quantiles(mean_of)[1], self.quantiles(cv_of)[1]
        size = max((1 - mean) / (mean * cv**2) - 1, 1 / mean, 1 / (1 - mean))
        return float(mean * size), float((1 - mean) * size)

    def levels(self, log_heights: Floats) -> Floats:
        """The probability in the smallest credible region that reaches down to each height."""
        order = np.argsort(-self.fine.values, axis=None)
        depths, inside = -self.fine.values.ravel()[order], np.cumsum(self.mass.ravel()[order])
        return np.minimum(np.interp(-log_heights, depths, inside, left=0.0), 1.0)

    def peak(self) -> tuple[float, float]:
        def depth(point: Floats) -> float:
            return -float(self.model.log_height(*shapes(point[:1], point[1:]))[0])

        grid = self.heights
        row, column = np.unravel_index(grid.values.argmax(), grid.values.shape)
        start = np.array([grid.odds[row], grid.steadiness[column]])
        best = lowest_point(depth, start, [(-ODDS_LIMIT, ODDS_LIMIT), (0.0, self.model.steadiest)])
        alpha, beta = shapes(best[0], best[1])
        return float(alpha), float(beta)

    def whole_number_peak(self, model: Model | None = None) -> tuple[float, float]:
        """The best whole alpha and beta under ``model``, which must be much like this one."""
        log_height = (model or self.model).log_height
        highest = np.argsort(-self.heights.values, axis=None)[:_WHOLE_NUMBER_STARTS]
        pairs = np.column_stack([shape.ravel()[highest] for shape in self.heights.shapes]).round()
        steps = np.mgrid[-3:4, -3:4].reshape(2, -1).T
        best = -np.inf
        while True:
            pairs = np.unique(np.maximum(pairs, 1), axis=0)
            heights = log_height(pairs[:, 0], pairs[:, 1])
            pair, gain, best = pairs[heights.argmax()], heights.max() - best, heights.max()
            if gain < 1e-4:
                return float(pair[0]), float(pair[1])
            pairs = pair + steps


def lowest_point(
    depth: Callable[[Floats], float], start: Floats, bounds: list[tuple[float, float]]
) -> Floats:
    """No derivatives: along a ridge, their differences would be lost in the error of the sums."""
    inward = [0.2 if x < sum(ends) / 2 else -0.2 for x, ends in zip(start, bounds, strict=True)]
    simplex = np.vstack([start, start + np.diag(inward)])
    options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-5}
    best: Floats = minimize(depth, start, method="Nelder-Mead", bounds=bounds, options=options).x
    return best


def survey(model: Model, *, rough: bool = False) -> Surface:
    """A ``rough`` surface serves to see whether an answer moves."""
    tolerance = 6 * _TOLERANCE if rough else _TOLERANCE
    grid = _zoomed(model)
    while True:
        errors = [_interpolation_error(model, grid, axis) for axis in (0, 1)]
        coarse = [axis for axis in (0, 1) if errors[axis] > tolerance]
        allowed = [axis for axis in coarse if grid.values.shape[axis] < _MOST_NODES]
        if not allowed:
            return Surface(model, grid, resolved=max(errors) < 10 * _TOLERANCE)
        grid = _doubled(model, grid, max(allowed, key=errors.__getitem__))


def _log_masses(model: Model, grid: Grid) -> Floats:
    logs = grid.values + model.log_area(*grid.shapes)
    return np.asarray(logs - logs.max())


def _masses(model: Model, grid: Grid) -> Floats:
    mass = np.exp(_log_masses(model, grid))
    return mass / float(mass.sum())


def _evaluated(model: Model, odds: Floats, steadiness: Floats) -> Grid:
    return Grid(odds, steadiness, model.log_height(*shapes(odds[:, None], steadiness[None, :])))


def _zoomed(model: Model) -> Grid:
    ends = [(-ODDS_LIMIT, ODDS_LIMIT), (0.0, model.steadiest)]
    while True:
        axes = [np.linspace(low, high, _NODES) for low, high in ends]
        grid = _evaluated(model, *axes)
        logs = _log_masses(model, grid)
        # A narrow ridge passes between nodes, so allow for how far a node can be below its crest.
        slack = min(_interpolation_error(model, grid, axis) for axis in (0, 1))
        kept = np.nonzero(logs > -_NEGLIGIBLE - 2 * slack)
        spans = [(max(at.min() - 1, 0), min(at.max() + 1, _NODES - 1)) for at in kept]
        if all(last - first > 0.7 * _NODES for first, last in spans):
            return grid
        ends = [(axis[i], axis[j]) for axis, (i, j) in zip(axes, spans, strict=True)]


def _interpolation_error(model: Model, grid: Grid, axis: int) -> float:
    bend = np.abs(np.diff(grid.values, 2, axis=axis))
    bend = np.pad(bend, [(1, 1) if other == axis else (0, 0) for other in (0, 1)], mode="edge")
    return float((_masses(model, grid) * bend).sum() / 8)


def _doubled(model: Model, grid: Grid, axis: int) -> Grid:
    axes = [grid.odds, grid.steadiness]
    old = axes[axis]
    axes[axis] = (old[1:] + old[:-1]) / 2
    between = _evaluated(model, *axes).values
    values = np.insert(grid.values, np.arange(1, len(old)), between, axis=axis)
    axes[axis] = np.linspace(old[0], old[-1], 2 * len(old) - 1)
    return Grid(axes[0], axes[1], values)
