"""Where each antenna's centre lies: above the ground, above a roof or above the sea."""

import geopandas as gpd
import numpy as np
import shapely

from emfgis.antennas.record import Centres
from emfgis.arrays import Floats, Mask
from emfgis.log import Log, Problem
from emfgis.messages import Note
from emfgis.messages.rows import rows_note
from emfgis.town.buildings import Buildings, Overhead
from emfgis.town.carriers import Mounts
from emfgis.town.frame import true_from_grid
from emfgis.town.shapes import shapes_of
from emfgis.town.terrain import levels_at
from emfgis.town.town import Town

UNKNOWN_HEIGHT_M = 2.0
# A position read off a map may miss the edge of its roof by this much.
OFF_ROOF_M = 2.0
# An antenna that is no farther into a building than this is on its wall, or on its roof.
SKIN_M = 0.1
# A roof's level is known if its range is less than this, and a hole's if it is less than this.
SAME_LEVEL_M, SMALL_HOLE_M = 0.25, 3.0
# An antenna whose spot on a roof may be lower is still put this far above the roof as it is read.
CLEAR_M = 0.5


def centres_of(
    sites: gpd.GeoDataFrame, file: str, town: Town, default_m: float | None, log: Log
) -> Centres:
    """`default_m` is the height of the antennas that have none."""
    rows, (x, y) = sites["row"].to_numpy(), shapely.get_coordinates(shapes_of(sites)).T
    height_m, above_roof_m, altitude_m = (
        sites[name].to_numpy(float) for name in ("height_m", "height_above_roof_m", "altitude_m")
    )
    on_roof, absolute = ~np.isnan(above_roof_m), ~np.isnan(altitude_m)
    ground, off_terrain = _grounds(town, x, y)
    on_canopy, canopy_m = _canopies(town, x, y)
    under = _roofs(town.built, x, y, on_roof & ~on_canopy)
    on_canopy &= on_roof & (under.building < 0)
    under.roof[on_canopy] = under.top[on_canopy] = (ground + canopy_m)[on_canopy]

    def refuse(where: Mask, column: str, key: str) -> None:
        log.problems += [Problem(file, Note(key), row, column) for row in rows[where].tolist()]

    refuse(absolute & (town.terrain is None), "altitude_m", "places.altitude_needs_terrain")
    mend = "places.roof_needs_buildings" if town.built is None else "places.no_roof"
    refuse(on_roof & (under.building < 0) & ~on_canopy, "height_above_roof_m", mend)

    unknown = ~(on_roof | absolute) & np.isnan(height_m)
    assumed_m = UNKNOWN_HEIGHT_M if default_m is None else default_m
    z = np.select(
        [absolute, on_roof & ~np.isnan(under.roof)],
        [altitude_m, under.roof + above_roof_m],
        ground + np.where(np.isnan(height_m), assumed_m, height_m),
    )
    is_sure = ~np.isnan(under.roof)
    by_cliff = np.zeros(len(x), bool)
    if (built := town.built) is not None and len(built):
        is_sure &= on_canopy | (built.levels.source[under.building] != "default")
        by_cliff = built.is_by_cliff(under.building, x, y, np.where(on_roof, np.nan, z))
    stands, slack_m = on_roof & ~absolute & is_sure, np.zeros(len(x))
    if built is not None:
        on = stands & (under.building >= 0)
        slack_m[on] = built.slack_at(under.building[on], x[on], y[on])
    # Its low end would lie in the roof as that is read.
    on_rim = slack_m > np.maximum(above_roof_m, CLEAR_M)
    guess = np.select(
        [unknown & (default_m is None), on_roof & ~is_sure, off_terrain & ~on_roof & ~absolute],
        ["height", "roof", "terrain"],
        np.select([by_cliff, on_rim], ["cliff", "rim"], ""),
    )
    key = "sites.unknown_height" if default_m is None else "sites.default_height"
    log.assumptions += rows_note(key, rows[unknown], height=assumed_m)
    for what in ("height", "roof", "terrain"):
        log.doubts += rows_note(f"verdict.antenna_{what}", rows[guess == what])
    log.doubts += rows_note("places.by_cliff", rows[guess == "cliff"])
    log.doubts += rows_note("places.on_rim", rows[guess == "rim"])
    misplaced = {
        "sites.underground": (z < ground) & ~off_terrain,
        "sites.indoors": is_sure & (guess == "") & _are_indoors(town.built, x, y, z, under),
    }
    for key, where in misplaced.items():
        # The same note is a warning too, since a verdict of `exceeded` lists no doubts.
        notes = rows_note(key, rows[where])
        log.doubts += notes
        log.warnings += notes

    range_m = _noticeable(under.top - under.roof, stands)
    drop_m = _noticeable(np.minimum(slack_m, above_roof_m - CLEAR_M), stands)
    said = {"places.roof_range": range_m, "places.roof_rim": _noticeable(slack_m, ~on_rim)}
    for key, metres in said.items():
        log.assumptions += rows_note(key, rows[metres > 0], metres=round(metres.max(), 1))
    return Centres(
        x=x,
        y=y,
        z=z - drop_m,
        ground=ground,
        guess=guess,
        carrier=np.where(range_m + drop_m > 0, under.building, -1),
        rise_m=range_m + drop_m,
        slack_m=2 * drop_m,
        true_from_grid=true_from_grid(town.crs, x, y),
    )


def town_around(town: Town, centres: Centres) -> Town:
    """The town as it is searched with these antennas in it."""
    return town.around(Mounts.of(centres))


def _noticeable(metres: Floats, where: Mask) -> Floats:
    return np.where(where & (metres > SAME_LEVEL_M), metres, 0)


def _grounds(town: Town, x: Floats, y: Floats) -> tuple[Floats, Mask]:
    """The ground's level under each antenna, and whether that is only a guess."""
    ground = levels_at(town.terrain, x, y)
    is_guess = np.isnan(ground)
    if town.terrain and len(off := np.flatnonzero(is_guess)):
        spots, spot = np.unique(np.c_[x, y][off], axis=0, return_inverse=True)
        ground[off] = np.array([town.terrain.nearest_level(*at) for at in spots])[spot]
        known = ground[~np.isnan(ground)]
        ground[np.isnan(ground)] = np.median(known) if len(known) else 0
        holes = town.holes_near(x[off], y[off])
        small = holes.shape[holes.highest - holes.lowest <= SMALL_HOLE_M]
        inside, _ = shapely.STRtree(small).query(shapely.points(x[off], y[off]), "intersects")
        is_guess[off[inside]] = False
    return ground, is_guess


def _canopies(town: Town, x: Floats, y: Floats) -> tuple[Mask, Floats]:
    """Whether there is a canopy over each point, and its height or NaN."""
    is_under, height_m = np.zeros(len(x), bool), np.full(len(x), np.nan)
    if town.canopies is not None and len(town.canopies):
        point, canopy = town.canopies.sindex.query(shapely.points(x, y), "intersects")
        is_under[point], height_m[point] = True, town.canopies["height_m"].to_numpy()[canopy]
    return is_under, height_m


def _roofs(built: Buildings | None, x: Floats, y: Floats, on_roof: Mask) -> Overhead:
    """The roof over each point. An antenna that is said to be on one takes the nearest."""
    if built is None:
        return Overhead(np.full(len(x), -1), *np.full((3, len(x)), np.nan))
    under = built.overhead(x, y)
    off = np.flatnonzero(on_roof & (under.building < 0))
    points = shapely.points(x[off], y[off])
    point, nearest = built.tree.query_nearest(points, max_distance=OFF_ROOF_M, all_matches=False)
    edges = shapely.shortest_line(built.footprints[nearest], points[point])
    rows = off[point]
    under.building[rows] = nearest
    under.roof[rows], under.top[rows] = built.levels_at(
        nearest, *shapely.get_coordinates(edges)[::2].T
    )
    return under


def _are_indoors(built: Buildings | None, x: Floats, y: Floats, z: Floats, under: Overhead) -> Mask:
    """Whether there is building all round each antenna, so that it is not on a wall."""
    indoors = (z > under.bottom + SKIN_M) & (z < under.roof - SKIN_M)
    if built is not None:
        for east, north in SKIN_M * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
            beside = built.overhead(x[indoors] + east, y[indoors] + north)
            indoors[indoors] = (z[indoors] > beside.bottom) & (z[indoors] < beside.roof)
    return indoors
