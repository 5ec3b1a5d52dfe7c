"""The geometry of the map: land, each site's range, and a sample of the records."""

import math
from dataclasses import dataclass
from itertools import chain

import contourpy
import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.geography import paired_distances_km
from ecodetect._subjects.conditions.grid import Grid, half_extent
from ecodetect._subjects.conditions.land import GlobalMask, Land
from ecodetect._subjects.conditions.located import Points
from ecodetect._subjects.conditions.ranges import Range

_PIXELS = 1200
_OUTLINE_CELLS = 160
_MOST_POINTS = 40_000
_MARGIN = 1.15


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart:
    """Longitudes are numbered as in ``grid``. An outline's rows are (longitude, latitude).

    ``swum`` holds the water and the outlines of ranges by water, which the search had at hand.
    """

    grid: Grid
    land: str
    radius_km: float
    swum: tuple[Bools, list[Floats]] | None
    sites: Points
    records: Points
    in_range: Bools
    one_in: int

    def water_and_outlines(self) -> tuple[Bools, list[Floats]]:
        centres = zip(self.sites.latitude, self.sites.longitude, strict=True)
        circles = (outline(Range(*centre, self.radius_km, None), self.grid) for centre in centres)
        return self.swum or (GlobalMask().water(self.grid), list(chain(*circles)))


def map_grid(sites: Points, radius_km: float) -> Grid:
    """A grid that holds every range, cut at the widest stretch of longitude without a site."""
    ordered = np.sort(sites.longitude % 360)
    first = ordered[(np.diff(ordered, append=ordered[0] + 360).argmax() + 1) % len(ordered)]
    east_of_first = (sites.longitude % 360 - first) % 360
    extents = np.array([half_extent(latitude, _MARGIN * radius_km) for latitude in sites.latitude])
    north = min(90.0, (sites.latitude + extents[:, 0]).max())
    south = max(-90.0, (sites.latitude - extents[:, 0]).min())
    west, east = (east_of_first - extents[:, 1]).min(), (east_of_first + extents[:, 1]).max()
    width = min(360.0, east - west)
    shape = (north - south) / (width * math.cos(math.radians((north + south) / 2)))
    rows, columns = (max(8, round(_PIXELS * min(1, ratio))) for ratio in (shape, 1 / shape))
    edge = float(first + (west + east - width) / 2)
    cell_height, cell_width = float(north - south) / rows, float(width) / columns
    return Grid(float(north), edge, cell_height, cell_width, rows, columns)


def outline(reach: Range, grid: Grid) -> list[Floats]:
    """The edge of a range. By water it breaks off at the shore."""
    height, width = half_extent(reach.latitude, 1.03 * reach.radius_km)
    steps = np.linspace(-1, 1, _OUTLINE_CELLS)
    centre = grid.unwrapped(np.array(reach.longitude)) if width < 180 else grid.west + 180
    longitude, latitude = np.meshgrid(
        centre + width * steps, np.clip(reach.latitude + height * steps, -90, 90)
    )
    distance = paired_distances_km(reach.latitude, reach.longitude, latitude, longitude)
    if reach.swim:
        detours = reach.swim.detours_km(latitude.ravel(), longitude.ravel())
        distance = np.minimum(distance + detours.reshape(distance.shape), 1.03 * reach.radius_km)
    tracer = contourpy.contour_generator(
        longitude, latitude, np.ma.masked_invalid(distance), line_type="Separate"
    )
    return [np.asarray(line, dtype=float) for line in tracer.lines(reach.radius_km)]


def make_chart(
    land: Land,
    outlines: list[Floats] | None,
    sites: Points,
    radius_km: float,
    records: Points,
    used: Bools,
) -> Chart:
    grid, one_in = map_grid(sites, radius_km), math.ceil(len(used) / _MOST_POINTS)
    shown = np.arange(0, len(used), one_in)
    return Chart(
        grid=grid,
        land=land.description,
        radius_km=radius_km,
        swum=None if outlines is None else (land.water(grid), outlines),
        sites=Points(sites.latitude, grid.unwrapped(sites.longitude)),
        records=Points(records.latitude[shown], grid.unwrapped(records.longitude[shown])),
        in_range=used[shown],
        one_in=one_in,
    )
