"""The robust model's own parameters: their names, search coordinates and bounds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from scipy.optimize import brentq


@dataclass(frozen=True)
class Parameter:
    """``start``, ``lower`` and ``upper`` are coordinates, which ``value`` makes natural."""

    name: str
    value: Callable[[float], float]
    start: float
    lower: float
    upper: float
    stride: float
    of_the_mean: bool = False

    def coordinate(self, value: float) -> float:
        inside = min(max(value, self.value(self.lower)), self.value(self.upper))
        return float(brentq(lambda x: self.value(x) - inside, self.lower, self.upper))


def _sd_of(knee: float, coordinate: float) -> float:
    return knee * math.sqrt(math.expm1(coordinate))


def deviation(name: str, start: float, knee: float, upper: float, lower: float = 0.0) -> Parameter:
    """A standard deviation. The coordinate is linear in the variance below ``knee``, so that zero
    can be reached and left again, and logarithmic above it."""
    first, low, high = (math.log1p((sd / knee) ** 2) for sd in (start, lower, upper))
    return Parameter(name, partial(_sd_of, knee), first, low, high, 1.5)


def correlation(name: str, start: float) -> Parameter:
    """Just above 0 to just below 1: both ends would change the model's structure."""
    return Parameter(name, math.tanh, math.atanh(start), 1e-6, math.atanh(0.98), 0.7)


def positive(name: str, start: float, lower: float, upper: float) -> Parameter:
    return Parameter(name, math.exp, math.log(start), math.log(lower), math.log(upper), 1.5)


def factor(name: str, start: float = 1.0, stride: float = 0.5) -> Parameter:
    """Multiplies an expected count or rate."""
    return Parameter(name, math.exp, math.log(start), -20.0, 20.0, stride, of_the_mean=True)


def plain(name: str, start: float, lower: float, upper: float, stride: float) -> Parameter:
    return Parameter(name, float, start, lower, upper, stride)
