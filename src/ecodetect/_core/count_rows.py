"""A row for each count, so that a count can carry facts of its own."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ecodetect._core.arrays import Bools, Floats, Ints

STAGES = ("adults", "young")
ADULTS, YOUNG = range(2)


@dataclass(frozen=True)
class CountRows:
    """``stage``, ``site``, ``year`` and ``repeat`` are positions, and rows come in their order.

    ``details`` are further columns, such as effort, error, method or observer; NaN where unknown.
    """

    stage: Ints
    site: Ints
    year: Ints
    repeat: Ints
    value: Floats
    details: Mapping[str, Floats]

    def take(self, wanted: Bools) -> "CountRows":
        stage, site, year, repeat = (column[wanted] for column in self.place)
        details = {name: column[wanted] for name, column in self.details.items()}
        return CountRows(stage, site, year, repeat, self.value[wanted], details)

    @property
    def place(self) -> tuple[Ints, Ints, Ints, Ints]:
        return self.stage, self.site, self.year, self.repeat


def rows_of(adults: Floats, young: Floats, known: CountRows | None = None) -> CountRows:
    """From site x year x repeat. A count takes the details that ``known`` has for its place."""
    grid = np.full((2, *adults.shape[:2], max(adults.shape[2], young.shape[2])), np.nan)
    grid[ADULTS, ..., : adults.shape[2]], grid[YOUNG, ..., : young.shape[2]] = adults, young
    stage, site, year, repeat = place = np.nonzero(np.isfinite(grid))
    value, details = grid[place], {}
    if known is not None and known.details:
        known = known.take(np.asarray((np.transpose(known.place) < grid.shape).all(axis=1)))
        for name, column in known.details.items():
            grid.fill(np.nan)
            grid[known.place] = column
            details[name] = grid[place]
    return CountRows(stage, site, year, repeat, value, details)
