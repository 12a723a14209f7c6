"""The typical field of a town's antennas: what a meter would probably show. It decides nothing.

Each mast is traced past walls and hills as far as its `reach_m`. Where masts are many, that is to
about its twelfth neighbour, so the work grows with the area and not with area times masts. Beyond
that it has the loss of all distant masts, which needs only their sum.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from emfgis.antennas.record import LIGHT_M_S
from emfgis.arrays import Floats, Indices, Singles
from emfgis.assessment.exposure import Field
from emfgis.assessment.picture.scattered import in_squares, sums_together
from emfgis.assessment.unknowns import likely_field
from emfgis.field.beams import Sources, merged
from emfgis.field.kernel import sums_at
from emfgis.field.typical import (
    LONGEST_SHADED_M,
    TOWN_FULL_M,
    shadow_loss_db,
    town_loss_db,
)
from emfgis.limits import Z0_OHM
from emfgis.messages import Note
from emfgis.records import Columns, group_numbers, rows_by_group
from emfgis.scenario import Scenario
from emfgis.town.horizon import Fan, Obstacles, obstacles_of
from emfgis.town.town import Town
from emfgis.workers import on_workers

# Antennas this close to one another, in plan and in height, share their shadows.
MAST_M = 3.0
NEIGHBOURS = 12
# Over the last part of its reach, a mast's loss turns into that of the distant ones.
FADING = 0.2
# More points than this are taken in squares, each of which few masts reach.
FEW_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Spots(Columns):
    """Points, with their level and their height above the ground."""

    x: Floats
    y: Floats
    z: Floats
    height_m: Floats


@dataclass(frozen=True, eq=False)
class Masts(Columns):
    xyz: Floats
    wavelength_m: Floats
    reach_m: Floats


@dataclass(frozen=True, eq=False)
class Typical:
    """The sums are the mean power density now and, if some rows are planned, before."""

    masts: Masts
    # Mast by mast.
    sources: list[Sources]
    all_sources: Sources
    obstacles: Obstacles
    # The corners of the convex area that the buildings cover, anticlockwise and closed.
    built_area: Floats
    town_beyond: bool

    def e_v_m(self, spots: Spots) -> Singles:
        """At points anywhere, shaped (sums, points)."""
        known = np.flatnonzero(np.isfinite(spots.x + spots.z))
        squares = in_squares(spots.x[known], spots.y[known])
        groups = [known[rows] for rows in squares] if len(known) > FEW_POINTS else [known]
        groups = [rows for rows in groups if len(rows)]
        found = on_workers(self.densities, (spots[rows] for rows in groups))
        densities = np.full((len(self.all_sources.rooted), len(spots)), np.nan, np.float32)
        for rows, own in zip(groups, found, strict=True):
            densities[:, rows] = own
        return np.sqrt(densities * np.float32(Z0_OHM))

    def densities(self, spots: Spots, cautious: Singles | None = None) -> Singles:
        """The typical power densities at points that lie together. None passes the `cautious`."""
        has_town = self.town_beyond or len(self.built_area) > 0
        distant_db = (town_loss_db(math.inf, spots.height_m) * has_town).astype(np.float32)
        beyond_m = self._beyond_buildings_m(spots)
        typical, traced = np.zeros((2, len(self.all_sources.rooted), len(spots)), np.float32)
        masts_traced = np.zeros(len(spots), int)
        for mast in self._reaching(spots):
            (x, y, _), reach_m = self.masts.xyz[mast], self.masts.reach_m[mast]
            distance_m = np.sqrt((spots.x - x) ** 2 + (spots.y - y) ** 2, dtype=np.float32)
            is_near = distance_m < reach_m
            if not is_near.any():
                continue
            rows = slice(None) if is_near.all() else np.flatnonzero(is_near)
            near = spots[rows]
            loss_db = self._loss_db(mast, near, np.minimum(distance_m[rows], beyond_m[rows]))
            faded = np.maximum((distance_m[rows] / float(reach_m) - 1) / FADING + 1, 0)
            loss_db += (distant_db[rows] - loss_db) * faded
            own = _sums(self.sources[mast], near)
            typical[:, rows] += own * _gain(loss_db)
            traced[:, rows] += own
            masts_traced[rows] += 1
        if len(rest := np.flatnonzero(masts_traced < len(self.masts))):
            every = sums_together(self.all_sources, spots.x[rest], spots.y[rest], spots.z[rest])
            untraced = np.maximum(every - traced[:, rest], 0)
            typical[:, rest] = np.minimum(
                typical[:, rest] + untraced * _gain(distant_db[rest]), every
            )
        return typical if cautious is None else np.minimum(typical, cautious)

    def _reaching(self, spots: Spots) -> Indices:
        x, y, _ = self.masts.xyz.T
        east = x - x.clip(spots.x.min(), spots.x.max())
        north = y - y.clip(spots.y.min(), spots.y.max())
        return np.flatnonzero(np.hypot(east, north) < self.masts.reach_m)

    def _loss_db(self, mast: int, spots: Spots, through_town_m: Singles) -> Singles:
        """A hill adds to the town's loss. A wall is a part of that."""
        wavelength_m, obstacles = float(self.masts.wavelength_m[mast]), self.obstacles
        loss_db = np.zeros(len(spots), np.float32)
        if wavelength_m > LONGEST_SHADED_M:
            return loss_db
        if self.town_beyond:
            loss_db += town_loss_db(through_town_m, spots.height_m)
        if not (obstacles.hills or len(obstacles.top)):
            return loss_db
        fan = Fan(self.masts.xyz[mast], spots.x, spots.y, spots.z)
        if obstacles.hills:
            hill = fan.hill_edge(obstacles.hills)
            loss_db += shadow_loss_db(hill.height_m, hill.distance_m, fan.distance_m, wavelength_m)
        if len(obstacles.top):
            wall = fan.wall_edge(obstacles)
            wall_db = shadow_loss_db(wall.height_m, wall.distance_m, fan.distance_m, wavelength_m)
            np.maximum(loss_db, wall_db, out=loss_db)
        return loss_db

    def _beyond_buildings_m(self, spots: Spots) -> Singles:
        """About how far each point lies outside the area that the buildings cover."""
        corners = self.built_area
        if not (self.town_beyond and len(corners)):
            return np.full(len(spots), np.inf, np.float32)
        beyond_m = np.zeros(len(spots))
        for (x, y), along in zip(corners, np.diff(corners, axis=0), strict=False):
            east, north = along / np.hypot(*along)
            np.maximum(beyond_m, (spots.x - x) * north - (spots.y - y) * east, out=beyond_m)
        return beyond_m.astype(np.float32)


def typical_of(
    scenario: Scenario, town: Town, field: Field, bounds: tuple[float, ...]
) -> Typical | None:
    """None if nothing is known of the surroundings. `bounds` are the rasters'."""
    if not _is_given(scenario, town):
        return None
    tables = (field.sites, town.buildings, town.places)
    boxes = np.array([bounds, *(one.total_bounds for one in tables if one is not None)])
    obstacles = obstacles_of(town, np.r_[np.nanmin(boxes[:, :2], 0), np.nanmax(boxes[:, 2:], 0)])
    weights = field.density_weights()
    if field.is_planned.any():
        weights = np.c_[weights, weights[:, 0] * ~field.is_planned]
    every, power = likely_field(field).sources_with(weights), weights[:, 0] + 1e-30
    xyz, wavelength_m = field.antennas.xyz, LIGHT_M_S / field.sites["frequency_hz"].to_numpy()
    cell = np.round(np.round(xyz, 3) / MAST_M)
    rows_of = rows_by_group(group_numbers(*cell.T, wavelength_m > LONGEST_SHADED_M))
    strongest = np.array([rows[power[rows].argmax()] for rows in rows_of])
    mean_m = np.exp([np.average(np.log(wavelength_m[r]), weights=power[r]) for r in rows_of])
    reach_m = np.full(len(rows_of), TOWN_FULL_M / (1 - FADING))
    if obstacles.hills or len(obstacles.top):
        powers = np.array([power[rows].sum() for rows in rows_of])
        reach_m = np.maximum(reach_m, _to_neighbours_m(xyz[strongest, :2], powers))
    return Typical(
        Masts(xyz[strongest], mean_m, np.where(mean_m > LONGEST_SHADED_M, np.inf, reach_m)),
        [merged(every._replace(beams=every.beams[r], weights=weights[r])) for r in rows_of],
        merged(every),
        obstacles,
        _built_area(obstacles),
        scenario.surroundings == "town",
    )


def typical_assumptions(scenario: Scenario, town: Town) -> list[Note]:
    if not _is_given(scenario, town):
        return []
    known = "buildings" if town.buildings is not None else "terrain" if town.terrain else "nothing"
    if scenario.surroundings:
        beyond = Note(f"typical.{scenario.surroundings}")
    else:
        beyond = Note("typical.taken_as_open")
    return [Note(f"typical.from_{known}", beyond=beyond)]


def _is_given(scenario: Scenario, town: Town) -> bool:
    return any(known is not None for known in (town.buildings, town.terrain, scenario.surroundings))


def _to_neighbours_m(xy: Floats, power: Floats) -> Floats:
    """How far each mast is from the NEIGHBOURS-th of those that have half its power or more."""
    if len(xy) <= NEIGHBOURS:
        return np.full(len(xy), np.inf)
    away_m = np.empty(len(xy))
    for mast, (at, own) in enumerate(zip(xy, power, strict=True)):
        squares = np.where(
            power >= own / 2, (xy[:, 0] - at[0]) ** 2 + (xy[:, 1] - at[1]) ** 2, np.inf
        )
        away_m[mast] = math.sqrt(np.partition(squares, NEIGHBOURS)[NEIGHBOURS])
    return away_m


def _built_area(obstacles: Obstacles) -> Floats:
    if not len(obstacles.top):
        return np.empty((0, 2))
    hull = shapely.linestrings(np.r_[obstacles.start, obstacles.end]).convex_hull.buffer(5, 1)
    hull = hull.simplify(hull.length / 500)
    return shapely.get_coordinates(shapely.orient_polygons(hull))


def _sums(sources: Sources, spots: Spots) -> Singles:
    x, y, z = (np.ascontiguousarray(axis, float) for axis in (spots.x, spots.y, spots.z))
    return sums_at(sources, np.arange(len(sources.beams)), x, y, z)


def _gain(loss_db: Singles) -> Singles:
    return np.exp(loss_db * np.float32(-math.log(10) / 10))
