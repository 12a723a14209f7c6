"""A roof of a surface model's cells, with the slopes between them."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Mask, Singles
from emfgis.records import group_numbers
from emfgis.town import slopes
from emfgis.town.cells import SIDES, beside, near
from emfgis.town.ground import Ground
from emfgis.town.lids import Lid
from emfgis.town.roofs import (
    LEAST_WALL_M,
    STEP_M,
    Cover,
    Limit,
    Range,
    Steps,
    near_ends,
    step_numbers,
)
from emfgis.town.seen import SeenRoof
from emfgis.town.surface import nodes_of
from emfgis.town.terrain import areas_of

# The slopes are followed in cells of about this size, but no cell is parted more often than this.
FINE_M, MOST_PARTS = 0.25, 8
# Coarser cells than this cannot tell a sharp ridge from a flat top, or a slope from clutter. They
# are searched as flat, and nothing is taken to stand higher than the cells round it.
COARSE_M = 1.25


class CellRoof:
    break_m = STEP_M / 2

    def __init__(self, seen: SeenRoof, limit: Limit) -> None:
        self._lattice, self._seen, self._limit = seen.roof, seen, limit
        self._roof, self._top = self._limited(seen.roof.levels, seen.top.levels)
        self._stride = max(round(seen.cell_m / abs(seen.roof.step_x)), 1)
        self._parts = min(max(round(abs(seen.roof.step_x) / FINE_M), 1), MOST_PARTS)
        self._is_coarse = seen.cell_m > COARSE_M
        # A pitched roof is a flight of stairs in the cells.
        self.cliff_m = 2 * STEP_M + seen.cell_m
        self.least_wall_m = min(max(seen.cell_m, 2 * STEP_M), LEAST_WALL_M)

    def levels_at(self, x: Floats, y: Floats) -> Range:
        roof, top = self._fine
        cells = _cells_at(roof, x, y)
        return self._limit(Range(roof.levels[cells].astype(float), top.levels[cells].astype(float)))

    def slack_at(self, x: Floats, y: Floats) -> Floats:
        """The outer half of the last cell that is read leans on the rim's cells too."""
        slack = self._seen.slack
        return np.maximum(slack.levels[_cells_at(slack, x, y)], Lid(slack).levels_at(x, y))

    def over(self, start: Floats, end: Floats) -> Cover:
        cover = self._cover(_cells_at(self._lattice, *near_ends(start, end).T))
        one, other = cover[: len(start)], cover[len(start) :]
        return one.replace(
            lowest=np.minimum(one.lowest, other.lowest),
            roof=np.maximum(one.roof, other.roof),
            top=np.maximum(one.top, other.top),
        )

    def steps(self) -> Steps:
        roof, top = self._roof.ravel(), self._top.ravel()
        step = group_numbers(step_numbers(roof, roof.max()), np.ceil((top - roof) / STEP_M))
        shapes, numbers = areas_of(step.reshape(self._roof.shape) + 1, self._lattice)
        order = np.argsort(numbers, kind="stable")
        cells = self._cover(np.unravel_index(np.argsort(step), self._roof.shape))
        first = np.flatnonzero(np.diff(np.sort(step), prepend=-1))
        return Steps.of(
            cells[first],
            lowest=np.minimum.reduceat(cells.lowest, first),
            roof=np.maximum.reduceat(cells.roof, first),
            top=np.maximum.reduceat(cells.top, first),
            shape=shapely.multipolygons(shapes[order], indices=numbers[order] - 1),
        )

    def breaks(self) -> tuple[Floats, Floats]:
        centres = np.stack(nodes_of(self._lattice), axis=-1)
        half = np.array([self._lattice.step_x, self._lattice.step_y]) / 2
        starts, ends = [], []
        for down, right in SIDES[:2]:
            at = centres[
                self._are_cliffs(self._roof, down, right) | self._are_cliffs(self._top, down, right)
            ]
            starts.append(at + half * (right - down, down - right))
            ends.append(at + half)
        return np.concatenate(starts), np.concatenate(ends)

    def _limited(self, roof: Singles, top: Singles) -> tuple[Singles, Singles]:
        least, most = self._limit(Range(roof, top))
        return least.astype(np.float32), most.astype(np.float32)

    def _finer(self, cells: Ground) -> Ground:
        walls = (self._are_cliffs(cells.levels, *side) for side in SIDES[:2])
        fine = slopes.finer(cells, self._parts, *walls)
        if not self._is_coarse:
            return fine
        most = self._parted(near(np.fmax, cells.levels, 1))
        return fine._replace(levels=np.minimum(fine.levels, most))

    def _parted(self, cells: NDArray[Any]) -> NDArray[Any]:
        return cells.repeat(self._parts, axis=0).repeat(self._parts, axis=1)

    @cached_property
    def _fine(self) -> tuple[Ground, Ground]:
        """The roof and the top in finer cells, before any limit."""
        seen, roof = self._seen, self._finer(self._seen.roof)
        is_higher = seen.top.levels > seen.roof.levels
        if not is_higher.any():
            return roof, roof
        top = np.maximum(self._finer(seen.top).levels, roof.levels)
        return roof, roof._replace(levels=np.where(self._parted(is_higher), top, roof.levels))

    @cached_property
    def _extremes(self) -> Singles:
        """By cell: the roof's lowest and highest level, and the top's highest."""
        if self._is_coarse:
            return np.array([self._roof, self._roof, self._top])
        roof, top = (slopes.peaks(fine.levels, self._parts) for fine in self._fine)
        top = np.where(self._seen.top.levels > self._seen.roof.levels, np.maximum(top, roof), roof)
        lowest, _ = self._limited(slopes.troughs(self._fine[0].levels, self._parts), top)
        return np.array([lowest, *self._limited(roof, top)])

    @cached_property
    def _lids(self) -> tuple[Lid, Lid] | tuple[None, None]:
        if self._is_coarse:
            return None, None
        fine = self._fine[0]
        roof, top = self._limited(*(slopes.covering(one.levels) for one in self._fine))
        lid = Lid(fine._replace(levels=roof))
        return lid, Lid(fine._replace(levels=np.maximum(top, roof))) if (top > roof).any() else lid

    def _cover(self, cells: tuple[Indices, ...]) -> Cover:
        lowest, roof, top = (levels[cells].astype(float) for levels in self._extremes)
        return Cover(lowest, roof, top, *(np.full(len(roof), lid) for lid in self._lids))

    def _are_cliffs(self, levels: Singles, down: int, right: int) -> Mask:
        """Whether there is a wall between each cell and the next.

        A cell that straddles a wall splits its rise in two. So the rise is also taken over three
        cells, less what the slope on either side accounts for.
        """
        n = self._stride
        z = {at: beside(levels, down * at, right * at) for at in (-2 * n, -n, 1, 1 + n, 1 + 2 * n)}
        step, rise = z[1] - levels, z[1 + n] - z[-n]
        slope = np.fmax(abs(z[-n] - z[-2 * n]), abs(z[1 + 2 * n] - z[1 + n])) / n
        is_jump = abs(rise) - slope * (2 * n + 1) >= LEAST_WALL_M
        return (abs(step) >= self.cliff_m) | (is_jump & (step * np.sign(rise) >= self.break_m))


def _cells_at(lattice: Ground, x: Floats, y: Floats) -> tuple[Indices, Indices]:
    rows, columns = lattice.levels.shape
    row = np.rint((y - lattice.y) / lattice.step_y).clip(0, rows - 1).astype(np.intp)
    column = np.rint((x - lattice.x) / lattice.step_x).clip(0, columns - 1).astype(np.intp)
    return row, column
