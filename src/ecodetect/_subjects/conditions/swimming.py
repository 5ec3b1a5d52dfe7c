"""Distance by water from one site."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError
from ecodetect._core.geography import EARTH_RADIUS_KM
from ecodetect._subjects.conditions.grid import KM_PER_DEGREE, Grid, half_extent
from ecodetect._subjects.conditions.land import Land
from ecodetect._subjects.conditions.marching import at_nearest_water, march

MOST_KM_INLAND = 10.0
# A point on land this many cells from water is taken to be on its shore.
SHORE_CELLS = 3
_MOST_CELLS = 3_000_000
_CELLS_PER_RADIUS = 500  # for polygons
_MARGIN_CELLS = SHORE_CELLS + 2
# Water bodies this small beside the largest are mostly inlets that the grid has cut off.
_POND_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Swim:
    """``detour`` is the km that land adds on the way to each cell; infinite if out of reach.

    ``share_reached`` is the part of the water within the circle that is within swimming range.
    """

    grid: Grid
    water: Bools
    detour: Floats
    aspect: float
    cell_km: float
    km_to_water: float
    share_reached: float

    def detours_km(self, latitude: Floats, longitude: Floats) -> Floats:
        """For points within the circle. NaN for a point that is inland."""
        rows, columns = self.grid.position(latitude, longitude)
        reach = SHORE_CELLS * max(1.0, self.aspect)
        return at_nearest_water(self.detour, self.water, rows, columns, self.aspect, reach)


def swim_from(site: str, latitude: float, longitude: float, radius_km: float, land: Land) -> Swim:
    grid = _grid_around(latitude, longitude, radius_km, land.cell_degrees)
    if max(grid.north, -grid.south) >= 90:
        raise InputError(
            f'The range of site "{site}" reaches a pole, where swimming distance is not '
            "available. Use a smaller radius, or great-circle distance."
        )
    water = _without_ponds(land.water(grid))
    water[[0, -1]] = water[:, [0, -1]] = False
    straight, eastward, southward = _straight_paths(grid, latitude, longitude)
    km_to_water = float(straight.min(where=water, initial=np.inf))
    if km_to_water > min(MOST_KM_INLAND, radius_km):
        raise InputError(
            f'Site "{site}" (lat {latitude:g}, lon {longitude:g}) has no open water within '
            f"{min(MOST_KM_INLAND, radius_km):g} km in {land.description}. Check its position "
            "(west and south are negative), or give your own polygons of land."
        )
    height = grid.cell_height * KM_PER_DEGREE
    widths = grid.cell_width * KM_PER_DEGREE * np.cos(np.radians(grid.latitudes))
    aspect = grid.cell_width * math.cos(math.radians(latitude)) / grid.cell_height
    cell_km = height * max(1.0, aspect)
    # The animal walks straight to the nearest water.
    starts = np.flatnonzero(water & (straight <= km_to_water + cell_km / 2))
    flat = water.ravel(), straight.ravel(), eastward.ravel(), southward.ravel()
    limit = radius_km + _MARGIN_CELLS * cell_km
    detour = march(*flat, widths, height, starts, limit).reshape(water.shape)
    reached = (straight + detour <= radius_km).sum(axis=1) @ widths
    share = float(reached / ((water & (straight <= radius_km)).sum(axis=1) @ widths))
    walked = km_to_water if km_to_water > cell_km / math.sqrt(2) else 0.0
    return Swim(grid, water, detour, aspect, cell_km, km_to_water=walked, share_reached=share)


def _grid_around(latitude: float, longitude: float, radius_km: float, cell: float | None) -> Grid:
    """A mask's own cells are used where they fit: resampling closes straits and opens spits."""
    half_height, half_width = half_extent(latitude, radius_km)
    if cell is None:
        height, width = half_height / _CELLS_PER_RADIUS, half_width / _CELLS_PER_RADIUS
    else:
        height = width = cell
        while 4 * half_height * half_width > _MOST_CELLS * height * width:
            if half_width / width > half_height / height:
                width += cell
            else:
                height += cell
    rows = math.ceil(half_height / height) + _MARGIN_CELLS
    columns = math.ceil(half_width / width) + _MARGIN_CELLS
    north = (round(latitude / height) + rows) * height
    west = (round(longitude / width) - columns) * width
    return Grid(north, west, height, width, 2 * rows, 2 * columns)


def _without_ponds(water: Bools) -> Bools:
    bodies, count = ndimage.label(water)
    if count < 2:
        return water
    sizes = np.bincount(bodies.ravel())
    sizes[0] = 0
    kept: Bools = (sizes >= _POND_SHARE * sizes.max())[bodies]
    return kept


def _straight_paths(grid: Grid, latitude: float, longitude: float) -> tuple[Floats, Floats, Floats]:
    """Each cell's great-circle distance, and the path's heading as it gets there."""
    sine, cosine = math.sin(math.radians(latitude)), math.cos(math.radians(latitude))
    north = np.radians(grid.latitudes)[:, None]
    turn = np.radians(grid.longitudes - longitude)
    east = cosine * np.sin(turn)
    south = sine * np.cos(north) - cosine * np.sin(north) * np.cos(turn)
    along = sine * np.sin(north) + cosine * np.cos(north) * np.cos(turn)
    aside = np.sqrt(east * east + south * south) + 1e-300
    return EARTH_RADIUS_KM * np.arctan2(aside, along), east / aside, south / aside
