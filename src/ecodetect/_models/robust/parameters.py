"""The kinds of parameter that terms have: their search coordinates, bounds and penalties.

A weak normal penalty about each starting value keeps variances off zero, where a fit would claim
that there are no such shocks. Release 0.1.0 had none, and other coordinates: see ``unpenalised``.
"""

import math
from dataclasses import replace
from functools import partial

from scipy.special import expit, logit

from ecodetect._models.interface import Parameter

_SPREAD = 1.5  # Of the penalty on a log or a logit: a factor of 20 either way is two of these.
_LOGIT_LIMIT = 6.0


def _sd_of(knee: float, coordinate: float) -> float:
    return knee * math.sqrt(math.expm1(coordinate))


def deviation(
    name: str,
    meaning: str,
    start: float,
    knee: float = 0.05,
    upper: float = 4.0,
    lower: float = 0.0,
    kind: str = "local_sd",
    leaning: float = 0.0,
) -> Parameter:
    """A standard deviation. Unpenalised, its coordinate is linear in the variance below ``knee``,
    so that zero can be reached and left again."""
    first, low, high = (math.log1p((sd / knee) ** 2) for sd in (start, lower, upper))
    bare = Parameter(name, meaning, kind, partial(_sd_of, knee), first, low, high, 1.5)
    logged = positive(name, meaning, start, start / 1000, upper)
    return replace(logged, kind=kind, stride=1.0, unpenalised=bare, leaning=leaning)


def correlation(name: str, meaning: str, start: float, kind: str = "persistence") -> Parameter:
    """Just above 0 to just below 1: both ends would change the model's structure."""
    bare = Parameter(name, meaning, kind, math.tanh, math.atanh(start), 1e-6, math.atanh(0.98), 0.7)
    limits = (-_LOGIT_LIMIT, _LOGIT_LIMIT)
    return Parameter(name, meaning, kind, expit, logit(start), *limits, 1.5, _SPREAD, bare)


def positive(name: str, meaning: str, start: float, lower: float, upper: float) -> Parameter:
    first, low, high = map(math.log, (start, lower, upper))
    return Parameter(name, meaning, "positive", math.exp, first, low, high, 1.5, _SPREAD)


def factor(name: str, meaning: str, start: float = 1.0, stride: float = 0.5) -> Parameter:
    """Multiplies an expected count or rate."""
    return Parameter(name, meaning, "factor", math.exp, math.log(start), -20.0, 20.0, stride)


def plain(
    name: str, meaning: str, start: float, upper: float, stride: float, spread: float = math.inf
) -> Parameter:
    """Zero is an ordinary value, at which its term does nothing."""
    return Parameter(name, meaning, "plain", float, start, 0.0, upper, stride, spread)
