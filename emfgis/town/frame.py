"""The working CRS, and how its grid relates to true metres and true north."""

from functools import lru_cache

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer

from emfgis.arrays import Floats
from emfgis.log import InputError, Problem
from emfgis.messages import Note

WGS84 = CRS.from_epsg(4326)
TRUE_TO_SCALE = 0.002
# Each antenna corrects for the scale where it stands, so only zones' areas feel this much.
MOST_SCALE_ERROR = 0.1
LONGEST_PIECE_M = 200


def working_crs(sites: gpd.GeoDataFrame, file: str) -> CRS:
    """The sites' own CRS if it is in metres and true to scale there, or else the local UTM zone."""
    in_metres = sites.crs.is_projected and sites.crs.axis_info[0].unit_conversion_factor == 1
    if in_metres and _scale_error(sites) <= TRUE_TO_SCALE:
        return sites.crs
    lon, lat = shapely.get_coordinates(sites.geometry.to_crs(WGS84)).T
    east_of_first = (lon - lon[0] + 180) % 360 - 180
    middle = lon[0] + (east_of_first.min() + east_of_first.max()) / 2
    zone = int((middle + 180) % 360 // 6) + 1
    utm = CRS.from_epsg((32600 if lat.mean() >= 0 else 32700) + zone)
    if np.ptp(east_of_first) > 90 or not _scale_error(sites.to_crs(utm)) <= MOST_SCALE_ERROR:
        raise InputError([Problem(file, Note("places.far_apart"))])
    return utm


@lru_cache(maxsize=8)
def degrees_from(crs: CRS) -> Transformer:
    """To longitude and latitude."""
    return Transformer.from_crs(crs, WGS84, always_xy=True)


def true_from_grid(crs: CRS, x: Floats, y: Floats) -> Floats:
    """At each point, the matrix that turns a step in the grid into true metres east and north."""
    step_m = 10.0
    to_degrees, geod = degrees_from(crs), Geod(ellps="WGS84")
    here = to_degrees.transform(x.tolist(), y.tolist())
    matrices = np.empty((len(x), 2, 2))
    for axis, (to_x, to_y) in enumerate([(x + step_m, y), (x, y + step_m)]):
        there = to_degrees.transform(to_x.tolist(), to_y.tolist())
        azimuth_deg, _, metres = map(np.array, geod.inv(*here, *there))
        matrices[:, 0, axis] = metres / step_m * np.sin(np.radians(azimuth_deg))
        matrices[:, 1, axis] = metres / step_m * np.cos(np.radians(azimuth_deg))
    return matrices


def in_crs(table: gpd.GeoDataFrame, crs: CRS, file: str) -> gpd.GeoDataFrame:
    """A table in the working CRS. Long edges get more vertices, so that they keep their course."""
    shapes = table.geometry
    if (shapely.get_coordinate_dimension(shapes.array) > 2).any():
        shapes = shapes.force_2d()  # It copies every shape.
    if table.crs != crs:
        longest = LONGEST_PIECE_M / (111_000 if table.crs.is_geographic else 1)
        shapes = shapes.segmentize(np.fmax(shapely.length(shapes.array) / 1000, longest))
        shapes = shapes.to_crs(crs)
        lost = np.isinf(shapes.bounds).any(axis="columns")
        if lost.any():
            message = Note("places.elsewhere")
            raise InputError(Problem(file, message, row) for row in table["row"][lost])
        shapes = shapes.make_valid(method="structure")
    return table.set_geometry(shapes, crs=crs).reset_index(drop=True)


def _scale_error(sites: gpd.GeoDataFrame) -> float:
    x, y = np.unique(shapely.get_coordinates(sites.geometry), axis=0).T
    matrices = true_from_grid(sites.crs, x, y)
    if not np.isfinite(matrices).all():
        return np.inf
    return float(np.abs(np.linalg.svd(matrices, compute_uv=False) - 1).max())
