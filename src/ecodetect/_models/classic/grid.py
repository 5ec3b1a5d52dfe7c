"""Nodes and weights that stand for a sum over every whole abundance in one year's window.

Node u lies at fewest + u + stretch(u). The stretch is zero where abundance changes by only a few
animals a year, so small colonies are summed exactly. It rises smoothly from the lower limit, and
then makes the grid even in sqrt(N). The trapezoid rule on such a map converges geometrically.
"""

import math
from typing import NamedTuple

from ecodetect._core.arrays import Floats
from ecodetect._core.compiling import subroutine
from ecodetect._models.classic.guide import PATH, PRECISION, SHARPEST, SPREAD, UPPER_SPREAD, Site
from ecodetect._models.vector_math import vector_exp, vector_log1p

# Spacing in standard deviations given both neighbours: an error of 2 exp(-2 pi^2 / 1.3^2) at most.
_SPACING = 1.3
# With less variance than this in a year's change, its ends and whole numbers start to matter.
_SMOOTH_VARIANCE = 9.0


class Grid(NamedTuple):
    fewest: float
    last_whole: float  # Up to this index the nodes are consecutive whole numbers.
    knee: float
    softness: float
    linear: float
    quadratic: float
    offset: float


@subroutine
def _stretch_and_slope(grid: Grid, index: float) -> tuple[float, float]:
    past_knee = (index - grid.knee) / grid.softness
    small = vector_exp(-abs(past_knee))
    ramp = grid.softness * (max(past_knee, 0.0) + vector_log1p(small))
    rise = (1.0 if past_knee > 0.0 else small) / (1.0 + small)
    stretch = ramp * (grid.linear + grid.quadratic * ramp) - grid.offset
    return stretch, rise * (grid.linear + 2.0 * grid.quadratic * ramp)


@subroutine
def node_and_weight(grid: Grid, index: float) -> tuple[float, float]:
    stretch, slope = _stretch_and_slope(grid, index)
    weight = 1.0 if index < grid.last_whole else 1.0 + slope
    # Rounding must not push the first stretched node below a count.
    return grid.fewest + index + (stretch if index > grid.last_whole else 0.0), weight


@subroutine
def make_grid(site: Site, guide: Floats, year: int) -> Grid:
    fewest, size = site.fewest[year], guide[PATH, year]
    smooth_from = _SMOOTH_VARIANCE * guide[SHARPEST, year] * size
    last_whole = float(math.ceil(min(max(smooth_from - fewest, 0.0), 1e15)))
    # The sighting curve is about sqrt(beta) times narrower than its distance from the limit.
    softness = 1.1 * math.sqrt(max(2.0, site.beta * site.adults.shape[1]))
    if guide[PRECISION, year] > 0.0:
        squared_step_per_animal = _SPACING**2 / (guide[PRECISION, year] * size)
        linear = math.sqrt(squared_step_per_animal * (fewest + last_whole)) - 1.0
        quadratic = squared_step_per_animal / 4.0
    else:  # A lone adult count: nothing is narrow, so the nodes grow geometrically for ever.
        linear, quadratic, softness = 1e200, 0.0, 4.0 * softness
    # The stretch starts with a small kink, whose harm is in proportion to the mass at its node.
    kink = 1e-4 * guide[SPREAD, year] ** (min(site.beta, 2.0) if last_whole == 0.0 else 1.0)
    knee = last_whole + softness * math.log(max(linear, 1.0) / min(max(kink, 1e-3), 0.2))
    grid = Grid(fewest, last_whole, knee, softness, linear, quadratic, 0.0)
    offset = _stretch_and_slope(grid, last_whole)[0]
    return Grid(fewest, last_whole, knee, softness, linear, quadratic, offset)


@subroutine
def _first_index_from(grid: Grid, abundance: float) -> int:
    if abundance <= grid.fewest:
        return 0
    low, high = -1, 64
    while node_and_weight(grid, float(high))[0] < abundance:
        low, high = high, 4 * high
    while high - low > 1:
        middle = (low + high) // 2
        if node_and_weight(grid, float(middle))[0] < abundance:
            low = middle
        else:
            high = middle
    return high


@subroutine
def window(grid: Grid, guide: Floats, year: int, below: float, above: float) -> tuple[int, int]:
    """The first node's index and the number of nodes, so many spreads either side of the path."""
    size = guide[PATH, year]
    reach = above * guide[UPPER_SPREAD, year] / size
    if guide[PRECISION, year] > 0.0:
        highest = size * (1.0 + reach / 2.0) ** 2
    else:
        highest = size * math.exp(min(reach, 200.0))
    first = max(_first_index_from(grid, size - 0.5 - below * guide[SPREAD, year]) - 1, 0)
    return first, _first_index_from(grid, highest + above) - first + 1
