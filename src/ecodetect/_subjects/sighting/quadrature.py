"""Integrals of many one-peaked functions at once, each over the range that holds its own mass."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ecodetect._core.arrays import Floats, Ints

# Given which functions, and points [function, point], the logs of their values there.
LogFunctions = Callable[[Ints, Floats], Floats]

_PROBES = 10
_MOST_ROUNDS = 40
_NEGLIGIBLE = 14.0  # log units below the peak
_NODES = 20


def log_sum(logs: Floats) -> Floats:
    """Over the last axis."""
    return np.asarray(np.logaddexp.reduce(logs, axis=-1))


def bracket(
    functions: LogFunctions, low: Floats, high: Floats, drop: float = _NEGLIGIBLE
) -> tuple[Floats, Floats]:
    """Narrow each range towards the part where its function is within ``drop`` of its peak."""
    low, high = low.astype(float), high.astype(float)
    active = np.arange(len(low))
    for _ in range(_MOST_ROUNDS):
        points = np.linspace(low[active], high[active], _PROBES, axis=1)
        values = functions(active, points)
        kept = values >= values.max(axis=1, keepdims=True) - drop
        first = np.maximum(kept.argmax(axis=1) - 1, 0)
        last = np.minimum(_PROBES - kept[:, ::-1].argmax(axis=1), _PROBES - 1)
        rows = np.arange(len(active))
        low[active], high[active] = points[rows, first], points[rows, last]
        active = active[last - first < _PROBES // 2]
        if not len(active):
            break
    return low, high


@cache
def _unit_rule(nodes: int) -> tuple[Floats, Floats]:
    points, weights = np.polynomial.legendre.leggauss(nodes)
    return (points + 1) / 2, weights / 2


def gauss_rule(low: Floats | float, high: Floats | float, nodes: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and the logs of their weights, along a new last axis."""
    points, weights = _unit_rule(nodes)
    start, width = np.asarray(low)[..., None], np.asarray(high - low)[..., None]
    return start + width * points, np.log(width * weights)


def fitted_rule(
    functions: LogFunctions, size: int, low: float, high: float
) -> tuple[Floats, Floats]:
    """A ``gauss_rule`` for each of ``size`` functions, on its own part of the range."""
    return gauss_rule(*bracket(functions, np.full(size, low), np.full(size, high)), _NODES)


def log_integrals(functions: LogFunctions, size: int, low: float, high: float) -> Floats:
    points, log_weights = fitted_rule(functions, size, low, high)
    return log_sum(functions(np.arange(size), points) + log_weights)
