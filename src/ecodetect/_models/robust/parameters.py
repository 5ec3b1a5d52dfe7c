"""The kinds of parameter that terms have: their search coordinates and bounds."""

import math
from functools import partial

from ecodetect._models.interface import Parameter


def _sd_of(knee: float, coordinate: float) -> float:
    return knee * math.sqrt(math.expm1(coordinate))


def deviation(
    name: str,
    meaning: str,
    start: float,
    knee: float,
    upper: float,
    lower: float = 0.0,
    kind: str = "local_sd",
) -> Parameter:
    """A standard deviation. The coordinate is linear in the variance below ``knee``, so that zero
    can be reached and left again, and logarithmic above it."""
    first, low, high = (math.log1p((sd / knee) ** 2) for sd in (start, lower, upper))
    return Parameter(name, meaning, kind, partial(_sd_of, knee), first, low, high, 1.5)


def correlation(name: str, meaning: str, start: float, kind: str = "persistence") -> Parameter:
    """Just above 0 to just below 1: both ends would change the model's structure."""
    return Parameter(name, meaning, kind, math.tanh, math.atanh(start), 1e-6, math.atanh(0.98), 0.7)


def positive(name: str, meaning: str, start: float, lower: float, upper: float) -> Parameter:
    first, low, high = map(math.log, (start, lower, upper))
    return Parameter(name, meaning, "positive", math.exp, first, low, high, 1.5)


def factor(name: str, meaning: str, start: float = 1.0, stride: float = 0.5) -> Parameter:
    """Multiplies an expected count or rate."""
    return Parameter(name, meaning, "factor", math.exp, math.log(start), -20.0, 20.0, stride)


def plain(name: str, meaning: str, start: float, upper: float, stride: float) -> Parameter:
    """Zero is an ordinary value, at which its term does nothing."""
    return Parameter(name, meaning, "plain", float, start, 0.0, upper, stride)
