"""A series for each region, shared among sites by how much of the region is in range."""

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.errors import suggestion
from ecodetect._subjects.conditions.located import Records, find_column, need_column
from ecodetect._subjects.conditions.quantities import quantities
from ecodetect._subjects.conditions.recipe import Recipe, RecordKeys, SeriesKeys
from ecodetect._subjects.conditions.tallies import Tally, interpolated
from ecodetect._tables import dates
from ecodetect._tables.numbers import numbers
from ecodetect._tables.table import Table


class ByRegion:
    """``places`` are points in each region, weighted by how much of it they stand for."""

    def __init__(
        self, places: Records, keys: RecordKeys, series: Table, own: SeriesKeys, recipe: Recipe
    ) -> None:
        region_column = need_column(series, own, "region")
        codes, regions = pd.factorize(series.text(region_column).astype(object))
        year_column = need_column(series, own, "year")
        year = dates.years(series, year_column, season_year=own.season_year)
        series.refuse(year_column, np.isnan(year), "gives no year. Add it.")
        dates.check_span(series, year_column, year)
        again = pd.MultiIndex.from_arrays([codes, year]).duplicated()
        series.refuse(region_column, again, "has this year twice. Keep one row.")

        self._region = _regions_of(places.table, keys, list(regions), series.source)
        self._weight = _weights(places.table, keys)
        self._whole = np.bincount(self._region, self._weight, len(regions))
        if unplaced := list(regions[self._whole == 0]):
            series.doubt("regions_unplaced", regions=unplaced, places=places.table.source)
        self.years: Ints = np.arange(int(year.min()), int(year.max()) + 1)
        self.quantities = quantities(series, recipe)
        self._series = []
        for quantity in self.quantities:
            values = np.full((len(regions), len(self.years)), np.nan)
            values[codes, (year - year.min()).astype(int)] = quantity.values
            unflagged = values, np.zeros(values.shape, dtype=bool)
            self._series.append(interpolated(values) if recipe.interpolate else unflagged)

    def tally(self, rows: Ints) -> Tally:
        """A year is missing, or interpolated, if it is so for any region in range."""
        inside = np.bincount(self._region[rows], self._weight[rows], len(self._whole))
        near = inside > 0
        values, flags = [], []
        for quantity, (series, filled) in zip(self.quantities, self._series, strict=True):
            adds = quantity.statistic == "sum"
            weights = inside[near] / (self._whole[near] if adds else inside.sum())
            value = (weights[:, None] * series[near]).sum(axis=0)
            values.append(value if adds or near.any() else np.full(len(value), np.nan))
            flags.append(filled[near].any(axis=0) & ~np.isnan(value))
        return Tally(np.full(len(self.years), len(rows)), np.array(values), np.array(flags))


def _regions_of(places: Table, keys: RecordKeys, regions: list[str], series: str) -> Ints:
    column = need_column(places, keys, "region")
    names = places.text(column).astype(object)
    found = pd.Index(regions).get_indexer(pd.Index(names))
    if (unknown := found < 0).any():
        advice = suggestion(names[unknown][0], regions)
        raise places.error(column, unknown.argmax(), f"is not a region in {series}. {advice}")
    return found


def _weights(places: Table, keys: RecordKeys) -> Floats:
    column = find_column(places, keys, "weight")
    if column is None:
        places.remark("equal_weights")
        return np.ones(len(places))
    weights = numbers(places, column)
    places.refuse(column, ~(weights >= 0), "is not a weight. Give 0 or more.")
    return weights
