"""What the Laplace approximation needs of linear algebra.

C is the covariance of the shocks at the counted cells, plus noise on the diagonal. Two solvers
handle it exactly: one a year at a time, and one a site at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ecodetect._core.arrays import Floats, Ints
from ecodetect._models.robust.shocks import Shocks


@dataclass(frozen=True)
class Cells:
    """The counted cells, in order of year."""

    stage: Ints
    site: Ints
    year: Ints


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
