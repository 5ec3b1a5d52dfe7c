"""Estimates that give their own standard error."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.count_rows import CountRows
from ecodetect._models.interface import Parameter
from ecodetect._models.robust.families.negative_binomial import NegativeBinomial
from ecodetect._models.robust.parameters import deviation
from ecodetect._models.robust.structure import GIVEN_VARIANCE


class GivenError(NegativeBinomial):
    """A published error seldom holds every source of error, so a further one is estimated."""

    @classmethod
    def claims(cls, rows: CountRows) -> Bools:
        return np.isfinite(rows.details.get(GIVEN_VARIANCE, np.full(len(rows.value), np.nan)))

    def declare(self) -> Iterator[Parameter]:
        if self.structure.given_errors:
            yield deviation(
                "further_count_cv", "Counting error beyond that given, as a share", 0.05
            )

    def precision(self, values: Sequence[float], noisiness: Floats) -> Floats:
        given = self.rows.details.get(GIVEN_VARIANCE, 0.0)
        return np.asarray(1 / (given + sum(values) ** 2 * noisiness[self.rows.site]))
