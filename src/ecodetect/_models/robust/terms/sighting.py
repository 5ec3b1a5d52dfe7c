"""Known changes in the share of the animals that a survey sees."""

from collections.abc import Iterator

from ecodetect._core.arrays import Floats
from ecodetect._models.interface import Parameter
from ecodetect._models.robust.parameters import factor
from ecodetect._models.robust.terms.term import MeanTerm


class Sighting(MeanTerm):
    def declare(self) -> Iterator[Parameter]:
        return (factor(each.name, "Multiplies the counts") for each in self.structure.covariates)

    def patterns(self) -> Iterator[tuple[int, Floats]]:
        return ((each.stage, each.values) for each in self.structure.covariates)
