"""A roof is parts in plan, each with a certain and a possible surface."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask, Shapes
from emfgis.records import Columns
from emfgis.town.prisms import RoofSurface, Surfaces, surface_levels

# A point this near a part is on it, since a city model's faces seldom meet exactly.
GAP_M = 0.015
# A step of this much in a roof is a wall in a city model, and this much in any surface model.
LEAST_WALL_M, COARSE_WALL_M = 1.0, 1.5
# What rises more than this in a metre, about 60°, may have windows.
STEEPEST = 1.7
# A mansard's steep face is up to this wide in plan, under a slope of 6° to 30°.
MANSARD_M, UPPER_SLOPES = 1.5, (0.1, 0.6)


class Range(NamedTuple):
    """A building surely reaches the level `roof`, and may reach `top`."""

    roof: Floats
    top: Floats


# From what one source gives, to the range that all sources give together.
Limit = Callable[[Range], Range]


@dataclass(frozen=True, eq=False)
class RoofParts(Columns):
    """`certain` lies from `lowest` to `roof`, and `possible` below `top`. A flat part has None."""

    shape: Shapes
    certain: Surfaces
    possible: Surfaces
    lowest: Floats
    roof: Floats
    top: Floats
    is_steep: Mask
    owner: Indices

    @classmethod
    def flat(cls, shapes: Shapes, levels: Range, owner: Indices) -> Self:
        (roof, top), none = levels, np.full(len(shapes), None)
        is_steep = np.zeros(len(shapes), bool)
        return cls(shapes, none, none.copy(), roof.copy(), roof, top, is_steep, owner)

    def levels_at(self, x: Floats, y: Floats) -> Range:
        """Of each part, at a point of its own."""
        roof = np.fmin(surface_levels(self.certain, x, y), self.roof).clip(min=self.lowest)
        return Range(roof, np.fmin(surface_levels(self.possible, x, y), self.top).clip(min=roof))


@dataclass(frozen=True, eq=False)
class Roof:
    """The parts cover the footprint, and may reach outside it."""

    parts: RoofParts
    # The starts and the ends of the lines along which its level may jump.
    steps: tuple[Floats, Floats]
    # Of one from a surface model: the cells' size, and how far under them the certain surface lies.
    cell_m: float = 0.0
    edge_drop: RoofSurface | None = None

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.parts.shape)

    def parts_at(self, x: Floats, y: Floats) -> RoofParts:
        """The highest part at each point, or else the nearest."""
        if len(self.parts) == 1:
            return self.parts[np.zeros(len(x), np.intp)]
        points, found = shapely.points(x, y), np.full(len(x), -1)
        point, part = self.tree.query(points, "dwithin", GAP_M)
        order = np.argsort(self.parts[part].levels_at(x[point], y[point]).top, kind="stable")
        found[point[order]] = part[order]
        found[found < 0] = self.tree.nearest(points[found < 0])
        return self.parts[found]

    def range_round(self, x: float, y: float) -> tuple[Range, float, bool]:
        """At a point on cells: the levels as read, and how much lower it may be by its edge.

        The last tells if it lies by a step, which they place too roughly to tell its side. The
        levels then span both sides.
        """
        assert self.edge_drop
        lines = (
            shapely.multilinestrings(np.stack(self.steps, axis=1)) if len(self.steps[0]) else None
        )
        is_by_step = bool(shapely.dwithin(lines, shapely.Point(x, y), 0.75 * self.cell_m))
        ring = np.r_[0, 1.25 * self.cell_m * np.exp(2j * np.pi * np.arange(16 * is_by_step) / 16)]
        east, north = x + ring.real, y + ring.imag
        roof, top = self.parts_at(east, north).levels_at(east, north)
        read = np.minimum(roof + self.edge_drop.levels_at(east, north), top).min()
        return Range(read, top.max()), max(read - roof[0], self._unseen_drop_m(x, y)), is_by_step

    def _unseen_drop_m(self, x: float, y: float) -> float:
        """Cells that are wider than a mansard's face may miss it."""
        way = shapely.shortest_line(self.parts.shape[0].boundary, shapely.Point(x, y))
        if self.cell_m <= MANSARD_M or not 0 < way.length < MANSARD_M:
            return 0.0
        wall, point = shapely.get_coordinates(way)
        east, north = (wall + np.outer([1, 2], point - wall) * self.cell_m / way.length).T
        slope = np.diff(self.parts_at(east, north).levels_at(east, north).top)[0] / self.cell_m
        is_upper = UPPER_SLOPES[0] < slope < UPPER_SLOPES[1]
        return float(is_upper * STEEPEST * (MANSARD_M - way.length))
