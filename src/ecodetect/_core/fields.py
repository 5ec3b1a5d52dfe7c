"""Random site x year patterns that are correlated in space and in time."""

import numpy as np

from ecodetect._core.arrays import Floats


def matrix_root(correlation: Floats) -> Floats:
    """The symmetric root, which exists for sites that share a place and is the same everywhere."""
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T)


def random_field(
    root_in_space: Floats, years: int, persistence: float, generator: np.random.Generator
) -> Floats:
    """Standard normal in every cell, and an AR(1) through time at every site."""
    field = root_in_space @ generator.standard_normal((root_in_space.shape[1], years))
    for year in range(1, years):
        fresh = np.sqrt(1 - persistence**2) * field[:, year]
        field[:, year] = persistence * field[:, year - 1] + fresh
    return field
