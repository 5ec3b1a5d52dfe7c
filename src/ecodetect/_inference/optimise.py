"""Maximum likelihood within bounds, by a quasi-Newton method that can inherit its curvature.

A report refits one likelihood thousands of times, each near an earlier answer. SciPy's bounded
optimisers relearn the curvature every time, which takes several times the evaluations.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import lsq_linear

from ecodetect._core.arrays import Bools, Floats
from ecodetect._replicates import stored

LogDensity = Callable[[Floats], tuple[float, Floats]]

# Log-likelihood left to gain: for estimates, and for checks that need only a likelihood ratio.
TIGHT, LOOSE = 2e-4, 5e-3
_LEAST_CURVATURE = 1e-3  # Log-likelihood per squared stride.
_NOISE = 2e-3  # A promised gain below this may be lost in a likelihood's quadrature error.


@dataclass(frozen=True)
class Objective:
    """A log-likelihood with its gradient. ``stride`` is the longest sensible single step."""

    evaluate: LogDensity
    lower: Floats
    upper: Floats
    stride: Floats


@stored("optimum")
@dataclass(frozen=True)
class Optimum:
    point: Floats
    loglik: float
    gradient: Floats
    curvature: Floats  # A positive definite stand-in for minus the Hessian.
    converged: bool


def _differences(objective: Objective, point: Floats, gradient: Floats, wanted: Bools) -> Floats:
    """The ``wanted`` rows of minus the Hessian, per squared stride. The others are zero."""
    rows = np.zeros((len(point), len(point)))
    for index in np.flatnonzero(wanted):
        step = 2e-4 * objective.stride[index]
        step = step if point[index] + step <= objective.upper[index] else -step
        moved = point.copy()
        moved[index] += step
        loglik, moved_gradient = objective.evaluate(moved)
        if np.isfinite(loglik):
            rows[index] = (gradient - moved_gradient) / step
    return rows * np.outer(objective.stride, objective.stride)


def _completed(objective: Objective, scaled: Floats, trusted: Bools) -> Floats:
    """Positive definite, changing the ``trusted`` block no more than it needs by itself."""
    inner, outer = np.ix_(trusted, trusted), np.ix_(~trusted, ~trusted)
    scaled[inner], across = _positive(scaled[inner]), scaled[np.ix_(trusted, ~trusted)]
    explained = across.T @ np.linalg.solve(scaled[inner], across)
    scaled[outer] = explained + _positive(scaled[outer] - explained)
    return np.asarray(scaled / np.outer(objective.stride, objective.stride))


def measure_curvature(objective: Objective, point: Floats, gradient: Floats, free: Bools) -> Floats:
    """Minus the Hessian by differences of the gradient, made positive definite."""
    rows = _differences(objective, point, gradient, free) * free
    # Curvature across a bound need not be positive, and must not spoil that of the interior.
    interior = (point > objective.lower) & (point < objective.upper) & free
    return _completed(objective, (rows + rows.T) / 2, interior)


def remeasure(objective: Objective, point: Floats, curvature: Floats, new: Bools) -> Floats:
    """``curvature`` with the rows and columns of the ``new`` coordinates measured afresh."""
    rows = _differences(objective, point, objective.evaluate(point)[1], new)
    scaled = curvature * np.outer(objective.stride * ~new, objective.stride * ~new)
    return _completed(objective, scaled + (rows + rows.T) / (1 + np.outer(new, new)), ~new)


def _positive(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    floor = max(_LEAST_CURVATURE, 1e-11 * np.abs(values).max(initial=0.0))
    return np.asarray((vectors * np.maximum(np.abs(values), floor)) @ vectors.T)


def best_step(
    objective: Objective, point: Floats, gradient: Floats, curvature: Floats, free: Bools
) -> tuple[Floats, float]:
    """The step that the quadratic model favours within the bounds, and the gain it promises."""
    step = np.zeros_like(point)
    if not free.any():
        return step, 0.0
    stride = objective.stride[free]
    matrix = curvature[np.ix_(free, free)] * np.outer(stride, stride)
    slope = gradient[free] * stride
    low = np.maximum((objective.lower - point)[free] / stride, -1.0)
    high = np.minimum((objective.upper - point)[free] / stride, 1.0)
    try:
        root = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        root = np.linalg.cholesky(matrix := _positive(matrix))
    target = solve_triangular(root, slope, lower=True, check_finite=False)
    scaled = lsq_linear(root.T, target, (low, high), method="bvls", max_iter=200).x
    step[free] = scaled * stride
    return step, float(slope @ scaled - scaled @ matrix @ scaled / 2)


def moved_by(objective: Objective, point: Floats, step: Floats) -> Floats:
    """Lands exactly on a bound that it comes within rounding of."""
    moved, margin = point + step, 1e-10 * objective.stride
    moved = np.where(moved < objective.lower + margin, objective.lower, moved)
    return np.where(moved > objective.upper - margin, objective.upper, moved)


def _updated(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """Powell's damped BFGS update, which stays positive definite."""
    expected = curvature @ step
    bend, seen = step @ expected, step @ change
    if bend <= 0.0:
        return curvature
    if seen < 0.2 * bend:
        share = 0.8 * bend / (bend - seen)
        change = share * change + (1 - share) * expected
    return np.asarray(
        curvature - np.outer(expected, expected) / bend + np.outer(change, change) / (step @ change)
    )


def maximise(
    objective: Objective,
    start: Floats,
    free: Bools,
    curvature: Floats | None = None,
    tolerance: float = TIGHT,
    enough: float = np.inf,
) -> Optimum:
    """Climb from ``start``, moving only the ``free`` coordinates, until less than ``tolerance``
    of log-likelihood is left to gain, or it is above ``enough``."""
    point = np.where(free, np.clip(start, objective.lower, objective.upper), start)
    loglik, gradient = objective.evaluate(point)
    if not np.isfinite(loglik):
        return Optimum(point, -np.inf, gradient, np.diag(objective.stride**-2), converged=False)
    age = 1 if curvature is not None else 0
    if curvature is None:
        curvature = measure_curvature(objective, point, gradient, free)
    for _ in range(300):
        step, promise = best_step(objective, point, gradient, curvature, free)
        if promise < tolerance or loglik > enough:
            return Optimum(point, loglik, gradient, curvature, converged=True)
        length, climbed = 1.0, False
        for _ in range(3 if promise < _NOISE else 12):
            trial = moved_by(objective, point, length * step)
            trial_loglik, trial_gradient = objective.evaluate(trial)
            rise, slope = trial_loglik - loglik, length * float(gradient @ step)
            if climbed := bool(rise > 1e-3 * slope):
                break
            length *= min(max(slope / (2 * (slope - rise)), 0.1), 0.5) if np.isfinite(rise) else 0.2
        if climbed:
            change = np.where(free, gradient - trial_gradient, curvature @ (trial - point))
            curvature = _updated(curvature, trial - point, change)
            point, loglik, gradient, age = trial, trial_loglik, trial_gradient, age + 1
        elif age == 0 or promise < _NOISE:
            return Optimum(point, loglik, gradient, curvature, converged=promise < 10 * _NOISE)
        if not climbed or age > 10 + free.sum():
            curvature, age = measure_curvature(objective, point, gradient, free), 0
    return Optimum(point, loglik, gradient, curvature, converged=False)
