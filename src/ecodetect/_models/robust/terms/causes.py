"""The effects of open hypotheses, each in the way that was chosen for it."""

from collections.abc import Iterator

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._models.interface import Parameter
from ecodetect._models.robust.terms.term import Slopes, Sum, Term

_LARGEST = 30.0  # A pattern has a root mean square of 1.


class Causes(Term):
    def declare(self) -> Iterator[Parameter]:
        for name, patterns in self.structure.causes.items():
            for number in range(len(patterns)):
                label, meaning = f"{name} {number + 1}", "Part of an open hypothesis's effect"
                yield Parameter(label, meaning, "cause", float, 0.0, -_LARGEST, _LARGEST, 1.0)

    def _patterns(self) -> list[Floats]:
        return [pattern for patterns in self.structure.causes.values() for pattern in patterns]

    def add_to(self, total: Sum, own: Floats) -> None:
        total.level = total.level + sum(
            x * pattern for x, pattern in zip(own, self._patterns(), strict=True)
        )

    def gradient(self, own: Floats, slopes: Slopes) -> Floats:
        return np.array([(slopes.shift * pattern).sum() for pattern in self._patterns()])
