"""Changes of position: a raise, and a move on the same roof or plot."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.arrays import Floats, Indices, Mask
from emfgis.assessment.advice.candidates import Candidates, Change, Site
from emfgis.assessment.mounting import OFF_ROOF_M, Standing, standing_at, standing_of
from emfgis.field.kernel import sums_at
from emfgis.log import Log
from emfgis.messages import Note
from emfgis.read.inputs.site_columns import HEIGHTS
from emfgis.records import group_numbers, rows_by_group
from emfgis.search.pieces import Location
from emfgis.town.hosts import Mounts
from emfgis.town.shapes import shapes_of

RAISE_STEP_M, MOST_RAISE_M = 0.25, 200.0
MOVE_STEP_M, BEARING_STEP_DEG = 0.5, 5
# An antenna that moves along a wall keeps its distance from it to within this.
OFF_LINE_M = 0.1
# By what the site stands on. The data have no plots, so on open ground this distance stands in.
MOST_MOVE_M = {"roof": 100.0, "wall": 25.0, "fence": 100.0, "ground": 25.0}


@dataclass(frozen=True, eq=False)
class Stand:
    """How a site stands: each row keeps its height above the roof or the ground under it."""

    site: Site

    @cached_property
    def xyz(self) -> Floats:
        return self.site.plan.field.antennas.xyz[self.site.rows]

    @cached_property
    def centre(self) -> Floats:
        """The middle of the antennas' positions."""
        return np.unique(self.xyz[:, :2], axis=0).mean(axis=0)

    @property
    def spread_m(self) -> float:
        """How far apart the antennas lie at most."""
        return float(np.linalg.norm(np.ptp(self.xyz, axis=0)))

    @cached_property
    def _standing(self) -> tuple[Standing, Floats]:
        heights = self.site.table[list(HEIGHTS)].to_numpy(float, copy=True).T
        antennas = self.site.plan.field.antennas[self.site.rows]
        is_assumed = np.isnan(heights).all(axis=0)
        heights[0, is_assumed] = (antennas.z - antennas.ground)[is_assumed]
        return standing_of(self.site.plan.bare_town, antennas.x, antennas.y, heights)

    @property
    def under(self) -> Standing:
        return self._standing[0]

    @property
    def above_m(self) -> Floats:
        return self._standing[1].round(6)

    @cached_property
    def positions(self) -> list[Indices]:
        """The rows that share a position."""
        return rows_by_group(group_numbers(self.xyz[:, 0], self.xyz[:, 1]))

    def moved(self, steps: Floats) -> Standing:
        """What each row would stand on after each step in plan, shaped (steps, rows)."""
        level = np.empty((len(steps), len(self.xyz)))
        building = np.empty(level.shape, np.intp)
        for rows in self.positions:
            x, y = (self.xyz[rows[0], :2] + steps).T.copy()
            is_on_roof = bool((self.under.building[rows] >= 0).any())
            under = standing_at(self.site.plan.bare_town, x, y, is_on_roof)
            level[:, rows], building[:, rows] = under.level[:, None], under.building[:, None]
        return Standing(building, level)

    def rows_at(self, steps: Floats, buildings: Indices) -> gpd.GeoDataFrame:
        """The site's rows once for each step in plan. `buildings` goes by step and row."""
        table = self.site.table.iloc[np.tile(np.arange(len(self.xyz)), len(steps))]
        table = _shifted(table.reset_index(drop=True), np.repeat(steps, len(self.xyz), axis=0))
        return table.assign(
            height_m=np.where(buildings < 0, self.above_m, np.nan).ravel(),
            height_above_roof_m=np.where(buildings < 0, np.nan, self.above_m).ravel(),
            altitude_m=np.nan,
        )

    def mounts_at(self, steps: Floats, buildings: Indices) -> Mounts:
        """One antenna for each position after each step."""
        first = [rows[0] for rows in self.positions]
        chosen = (len(self.xyz) * np.arange(len(steps))[:, None] + first).ravel()
        table = self.rows_at(steps, buildings).iloc[chosen].reset_index(drop=True)
        return Mounts.of(self.site.plan.field_of(table, Log()).antennas)


def raises(site: Site) -> Candidates:
    """Every step is a candidate: a beam that clears one roof may hit the next."""
    raises_m = np.arange(RAISE_STEP_M, MOST_RAISE_M + RAISE_STEP_M, RAISE_STEP_M)
    if (site.unproven.is_stand_in & (site.unproven.most_level > 1e4)).any():
        raises_m = raises_m[:0]  # It spans all heights.
    antennas = site.plan.field.antennas[site.rows]

    def change(number: int) -> Change:
        metres, table = float(raises_m[number]), site.table
        heights = table[list(HEIGHTS)]
        assumed_m = pd.Series(antennas.z - antennas.ground, table.index)
        heights = heights.fillna({"height_m": assumed_m.where(heights.isna().all(axis="columns"))})
        note = Note("alternatives.raise", metres=metres)
        return Change(table.assign(**(heights + metres).round(6)), note, {"raise_m": metres})

    def sums(at: Location, chosen: Indices) -> Floats:
        rises = np.repeat(raises_m[chosen, None], len(antennas), axis=1)
        return _shifted_sums(site, at, np.zeros((len(chosen), 2)), rises)

    return Candidates(raises_m, change, sums)


def plot_of(stand: Stand) -> tuple[str, shapely.Geometry]:
    """What the site may move on: a key of `MOST_MOVE_M`, and the area."""
    town, points = stand.site.plan.bare_town, shapely.multipoints(stand.xyz[:, :2])
    if town.footprints is not None:
        if (on := stand.under.building[stand.under.building >= 0]).size:
            return "roof", _reaching(shapely.union_all(town.footprints.geometries[on]), points)
        near = town.footprints.query_nearest(points, max_distance=OFF_ROOF_M, all_matches=False)
        if near.size and _is_below_roof(stand, int(near[0])):
            walls = town.footprints.geometries[near[0]].boundary
            away_m = shapely.distance(walls, shapely.get_parts(points))
            inner, outer = away_m.min() - OFF_LINE_M, away_m.max() + OFF_LINE_M
            return "wall", walls.buffer(outer).difference(walls.buffer(inner))
    if town.restricted is not None:
        fences = shapes_of(town.restricted[town.restricted["kind"] == "ground"])
        if (around := fences[shapely.covers(fences, points)]).size:
            return "fence", shapely.union_all(around)
    return "ground", points.buffer(2 * MOST_MOVE_M["ground"])


def moves(stand: Stand) -> Candidates:
    """All the site's antennas move together, and keep their directions."""
    site, (kind, plot) = stand.site, plot_of(stand)
    metres, bearings_deg = np.meshgrid(
        np.arange(MOVE_STEP_M, MOST_MOVE_M[kind] + MOVE_STEP_M, MOVE_STEP_M),
        # A wall leaves only a narrow strip.
        np.arange(0, 360, 1 if kind == "wall" else BEARING_STEP_DEG),
        indexing="ij",
    )
    metres, bearings_deg = metres.ravel(), bearings_deg.ravel()
    true = metres * np.array([np.sin(np.radians(bearings_deg)), np.cos(np.radians(bearings_deg))])
    steps = np.linalg.solve(site.plan.field.antennas.true_from_grid[site.rows][0], true).T.round(2)
    kept = np.arange(len(steps))
    for rows in stand.positions:
        kept = kept[shapely.intersects_xy(plot, stand.xyz[rows[0], :2] + steps[kept])]
    under = stand.moved(steps[kept])
    is_alike = np.isin(under.building, stand.under.building) & ~np.isnan(under.level)
    is_alike &= (under.building < 0) == (stand.under.building < 0)
    kept, rises = kept[is_alike.all(axis=1)], under.level[is_alike.all(axis=1)] - stand.under.level

    def change(number: int) -> Change:
        index = kept[number]
        distance_m, bearing_deg = float(metres[index]), int(bearings_deg[index])
        note = Note(
            "alternatives.move",
            metres=distance_m,
            bearing=bearing_deg,
            compass=Note(f"alternatives.compass_{round(bearing_deg / 45) % 8}"),
            plot=Note(f"alternatives.on_{kind}"),
        )
        x, y = (stand.centre + steps[index]).round(3).tolist()
        amounts = {"move_m": distance_m, "bearing_deg": bearing_deg, "x": x, "y": y}
        return Change(_moved_rows(stand, steps[index], rises[number]), note, amounts)

    def sums(at: Location, chosen: Indices) -> Floats:
        return _shifted_sums(site, at, steps[kept[chosen]], rises[chosen])

    def fail_alike(failed: int, tried: Site, chosen: Indices) -> Mask:
        """What exceeds on the ground or a roof below the site tends to move along with it."""
        fails, shifts = np.zeros(len(chosen), bool), steps[kept[chosen]] - steps[kept[failed]]
        for at in _moved_along(tried, shifts):
            fails |= _shifted_sums(site, at, steps[kept[chosen]], rises[chosen]).max(axis=1) > 1
        return fails

    return Candidates(metres[kept], change, sums, fail_alike)


def _moved_along(site: Site, shifts: Floats) -> Iterator[Location]:
    """The worst points on floors, each shifted in plan. One that leaves its place goes far off."""
    pieces, town = site.unproven, site.plan.town
    shapes = site.adviser.places.geometry[pieces.prism]
    is_floor = (shapely.get_dimensions(shapes) == 2) & ~pieces.is_stand_in & (pieces.found > 1)
    for row in np.flatnonzero(is_floor)[np.argsort(-pieces.found[is_floor])][:3]:
        at = pieces.location(row)
        x, y = (np.array([at.x, at.y]) + shifts).T.copy()
        z = np.full(len(x), at.z)
        if pieces.follows_ground[row] and town.terrain:
            z += town.terrain.levels_at(x, y) - pieces.ground[row]
        is_there = shapely.intersects_xy(shapes[row], x, y) & ~np.isnan(z)
        if pieces.kind[row] == "ground" and town.closed_ground is not None:
            is_there[town.closed_ground.query(shapely.points(x, y), "intersects")[0]] = False
        # A location with an array for each coordinate, which `_shifted_sums` takes as well.
        yield at._replace(x=cast(Any, x), y=cast(Any, y), z=cast(Any, np.where(is_there, z, -1e7)))


def _is_below_roof(stand: Stand, building: int) -> bool:
    town = stand.site.plan.bare_town
    assert town.footprints is not None
    inside = shapely.get_coordinates(town.footprints.geometries[building].point_on_surface())
    return bool(
        stand.xyz[:, 2].min() < standing_at(town, inside[:, 0], inside[:, 1], True).level[0]
    )


def _reaching(shape: shapely.Geometry, points: shapely.Geometry) -> shapely.Geometry:
    """The shape, widened until it holds the points."""
    away_m = shapely.distance(shape, shapely.get_parts(points)).max()
    return shape.buffer(away_m + 0.01) if away_m else shape


def _moved_rows(stand: Stand, step: Floats, rises: Floats) -> gpd.GeoDataFrame:
    """Each row gives its height in the column that it had it in."""
    table, town = _shifted(stand.site.table, step), stand.site.plan.bare_town
    ground = stand.site.plan.field.antennas.ground[stand.site.rows]
    x, y = (stand.xyz[:, :2] + step).T.copy()
    ground_rises = np.nan_to_num(town.terrain.levels_at(x, y) - ground) if town.terrain else 0
    on_canopy = table["height_above_roof_m"].notna() & (stand.under.building < 0)
    height_m = table["height_m"].mask(on_canopy, stand.above_m)
    # Of two heights, only that above the roof still holds at another spot.
    on_roof = table["height_above_roof_m"].notna() & ~on_canopy
    return table.assign(
        altitude_m=(table["altitude_m"] + rises).round(3).mask(on_roof | on_canopy),
        height_m=(height_m + rises - ground_rises).round(3).mask(on_roof),
        height_above_roof_m=table["height_above_roof_m"].mask(on_canopy),
    )


def _shifted(table: gpd.GeoDataFrame, step: Floats) -> gpd.GeoDataFrame:
    points = shapely.points((shapely.get_coordinates(table.geometry) + step).round(6))
    return table.set_geometry(gpd.GeoSeries(points, table.index, table.crs))


def _shifted_sums(site: Site, at: Location, steps: Floats, rises: Floats) -> Floats:
    """To move the antennas is to move the point the other way. `rises` go by step and row."""
    field, rows = site.plan.field, np.flatnonzero(site.rows)
    sources, sums = field.row_sources(at.conditions), np.zeros((len(steps), len(field.sums)))
    x, y = at.x - steps[:, 0], at.y - steps[:, 1]
    for alike in rows_by_group(group_numbers(*field.antennas.xyz[rows].T)):
        sums += sums_at(sources, rows[alike], x, y, at.z - rises[:, alike[0]]).T
    return field.with_reflection(sums, at.reflection)
