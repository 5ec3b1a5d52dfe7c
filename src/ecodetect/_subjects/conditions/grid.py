"""Regular grids of latitude and longitude, which may run across the 180th meridian."""

import math
from dataclasses import dataclass

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.geography import EARTH_RADIUS_KM

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


@dataclass(frozen=True)
class Grid:
    """Rows run south from the edge ``north``, columns east from ``west``. Sizes are in degrees."""

    north: float
    west: float
    cell_height: float
    cell_width: float
    rows: int
    columns: int

    @property
    def south(self) -> float:
        return self.north - self.rows * self.cell_height

    @property
    def east(self) -> float:
        return self.west + self.columns * self.cell_width

    @property
    def latitudes(self) -> Floats:
        return self.north - (np.arange(self.rows, dtype=float) + 0.5) * self.cell_height

    @property
    def longitudes(self) -> Floats:
        return self.west + (np.arange(self.columns, dtype=float) + 0.5) * self.cell_width

    def unwrapped(self, longitude: Floats) -> Floats:
        """The same meridians, numbered as this grid numbers them."""
        middle = (self.west + self.east) / 2
        return (longitude - middle + 180) % 360 - 180 + middle

    def position(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Fractional row and column; cell centres are whole numbers."""
        row = (self.north - latitude) / self.cell_height - 0.5
        return row, (self.unwrapped(longitude) - self.west) / self.cell_width - 0.5


def half_extent(latitude: float, radius_km: float) -> tuple[float, float]:
    """Degrees of latitude and longitude from a circle's centre to its edge; 180 round a pole."""
    height = radius_km / KM_PER_DEGREE
    if abs(latitude) + height >= 90:
        return height, 180.0
    reach = math.sin(math.radians(height)) / math.cos(math.radians(latitude))
    return height, math.degrees(math.asin(reach))
