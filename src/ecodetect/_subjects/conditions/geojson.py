"""Where the water is, by the user's GeoJSON polygons of land."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError
from ecodetect._subjects.conditions.grid import Grid
from ecodetect._tables.files import find_encoding, read_bytes

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


class Polygons:
    cell_degrees: float | None = None

    def __init__(self, path: Path) -> None:
        data, self.sha256 = read_bytes(path, str(path))
        self.description = f"the polygons of {path.name}"
        try:
            document = json.loads(data.decode(find_encoding(data, str(path))[0]))
            found = [[_ring(ring, path) for ring in rings] for rings in _polygons(document, path)]
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
            if isinstance(error, InputError) and "is not text" not in str(error):
                raise
            raise InputError(
                f"{path} is not GeoJSON. Export the land as GeoJSON polygons in longitude and "
                "latitude (EPSG:4326)."
            ) from None
        # Rings of (longitude, latitude), the shore and then any holes, with the shore's bounds.
        self._polygons = [(r, r[0].min(axis=0), r[0].max(axis=0)) for r in found if r]
        if not self._polygons:
            raise InputError(f"{path} holds no polygon. It needs the land as polygons.")

    def water(self, grid: Grid) -> Bools:
        """Every cell that a shore touches is land, so that no spit is too thin to stop a path."""
        land = Image.new("1", (grid.columns, grid.rows))
        for rings, low, high in self._polygons:
            if high[1] < grid.south or low[1] > grid.north:
                continue
            for turn in (-720, -360, 0, 360, 720):
                if high[0] + turn >= grid.west and low[0] + turn <= grid.east:
                    _draw(land, [_pixels(ring, turn, grid) for ring in rings])
        return ~np.asarray(land)


def _draw(land: Image.Image, rings: list[list[float]]) -> None:
    # A hole must not erase an island that another polygon has put in it.
    layer = land if len(rings) == 1 else Image.new("1", land.size)
    pen = ImageDraw.Draw(layer)
    for number, ring in enumerate(rings):
        if len(ring) >= 4:
            pen.polygon(ring, fill=int(number == 0))
            pen.line([*ring, *ring[:2]], fill=1)
    if layer is not land:
        land.paste(1, mask=layer)


def _pixels(ring: Floats, turn: float, grid: Grid) -> list[float]:
    x = np.floor((ring[:, 0] + turn - grid.west) / grid.cell_width)
    y = np.floor((grid.north - ring[:, 1]) / grid.cell_height)
    # Of a run of vertices beyond the same side of the grid, only the ends matter.
    side = (x < 0) + 2 * (x >= grid.columns) + 4 * (y < 0) + 8 * (y >= grid.rows)
    needed = (side == 0) | (side != np.roll(side, 1)) | (side != np.roll(side, -1))
    flat: list[float] = np.column_stack([x, y])[needed].ravel().tolist()
    return flat


def _polygons(item: Any, path: Path) -> Iterator[Any]:
    kind = item["type"]
    if kind in _MEMBERS:
        for member in item[_MEMBERS[kind]]:
            yield from _polygons(member, path)
    elif kind == "Feature":
        if item["geometry"] is not None:
            yield from _polygons(item["geometry"], path)
    elif kind == "Polygon":
        yield item["coordinates"]
    elif kind == "MultiPolygon":
        yield from item["coordinates"]
    else:
        raise InputError(
            f"{path} holds a {kind}, which does not say where the land is. Keep only polygons."
        )


def _ring(points: Any, path: Path) -> Floats:
    ring = np.array([point[:2] for point in [*points, points[0]]], dtype=float)
    if (outside := ~((np.abs(ring[:, 0]) <= 360) & (np.abs(ring[:, 1]) <= 90.001))).any():
        x, y = ring[outside][0]
        raise InputError(
            f"{path} has the point [{x:g}, {y:g}], which is not [longitude, latitude]. Export it "
            "in degrees (EPSG:4326)."
        )
    # An edge takes the short way round, unless it spans the map, as Antarctica's base does.
    step = np.diff(ring[:, 0])
    crossings = np.where(np.abs(step) < 360 - 1e-6, np.round(step / 360), 0)
    ring[1:, 0] -= 360 * np.cumsum(crossings)
    if crossings.sum():
        pole = np.copysign(90, ring[:, 1].mean())
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]])
    return ring
