"""Each site's compliance boundary: where the quotient is 1 in free space, neighbours included."""

import math
from collections.abc import Callable
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.arrays import Floats, Indices
from emfgis.assessment.exposure import Field
from emfgis.field.beams import NEAREST_M
from emfgis.search.patches import patches_from, rectangles
from emfgis.search.tasks import Task, plan_of, reach_of, task_of
from emfgis.search.zones import smoothed
from emfgis.town.ground import FLAT
from emfgis.town.prisms import prisms_from
from emfgis.workers import on_workers

DISTANCES = ("ahead_m", "right_m", "behind_m", "left_m", "above_m", "below_m")
# As parts of the boundary's size. Both errors lie on the outside.
OUTLINE_TOLERANCE, DISTANCE_TOLERANCE = 0.015, 0.004
# In a register of many sites, those that are not planned are drawn this much more coarsely.
MANY_SITES, COARSENESS = 100, 5.0


class _Boundary(NamedTuple):
    """A row of the layer."""

    site_id: str
    ahead_m: float
    right_m: float
    behind_m: float
    left_m: float
    above_m: float
    below_m: float
    lowest_level_m: float
    highest_level_m: float
    geometry: shapely.Geometry


class _Traced(NamedTuple):
    """An outline, and how far the boundary reaches along some directions, then up and down."""

    outline: shapely.Geometry
    in_plan: Floats
    highest: float
    lowest: float


def boundaries_of(field: Field, progress: Callable[[float], None]) -> gpd.GeoDataFrame:
    """One row for each site that exceeds anywhere.

    Distances in plan count from the site's strongest antenna and its azimuth; `above_m` from the
    highest antenna and `below_m` from the lowest.
    """
    sites = field.sites.groupby("site_id", sort=False).indices
    tracer, found = _Tracer(field, len(sites) > MANY_SITES), []
    for done, boundary in enumerate(on_workers(tracer.boundary, sites.items())):
        found += [boundary] if boundary else []
        progress(done / len(sites))
    table = pd.DataFrame(found, columns=_Boundary._fields)
    table = table.astype(dict.fromkeys((*DISTANCES, "lowest_level_m", "highest_level_m"), float))
    return gpd.GeoDataFrame(table, crs=field.sites.crs)


def outline_of(field: Field, rows: Indices) -> shapely.Geometry | None:
    """The plan of the boundary round some rows, if they exceed anywhere."""
    boundary = _Tracer(field, is_register=False).boundary(("", rows))
    return boundary and boundary.geometry


class _Tracer:
    def __init__(self, field: Field, is_register: bool) -> None:
        self.antennas, self.sources = field.antennas, field.at_one_level().sources()
        self.centres, self.reach_m = field.antennas.xyz, field.reach_m()
        self.is_coarse = ~field.is_planned & is_register
        self.tree = shapely.STRtree(shapely.points(field.antennas.x, field.antennas.y))

    def boundary(self, site: tuple[str, Indices]) -> _Boundary | None:
        """Of a site, given as its id and its rows."""
        site_id, rows = site
        strongest, levels = rows[self.reach_m[rows].argmax()], self.antennas.z[rows]
        azimuth = math.radians(np.nan_to_num(self.antennas.azimuth_deg[strongest]))
        east, north = math.sin(azimuth), math.cos(azimuth)
        sides = np.array([(east, north), (north, -east), (-east, -north), (-north, east)])
        sides = sides @ self.antennas.true_from_grid[strongest]
        if (found := self._traced(rows, sides)) is None:
            return None
        in_plan = found.in_plan - sides @ self.centres[strongest, :2]
        distances = np.r_[in_plan, found.highest - levels.max(), levels.min() - found.lowest]
        ahead, right, behind, left, above, below = np.ceil(np.maximum(distances, 0) * 100) / 100
        # Its levels hold wherever in their ranges the antennas are.
        lowest = (
            np.floor((found.lowest + (self.antennas.lowest_z[rows] - levels).min()) * 100) / 100
        )
        highest = found.highest + (self.antennas.highest_z[rows] - levels).max()
        highest = np.ceil(highest * 100) / 100
        return _Boundary(
            site_id, ahead, right, behind, left, above, below, lowest, highest, found.outline
        )

    def _traced(self, rows: Indices, sides: Floats) -> _Traced | None:
        """Neighbours may widen the boundary, so the space searched grows until it holds it."""
        centres, size_m = self.centres[rows], self._size_m(rows)
        step_m, margin_m = size_m * (COARSENESS if self.is_coarse[rows].all() else 1), 1.5 * size_m
        while True:
            low, high = centres.min(axis=0) - margin_m, centres.max(axis=0) + margin_m
            leaf_m = OUTLINE_TOLERANCE * step_m
            if (found := self._traced_between(low, high, centres, sides, step_m, size_m)) is None:
                return None
            west, south, east, north = found.outline.bounds
            least, most = (west, south, found.lowest), (east, north, found.highest)
            if (least > low + leaf_m).all() and (most < high - leaf_m).all():
                return found
            growth = 1.3 if margin_m < 2 * size_m else 2
            step_m, size_m, margin_m = growth * step_m, growth * size_m, 2 * margin_m

    def _size_m(self, rows: Indices) -> float:
        """A first guess at the boundary's radius, from the site and its nearest neighbours."""
        size_m = max(float(np.linalg.norm(self.reach_m[rows])), 0.5)
        near = self.tree.query(shapely.multipoints(self.centres[rows, :2]), "dwithin", size_m)
        levels = self.antennas.z
        near = near[abs(levels[near, None] - levels[rows]).min(axis=1) <= size_m]
        return max(float(np.linalg.norm(self.reach_m[near])), size_m)

    def _traced_between(
        self,
        low: Floats,
        high: Floats,
        centres: Floats,
        sides: Floats,
        step_m: float,
        size_m: float,
    ) -> _Traced | None:
        """The part that touches the site's own antennas, in the space between two corners."""
        (west, south, bottom), (east, north, top) = low, high
        leaf_m = OUTLINE_TOLERANCE * step_m

        def task_over(shape: shapely.Geometry, *, is_rectangle: bool) -> Task:
            space = prisms_from([shape], kind="", least_level=bottom, most_level=top)
            patches = [rectangles(np.array([shape.bounds]))]
            return task_of(
                self.sources, FLAT, space, patches if is_rectangle else patches_from(space.geometry)
            )

        whole = task_over(shapely.box(west, south, east, north), is_rectangle=True)
        parts = shapely.get_parts(smoothed(plan_of(whole, leaf_m, leaf_m / size_m), leaf_m / 2))
        is_own = shapely.dwithin(parts, shapely.multipoints(centres[:, :2]), NEAREST_M)
        if not is_own.any():
            return None
        outline = shapely.multipolygons(parts[is_own])
        is_alone = not shapely.intersects(parts[~is_own], outline.envelope).any()
        directions = np.r_[np.c_[sides, np.zeros(len(sides))], [(0, 0, 1), (0, 0, -1)]]
        task, tolerance_m = task_over(outline, is_rectangle=is_alone), DISTANCE_TOLERANCE * step_m
        reached = reach_of(task, directions, tolerance_m, tolerance_m / size_m / 2)
        *in_plan, up, down = reached
        return (
            _Traced(outline, np.array(in_plan), up, -down) if np.isfinite(reached).all() else None
        )
