"""Each site's compliance boundary: where the quotient is 1 in free space, neighbours included."""

import math
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.assessment.study import Study
from emfgis.assessment.zones import joined_plan, smoothed
from emfgis.field.beams import Floats, Sources
from emfgis.field.boxes import FLAT
from emfgis.field.jit import in_threads
from emfgis.field.outline import cover, extremes
from emfgis.field.scene import JOB
from emfgis.places.patches import patches_from, rectangles

DISTANCES = ("ahead_m", "right_m", "behind_m", "left_m", "above_m", "below_m")
# As parts of the boundary's size. Both errors lie on the outside.
OUTLINE_TOLERANCE, DISTANCE_TOLERANCE = 0.015, 0.005


def boundaries_of(study: Study) -> gpd.GeoDataFrame:
    """One row for each site that exceeds anywhere.

    Distances in plan count from the site's strongest antenna and its azimuth; `above_m` from the
    highest antenna and `below_m` from the lowest.
    """
    field = study.field
    rows = study.centres[[*"xyz"]].assign(reach_m=field.reach_m())
    sites = field.sites.groupby("site_id", sort=False).indices
    find = partial(_boundary, study, field.sources(), rows.to_numpy())
    found = dict(zip(sites, in_threads(find, sites.values()), strict=True))
    columns = ["site_id", *DISTANCES, "lowest_level_m", "highest_level_m", "geometry"]
    table = pd.DataFrame([(name, *row) for name, row in found.items() if row], columns=columns)
    return gpd.GeoDataFrame(table.astype(dict.fromkeys(columns[1:-1], float)), crs=study.crs)


def _boundary(
    study: Study, sources: Sources, antennas: Floats, rows: np.ndarray
) -> tuple[object, ...]:
    centres, reaches_m = antennas[rows, :3], antennas[rows, 3]
    strongest = rows[reaches_m.argmax()]
    to_true = study.antennas.true_from_grid[strongest]
    azimuth = math.radians(np.nan_to_num(study.antennas.azimuth_deg[strongest]))
    east, north = math.sin(azimuth), math.cos(azimuth)
    in_plan = np.array([(east, north), (north, -east), (-east, -north), (-north, east)]) @ to_true
    directions = np.r_[np.c_[in_plan, np.zeros(4)], [(0, 0, 1), (0, 0, -1)]]
    points = shapely.multipoints(centres[:, :2])

    # Neighbours may widen the boundary, so the room that is searched grows until it holds it.
    size_m = max(math.sqrt((reaches_m**2).sum()), 0.5)
    room_m = 1.5 * size_m
    while True:
        low, high = centres.min(axis=0) - room_m, centres.max(axis=0) + room_m
        job = np.array([(-np.inf, np.inf, low[2], high[2], 1.0, 1.0, 0, 1)], JOB)[0]
        room = rectangles(np.r_[low[:2], high[:2]][None])
        leaf_m = OUTLINE_TOLERANCE * size_m
        plan = joined_plan(cover(sources, FLAT, job, room[0], room, leaf_m, OUTLINE_TOLERANCE / 4))
        parts = shapely.get_parts(smoothed(plan, leaf_m / 2))
        outline = shapely.multipolygons(parts[shapely.dwithin(parts, points, 0.2)])
        if outline is None or outline.is_empty:
            return ()
        others = parts[~shapely.dwithin(parts, points, 0.2)]
        envelope = rectangles(np.array([outline.bounds]))
        is_alone = not shapely.intersects(others, outline.envelope).any()
        patches = envelope if is_alone else patches_from(np.array([outline]))[0]
        reached = extremes(
            sources, FLAT, job, envelope[0], patches, directions, DISTANCE_TOLERANCE * size_m
        )
        spanned = np.r_[outline.bounds[:2], -reached[5]], np.r_[outline.bounds[2:], reached[4]]
        if (spanned[0] > low + leaf_m).all() and (spanned[1] < high - leaf_m).all():
            break
        size_m, room_m = 1.5 * size_m, 2 * room_m
    origins = np.r_[in_plan @ antennas[strongest, :2], centres[:, 2].max(), -centres[:, 2].min()]
    distances = np.ceil(np.maximum(reached - origins, 0) * 100) / 100
    return (
        *distances,
        math.floor(-reached[5] * 100) / 100,
        math.ceil(reached[4] * 100) / 100,
        outline,
    )
