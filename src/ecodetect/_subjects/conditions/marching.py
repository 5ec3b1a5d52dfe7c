"""Shortest paths through water, by fast marching (Sethian 1996).

The unknown is the detour: the distance by water less the great-circle distance. It is zero in
open water, so the grid adds error only behind land.
"""

import math

import numpy as np

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._core.compiling import kernel, subroutine

# Cells wait in buckets of distance, not a heap. A bucket is a small part of a cell wide.
_BUCKETS = 1 << 16


@kernel
def march(
    water: Bools,
    straight: Floats,
    eastward: Floats,
    southward: Floats,
    widths: Floats,
    height: float,
    starts: Ints,
    limit: float,
) -> Floats:
    """Each cell's detour, infinite past ``limit``. Lengths are in km.

    Arrays are flat, row after row, with land all round the edge. ``straight`` is the great-circle
    distance, and (``eastward``, ``southward``) its gradient. ``widths`` has one value a row.
    Paths cross the sides of cells, never their corners.
    """
    columns = len(water) // len(widths)
    detour = np.full(len(water), np.inf)  # final values only
    trial = np.full(len(water), np.inf)
    # Each bucket is a linked list. A cell joins one at most once for each neighbour, or as a start.
    heads = np.full(_BUCKETS + 1, -1)
    queued, links = np.empty(5 * len(water), np.int64), np.empty(5 * len(water), np.int64)
    size, per_km = 0, _BUCKETS / limit
    for start in starts:
        trial[start] = 0.0
        size = _push(heads, queued, links, size, int(straight[start] * per_km), start)
    for bucket in range(_BUCKETS):
        while heads[bucket] >= 0:
            done, heads[bucket] = queued[heads[bucket]], links[heads[bucket]]
            if detour[done] < np.inf:
                continue
            detour[done] = trial[done]
            row = done // columns
            for right, down in ((-1, 0), (1, 0), (0, -1), (0, 1)):
                cell, width = done + right + down * columns, widths[row + down]
                if not water[cell] or detour[cell] < np.inf:
                    continue
                beside = _upwind(detour, cell, 1, eastward[cell] * width)
                above = _upwind(detour, cell, columns, southward[cell] * height)
                value = _solve(beside, width, above, height)
                if value < trial[cell]:
                    trial[cell] = value
                    due = max(bucket, int((straight[cell] + value) * per_km))
                    size = _push(heads, queued, links, size, due, cell)
    return detour


@subroutine
def _upwind(detour: Floats, cell: int, step: int, rise: float) -> float:
    """The distance of the nearer finished neighbour on one axis, less the cell's straight one."""
    return float(min(detour[cell - step] - rise, detour[cell + step] + rise))


@subroutine
def _solve(across: float, width: float, down: float, height: float) -> float:
    """The value whose slopes from the two neighbours make a gradient of length 1."""
    if across + width <= down:
        return max(across + width, 0.0)
    if down + height <= across:
        return max(down + height, 0.0)
    diagonal = width * width + height * height
    root = width * height * math.sqrt(diagonal - (across - down) ** 2)
    return max((across * height * height + down * width * width + root) / diagonal, 0.0)


@subroutine
def _push(heads: Ints, queued: Ints, links: Ints, size: int, bucket: int, cell: int) -> int:
    bucket = min(bucket, _BUCKETS)  # The last is for cells past the limit, and is never opened.
    queued[size], links[size], heads[bucket] = cell, heads[bucket], size
    return size + 1


@kernel
def at_nearest_water(
    values: Floats, water: Bools, rows: Floats, columns: Floats, aspect: float, reach: float
) -> Floats:
    """``values`` at the water nearest each point, or NaN if none is within ``reach`` rows.

    ``aspect`` is a cell's width over its height.
    """
    found = np.full(len(rows), np.nan)
    last_row, last_column = water.shape[0] - 1, water.shape[1] - 1
    tall, wide = int(reach) + 1, int(reach / aspect) + 1
    for point in range(len(rows)):
        row = min(max(int(rows[point] + 0.5), 0), last_row)
        column = min(max(int(columns[point] + 0.5), 0), last_column)
        if water[row, column]:
            found[point] = values[row, column]
            continue
        nearest = reach * reach
        for i in range(max(row - tall, 0), min(row + tall, last_row) + 1):
            for j in range(max(column - wide, 0), min(column + wide, last_column) + 1):
                gap = (i - rows[point]) ** 2 + (aspect * (j - columns[point])) ** 2
                if water[i, j] and gap < nearest:
                    nearest, found[point] = gap, values[i, j]
    return found
