"""Geometries that are the faces of a building in 3-D, and the footprints that they cover."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.arrays import Floats, Mask, Shapes
from emfgis.read.formats.city import METRES_PER_DEGREE
from emfgis.records import extremes

# A face that leans less than this part of its height is a wall.
UPRIGHT = 0.05
# Faces that miss each other by less than twice this were meant to meet.
SEAM_M = 0.02
# A wall's top lies this near a roof in plan, and at most a high parapet above it.
BESIDE_M, PARAPET_M = 1.0, 3.0


def solids_apart(shapes: gpd.GeoSeries, crs: CRS | None) -> tuple[gpd.GeoSeries, pd.Series]:
    """The shapes with each solid's plan in its place, and the solids' faces with Z in metres.

    Without walls, a Z may be the level of the ground or of a roof, so the shape is no solid.
    """
    faces = pd.Series([None] * len(shapes), shapes.index, dtype=object)
    if not shapes.has_z.any():
        return shapes, faces
    plan_m, z_m = units_m(crs)
    shapes = shapes.copy()
    for row, shape in shapes[shapes.has_z & (shapes.count_geometries() > 1)].items():
        parts = shapely.get_parts(shapely.get_parts(shape))
        parts = parts[
            (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & shapely.has_z(parts)
        ]
        in_metres = shapely.transform(parts, lambda at: at * (plan_m, plan_m, z_m), include_z=True)
        if not np.isfinite(shapely.get_coordinates(in_metres, include_z=True)).all():
            continue
        is_wall = are_walls(in_metres)
        if not (plan := plan_of(in_metres[~is_wall])):
            continue
        shapes[row] = shapely.transform(plan, lambda at: at / plan_m)
        if _lengths(in_metres[is_wall]).sum() >= plan.length / 4:
            solid = shapely.multipolygons(parts)
            faces[row] = shapely.transform(solid, lambda at: at * (1, 1, z_m), include_z=True)
    return shapes, faces


def roofless_walls(solid: shapely.Geometry, crs: CRS) -> shapely.Geometry | None:
    """The tops of the walls that reach no roof, in the solid's CRS.

    A building is searched as high as its roofs, so such walls would be passed over.
    """
    plan_m, z_m = units_m(crs)
    scale = np.array([plan_m, plan_m, 1])
    faces = shapely.transform(shapely.get_parts(solid), lambda at: at * scale, include_z=True)
    is_wall, (lowest, highest) = are_walls(faces), z_ranges(faces)
    at, face = shapely.get_coordinates(faces, include_z=True, return_index=True)
    is_top = is_wall[face] & (at[:, 2] > np.maximum(highest[face] - 0.01, lowest.min() + PARAPET_M))
    corners = set(map(tuple, at[~is_wall[face]].tolist()))
    tops = np.array([top for top in at[is_top].tolist() if tuple(top) not in corners])
    if not len(tops):
        return None
    top, roof = shapely.STRtree(faces[~is_wall]).query(shapely.points(tops), "dwithin", BESIDE_M)
    tops = np.delete(tops, top[highest[~is_wall][roof] > tops[top, 2] - PARAPET_M], axis=0)
    feet = tops * (1, 1, 0) + (0, 0, lowest.min())
    return shapely.multipoints(np.r_[tops, feet] / (plan_m, plan_m, z_m)) if len(tops) else None


def z_ranges(faces: Shapes) -> tuple[Floats, Floats]:
    """The lowest and the highest level of each."""
    at, face = shapely.get_coordinates(faces, include_z=True, return_index=True)
    return extremes(at[:, 2], face, len(faces))


def are_walls(faces: Shapes) -> Mask:
    lowest, highest = z_ranges(faces)
    return shapely.area(faces) <= UPRIGHT * _lengths(faces) * (highest - lowest)


def plan_of(faces: Shapes) -> shapely.Geometry:
    """The area that some faces cover, seen from above."""
    flat = shapely.make_valid(shapely.force_2d(faces), method="structure", keep_collapsed=False)
    joined = shapely.union_all(shapely.buffer(flat, SEAM_M, join_style="mitre", mitre_limit=3))
    return joined.buffer(-SEAM_M, join_style="mitre").simplify(SEAM_M / 4)


def _lengths(faces: Shapes) -> Floats:
    west, south, east, north = shapely.bounds(faces).T
    return np.hypot(east - west, north - south)


def units_m(crs: CRS | None) -> tuple[float, float]:
    """The unit in plan, and upward. With no vertical unit of its own, Z has that of the plan."""
    if crs is None:
        return 1.0, 1.0
    upward = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"]
    if crs.is_geographic:
        return METRES_PER_DEGREE, next(iter(upward), 1.0)
    plan_m = crs.axis_info[0].unit_conversion_factor
    return plan_m, next(iter(upward), plan_m)
