"""Terms for how sites differ in their shocks, and how they share them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._models.interface import Parameter
from ecodetect._models.robust.parameters import correlation, plain, positive
from ecodetect._models.robust.space import Coordinates, exchange_matrix
from ecodetect._models.robust.structure import Structure
from ecodetect._models.robust.terms.term import LinkTerm


class SmallSites(LinkTerm):
    """Small colonies fluctuate more, and so do their counts."""

    @classmethod
    def belongs(cls, structure: Structure) -> bool:
        return structure.several_sites

    def declare(self) -> Iterator[Parameter]:
        meaning = "How much noisier small sites are; 0 is no noisier"
        yield plain("small_site_exponent", meaning, 0.3, 1.5, 0.4, spread=0.5)

    @cached_property
    def _relative_sizes(self) -> Floats:
        return np.asarray(self.structure.sizes / np.median(self.structure.sizes))

    def links(self, value: float) -> dict[str, Any]:
        return {"noisiness": self._relative_sizes**-value}


class Reach(LinkTerm):
    @classmethod
    def belongs(cls, structure: Structure) -> bool:
        return structure.space.knots > 1

    def declare(self) -> Iterator[Parameter]:
        if isinstance(self.structure.space, Coordinates):
            widest, meaning = self.structure.space.widest_km, "The distance over which sites share"
            yield positive("range_km", f"{meaning} shocks", widest / 5, widest / 200, 10 * widest)
        else:
            yield correlation("region_correlation", "How far regions share shocks", 0.5, "plain")

    def links(self, value: float) -> dict[str, Any]:
        return {"reach": value}


class Dispersal(LinkTerm):
    @classmethod
    def belongs(cls, structure: Structure) -> bool:
        return bool(structure.dispersal_km)

    def declare(self) -> Iterator[Parameter]:
        yield plain("dispersal_rate", "The most movement between sites in a year", 0.05, 0.5, 0.2)

    @cached_property
    def _exchange(self) -> Floats | None:
        space, km = self.structure.space, self.structure.dispersal_km
        if km is None or not isinstance(space, Coordinates):
            return None
        return exchange_matrix(space.between_sites, self.structure.sizes, km)

    def links(self, value: float) -> dict[str, Any]:
        return {"exchange": None if self._exchange is None else value * self._exchange}
