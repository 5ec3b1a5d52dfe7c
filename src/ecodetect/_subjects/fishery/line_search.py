"""Minimising a function of one variable inside a compiled kernel, where SciPy is out of reach."""

import math
from collections.abc import Callable
from typing import Any

from ecodetect._core.compiling import subroutine

Minimiser = Callable[[Any, float, float, float, float], tuple[float, float]]

_TOLERANCE = 1e-6
_GOLDEN = (3.0 - math.sqrt(5.0)) / 2.0


def minimiser(function: Callable[[Any, float], float]) -> Minimiser:
    """Compile a search for the local minimum of ``function(context, x)`` that is near a start."""

    @subroutine
    def minimise(
        context: Any, start: float, step: float, lower: float, upper: float
    ) -> tuple[float, float]:
        best, least = start, function(context, start)
        left, right = max(best - step, lower), min(best + step, upper)
        at_left, at_right = function(context, left), function(context, right)
        while at_left < least or at_right < least:
            step *= 3.0
            if at_left < at_right:
                right, at_right, best, least = best, least, left, at_left
                left = max(best - step, lower)
                at_left = function(context, left)
            else:
                left, at_left, best, least = best, least, right, at_right
                right = min(best + step, upper)
                at_right = function(context, right)

        # Brent's method: parabolas through the three best points, or else a golden section.
        second, at_second, third, at_third = left, at_left, right, at_right
        move = earlier = right - left
        while max(best - left, right - best) > 2.0 * _TOLERANCE:
            wider = right - best if right - best > best - left else left - best
            near = (best - second) * (least - at_third)
            far = (best - third) * (least - at_second)
            vertex = ((best - second) * near - (best - third) * far) / (2.0 * (far - near))
            if best in (lower, upper):
                move = 0.0  # One short step inward tells whether the bound is the minimum.
            elif abs(vertex) < abs(earlier) / 2.0 and left < best + vertex < right:
                earlier, move = move, vertex
            else:
                earlier, move = wider, _GOLDEN * wider
            if abs(move) < _TOLERANCE:
                move = math.copysign(_TOLERANCE, wider)
            trial = best + move
            value = function(context, trial)
            if value < least:
                left, right = (best, right) if move > 0.0 else (left, best)
                third, at_third, second, at_second = second, at_second, best, least
                best, least = trial, value
            else:
                left, right = (left, trial) if move > 0.0 else (trial, right)
                if value < at_second:
                    third, at_third, second, at_second = second, at_second, trial, value
                elif value < at_third:
                    third, at_third = trial, value
        return best, least

    return minimise
