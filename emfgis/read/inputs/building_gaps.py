"""Where the parts of a building file that could not be used may lie, for their stand-ins."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.read.account import Item
from emfgis.read.crs import misplaced
from emfgis.read.inputs.building_solids import units_m, z_ranges


def remains_of(shapes: gpd.GeoSeries, crs: CRS) -> gpd.GeoSeries:
    """What the believable points of each shape span, in plan. None where it has none."""
    points = np.full(len(shapes), None)
    xy, owner = shapely.get_coordinates(shapes.array, return_index=True)
    if (sound := np.isfinite(xy).all(axis=1)).any():
        sound[sound] = misplaced(xy[sound, 0], xy[sound, 1], crs) == ""
        shapely.multipoints(xy[sound], indices=owner[sound], out=points)
    return gpd.GeoSeries(shapely.convex_hull(points), index=shapes.index, crs=crs)


def lost_items(items: list[Item], faces: pd.Series, crs: CRS) -> gpd.GeoDataFrame:
    """What is left out at a known place and is no row, with the columns of an unusable row.

    A place with Z is all there is of the thing. One without is only what is left of it.
    """
    items = [item for item in items if item.place is not None]
    places = gpd.GeoSeries([item.place for item in items], index=[0] * len(items))
    lowest, highest = np.multiply(z_ranges(places.to_numpy()), units_m(crs)[1])
    # The ground is no lower than the lowest thing that stands on it.
    ground_z = np.fmin.reduce(z_ranges(faces.to_numpy())[0], initial=np.nan)
    columns = {
        "building_id": [item.name or "?" for item in items],
        "height_m": np.where(highest > lowest, highest - np.minimum(ground_z, lowest), np.nan),
        "storeys": np.nan,
        "is_cut": ~places.has_z.to_numpy(),
        "may_be_floor": True,
    }
    return gpd.GeoDataFrame(pd.DataFrame(columns, places.index), geometry=remains_of(places, crs))
