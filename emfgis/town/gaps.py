"""Stand-ins for what the data lack: terrain, and the footprints that cannot be used."""

from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
import shapely

from emfgis.arrays import Floats, Mask, Shapes
from emfgis.records import Columns, extremes, group_numbers, rows_by_group
from emfgis.town.heights import MOST_ROOF_M, most_walls_m
from emfgis.town.prisms import ANY_HEIGHT, PERSON_M, Prisms, not_empty, parted, prisms_from
from emfgis.town.shapes import overlap, shapes_of
from emfgis.town.surface import nodes_of
from emfgis.town.terrain import Terrain, areas_of, levels_at

# From a hole's rim, the ground may rise or fall this much for each metre.
HOLE_SLOPE = 0.5
# How far a building may reach beyond what is known of it: if its outline is broken, if it is
# only a point, and if an extract's edge has cut it or a model lacks a piece of it.
BROKEN_M, POINT_M, CUT_M = 10.0, 30.0, 150.0
# How much higher the ground may be there.
UPHILL_M = 5.0
# Buildings are checked for terrain together, in squares of this side.
_SQUARE_M = 256.0


@dataclass(frozen=True, eq=False)
class Holes(Columns):
    """Areas with no terrain that have terrain all round them, and the levels that they may have."""

    shape: Shapes
    lowest: Floats
    highest: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, object), np.empty(0), np.empty(0))


def holes_in(terrain: Terrain, bounds: Floats) -> Holes:
    window = terrain.ground(bounds.tolist())
    unknown = np.isnan(window.levels)
    if unknown.all() or not unknown.any():
        return Holes.none()
    (x, y), step_m = nodes_of(window), abs(window.step_x)
    shapes, _ = areas_of(unknown, window)
    shapes = shapes[shapely.within(shapes, shapely.box(x.min(), y.min(), x.max(), y.max()))]
    rims = shapely.boundary(shapely.buffer(shapes, step_m / 2, join_style="mitre"))
    at, hole = shapely.get_coordinates(shapely.segmentize(rims, step_m), return_index=True)
    levels = terrain.levels_at(*at.T)
    lowest, highest = extremes(levels, hole, len(shapes))
    range_m = HOLE_SLOPE * shapely.length(shapely.maximum_inscribed_circle(shapes, step_m / 4))
    return Holes(shapes, lowest - range_m, highest + range_m)[~np.isnan(lowest)]


def have_terrain(shapes: Shapes, terrain: Terrain) -> Mask:
    """Whether the terrain is known all through the rectangle round each shape."""

    def is_known(box: Floats) -> bool:
        is_small = (box[2:] - box[:2]).max() < 4 * _SQUARE_M
        return bool(is_small and not np.isnan(terrain.ground(box.tolist()).levels).any())

    boxes, found = shapely.bounds(shapes), np.zeros(len(shapes), bool)
    near = np.flatnonzero(shapely.intersects(terrain.outline, shapes))
    for rows in rows_by_group(group_numbers(*np.floor(boxes[near, 1::-1] / _SQUARE_M).T)):
        own = boxes[near[rows]]
        all_known = is_known(np.r_[own[:, :2].min(axis=0), own[:, 2:].max(axis=0)])
        found[near[rows]] = all_known or [is_known(box) for box in own]
    return found


def terrain_stand_ins(standing: Prisms, holes: Holes) -> Prisms:
    """For prisms that stand on the ground, stand-ins for their parts with no terrain.

    In a hole they span the levels that it may have, and elsewhere all that the prism allows.
    """
    marks = {"doubt": "terrain", "is_stand_in": True}
    most_level = np.minimum(standing.most_level, ANY_HEIGHT["most_level"])
    anywhere = standing.replace(**ANY_HEIGHT | marks | {"most_level": most_level})
    if not len(holes):
        return anywhere
    prism, hole = shapely.STRtree(holes.shape).query(standing.geometry, "intersects")
    over = standing[prism]
    in_holes = anywhere[prism].replace(
        geometry=overlap(over.geometry, holes.shape[hole]),
        least_level=np.maximum(over.least_level, holes.lowest[hole] + over.least_height),
        most_level=np.minimum(most_level[prism], holes.highest[hole] + over.most_height),
    )
    _, outside = parted(anywhere, shapely.union_all(holes.shape).buffer(0.001, join_style="mitre"))
    return Prisms.joined(outside, not_empty(in_holes))


def lost_stand_ins(
    lost: gpd.GeoDataFrame, extract: shapely.Geometry | None, terrain: Terrain | None
) -> Prisms:
    """Where each building with no usable footprint may be. `owner` is its position in `lost`.

    `lost` also has the `reflection` at each. One with a `highest_level` is known as a whole.
    `extract` is the area that the buildings were cut to, if that is known.
    """
    owner = np.flatnonzero(~(lost.geometry.isna() | lost.geometry.is_empty))
    lost = lost.iloc[owner]
    remains, is_cut = shapes_of(lost), lost["is_cut"].to_numpy(bool)
    is_point, level = shapely.get_dimensions(remains) == 0, lost["highest_level"].to_numpy(float)
    margin_m = np.select([is_cut, is_point, np.isnan(level)], [CUT_M, POINT_M, BROKEN_M])
    shapes = shapely.buffer(remains, margin_m, quad_segs=4)
    if extract is not None:
        # The missing nodes lie outside the extract, and straight walls lead to them.
        outside = shapely.difference(shapes, extract)
        is_cut = is_cut & ~shapely.is_empty(outside)
        known = shapely.buffer(remains, BROKEN_M, quad_segs=4)
        shapes[is_cut] = shapely.convex_hull(shapely.union(known, outside))[is_cut]
    storeys_m = most_walls_m(lost["storeys"].to_numpy(float)) + MOST_ROOF_M
    ground = levels_at(terrain, *shapely.get_coordinates(shapely.centroid(remains)).T)
    top = ground + np.fmax(lost["height_m"], storeys_m).to_numpy(float) + UPHILL_M * bool(terrain)
    top = np.fmax(top, level) + PERSON_M * lost["may_be_floor"].to_numpy(bool)
    span = ANY_HEIGHT | {"most_level": np.fmin(top, ANY_HEIGHT["most_level"])}
    span |= {"reflection": lost["reflection"].to_numpy(float)}
    return prisms_from(
        shapes, kind="facade", owner=owner, doubt="footprint", is_stand_in=True, **span
    )
