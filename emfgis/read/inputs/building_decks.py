"""The floors in the open that a building file identifies: bridges' decks, terraces, balconies."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.read.formats.city.buildings import Deck
from emfgis.read.formats.osm import Extract
from emfgis.read.inputs.building_solids import are_walls, units_m, z_ranges

# A deck's faces are joined where their levels agree within this.
STEP_M = 0.25
# OpenStreetMap gives a bridge no level. Each `layer` may lift it by a railway's free height and a
# deck, above the highest ground along it.
LAYER_M = 8.0
# From a way's line to the railing, at most.
HALF_PATH_M, HALF_ROAD_M = 3.0, 10.0
_PATHS = ("footway", "cycleway", "path", "steps", "bridleway")
_COLUMNS = ["name", "lowest_z", "highest_z", "foot_z", "margin_m", "geometry"]


def decks_of(found: list[Deck], extract: Extract | None, crs: CRS) -> gpd.GeoDataFrame:
    """Each lies between a `lowest_z` and a `highest_z`, and reaches `margin_m` beyond its shape.

    They are in a city model's heights, where what carries it begins at `foot_z`. If that is NaN,
    they count from the ground. All are in metres.
    """
    rows = [row for deck in found for row in _steps(deck, *units_m(crs))]
    for way in [] if extract is None else extract.bridges.itertuples():
        margin_m = HALF_PATH_M if way.highway in _PATHS else HALF_ROAD_M
        highest_m = LAYER_M * np.fmax(pd.to_numeric(way.layer, errors="coerce"), 1)
        margin_m *= not way.geometry.area
        rows.append((way.name, 0.0, highest_m, np.nan, margin_m, way.geometry))
    return gpd.GeoDataFrame(rows, columns=_COLUMNS, geometry="geometry", crs=crs)


def _steps(deck: Deck, plan_m: float, z_m: float) -> list[tuple[object, ...]]:
    faces = shapely.get_parts(deck.faces)
    in_metres = shapely.transform(faces, lambda at: at * (plan_m, plan_m, z_m), include_z=True)
    is_floor = ~are_walls(in_metres)
    plans = shapely.make_valid(
        shapely.force_2d(faces[is_floor]), method="structure", keep_collapsed=False
    )
    lowest, highest = z_ranges(in_metres[is_floor])
    steps = np.round(np.c_[lowest, highest] / STEP_M)
    rows: list[tuple[object, ...]] = []
    for step in np.unique(steps, axis=0):
        own = (steps == step).all(axis=1)
        levels = lowest[own].min(), highest[own].max(), deck.foot_z * z_m
        rows.append((deck.name, *levels, 0.0, shapely.union_all(plans[own])))
    return rows
