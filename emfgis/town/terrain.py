"""Levels in the working CRS, from elevation rasters in any CRS."""

import math
import threading
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from rasterio.features import shapes

from emfgis.arrays import Floats, Indices, Shapes
from emfgis.read.formats.mosaic import Mosaic
from emfgis.town.ground import Ground, bilinear

BLOCK = 256
MOST_BLOCKS = 120
MOST_WINDOW = 1024

# `shapes` mutes a warning for a moment, which two threads cannot do at once.
_one_at_a_time = threading.Lock()


class Terrain:
    """Levels are interpolated bilinearly, and NaN where the nearest cell has none.

    The search needs a lattice in the working CRS, the `grid`. It is the raster's own if that is in
    the working CRS, and otherwise a finer one.
    """

    def __init__(self, mosaics: Sequence[Mosaic], crs: CRS) -> None:
        self.mosaics, self.crs = mosaics, crs
        self._to_source = [
            None if mosaic.crs == crs else Transformer.from_crs(crs, mosaic.crs, always_xy=True)
            for mosaic in mosaics
        ]
        first = mosaics[0].transform
        self._is_own_grid = self._to_source == [None] and first.b == first.d == 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Terrain, (self.mosaics, self.crs)

    @cached_property
    def cell_m(self) -> float:
        tile = self.mosaics[0].tiles[0]
        steps = np.add([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)], (tile.column, tile.row))
        corner, *others = self._from_cells(0, steps)
        return float(np.linalg.norm(others - corner, axis=1).max())

    @cached_property
    def grid(self) -> Affine:
        if self._is_own_grid:
            return self.mosaics[0].transform
        step_m = min(max(self.cell_m / 2, 0.25), 2.0)
        return Affine.scale(step_m, -step_m)

    @cached_property
    def outline(self) -> shapely.Geometry:
        """The area of the tiles, nodata included."""
        parts = []
        for index, mosaic in enumerate(self.mosaics):
            for tile in mosaic.tiles:
                box = shapely.box(
                    tile.column, tile.row, tile.column + tile.width, tile.row + tile.height
                )
                ring = box.segmentize(box.length / 64).exterior
                corners = self._from_cells(index, shapely.get_coordinates(ring))
                parts.append(shapely.multipoints(corners[np.isfinite(corners).all(axis=1)]))
        return shapely.union_all(shapely.convex_hull(parts))

    def levels_at(self, x: Floats, y: Floats) -> Floats:
        levels = np.full(len(x), np.nan)
        for mosaic, to_source in zip(self.mosaics, self._to_source, strict=True):
            wanted = np.flatnonzero(np.isnan(levels))
            at = (x[wanted], y[wanted])
            if to_source and len(wanted):
                # pyproj takes an array of one for a number, and gives a number back.
                east, north = to_source.transform(np.squeeze(at[0]), np.squeeze(at[1]))
                at = (np.atleast_1d(east), np.atleast_1d(north))
            with np.errstate(invalid="ignore"):
                columns, rows = ~mosaic.transform @ at
            is_placed = (abs(columns) < 2**30) & (abs(rows) < 2**30)
            levels[wanted[is_placed]] = _sampled(
                mosaic, columns[is_placed] - 0.5, rows[is_placed] - 0.5
            )
        return levels

    def nearest_level(self, x: float, y: float) -> float:
        """The level of the nearest known ground, or NaN if the tiles have none close by."""
        x, y = shapely.shortest_line(self.outline, shapely.Point(x, y)).coords[0]
        reach_m = 128 * abs(self.grid.a)
        ground = self.ground((x - reach_m, y - reach_m, x + reach_m, y + reach_m))
        rows, columns = np.nonzero(~np.isnan(ground.levels))
        if not len(rows):
            return math.nan
        away = np.hypot(ground.x + columns * ground.step_x - x, ground.y + rows * ground.step_y - y)
        return float(ground.levels[rows, columns][away.argmin()])

    def ground(self, bounds: Sequence[float]) -> Ground:
        """The part of the grid that holds a rectangle, with a node to spare all round."""
        columns, rows = ~self.grid @ (np.array(bounds[::2]), np.array(bounds[1::2]))
        left, upper = math.floor(columns.min()) - 2, math.floor(rows.min()) - 2
        right, lower = math.ceil(columns.max()) + 2, math.ceil(rows.max()) + 2
        across = range(left // BLOCK, right // BLOCK + 1)
        down = range(upper // BLOCK, lower // BLOCK + 1)
        levels = np.empty((lower - upper, right - left), np.float32)
        for i, j in product(across, down):
            column, row = i * BLOCK - left, j * BLOCK - upper
            window = levels[max(row, 0) : row + BLOCK, max(column, 0) : column + BLOCK]
            block = self._block(i, j)[max(-row, 0) :, max(-column, 0) :]
            window[:] = block[: window.shape[0], : window.shape[1]]
        x, y = self.grid @ (left + 0.5, upper + 0.5)
        return Ground(levels, float(x), float(y), float(self.grid.a), float(self.grid.e))

    @cached_property
    def _block(self) -> Callable[[int, int], NDArray[np.float32]]:
        @lru_cache(maxsize=MOST_BLOCKS)
        def block(i: int, j: int) -> NDArray[np.float32]:
            if self._is_own_grid:
                return self.mosaics[0].levels(i * BLOCK, j * BLOCK, BLOCK, BLOCK)
            rows, columns = np.indices((BLOCK, BLOCK)).reshape(2, -1) + 0.5
            x, y = self.grid @ (columns + i * BLOCK, rows + j * BLOCK)
            return self.levels_at(x, y).reshape(BLOCK, BLOCK).astype(np.float32)

        return block

    def _from_cells(self, index: int, cells: Floats) -> Floats:
        x, y = self.mosaics[index].transform @ cells.T
        if to_source := self._to_source[index]:
            x, y = to_source.transform(x, y, direction="INVERSE")
        return np.c_[x, y]


def levels_at(terrain: Terrain | None, x: Floats, y: Floats) -> Floats:
    """With no terrain the ground is flat, at level 0."""
    return terrain.levels_at(x, y) if terrain else np.zeros(len(x))


def unknown_area(ground: Ground) -> shapely.Geometry:
    """The cells that have no level."""
    unknown = np.isnan(ground.levels)
    return shapely.union_all(areas_of(unknown, ground)[0]) if unknown.any() else shapely.Polygon()


def areas_of(numbers: NDArray[Any], lattice: Ground) -> tuple[Shapes, Indices]:
    """A polygon for each patch of cells that have one number other than 0, and that number."""
    corner = (lattice.x - lattice.step_x / 2, lattice.y - lattice.step_y / 2)
    transform = Affine.translation(*corner) @ Affine.scale(lattice.step_x, lattice.step_y)
    with _one_at_a_time:
        found = list(shapes(numbers.astype(np.int32), numbers != 0, transform=transform))
    rings = [ring for outline, _ in found for ring in outline["coordinates"]]
    ring_of = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    patch_of = np.repeat(np.arange(len(found)), [len(o["coordinates"]) for o, _ in found])
    outlines = shapely.linearrings([at for ring in rings for at in ring], indices=ring_of)
    return shapely.polygons(outlines, indices=patch_of), np.array([int(n) for _, n in found])


def _sampled(mosaic: Mosaic, columns: Floats, rows: Floats) -> Floats:
    """Points that lie far apart are halved until a small window holds each group."""
    if not len(columns):
        return np.empty(0)
    left, upper = math.floor(columns.min()), math.floor(rows.min())
    width, height = math.floor(columns.max()) - left + 2, math.floor(rows.max()) - upper + 2
    if max(width, height) <= MOST_WINDOW and width * height <= BLOCK**2 * len(columns):
        return bilinear(mosaic.levels(left, upper, width, height), columns - left, rows - upper)
    along = columns if width > height else rows
    first = along < (along.min() + along.max()) / 2
    levels = np.empty(len(columns))
    for half in (first, ~first):
        levels[half] = _sampled(mosaic, columns[half], rows[half])
    return levels
