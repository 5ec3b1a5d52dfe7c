"""Kernels on one symmetric slot x slot matrix for each site.

A matrix is packed as its lower triangle, row by row. A site's matrix is zero outside the slots
where it was counted, and only those are worked on.
"""

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.compiling import kernel, subroutine
from ecodetect._models.robust.solvers.dense import invert


@subroutine
def _unpack(packed: Floats, slots: Ints) -> Floats:
    matrix = np.empty((len(slots), len(slots)))
    for i in range(len(slots)):
        row = slots[i] * (slots[i] + 1) // 2
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = packed[np.uint64(row + slots[j])]
    return matrix


@subroutine
def _pack(matrix: Floats, slots: Ints, packed: Floats) -> None:
    packed.fill(0.0)
    for i in range(len(slots)):
        row = slots[i] * (slots[i] + 1) // 2
        for j in range(i + 1):
            packed[np.uint64(row + slots[j])] = matrix[i, j]


@kernel
def invert_with_noise(blocks: Floats, noise: Floats, slots: Ints, starts: Ints) -> float:
    """In place. ``noise`` and ``slots`` list the counts by site. Returns the log determinant."""
    log_determinant = 0.0
    for site in range(len(blocks)):
        counted = slots[starts[site] : starts[site + 1]]
        matrix = _unpack(blocks[site], counted)
        for i in range(len(counted)):
            matrix[i, i] += noise[starts[site] + i]
        log_determinant += invert(matrix)
        _pack(matrix, counted, blocks[site])
    return log_determinant


@kernel
def times(blocks: Floats, values: Floats) -> Floats:
    """Site x slot: each site's matrix times its row of ``values``."""
    result = np.zeros_like(values)
    for site in range(len(blocks)):
        block, given, found, row = blocks[site], values[site], result[site], np.uint64(0)
        for i in range(np.uint64(len(given))):
            if block[row + i] != 0.0:
                total = block[row + i] * given[i]
                for j in range(i):
                    total += block[row + j] * given[j]
                    found[j] += block[row + j] * given[i]
                found[i] += total
            row += i + np.uint64(1)
    return result


@kernel
def allow_for_field(field: Floats, precisions: Floats, slots: Ints, starts: Ints) -> None:
    """Replaces each site's ``field`` covariance F by P - P F P."""
    for site in range(len(field)):
        counted = slots[starts[site] : starts[site + 1]]
        precision = _unpack(precisions[site], counted)
        if len(counted):
            precision -= np.dot(np.dot(precision, _unpack(field[site], counted)), precision)
        _pack(precision, counted, field[site])
