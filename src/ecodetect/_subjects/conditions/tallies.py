"""From the records in one site's range to its value in each year."""

from dataclasses import dataclass

import numpy as np

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._subjects.conditions.quantities import Quantity
from ecodetect._subjects.conditions.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Tally:
    """``records`` by year; ``values`` and ``interpolated``, quantity x year."""

    records: Ints
    values: Floats
    interpolated: Bools


def interpolated(values: Floats) -> tuple[Floats, Bools]:
    """Fill each row's gaps by straight lines, but never before its first value or past its last."""
    filled, steps = values.copy(), np.arange(values.shape[1])
    for row in filled:
        if (known := ~np.isnan(row)).any():
            row[~known] = np.interp(steps[~known], steps[known], row[known], np.nan, np.nan)
    return filled, np.isnan(values) & ~np.isnan(filled)


def ratio(above: Floats, below: Floats) -> Floats:
    found: Floats = np.divide(above, below, out=np.full(len(above), np.nan), where=below > 0)
    return found


class ByRecord:
    def __init__(self, year: Ints, quantities: list[Quantity], recipe: Recipe) -> None:
        self.years: Ints = np.arange(year.min(), year.max() + 1)
        self.quantities = quantities
        self._steps = year - year.min()
        self._recipe = recipe
        # A year with no record anywhere was not observed, which differs from a year of none.
        self.observed: Bools = np.bincount(self._steps) > 0

    def tally(self, rows: Ints) -> Tally:
        records = np.bincount(self._steps[rows], minlength=len(self.years))
        values = np.array([self._by_year(each, rows, records) for each in self.quantities])
        if self._recipe.interpolate:
            return Tally(records, *interpolated(values))
        return Tally(records, values, np.zeros(values.shape, dtype=bool))

    def _by_year(self, quantity: Quantity, rows: Ints, records: Ints) -> Floats:
        rows = rows[~np.isnan(quantity.values[rows])]
        steps = self._steps[rows]

        def total(values: Floats | None) -> Floats:
            weights = None if values is None else values[rows]
            return np.bincount(steps, weights, len(self.years)).astype(float)

        used = total(None)
        if quantity.statistic in ("sum", "count"):
            known = self.observed & ((used > 0) | (records == 0))
            return np.where(known, total(quantity.values), np.nan)
        found = ratio(total(quantity.values), total(quantity.whole))
        return np.where(used >= self._recipe.min_records, found, np.nan)
