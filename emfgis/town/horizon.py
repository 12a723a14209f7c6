"""What stands between an antenna and the points round it: walls and hills.

Rays fan out from the antenna, in steps that grow with distance. Along each ray the horizon is the
steepest edge so far. A point then needs one look-up, at whatever height it lies.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Singles
from emfgis.records import windows
from emfgis.town.ground import Ground, bilinear
from emfgis.town.shapes import edges
from emfgis.town.terrain import Terrain
from emfgis.town.town import Town

RAYS = 1440
# A step is this part of the distance plus STEP_OFFSET_M: 1 m at the antenna, and 7 m at 400 m.
STEP_GROWTH, STEP_OFFSET_M = 0.015, 65.0
# The wall that carries an antenna does not shade it.
OWN_WALL_M = 1.0
LEAST_HILL_STEP_M, MOST_HILL_NODES = 4.0, 1024
# Radio waves bend with the air, as if the earth were a third larger.
EARTH_RADIUS_M = 6_371_000 * 4 / 3


class Obstacles(NamedTuple):
    """Straight walls from `start` to `end` with their `top` level, and the hills if known.

    The walls are sorted by their `west` end, and none reaches further than `widest_m` from that.
    """

    start: Floats
    end: Floats
    top: Floats
    west: Floats
    widest_m: float
    hills: Ground | None

    @classmethod
    def of(cls, start: Floats, end: Floats, top: Floats, hills: Ground | None) -> "Obstacles":
        west, widest_m = np.minimum(start[:, 0], end[:, 0]), abs(end - start)[:, 0].max(initial=0)
        order = np.argsort(west, kind="stable")
        return cls(start[order], end[order], top[order], west[order], float(widest_m), hills)

    def walls_in(self, west: float, south: float, east: float, north: float) -> Indices:
        """Those that may meet a rectangle."""
        first, last = np.searchsorted(self.west, (west - self.widest_m, east))
        one, other = self.start[first:last, 1], self.end[first:last, 1]
        is_beside = ((one < south) & (other < south)) | ((one > north) & (other > north))
        return first + np.flatnonzero(~is_beside)


class Edge(NamedTuple):
    """For each point, the edge on the horizon: its distance, and its height over the line of sight.

    The height is negative where the line passes over it, and -inf where there is no edge.
    """

    distance_m: Singles
    height_m: Singles


def obstacles_of(town: Town, bounds: Floats) -> Obstacles:
    """The walls that surely stand, and the terrain within some bounds."""
    prisms = town.prisms
    walls = np.flatnonzero(
        (prisms.kind == "facade") & ~prisms.is_stand_in & (prisms.doubt != "top")
    )
    found = []
    for rows in windows(len(walls)):
        own = prisms[walls[rows]]
        # A wall under a shaped roof is followed in stretches.
        shapes = shapely.segmentize(own.geometry, np.where(own.upper.astype(bool), 2.0, 1e6))
        lines, wall = shapely.get_parts(shapes, return_index=True)
        start, end, line = edges(lines)
        found.append((start, end, own[wall[line]].levels_at(*((start + end) / 2).T)[1]))
    start, end, top = map(np.concatenate, zip(*found, strict=True))
    return Obstacles.of(start, end, top, _hills(town.terrain, bounds) if town.terrain else None)


def _hills(terrain: Terrain, bounds: Floats) -> Ground | None:
    covered = terrain.outline.bounds
    (west, south), (east, north) = (
        np.fmax(bounds[:2], covered[:2]),
        np.fmin(bounds[2:], covered[2:]),
    )
    if west >= east or south >= north:
        return None
    step_m = max(LEAST_HILL_STEP_M, max(east - west, north - south) / MOST_HILL_NODES)
    x, y = np.meshgrid(np.arange(west, east, step_m), np.arange(south, north, step_m))
    x, y = x + step_m / 2, y + step_m / 2
    levels = terrain.levels_at(x.ravel(), y.ravel()).reshape(x.shape).astype(np.float32)
    return Ground(levels, float(x[0, 0]), float(y[0, 0]), float(step_m), float(step_m))


class Fan:
    """The rays from an antenna at `origin` (x, y, z) that pass through some points."""

    def __init__(self, origin: Floats, x: Floats, y: Floats, z: Floats) -> None:
        self.origin = origin
        east, north = (x - origin[0]).astype(np.float32), (y - origin[1]).astype(np.float32)
        self.distance_m = np.maximum(np.sqrt(east * east + north * north), np.float32(0.01))
        self._slope = _slope((z - origin[2]).astype(np.float32), self.distance_m)
        ray = np.rint(_in_rays(east, north)).astype(np.intp) % RAYS
        is_used = np.bincount(ray, minlength=RAYS) > 0
        self._rays = np.flatnonzero(is_used)
        # Only the rays in use get a row in the tables. By ray: how many of them come before it.
        self._rows_before = np.r_[0, is_used.cumsum()]
        self._row = self._rows_before[ray]
        self._reach_m = float(self.distance_m.max())
        self._shape = len(self._rays), int(_step_at(self.distance_m).max()) + 2
        # A ray passes beside its points, and a point's last step goes on beyond it.
        margin_m = 2 * STEP_GROWTH * (self._reach_m + STEP_OFFSET_M)
        self._box = (
            origin[0] + min(east.min(), 0) - margin_m,
            origin[1] + min(north.min(), 0) - margin_m,
            origin[0] + max(east.max(), 0) + margin_m,
            origin[1] + max(north.max(), 0) + margin_m,
        )

    def wall_edge(self, obstacles: Obstacles) -> Edge:
        near, origin = obstacles.walls_in(*self._box), self.origin[:2]
        start, end = obstacles.start[near] - origin, obstacles.end[near] - origin
        wall, row, distance_m = self._crossings(start, end)
        slope = _slope(obstacles.top[near[wall]] - self.origin[2], distance_m).astype(np.float32)
        at = row * self._shape[1] + _step_at(distance_m) + 1
        slopes, distances_m = np.full(self._shape, -np.inf, np.float32), np.zeros(self._shape, "f4")
        np.maximum.at(slopes.ravel(), at, slope)
        is_steepest = slopes.ravel()[at] == slope
        distances_m.ravel()[at[is_steepest]] = distance_m[is_steepest]
        return self._edge(slopes, distances_m, self.distance_m)

    def hill_edge(self, hills: Ground) -> Edge:
        """The lattice is coarse, so the ground close to either end is left out."""
        margin_m = np.float32(1.5 * hills.step_x)
        steps = np.arange(self._shape[1]) - 1
        distance_m = np.maximum(STEP_OFFSET_M * np.expm1(steps * STEP_GROWTH), 0.01)
        east, north = _direction(self._rays)
        columns = (self.origin[0] - hills.x + np.outer(east, distance_m)) / hills.step_x
        rows = (self.origin[1] - hills.y + np.outer(north, distance_m)) / hills.step_y
        levels = bilinear(hills.levels, columns.ravel(), rows.ravel()).reshape(self._shape)
        slopes = _slope(levels - self.origin[2], distance_m).astype(np.float32)
        slopes[np.isnan(slopes) | (distance_m < margin_m)] = -np.inf
        distances_m = np.broadcast_to(distance_m.astype(np.float32), self._shape)
        return self._edge(slopes, distances_m, np.maximum(self.distance_m - margin_m, 0))

    def _crossings(self, start: Floats, end: Floats) -> tuple[Indices, Indices, Floats]:
        """Each wall and row of a ray that cross within reach, and how far from the antenna."""
        first, last = _in_rays(*start.T), _in_rays(*end.T)
        turn = (last - first + RAYS / 2) % RAYS - RAYS / 2
        low, high = (
            self._rows_before[ray % RAYS] + ray // RAYS * len(self._rays)
            for ray in (
                np.ceil(first + np.minimum(turn, 0)).astype(np.intp),
                np.floor(first + np.maximum(turn, 0)).astype(np.intp) + 1,
            )
        )
        count = high - low
        wall = np.repeat(np.arange(len(start)), count)
        row = (np.arange(len(wall)) + (high - count.cumsum())[wall]) % len(self._rays)
        east, north = (axis[row] for axis in _direction(self._rays))
        (x, y), (along_x, along_y) = start.T, (end - start).T
        with np.errstate(divide="ignore", invalid="ignore"):
            distance_m = (x * along_y - y * along_x)[wall] / (
                east * along_y[wall] - north * along_x[wall]
            )
        counts = (distance_m > OWN_WALL_M) & (distance_m < self._reach_m - 0.01)
        return wall[counts], row[counts], distance_m[counts]

    def _edge(self, slopes: Singles, distances_m: Singles, up_to_m: Singles) -> Edge:
        """Column n of the tables holds an edge that lies before step n begins."""
        horizon = np.maximum.accumulate(slopes, axis=1)
        steps = np.arange(self._shape[1], dtype=np.int16)
        steepest = np.maximum.accumulate((slopes == horizon) * steps, axis=1).ravel()
        edges_m, first = distances_m.ravel(), self._row * self._shape[1]
        at = first + _step_at(up_to_m)
        # An edge in the point's own step counts if it comes first.
        at += edges_m[first + steepest[at + 1]] < up_to_m
        distance_m = np.maximum(edges_m[first + steepest[at]], np.float32(0.005))
        return Edge(distance_m, (horizon.ravel()[at] - self._slope) * distance_m)


def _slope(rise_m: Floats, distance_m: Floats) -> Floats:
    return rise_m / distance_m - distance_m / (2 * EARTH_RADIUS_M)


def _step_at(distance_m: Floats) -> Indices:
    return (np.log1p(distance_m / STEP_OFFSET_M) / STEP_GROWTH).astype(np.intp)


def _in_rays(east: Floats, north: Floats) -> Floats:
    return np.arctan2(east, north) * (RAYS / (2 * math.pi))


def _direction(ray: Indices) -> tuple[Floats, Floats]:
    angle = ray * (2 * math.pi / RAYS)
    return np.sin(angle), np.cos(angle)
