"""Small dense matrices inside kernels, where a call to LAPACK would cost more than the work."""

import math

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.compiling import subroutine


@subroutine
def add_row(target: Floats, row: int, source: Floats, source_row: int, factor: float) -> None:
    i, j = np.uint64(row), np.uint64(source_row)
    for k in range(np.uint64(target.shape[1])):
        target[i, k] += factor * source[j, k]


@subroutine
def invert(matrix: Floats) -> float:
    """In place, for a positive definite matrix. Returns the log determinant."""
    log_determinant, pivot_row = 0.0, np.empty((1, len(matrix)))
    for k in range(len(matrix)):
        pivot = matrix[k, k]
        log_determinant += math.log(pivot)
        matrix[k, k] = 1.0
        for j in range(len(matrix)):
            pivot_row[0, j] = matrix[k, j] = matrix[k, j] / pivot
        for i in range(len(matrix)):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                add_row(matrix, i, pivot_row, 0, -factor)
    return log_determinant
