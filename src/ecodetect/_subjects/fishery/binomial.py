"""Exact binomial draws, many at once, each with its own n and p.

A power study makes billions, mostly with small means. Inverting the distribution function for a
block of them in step uses the processor's vector units, and is several times NumPy's speed.
"""

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.compiling import kernel, subroutine
from ecodetect._models.vector_math import vector_exp, vector_log

_BLOCK = 64
_STEPS_A_PASS = 8
_LARGEST_MEAN, _MOST_TRIALS = 250.0, 1e6  # Beyond these, the chance of 0 loses its digits.
_RECIPROCALS = 1.0 / np.arange(1.0, 513.0)


@subroutine
def thin(numbers: Floats, chances: Floats, generator: np.random.Generator) -> None:
    """Replace each of the whole ``numbers`` with a draw from Binomial(number, chance)."""
    lanes = np.zeros((5, _BLOCK))
    left, mass, odds, reach, drawn = lanes[0], lanes[1], lanes[2], lanes[3], lanes[4]
    for start in range(0, len(numbers), _BLOCK):
        n, p = numbers[start : start + _BLOCK], chances[start : start + _BLOCK]
        possible = 0
        for i in range(len(n)):
            possible += n[i] * p[i] > 0.0
        if not possible:
            n.fill(0.0)
            continue
        for i in range(len(n)):
            rarer = min(p[i], 1.0 - p[i])
            odds[i] = rarer / (1.0 - rarer)
            reach[i] = (n[i] + 1.0) * odds[i]
            mass[i] = vector_exp(n[i] * vector_log(1.0 - rarer))
        for i in range(len(n)):
            left[i], drawn[i] = -1.0, 0.0
            rarer = min(p[i], 1.0 - p[i])
            if n[i] * rarer > _LARGEST_MEAN or n[i] > _MOST_TRIALS:
                drawn[i], mass[i] = generator.binomial(int(n[i]), rarer), 0.0
            elif n[i] * rarer > 0.0:
                left[i] = generator.random()
        _invert(left[: len(n)], mass, odds, reach, drawn)
        for i in range(len(n)):
            rare = min(drawn[i], n[i])
            if left[i] >= 0.0:  # Rounding left the masses just short of the uniform.
                rare = np.floor(n[i] * min(p[i], 1.0 - p[i]))
            n[i] = rare if p[i] <= 0.5 else n[i] - rare


@kernel
def _invert(left: Floats, mass: Floats, odds: Floats, reach: Floats, drawn: Floats) -> None:
    """Take the mass of 0, 1, 2, ... from each uniform in ``left``, and count until it is spent."""
    for first in range(0, len(_RECIPROCALS), _STEPS_A_PASS):
        unspent = 0
        for i in range(len(left)):
            rest, next_mass, count = left[i], mass[i], drawn[i]
            for step in range(_STEPS_A_PASS):
                rest -= next_mass
                count += 1.0 if rest >= 0.0 else 0.0
                next_mass *= reach[i] * _RECIPROCALS[np.uint64(first + step)] - odds[i]
            # A spent lane's mass would otherwise sink into slow, subnormal numbers.
            left[i], mass[i], drawn[i] = rest, next_mass if rest >= 0.0 else 0.0, count
            unspent += rest >= 0.0
        if not unspent:
            return
