"""Terrain and surface rasters from a point cloud, and the decks and houses in it.

A window is gridded when it is first needed, so a folder may hold a whole municipality.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from affine import Affine
from rasterio.features import rasterize, shapes
from rasterio.fill import fillnodata
from rasterio.io import MemoryFile

from emfgis.arrays import Indices, Mask, Shapes, Singles
from emfgis.messages import Note
from emfgis.read.account import Account
from emfgis.read.formats.kinds import CLASSES
from emfgis.read.formats.mosaic import ElevationFile, Mosaic, Scratch, Tile, cell_m
from emfgis.read.formats.point_clouds import Cloud, Window
from emfgis.read.formats.raster_header import Header

# The ground is bridged this far under buildings, and any other gap this many cells.
UNDER_BUILDINGS_M, GAP_CELLS = 100, 2
# A gap in the surface that is this wide may hide a room, so it is not bridged.
HIDING_M = 3.0
# A deck's cells are joined where their levels agree within this.
DECK_STEP_M = 0.5
# Ground points this far apart in one cell lie on two floors, as on a flyover and under it.
HEADROOM_M = 2.0
# Eaves, and an offset between the cloud and the map, reach this far beyond a footprint.
EAVES_M = 1.5
_GRID, _FINDINGS = Path("grid.tif"), "findings.npz"
_KNOWN = [kind for kinds in CLASSES.values() for kind in kinds]
_NO_DECK = [kind for kind in _KNOWN if kind not in CLASSES["deck"]]


class CloudDeck(NamedTuple):
    """The cells of one class that may be walked on, in the cloud's CRS, and their levels."""

    kind: int
    shape: shapely.Geometry
    lowest_m: float
    highest_m: float


def cloud_rasters(cloud: Cloud, role: str) -> Iterator[tuple[ElevationFile, Header]]:
    """A raster for each window. `role` is terrain or surface."""
    for window in cloud.windows:
        corner = Affine.translation(window.columns.start, window.rows.start)
        header = replace(
            cloud.header,
            transform=cloud.header.transform @ corner,
            width=len(window.columns),
            height=len(window.rows),
        )
        scratch = Scratch(cloud.file.name, partial(_write, cloud, window, role, header))
        yield ElevationFile(cloud.file.name, _GRID, True, scratch), header


def is_cloud(tile: Tile) -> bool:
    return tile.file.path == _GRID


def decks_in(mosaic: Mosaic, tile: Tile) -> Iterator[CloudDeck]:
    """Bridges' decks, ground over other ground, and points of any class that nobody foresaw."""
    with np.load(tile.file.located().with_name(_FINDINGS)) as found:
        cells = pd.DataFrame(found["decks"], columns=["kind", "row", "column", "low", "high"])
    cells["low"] = np.floor(cells["low"] * tile.scale / DECK_STEP_M) * DECK_STEP_M
    cells["high"] = np.ceil(cells["high"] * tile.scale / DECK_STEP_M) * DECK_STEP_M
    transform = mosaic.transform @ Affine.translation(tile.column, tile.row)
    for kind, own in cells.groupby("kind"):
        levels, step = np.unique(own[["low", "high"]], axis=0, return_inverse=True)
        steps = np.zeros((tile.height, tile.width), np.int32)
        steps[own["row"].astype(int), own["column"].astype(int)] = step.ravel() + 1
        for outline, number in shapes(steps, steps > 0, transform=transform):
            yield CloudDeck(int(kind), shapely.geometry.shape(outline), *levels[int(number) - 1])


def houses_in(
    mosaic: Mosaic, tile: Tile, footprints: Shapes
) -> Iterator[tuple[shapely.Geometry, float]]:
    """Each patch of building points that could hold a room clear of the footprints, and its top.

    The footprints and the patches are in the cloud's CRS.
    """
    tops = np.full((tile.height, tile.width), np.nan, np.float32)
    with np.load(tile.file.located().with_name(_FINDINGS)) as found:
        tops.ravel()[found["built_cells"]] = found["built_tops"] * tile.scale
    transform = mosaic.transform @ Affine.translation(tile.column, tile.row)
    size_m, is_built = cell_m(mosaic.crs, transform), ~np.isnan(tops)
    # By chance, single cells of a roof get no point.
    is_clear = ~_in_squares(~is_built, 2)
    if len(footprints):
        mapped = shapely.buffer(footprints, EAVES_M * transform.a / size_m, join_style="mitre")
        is_clear &= rasterize(mapped, tops.shape, transform=transform, dtype="uint8") == 0
    is_house = _in_squares(is_clear, round(HIDING_M / size_m))
    # What joins a house is a part of it, however narrow.
    patches = [
        shapely.geometry.shape(outline)
        for outline, _ in shapes(is_clear.view(np.uint8), is_clear, transform=transform)
    ]
    if is_house.any():
        numbered = zip(patches, range(len(patches)), strict=True)
        patch = rasterize(numbered, tops.shape, transform=transform, dtype="int32")
        highest = np.full(len(patches), np.nan)
        np.fmax.at(highest, patch[is_clear], tops[is_clear])
        yield from ((patches[at], highest[at]) for at in np.unique(patch[is_house]))


def account_for_points(tiles: Iterable[Tile], account: Account) -> None:
    """By class. Whoever tells this account must see to `decks_in` and `houses_in`."""
    counts = np.zeros(256, np.int64)
    for tile in filter(is_cloud, tiles):
        with np.load(tile.file.located().with_name(_FINDINGS)) as found:
            counts += found["counts"]
    for kind in np.flatnonzero(counts).tolist():
        item = account.meet("points", f"LAS {kind}", int(counts[kind]))
        if kind in CLASSES["nothing"]:
            item.pass_over(Note("geodata.no_surface"))
        elif kind in _KNOWN:
            item.use()
        else:
            item.lose(Note("geodata.unknown_class"), shapely.Point())


def _write(cloud: Cloud, window: Window, role: str, header: Header, folder: Path) -> None:
    """The window is gridded with a margin, so that a building on its edge is bridged as a whole."""
    margin = math.ceil(UNDER_BUILDINGS_M / cloud.cell_m) * (len(cloud.windows) > 1)
    wide = window.grown(margin)
    shape = len(wide.rows), len(wide.columns)
    own = np.s_[margin : margin + header.height, margin : margin + header.width]
    built = np.full(shape, np.nan, np.float32)
    floors = _Floors(shape, HEADROOM_M / header.scale)
    grid = _Terrain(floors) if role == "terrain" else _Surface(built)
    counts, decks = np.zeros(256, np.int64), [np.empty((0, 5), np.float32)]
    for points in cloud.points(wide):
        row, column = (points[axis].astype(np.intp) for axis in ("row", "column"))
        row, column, kind = row - wide.rows.start, column - wide.columns.start, points["kind"]
        cell, is_built = row * len(wide.columns) + column, np.isin(kind, CLASSES["building"])
        np.fmax.at(built.ravel(), cell[is_built], points["z"][is_built])
        floors.add(cell, points["z"], kind)
        grid.add(cell, points["z"], kind)
        is_own = window.holds(points)
        counts += np.bincount(kind[is_own], minlength=256)
        if (is_deck := is_own & ~np.isin(kind, _NO_DECK)).any():
            each = (kind, row - margin, column - margin, points["z"], points["z"])
            decks.append(_by_cell(np.column_stack([values[is_deck] for values in each])))
    levels = grid.levels(cloud.cell_m)[own]
    with MemoryFile() as file:
        with file.open(
            "GTiff", header.width, header.height, 1, None, header.transform, "float32", tiled=True
        ) as raster:
            raster.write(levels, 1)
        # GDAL would only remark on a full disk, and leave zeros.
        (folder / _GRID).write_bytes(file.getbuffer())
    decks.append(floors.upper(own))
    is_roof = ~np.isnan(built[own])
    np.savez(
        folder / _FINDINGS,
        counts=counts,
        decks=_by_cell(np.concatenate(decks)),
        built_cells=np.flatnonzero(is_roof).astype(np.int32),
        built_tops=built[own][is_roof],
    )


def _by_cell(points: Singles) -> Singles:
    """Rows of class, row, column, lowest and highest Z: one for each class in each cell."""
    cells = pd.DataFrame(points).groupby([0, 1, 2], as_index=False).agg({3: "min", 4: "max"})
    return cells.to_numpy(np.float32)


class _Floors:
    """Each cell's lowest and highest ground point, and the class of the highest."""

    def __init__(self, shape: tuple[int, int], headroom: float) -> None:
        self.lowest, self.highest = np.full((2, *shape), np.nan, np.float32)
        self.kind, self.headroom = np.zeros(shape, np.uint8), headroom

    def add(self, cell: Indices, z: Singles, kind: Indices) -> None:
        is_ground = np.isin(kind, CLASSES["ground"])
        cell, z, kind = cell[is_ground], z[is_ground], kind[is_ground]
        np.fmin.at(self.lowest.ravel(), cell, z)
        np.fmax.at(self.highest.ravel(), cell, z)
        is_highest = z == self.highest.ravel()[cell]
        self.kind.ravel()[cell[is_highest]] = kind[is_highest]

    @property
    def are_several(self) -> Mask:
        return self.highest - self.lowest > self.headroom

    def upper(self, part: tuple[slice, slice]) -> Singles:
        """As `_by_cell` gives them. There may be more floors between the lowest and the highest."""
        at = np.nonzero(self.are_several[part])
        kind, lowest, highest = (grid[part][at] for grid in (self.kind, self.lowest, self.highest))
        return np.column_stack([kind, *at, lowest + self.headroom, highest]).astype(np.float32)


class _Terrain:
    """The mean of each cell's ground points, or the lowest of several floors.

    Where nothing at all was scanned, it is unknown.
    """

    def __init__(self, floors: _Floors) -> None:
        self.floors, shape = floors, floors.lowest.shape
        self.total, self.count = np.zeros((2, *shape), np.float32)
        self.scanned = np.full(shape, np.nan, np.float32)

    def add(self, cell: Indices, z: Singles, kind: Indices) -> None:
        is_ground = np.isin(kind, CLASSES["ground"])
        np.add.at(self.total.ravel(), cell[is_ground], z[is_ground])
        np.add.at(self.count.ravel(), cell[is_ground], np.float32(1))
        self.scanned.ravel()[cell] = 0

    def levels(self, cell_m: float) -> Singles:
        with np.errstate(invalid="ignore"):
            levels = np.where(self.floors.are_several, self.floors.lowest, self.total / self.count)
        levels = _filled(levels, UNDER_BUILDINGS_M / cell_m)
        return levels + _filled(self.scanned, 2 * GAP_CELLS)


class _Surface:
    """Each cell's highest point: of those that are classed as building, if it has any."""

    def __init__(self, built: Singles) -> None:
        self.highest, self.built = np.full_like(built, np.nan), built
        self.is_scanned = np.zeros(built.shape, bool)

    def add(self, cell: Indices, z: Singles, kind: Indices) -> None:
        is_surface = ~np.isin(kind, CLASSES["nothing"])
        np.fmax.at(self.highest.ravel(), cell[is_surface], z[is_surface])
        self.is_scanned.ravel()[cell] = True

    def levels(self, cell_m: float) -> Singles:
        """A tower may be classed as a tree, and a black roof may give no return."""
        levels = np.where(np.isnan(self.built), self.highest, self.built)
        is_gap = np.isnan(levels)
        # By chance a few cells get no point at all, but hardly three by three.
        is_wide = _in_squares(is_gap, 3)
        is_wide |= _in_squares(is_gap & self.is_scanned, round(HIDING_M / cell_m))
        return np.where(is_wide, np.float32(np.nan), _filled(levels, GAP_CELLS))


def _in_squares(cells: Mask, side: int) -> Mask:
    """Those of the cells that lie in a full square of them."""
    height, width = np.maximum(np.array(cells.shape) - side + 1, 0)
    shifts = [np.s_[j : j + height, i : i + width] for j, i in product(range(side), repeat=2)]
    is_full, found = np.all([cells[shift] for shift in shifts], axis=0), np.zeros_like(cells)
    for shift in shifts:
        found[shift] |= is_full
    return found


def _filled(levels: Singles, most_cells: float) -> Singles:
    return fillnodata(levels, ~np.isnan(levels), max_search_distance=most_cells)
