"""The picture: the field at one height above the ground, computed tile by tile."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import geopandas as gpd
import numpy as np
from affine import Affine

from emfgis.arrays import Floats, Singles
from emfgis.assessment.exposure import Field
from emfgis.assessment.picture.raster_names import Raster
from emfgis.assessment.picture.typical import Spots, Typical
from emfgis.field.beams import Sources, merged
from emfgis.field.lattice import Block, Far, nothing_far, refined, sums_in
from emfgis.limits import Z0_OHM
from emfgis.log import InputError, Problem
from emfgis.messages import Note
from emfgis.scenario import Scenario
from emfgis.town.terrain import Terrain
from emfgis.workers import on_workers

TILE = 256
MARGIN_M = 300
USUAL_CELLS = 4_000_000
MOST_CELLS, MOST_CELLS_ON_CLUSTER = 2_000_000_000, 100_000_000_000
ROUND_CELLS_M = [size * 10**power for power in range(6) for size in (1, 2, 5)]


class Grid(NamedTuple):
    west: float
    north: float
    cell_m: float
    width: int
    height: int

    @property
    def transform(self) -> Affine:
        return Affine(self.cell_m, 0, self.west, 0, -self.cell_m, self.north)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        east, south = self.transform @ (self.width, self.height)
        return self.west, south, east, self.north


@dataclass(frozen=True)
class Rasters:
    """GeoTIFFs by name, in a folder that goes when this object does."""

    grid: Grid
    paths: dict[Raster, Path]
    _folder: TemporaryDirectory[str]


class Picture(NamedTuple):
    """All that a tile needs. The sums are S_eq and the rule set's, then the same from before."""

    grid: Grid
    sources: Sources
    has_before: bool
    terrain: Terrain | None
    height_m: float
    reflection: float
    typical: Typical | None


def grid_of(scenario: Scenario, sites: gpd.GeoDataFrame) -> Grid:
    around = sites.total_bounds + MARGIN_M * np.array([-1, -1, 1, 1])
    west, south, east, north = scenario.extent or around
    area_m2 = (east - west) * (north - south)
    fitting = next(
        (size for size in ROUND_CELLS_M if area_m2 / size**2 <= USUAL_CELLS * 1.1), math.inf
    )
    cell_m = scenario.cell or fitting
    most = MOST_CELLS_ON_CLUSTER if scenario.scheduler else MOST_CELLS
    cells = max((east - west) / cell_m, 1) * max((north - south) / cell_m, 1)
    if not cells <= most or math.isinf(cell_m):
        message = Note("rasters.too_many", cells=f"{cells:.3g}", most=most, cell=f"{fitting:g}")
        raise InputError([Problem("--cell" if scenario.cell else "--extent", message)])
    if (
        scenario.extent
        and max(around[0] - east, west - around[2], around[1] - north, south - around[3]) > 1e5
    ):
        span = " ".join(f"{edge:.0f}" for edge in around)
        message = Note("rasters.far_away", crs=sites.crs.name, span=span)
        raise InputError([Problem("--extent", message)])
    if not scenario.extent:
        west, north = math.floor(west / cell_m) * cell_m, math.ceil(north / cell_m) * cell_m
    width, height = (
        max(math.ceil(side / cell_m - 1e-6), 1) for side in (east - west, north - south)
    )
    return Grid(float(west), float(north), float(cell_m), width, height)


def picture_of(
    scenario: Scenario,
    terrain: Terrain | None,
    field: Field,
    grid: Grid,
    typical: Typical | None = None,
) -> Picture:
    existing = ~field.is_planned
    fields = [field] if existing.all() else [field, field.scaled(existing)]
    weights = np.hstack([np.c_[each.density_weights(), each.weights()] for each in fields])
    sources = merged(field.sources_with(weights, np.tile(np.r_[False, field.rooted], len(fields))))
    return Picture(
        grid,
        sources,
        len(fields) > 1,
        terrain,
        scenario.height,
        scenario.reflection,
        typical,
    )


def tiles_of(picture: Picture) -> Iterator[tuple[Block, dict[Raster, Singles]]]:
    """Every tile with its layers. One machine and a cluster compute the very same tiles."""
    grid = picture.grid
    columns, rows = range(0, grid.width, TILE), range(0, grid.height, TILE)
    ranges = np.full((len(rows), len(columns), 2), picture.height_m)
    if picture.terrain:
        corners = ((column, row) for row in rows for column in columns)
        found = on_workers(partial(_level_range, picture._replace(typical=None)), corners)
        ranges = np.reshape(list(found), ranges.shape)
    whole = _block(grid, ranges, 0, 0, max(ranges.shape))
    whole = whole._replace(lowest=0.0, highest=0.0) if math.isnan(whole.lowest) else whole
    x, y = grid.transform @ (0.5, 0.5)
    far = nothing_far(picture.sources, x, y, grid.cell_m, whole)
    span = 2 ** math.ceil(math.log2(max(len(rows), len(columns))))
    yield from on_workers(partial(_tile, picture), _tasks(picture, ranges, far, 0, 0, span))


def _block(grid: Grid, ranges: Floats, i: int, j: int, span: int) -> Block:
    """The square of `span` by `span` tiles from tile (i, j). With no terrain, levels are NaN."""
    levels = ranges[j : j + span, i : i + span]
    levels = levels[~np.isnan(levels)]
    width, height = (
        min(span * TILE, grid.width - i * TILE),
        min(span * TILE, grid.height - j * TILE),
    )
    lowest, highest = (levels.min(), levels.max()) if len(levels) else (math.nan, math.nan)
    return Block(i * TILE, j * TILE, width, height, float(lowest), float(highest))


def _tasks(
    picture: Picture, ranges: Floats, far: Far, i: int, j: int, span: int
) -> Iterable[tuple[Block, Far]]:
    """The tiles of a square, each with the lattice that it takes over from the squares round it."""
    block = _block(picture.grid, ranges, i, j, span)
    if span == 1:
        yield block, far
        return
    if not math.isnan(block.lowest):
        far = refined(far, picture.sources, block)
    for down in range(j, min(j + span, ranges.shape[0]), span // 2):
        for across in range(i, min(i + span, ranges.shape[1]), span // 2):
            yield from _tasks(picture, ranges, far, across, down, span // 2)


def _levels(picture: Picture, column: int, row: int) -> Floats:
    grid = picture.grid
    shape = min(TILE, grid.height - row), min(TILE, grid.width - column)
    if picture.terrain is None:
        return np.full(shape, picture.height_m)
    rows, columns = np.indices(shape).reshape(2, -1) + 0.5
    x, y = grid.transform @ (columns + column, rows + row)
    return picture.terrain.levels_at(x, y).reshape(shape) + picture.height_m


def _level_range(picture: Picture, corner: tuple[int, int]) -> tuple[float, float]:
    levels = _levels(picture, *corner)
    return np.fmin.reduce(levels, axis=None), np.fmax.reduce(levels, axis=None)


def _tile(picture: Picture, task: tuple[Block, Far]) -> tuple[Block, dict[Raster, Singles]]:
    block, far = task
    sources = picture.sources
    if math.isnan(block.lowest):
        levels = np.full((block.height, block.width), np.nan)
        sums = np.full((len(sources.rooted), *levels.shape), np.nan, np.float32)
    else:
        levels = _levels(picture, block.column, block.row)
        unknown = np.isnan(levels)
        sums = sums_in(far, sources, block, np.where(unknown, block.lowest, levels))
        if unknown.any():
            sums[:, unknown] = np.nan
    cases = sums.reshape(1 + picture.has_before, -1, *levels.shape)
    typical = _typical_layers(picture, block, levels, cases[:, 0])
    rooted = sources.rooted[: cases.shape[1], None, None]
    cases *= (picture.reflection ** np.where(rooted, 0.5, 1.0)).astype(np.float32)
    now, *before = cases
    layers = {
        Raster.E_FIELD: np.sqrt(now[0] * Z0_OHM),
        Raster.POWER_DENSITY: now[0],
        Raster.QUOTIENT: now[1:].max(axis=0),
    }
    for earlier in before:
        e_before = np.sqrt(earlier[0] * Z0_OHM)
        layers |= {Raster.E_FIELD_BEFORE: e_before, Raster.QUOTIENT_BEFORE: earlier[1:].max(axis=0)}
        layers[Raster.E_FIELD_CHANGE] = np.maximum(layers[Raster.E_FIELD] - e_before, 0)
    return block, layers | typical


def _typical_layers(
    picture: Picture, block: Block, levels: Floats, in_free_space: Singles
) -> dict[Raster, Singles]:
    """`in_free_space` is the power density now, and then before."""
    if picture.typical is None:
        return {}
    densities = in_free_space.copy()
    rows, columns = np.nonzero(~np.isnan(levels))
    if len(rows):
        x, y = picture.grid.transform @ (columns + block.column + 0.5, rows + block.row + 0.5)
        spots = Spots(x, y, levels[rows, columns], np.full(len(x), picture.height_m, np.float32))
        densities[:, rows, columns] = picture.typical.densities(spots, densities[:, rows, columns])
    names = Raster.E_FIELD_TYPICAL, Raster.E_FIELD_TYPICAL_BEFORE
    return dict(zip(names, np.sqrt(densities * Z0_OHM), strict=False))
