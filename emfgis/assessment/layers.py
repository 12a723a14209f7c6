"""The findings as the tables that users get."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.arrays import Mask
from emfgis.assessment.exposure import Field
from emfgis.assessment.findings import Findings, ZonePoints
from emfgis.assessment.points import Apportioner, upper_bounds
from emfgis.assessment.values import Points
from emfgis.field.beams import Sources, merged
from emfgis.limits import Z0_OHM
from emfgis.read.tables.columns import distinct
from emfgis.search.descent import TOLERANCE
from emfgis.search.search import Search
from emfgis.town.prisms import Conditions
from emfgis.town.shapes import shapes_of
from emfgis.town.town import Town

VALUES = ("quotient", "governing", "e_v_m", "s_w_m2", "main_source", "near_field")
# Buildings that exceed always have their shares listed; of the rest, this many.
BUILDINGS_WITH_SHARES = 100


def sites_layer(field: Field, **more: np.ndarray) -> gpd.GeoDataFrame:
    antennas = field.antennas
    ours = {"centre_height_m": antennas.z - antennas.ground, "centre_level_m": antennas.z}
    return beside(field.sites, pd.DataFrame(ours | more))


def zones_layer(town: Town, zones: ZonePoints) -> gpd.GeoDataFrame:
    """Public zones come first; among those the sure ones, and then the worst."""
    table = pd.DataFrame(
        {
            "zone": np.arange(len(zones)) + 1,
            "kind": pd.array(zones.kind, str),
            "public": zones.public,
            "name": pd.array(town.names_of(zones), str),
            "status": pd.array(zones.status, str),
            **_values(zones),
            "upper_bound": upper_bounds(zones),
            **position_columns(zones),
            "min_height_m": (zones.lowest_level - zones.ground).clip(min=0),
            "max_height_m": zones.highest_level - zones.ground,
        }
    )
    return gpd.GeoDataFrame(table, geometry=list(zones.outline), crs=town.crs)


def places_layer(
    town: Town,
    now: Findings,
    before: Findings | None,
    attention: Mask | None,
    buildings: gpd.GeoDataFrame | None,
) -> gpd.GeoDataFrame | None:
    if town.places is None:
        return None
    index = town.places.index
    table = pd.DataFrame(
        {
            "name": town.places["name"],
            **value_columns("place", index, now, before),
            **position_columns(now.places).set_axis(now.places.owner).reindex(index),
            **({} if attention is None else {"attention": attention}),
        }
    )
    if buildings is not None:
        # A school's yard says nothing of its top floor.
        place, building = buildings.sindex.query(town.places.geometry, "intersects")
        overlaps = ~shapely.touches(shapes_of(town.places)[place], shapes_of(buildings)[building])
        worst = buildings["quotient"][building[overlaps]].groupby(place[overlaps]).max()
        table["facade_quotient"] = worst.reindex(table.index)
    return gpd.GeoDataFrame(table, geometry=town.places.geometry, crs=town.crs)


def shares_table(field: Field, now: Findings) -> pd.DataFrame:
    """`feature` counts from 1 in the `layer`, and `by` is site, operator or band."""
    is_listed = (now.facades.quotient > 1) | (np.arange(len(now.facades)) < BUILDINGS_WITH_SHARES)
    facades, apportion = now.facades[is_listed], Apportioner(field)
    layers = {
        "zones": (now.zones, np.arange(len(now.zones))),
        "places": (now.places, now.places.owner),
        "buildings": (facades, facades.owner),
    }
    rows = [
        (layer, feature + 1, by, name, share)
        for layer, (points, features) in layers.items()
        for row, feature in enumerate(features)
        for by, found in apportion(points, row).items()
        for name, share in found.items()
    ]
    types = {"layer": str, "feature": int, "by": str, "name": str, "share": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def value_columns(
    kind: str, owners: pd.Index, now: Findings, before: Findings | None
) -> pd.DataFrame:
    """The values at the worst point of each named place, or of each building's facades."""

    def of(findings: Findings) -> pd.DataFrame:
        points = findings.places if kind == "place" else findings.facades
        table = _values(points).assign(exceedance=_exceedances(points, findings.zones, kind))
        table = table.set_axis(points.owner).reindex(owners)
        return table.assign(
            near_field=table["near_field"].eq(True), exceedance=table["exceedance"].fillna("")
        )

    table = of(now)
    if before is None:
        return table
    earlier = of(before)
    numbers = earlier[["quotient", "e_v_m"]].fillna(0.0).where(table["quotient"].notna(), axis=0)
    return table.join(numbers.join(earlier["exceedance"]).add_suffix("_before"))


def position_columns(points: Points) -> pd.DataFrame:
    heights = {"height_m": points.height_m.round(6), "level_m": points.z}
    return pd.DataFrame({"x": points.x, "y": points.y, **heights})


def passing_attention(
    town: Town, search: Search, field: Field, kind: str, level_v_m: float | None
) -> Mask | None:
    """For each place or building, whether E passes the level. It need not be at the worst point."""
    owners = town.places if kind == "place" else town.buildings
    if level_v_m is None or owners is None:
        return None

    @cache
    def sources(conditions: Conditions) -> Sources:
        weights = field.density_weights(conditions) * Z0_OHM / level_v_m**2
        return merged(field.under(conditions).sources_with(weights))

    prisms = town.prisms[(town.prisms.kind == kind) & town.prisms.is_public_place]
    pieces = search.run(prisms, sources, group=prisms.owner)
    return owners.index.isin(pieces.owner[pieces.bound > 1])


def beside(given: gpd.GeoDataFrame, ours: pd.DataFrame) -> gpd.GeoDataFrame:
    """The user's columns and ours. One of theirs that has the name of one of ours is renamed."""
    theirs = given.drop(columns="geometry")
    theirs.columns = distinct(theirs.columns, ours.columns)
    return gpd.GeoDataFrame(theirs.join(ours), geometry=given.geometry)


def _values(points: Points) -> pd.DataFrame:
    table = pd.DataFrame({name: getattr(points, name) for name in VALUES})
    return table.astype({"governing": str, "main_source": str})


def _exceedances(points: Points, zones: ZonePoints, kind: str) -> pd.Series:
    """How each owner's zones stand: exceeded, uncertain, closed if not public, or empty if none."""
    public = zones[(zones.kind == kind) & zones.public]
    is_above = points.quotient > 1
    is_too_near_to_tell = np.isin(points.owner, public.owner) & (
        points.quotient * (1 + TOLERANCE) > 1
    )
    cases = {
        "exceeded": is_above & np.isin(points.owner, public.owner[public.status == "exceeded"]),
        "closed": is_above & ~points.public,
        "uncertain": is_above | is_too_near_to_tell,
    }
    return pd.Series(np.select(list(cases.values()), list(cases), ""), dtype=str)
