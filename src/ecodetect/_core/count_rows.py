"""A row for each count, so that a count can carry facts of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ecodetect._core.arrays import Bools, Floats, Ints

STAGES = ("adults", "young")
ADULTS, YOUNG = range(2)
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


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

    def take(self, wanted: Bools | Ints) -> "CountRows":
        stage, site, year, repeat = (column[wanted] for column in self.place)
        details = {name: column[wanted] for name, column in self.details.items()}
        return CountRows(stage, site, year, repeat, self.value[wanted], details)

    def copied(self, column: str, sources: Ints) -> "CountRows":
        """For other sites or years, each with the rows of its entry in ``sources``. Unsorted."""
        own = getattr(self, column)
        order = np.argsort(own, kind="stable")
        first, stop = (np.searchsorted(own[order], sources, side) for side in _SIDES)
        rows = self.take(np.concatenate([order[i:j] for i, j in zip(first, stop, strict=True)]))
        return replace(rows, **{column: np.repeat(np.arange(len(sources)), stop - first)})  # type: ignore[arg-type]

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
