"""The floors in the open that a building file identifies: bridges' decks, terraces, balconies."""

from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.read.formats.city.buildings import Deck
from emfgis.read.formats.osm import Extract
from emfgis.read.inputs.building_forms import are_tagged
from emfgis.read.inputs.building_heights import tagged_height_m
from emfgis.read.inputs.building_solids import are_walls, units_m, z_ranges
from emfgis.read.tables.table import Table

# A deck's faces are joined where their levels agree within this.
STEP_M = 0.25
# OpenStreetMap gives a bridge no level. Each `layer` may lift it by a railway's free height and a
# deck, above the highest ground along it.
LAYER_M = 8.0
# A deck lies at most this far above its underside, and a storey is at most this high.
DEPTH_M, HIGH_STOREY_M = 3.0, 4.5
# From a way's line to the railing, at most.
HALF_PATH_M, HALF_ROAD_M = 3.0, 10.0
_PATHS = ("footway", "cycleway", "path", "steps", "bridleway")
_COLUMNS = ["name", "lowest_z", "highest_z", "foot_z", "margin_m", "is_on_roof", "geometry"]


def decks_of(
    found: list[Deck], extract: Extract | None, drawn: gpd.GeoDataFrame, table: Table
) -> gpd.GeoDataFrame:
    """Each lies between a `lowest_z` and a `highest_z`, and reaches `margin_m` beyond its shape.

    They are in a city model's heights, where what carries it begins at `foot_z`. If that is NaN,
    they count from the ground. All are in metres, and an unknown `highest_z` is NaN. One that
    `is_on_roof` has these heights only where no building stands under it.

    `drawn` are the buildings of the `table` as they were drawn, before their parts cut them.
    """
    crs = drawn.crs
    rows = [row for deck in found for row in _steps(deck, *units_m(crs))]
    rows += _of_buildings(drawn, table)
    if extract:
        rows += [_mapped(one, drawn) for one in extract.decks.itertuples()]
    return gpd.GeoDataFrame(rows, columns=_COLUMNS, geometry="geometry", crs=crs)


def _of_buildings(drawn: gpd.GeoDataFrame, table: Table) -> Iterator[tuple[object, ...]]:
    lowest = drawn["min_height_m"].fillna(0)
    highest = np.maximum(drawn["height_m"].fillna(drawn["storeys"] * HIGH_STOREY_M), lowest)
    for meaning in ("floor", "roof"):
        for row in drawn.index[are_tagged(table, meaning)[drawn.index]]:
            name, shape = drawn["building_id"][row], drawn.geometry[row]
            yield name, lowest[row], highest[row], np.nan, 0.0, meaning == "roof", shape


def _mapped(one: Any, drawn: gpd.GeoDataFrame) -> tuple[object, ...]:
    """One of an extract's decks."""
    shape, is_on_roof = one.geometry, one.meaning == "roof"
    lowest, highest = tagged_height_m(one.min_height), tagged_height_m(one.height)
    if one.meaning == "bridge":
        by_layer = LAYER_M * np.fmax(pd.to_numeric(one.layer, errors="coerce"), 1)
        highest = np.nanmax([by_layer, highest, np.nan if one.height else lowest + DEPTH_M])
    if (one.height and np.isnan(tagged_height_m(one.height))) or (
        one.min_height and np.isnan(lowest)
    ):
        highest = np.nan
    if is_on_roof and shape.geom_type == "Point":
        # A point stands for the whole of the building that it is in.
        shape = drawn.geometry.iloc[drawn.sindex.query(shape, "intersects")].union_all() or shape
    margin_m = (HALF_PATH_M if one.highway in _PATHS else HALF_ROAD_M) * (not shape.area)
    lowest = np.nan_to_num(lowest)
    return one.name, lowest, np.maximum(highest, lowest), np.nan, margin_m, is_on_roof, shape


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
        rows.append((deck.name, *levels, 0.0, False, shapely.union_all(plans[own])))
    return rows
