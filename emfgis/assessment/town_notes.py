"""What the town's data leave out, leave in doubt, and make us assume."""

import math

import numpy as np
import pandas as pd
import shapely

from emfgis.assessment.balconies import DEPTH_M, exceeding_balconies
from emfgis.assessment.exposure import Field
from emfgis.field.formula import reach_m
from emfgis.log import Log, Problem
from emfgis.messages import Note, listing
from emfgis.search.pieces import Pieces
from emfgis.search.search import Search
from emfgis.town.building_notes import building_assumptions, buildings_note
from emfgis.town.shapes import shapes_of
from emfgis.town.town import Town

# A layer is near a site within this distance, or as far as the site gives 1/10,000 of the limit.
NEAR_M, NEAR_REACHES = 2000, 100
UNBUILT_M = 300
# A site that lies outside all the buildings, and this far from them, may lie off their tile.
BEYOND_M = 30


def scope_of(town: Town) -> list[Note]:
    """The places that the verdict covers, and those that it leaves out."""
    notes = [Note("scope.no_buildings" if town.built is None else "scope.indoors")]
    if town.is_confined:
        notes.append(Note("scope.confined"))
    if town.restricted is not None and len(town.restricted):
        notes.append(Note("scope.restricted", count=len(town.restricted)))
        if town.built is not None and (town.restricted["kind"] == "facade").any():
            notes.append(Note("scope.blank_walls"))
    return notes


def scope_near(town: Town, search: Search, field: Field, pieces: Pieces) -> list[Note]:
    """What the verdict leaves out near these antennas: balconies, and buildings off the layer."""
    if town.built is None or not len(town.built):
        return []
    owners = exceeding_balconies(town, search, field, pieces)
    notes = buildings_note("scope.balconies", town.built, owners, depth=DEPTH_M)
    levels, hosts = town.built.levels, np.unique(town.mounts.building[town.mounts.host >= 0])
    is_open = (levels.shaped_by[hosts] == "") & (levels.unshaped_m[hosts] > 0)
    notes += buildings_note("scope.no_steps", town.built, hosts[is_open])
    points = shapes_of(field.sites)
    # As one line and not as points, the corners take little memory.
    covered = shapely.linestrings(shapely.get_coordinates(town.built.footprints)).convex_hull
    away_m = town.built.tree.query_nearest(points, return_distance=True, all_matches=False)[1]
    is_beyond = (away_m > BEYOND_M) & ~shapely.intersects(covered, points)
    sites = field.sites["site_id"][is_beyond]
    distances = (
        sites.to_frame().assign(m=away_m[is_beyond]).groupby("site_id", sort=False)["m"].min()
    )
    if len(distances):
        named = listing(f"{site} ({metres:.0f} m)" for site, metres in distances.items())
        values = {"sites": named, "site": distances.index[0], "metres": round(distances.iloc[0])}
        notes.append(Note("scope.buildings_end", count=len(distances), **values))
    return notes + _extract_ends(town, field)


def _extract_ends(town: Town, field: Field) -> list[Note]:
    """Of the sites that may exceed across the edge of an extract, the one that reaches farthest."""
    if town.extract is None:
        return []
    site, names = pd.factorize(field.sites["site_id"])
    weights = pd.DataFrame(field.weights()).groupby(site).sum().to_numpy()
    reach = reach_m(weights, field.rooted).max(axis=1)
    to_edge = pd.Series(shapely.distance(shapes_of(field.sites), town.extract.boundary))
    edge = to_edge.groupby(site).min().to_numpy()
    if not (count := int((reach > edge).sum())):
        return []
    worst = (reach - edge).argmax()
    metres = {"metres": math.floor(edge[worst]), "reach": math.ceil(reach[worst])}
    return [Note("scope.extract_ends", count=count, site=names[worst], **metres)]


def town_assumptions(town: Town, default_height_m: float) -> list[Note]:
    notes = [Note("scope.flat")] if town.terrain is None else []
    if town.public is not None and (stays := town.public["max_stay_minutes"].count()):
        notes.append(Note("scope.stays", count=stays))
    if len(town.holes):
        notes.append(Note("places.holes", count=len(town.holes)))
    if town.built is not None:
        notes += building_assumptions(town.built, default_height_m)
        lacking = np.flatnonzero(town.built.table["roof_loss_db"].isna())
        if town.roof_loss_db is None:
            notes += buildings_note("places.no_roof_loss", town.built, lacking)
        else:
            notes += buildings_note("places.roof_loss", town.built, lacking, loss=town.roof_loss_db)
    return notes


def lost_building_doubts(town: Town, field: Field) -> list[Note]:
    """A building whose position is unknown may lie anywhere. The others have stand-ins."""
    if (lost := town.lost_buildings) is None:
        return []
    ids = lost["building_id"][lost.geometry.isna() | lost.geometry.is_empty].tolist()
    return [lost_note(ids)] if ids else []


def check_coverage(town: Town, field: Field, log: Log) -> None:
    """A layer of the wrong area would give a `within` that means nothing."""
    points, names = shapes_of(field.sites), {given.role: given.name for given in log.inputs}
    near_m = np.maximum(NEAR_M, NEAR_REACHES * field.reach_m())
    for role in ("public", "buildings", "places", "restricted"):
        if (layer := getattr(town, role)) is None or layer.empty:
            continue
        tree, file = shapely.STRtree(shapes_of(layer)), names.get(role, role)
        away_m = tree.query_nearest(points, return_distance=True, all_matches=False)[1]
        if (away_m > near_m).all():
            km = float(f"{away_m.min() / 1000:.3g}")
            if role in ("public", "buildings"):
                log.problems.append(Problem(file, Note("places.nowhere_near", km=km)))
            else:
                log.warnings.append(Note("places.far_away", file=file, km=km))
        elif role == "buildings" and (away_m > UNBUILT_M).any():
            alone = field.sites["site_id"][away_m > UNBUILT_M].unique()
            log.warnings.append(
                Note("places.unbuilt", count=len(alone), sites=listing(alone), metres=UNBUILT_M)
            )


def lost_note(ids: list[str]) -> Note:
    return Note("questions.lost_buildings", count=len(ids), buildings=listing(ids))
