"""A roof of plane faces, from a city model or from a roof shape's name."""

from collections.abc import Callable

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Shapes
from emfgis.records import extremes
from emfgis.town.ground import Ground
from emfgis.town.prisms import RoofSurface
from emfgis.town.roofs import GAP_M, STEEPEST, Range, Roof, RoofParts
from emfgis.town.shapes import edges

# A face with a corner further than this from its plane is warped.
WARPED_M = 0.1


def roof_of_planes(faces: Shapes, range_of: Callable[[Floats], Range]) -> Roof:
    """`faces` are polygons with Z, none of them upright. `range_of` turns a Z into levels."""
    faces = _planar(faces)
    centre, slope = _planes(faces)

    def z_of(face: Indices, at: Floats) -> Floats:
        return centre[face, 2] + ((at - centre[face, :2]) * slope[face]).sum(axis=1)

    flat = shapely.make_valid(shapely.force_2d(faces), method="structure", keep_collapsed=False)
    plans = _seen_from_above(flat, z_of)
    at, face = shapely.get_coordinates(plans, return_index=True)
    lowest, highest = extremes(z_of(face, at), face, len(faces))

    surfaces = np.full((2, len(faces)), None)
    for one in np.flatnonzero(highest - lowest > GAP_M):
        west, south, east, north = np.add(plans[one].bounds, (-1, -1, 1, 1))
        corners = np.array([(west, south), (east, south), (west, north), (east, north)])
        for which, levels in enumerate(range_of(z_of(np.full(4, one), corners))):
            nodes = levels.reshape(2, 2).astype(np.float32)
            surfaces[which, one] = RoofSurface(
                Ground(nodes, west, south, east - west, north - south)
            )
    is_flat = ~surfaces[0].astype(bool)
    lowest[is_flat] = highest[is_flat]
    (certain, possible), (roof, top) = surfaces, range_of(highest)
    is_steep, owner = np.hypot(*slope.T) > STEEPEST, np.full(len(faces), -1)
    parts = RoofParts(plans, certain, possible, range_of(lowest).roof, roof, top, is_steep, owner)
    start, end, _ = edges(shapely.get_rings(shapely.get_parts(plans)))
    return Roof(parts[~np.isnan(highest)], (start, end))


def _seen_from_above(plans: Shapes, z_of: Callable[[Indices, Floats], Floats]) -> Shapes:
    """Each plan, less what lies under another face. Faces that cross are both kept."""
    lower, upper = shapely.STRtree(plans).query(plans)
    lower, upper = lower[lower != upper], upper[lower != upper]
    common = shapely.intersection(plans[lower], plans[upper])
    overlaps = shapely.area(common) > GAP_M
    lower, upper = lower[overlaps], upper[overlaps]
    at, pair = shapely.get_coordinates(common[overlaps], return_index=True)
    above_m = z_of(upper[pair], at) - z_of(lower[pair], at)
    least_m, most_m = extremes(above_m, pair, len(lower))
    # Of two faces in one plane, one must stay.
    is_hidden = (least_m >= -GAP_M) & ((most_m > GAP_M) | (upper < lower))
    seen = plans.copy()
    for face in np.unique(lower[is_hidden]):
        over = shapely.union_all(plans[upper[is_hidden & (lower == face)]])
        seen[face] = shapely.difference(plans[face], over)
    # What is left of a floor along its walls is only rounding.
    seen[shapely.area(seen) < GAP_M * shapely.length(seen) / 2] = shapely.Polygon()
    return plans if shapely.is_empty(seen).all() else seen


def _planes(faces: Shapes) -> tuple[Floats, Floats]:
    """A point on each face's plane, and how much it rises per metre east and north."""
    at, face = shapely.get_coordinates(
        shapely.get_exterior_ring(faces), include_z=True, return_index=True
    )
    centre, normal = np.zeros((2, len(faces), 3))
    np.add.at(centre, face, at)
    centre /= np.bincount(face)[:, None]
    offset, follows = at - centre[face], face[1:] == face[:-1]
    np.add.at(normal, face[1:][follows], np.cross(offset[:-1], offset[1:])[follows])
    with np.errstate(divide="ignore", invalid="ignore"):
        return centre, np.nan_to_num(-normal[:, :2] / normal[:, 2:], posinf=0, neginf=0)


def _planar(faces: Shapes) -> Shapes:
    """A warped face becomes triangles. If it cannot, it is taken as flat at its highest."""
    centre, slope = _planes(faces)
    at, face = shapely.get_coordinates(faces, include_z=True, return_index=True)
    offset = at - centre[face]
    off_plane_m = abs(offset[:, 2] - (offset[:, :2] * slope[face]).sum(axis=1))
    warped = np.unique(face[off_plane_m > WARPED_M])
    mended = [
        shapely.get_parts(shapely.constrained_delaunay_triangles(faces[one]))
        if shapely.is_valid(faces[one])
        else [shapely.force_3d(shapely.force_2d(faces[one]), at[face == one, 2].max())]
        for one in warped
    ]
    return np.concatenate([np.delete(faces, warped), *mended])
