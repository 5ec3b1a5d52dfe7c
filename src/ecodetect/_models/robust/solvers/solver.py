"""What the Laplace approximation needs of linear algebra.

C is the covariance of the shocks at the counted cells, plus noise on the diagonal. Two solvers
handle it exactly: one a year at a time, and one a site at a time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._models.robust.shocks import Layer, Shocks


@dataclass(frozen=True)
class Cells:
    """The counted cells, in order of year."""

    stage: Ints
    site: Ints
    year: Ints

    @property
    def at(self) -> tuple[Ints, Ints, Ints]:
        return self.stage, self.site, self.year

    def spread(self, rows: Floats, sites: int, years: int) -> Floats:
        """... x stage x site x year, from ... x cell, with zero where nothing was counted."""
        grid = np.zeros((*rows.shape[:-1], 2, sites, years))
        grid[..., *self.at] = rows
        return grid

    def covariance_times(self, shocks: Shocks, rows: Floats, without_knots: bool = False) -> Floats:
        grid = self.spread(rows, len(shocks.noisiness), shocks.years)
        return np.asarray(shocks.covariance_times(grid, without_knots=without_knots)[..., *self.at])


class Factor(Protocol):
    @property
    def log_determinant(self) -> float: ...

    def solve(self, values: Floats) -> Floats:
        """C^-1 values."""

    def inverse_diagonal(self) -> Floats: ...

    def sensitivities(self, left: Floats, right: Floats) -> Sequence[Floats]:
        """The derivative of left' C right - log det C in each of the solver's ingredients."""


class Solver(Protocol):
    def ingredients(self, shocks: Shocks) -> Sequence[Floats]:
        """The small arrays that C is built from."""

    def factorise(self, ingredients: Sequence[Floats], noise: Floats) -> Factor: ...

    def response(self, shocks: Shocks, slopes: Sequence[Floats]) -> Callable[[Layer], float]:
        """The ingredients that a layer would give in its namesake's place, times ``slopes``."""


SolverKind = Callable[[Cells, Shocks], Solver]  # The shocks only show which layers there are.
