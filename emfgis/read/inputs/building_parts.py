"""Buildings that are drawn as an outline and its parts, as in OpenStreetMap and Overture."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.read.formats.city import METRES_PER_DEGREE
from emfgis.read.inputs.building_forms import CANOPIES, MASTS, ROOM_M, STOREY_M, is_overture, tag
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.table import Table

# What is narrower than this between a part and its outline was not meant.
SLIVER_M = 0.5
# What is narrower than this is not the tower that gives an outline its height.
TOWER_M = 3.0
# What is tagged as a mast and is larger than this may be a house that has one.
MAST_M2 = 50.0
# How thick a roof without walls is.
CANOPY_M = 0.5
_HEIGHTS = ["height_m", "storeys", "wall_storeys"]


def are_parts(table: Table) -> pd.Series:
    """Overture's parts name their building."""
    if is_overture(table) and {"id", "building_id"} <= set(table.cells.columns):
        return table.cells["building_id"].map(text_of) != ""
    return (tag(table, "building:part") != "") & (tag(table, "building") == "")


def with_parts(
    buildings: gpd.GeoDataFrame, table: Table
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The buildings that have rooms, and the canopies and masts.

    `buildings` has the columns of `Forms` too. Each part stands as a building, and an outline keeps
    only what its parts leave. An outline's height is that of its highest part. Left whole, it would
    bury a tower's walls and the antennas on the lower roofs.
    """
    buildings, is_part = buildings.copy(), are_parts(table)[buildings.index]
    outline_of, stated_m = _outlines(buildings, is_part), _top_m(buildings)
    depth_m = stated_m - buildings["min_height_m"]
    # A part that is a `roof` is an attic if it has room to stand in, and else a canopy.
    is_canopy = buildings["use"].isin(CANOPIES) & ~(is_part & (depth_m >= ROOM_M))
    is_canopy |= is_part & depth_m.between(0, ROOM_M, "neither") & buildings["height_m"].notna()
    per_m = 1 / METRES_PER_DEGREE if buildings.crs.is_geographic else 1
    is_slender = shapely.area(buildings.geometry.array) < MAST_M2 * per_m**2
    has_people = (buildings["storeys"] > 1) | buildings["public"].eq(True) | is_part
    is_canopy |= buildings["use"].isin(MASTS) & is_slender & ~has_people
    buildings.loc[outline_of.index, "outline"] = outline_of
    under_canopy = outline_of.index[is_canopy[outline_of].to_numpy()]
    buildings.loc[under_canopy, "is_ground_open"] = True
    outline_of = outline_of.drop(under_canopy)
    _inherit(buildings, outline_of)
    _fill_below(buildings, outline_of[~is_canopy[outline_of.index]])

    # An outline that is tagged as a part too has its own height, and stays whole.
    is_cut = tag(table, "building:part")[buildings.index] == ""
    shapes, top_m = buildings.geometry.copy(), _top_m(buildings)
    for row, own in outline_of.groupby(outline_of).groups.items():
        # What begins at the outline's top stands on it. A canopy may lie on a roof, too.
        own = own[~(buildings["min_height_m"][own] > top_m[row] - ROOM_M)]
        own = own[~is_canopy[own] | (buildings["min_height_m"][own].fillna(0) < 2 * STOREY_M)]
        if not is_cut[row] or own.empty:
            continue
        rest = shapely.get_parts(shapes[row].difference(shapely.union_all(shapes[own].array)))
        rest = rest[~shapely.is_empty(shapely.buffer(rest, -SLIVER_M * per_m / 2))]
        has_tower = not shapely.is_empty(shapely.buffer(rest, -TOWER_M * per_m / 2)).all()
        rooms = own[~is_canopy[own]]
        is_told = top_m[rooms].max() >= top_m[row] - STOREY_M or _are_unknown(top_m, row, rooms)
        if has_tower or is_told:
            shapes[row] = shapely.union_all(rest)
        else:
            buildings.loc[row, ["sure_height_m", "has_low_parts"]] = (
                top_m[rooms].min(),
                len(rooms) > 0,
            )
            is_open = buildings["is_ground_open"][own] | is_canopy[own]
            buildings.loc[row, "is_ground_open"] |= is_open.any()
        # Where a part accounts for the outline's height, that says nothing of the others.
        if (abs(stated_m[rooms] - stated_m[row]) <= STOREY_M / 2).any():
            unknown = [row, *rooms[stated_m[rooms].isna()]]
            under_m = buildings["min_height_m"][unknown].fillna(0)
            buildings.loc[unknown, "sure_height_m"] = under_m + STOREY_M
    # A canopy with storeys is at odds with itself: it is a roof that may have walls under it.
    is_mixed = is_canopy & ~is_part & (buildings["storeys"] > 1) & buildings["min_height_m"].isna()
    buildings.loc[is_mixed, "min_height_m"] = stated_m[is_mixed] - CANOPY_M
    buildings.loc[is_mixed, ["is_ground_open", "may_have_walls_below"]] = True
    buildings, is_canopy = buildings.set_geometry(shapes), is_canopy & ~is_mixed
    return buildings[~shapes.is_empty & ~is_canopy], buildings[is_canopy]


def under_roof_parts(buildings: gpd.GeoDataFrame, table: Table) -> gpd.GeoSeries:
    """The ground under the parts that are a `roof`, where no other part stands on it.

    Such a part may be an attic or a canopy, so its outline's walls count, and the ground too.
    """
    parts = buildings[are_parts(table)[buildings.index]]
    is_roof = parts["use"].isin(CANOPIES)
    standing = parts.geometry[~is_roof & ~(parts["min_height_m"] > 0)]
    roofs = parts.geometry[is_roof].copy()
    for roof, part in zip(*standing.sindex.query(roofs, "intersects"), strict=True):
        roofs.iloc[roof] = roofs.iloc[roof].difference(standing.iloc[part])
    per_m = 1 / METRES_PER_DEGREE if buildings.crs.is_geographic else 1
    pieces = roofs.explode()
    return pieces[~shapely.is_empty(shapely.buffer(pieces.array, -SLIVER_M * per_m / 2))]


def _fill_below(buildings: gpd.GeoDataFrame, outline_of: pd.Series) -> None:
    """Under a raised part is an arcade, or storeys that nobody has drawn as a part."""
    outlines = buildings.loc[outline_of].set_axis(outline_of.index)
    parts = buildings.loc[outline_of.index]
    is_raised = parts["min_height_m"] > outlines["min_height_m"].fillna(0)
    is_raised &= ~outlines["is_ground_open"]
    buildings.loc[parts.index[is_raised], "may_have_walls_below"] = True
    # The roof over most of a building surely has the building under it.
    covers = shapely.area(parts.geometry.array) > shapely.area(outlines.geometry.array) / 2
    roofs = parts.index[is_raised & (parts["use"] == "roof") & covers]
    buildings.loc[roofs, "roof_height_m"] = buildings["roof_height_m"].fillna(
        _top_m(buildings) - buildings["min_height_m"]
    )[roofs]
    buildings.loc[roofs, ["min_height_m", "is_ground_open"]] = np.nan, False


def _are_unknown(top_m: pd.Series, outline: int, parts: pd.Index) -> bool:
    return bool(len(parts) and (np.isnan(top_m[outline]) or top_m[parts].isna().any()))


def _top_m(buildings: pd.DataFrame) -> pd.Series:
    from_storeys = np.fmax(
        buildings["storeys"] * STOREY_M,
        buildings["wall_storeys"] * STOREY_M + buildings["roof_height_m"],
    )
    return buildings["height_m"].fillna(from_storeys)


def _outlines(buildings: gpd.GeoDataFrame, is_part: pd.Series) -> pd.Series:
    """The outline that each part lies in, for those that lie in one."""
    outlines, parts = buildings[~is_part], buildings[is_part]
    inner, outer = outlines.sindex.query(parts.representative_point(), predicate="within")
    found = pd.Series(outlines.index[outer], parts.index[inner])
    return found[~found.index.duplicated()]


def _inherit(buildings: gpd.GeoDataFrame, outline_of: pd.Series) -> None:
    """A part has what it lacks from its outline."""
    lacks = {
        tuple(_HEIGHTS): buildings[_HEIGHTS].isna().all(axis="columns"),
        ("name",): buildings["name"] == "",
        ("address",): buildings["address"] == "",
        ("roof_loss_db",): buildings["roof_loss_db"].isna(),
        ("public",): buildings["public"].isna(),
        ("roof_public",): buildings["roof_public"].isna(),
        ("is_ground_open",): ~buildings["is_ground_open"],
    }
    for columns, lacking in lacks.items():
        heirs = outline_of[lacking[outline_of.index]]
        for column in columns:
            buildings.loc[heirs.index, column] = np.asarray(buildings[column][heirs])
