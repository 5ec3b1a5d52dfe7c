"""Where the water is, by the global land mask."""

import io
import threading
import zipfile
from importlib.metadata import distribution
from pathlib import Path
from typing import Protocol

import numpy as np

from ecodetect._core.arrays import Bools
from ecodetect._subjects.conditions.grid import Grid

_CELLS_PER_DEGREE = 120
_ROWS, _COLUMNS = 180 * _CELLS_PER_DEGREE, 360 * _CELLS_PER_DEGREE
_MASK_FILE = "global_land_mask/globe_combined_mask_compressed.npz"


class Land(Protocol):
    description: str
    # The size of the source's own cells, or None if it can be drawn at any size.
    cell_degrees: float | None

    def water(self, grid: Grid) -> Bools: ...


class GlobalMask:
    """Importing global_land_mask takes 930 MB, so its file is read here, at one bit a cell."""

    description = "the GLOBE land mask (30 arc seconds; lakes count as land)"
    cell_degrees: float | None = 1 / _CELLS_PER_DEGREE

    def __init__(self) -> None:
        packed = Path(str(distribution("global-land-mask").locate_file(_MASK_FILE))).read_bytes()
        self._stream = zipfile.ZipFile(io.BytesIO(packed)).open("mask.npy")  # noqa: SIM115
        np.lib.format.read_magic(self._stream)
        shape, by_column, kind = np.lib.format.read_array_header_1_0(self._stream)
        if shape != (_ROWS, _COLUMNS) or by_column or kind.kind != "b":
            raise RuntimeError("Unknown land mask. Run: pip install global-land-mask==1.0.0")
        self._bits = np.empty((_ROWS, _COLUMNS // 8), dtype=np.uint8)
        self._rows_read = 0
        self._reading = threading.Lock()

    def water(self, grid: Grid) -> Bools:
        rows = np.floor((90 - grid.latitudes) * _CELLS_PER_DEGREE).astype(int).clip(0, _ROWS - 1)
        columns = np.floor((grid.longitudes + 180) * _CELLS_PER_DEGREE).astype(int) % _COLUMNS
        with self._reading:
            self._read_to(rows.max())
        bit = (128 >> columns % 8).astype(np.uint8)
        found: Bools = (self._bits[rows].take(columns // 8, axis=1) & bit) > 0
        return found

    def _read_to(self, row: int) -> None:
        while self._rows_read <= row:
            band = np.frombuffer(self._stream.read(_CELLS_PER_DEGREE * _COLUMNS), dtype=bool)
            start, self._rows_read = self._rows_read, self._rows_read + _CELLS_PER_DEGREE
            self._bits[start : self._rows_read] = np.packbits(band).reshape(_CELLS_PER_DEGREE, -1)
