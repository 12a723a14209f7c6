"""Vertical sections through the sites that a reader most needs to see."""

import math
from typing import NamedTuple

import numpy as np

from emfgis.arrays import Floats, Indices
from emfgis.assessment.exposure import Field
from emfgis.assessment.findings import Findings
from emfgis.assessment.values import Points
from emfgis.field.kernel import sums_at
from emfgis.search.pieces import Location
from emfgis.town.prisms import PERSON_M
from emfgis.town.terrain import levels_at
from emfgis.town.town import Town

MOST_SECTIONS = 8
COLUMNS, ROWS = 420, 220
# A beam this many lengths of the section away is taken as even across it.
EVEN_FROM = 20


class Section(NamedTuple):
    """`quotient[row, column]` lies at `level_m[row]` and `distance_m[column]` from the antenna.

    It includes the reflection within 2 m above the ground and the roofs, and nowhere else. A
    building fills from `underside_m`, which is -inf on the ground, to `roof_m`, and may reach
    `top_m`; all are NaN where there is none. `antennas` and `point`, the finding that the section
    passes through, are distances and levels.
    """

    site_id: str
    is_planned: bool
    bearing_deg: float
    distance_m: Floats
    level_m: Floats
    quotient: Floats
    ground_m: Floats
    underside_m: Floats
    roof_m: Floats
    top_m: Floats
    antennas: Floats
    point: tuple[float, float] | None


def sections_of(town: Town, field: Field, now: Findings) -> tuple[list[Section], int]:
    """Sections of the planned sites and then of those with findings; and how many sites are such.

    With neither kind, there is one of the worst point's main source.
    """
    zones = now.zones
    public = Points.joined(now.by_kind, now.facades[now.facades.public], now.places)
    public = public[np.argsort(-public.quotient, kind="stable")]
    points = Points.joined(zones[zones.public], public, zones)
    planned = list(field.sites["site_id"][field.is_planned].unique())
    planned.sort(key=lambda name: name not in zones.main_source[zones.public])
    names = list(dict.fromkeys([*planned, *zones.main_source.tolist()]))
    names = names or now.by_kind.main_source[:1].tolist()
    rows = field.sites.groupby("site_id").indices
    return [
        section_of(town, field, rows[name], first_of(points, name))
        for name in names[:MOST_SECTIONS]
    ], len(names)


def first_of(points: Points, site_id: str) -> Location | None:
    """The first of the points to which that site gives most."""
    own = points[points.main_source == site_id]
    return own.location(0) if len(own) else None


def section_of(town: Town, field: Field, rows: Indices, point: Location | None) -> Section:
    """Through the point, from that of a site's rows which gives most to it.

    With no point, it goes along the strongest row's beam.
    """
    centres = field.antennas.xyz
    strength = field.reach_m() if point is None else field.terms(point).max(axis=1)
    row = rows[strength[rows].argmax()]
    origin, to_true = centres[row, :2], field.antennas.true_from_grid[row]
    bearing = math.radians(np.nan_to_num(field.antennas.azimuth_deg[row]))
    away_m = 0.0
    if point is not None:
        east, north = to_true @ (np.array([point.x, point.y]) - origin)
        away_m = math.hypot(east, north)
        bearing = math.atan2(east, north) if away_m > 0.5 else bearing
    ahead = np.array([math.sin(bearing), math.cos(bearing)])
    reach_m = float(np.linalg.norm(field.reach_m()[rows]))
    length_m = max(1.6 * away_m, 2 * reach_m, 30.0)

    distance_m = np.linspace(-0.35 * length_m, length_m, COLUMNS)
    x, y = origin[:, None] + np.linalg.solve(to_true, ahead)[:, None] * distance_m
    ground_m, (underside_m, roof_m, top_m) = (
        levels_at(town.terrain, x, y),
        np.full((3, COLUMNS), np.nan),
    )
    if town.built is not None:
        building, underside_m, roof_m, top_m = town.built.overhead(x, y)
        # The roof that the antennas stand on rises only with them.
        is_host = (building == field.antennas.building[row]) & (building >= 0)
        rise_m = field.antennas.highest_z[row] - field.antennas.z[row]
        top_m = np.maximum(roof_m, top_m - is_host * rise_m)
    known = np.r_[ground_m, top_m, centres[rows, 2], field.antennas.ground[row]]
    lowest, highest = np.nanmin(known), np.nanmax(known)
    level_m = np.linspace(
        lowest - 2, highest + max(0.3 * (highest - lowest), 0.4 * reach_m, 5), ROWS
    )

    sources = field.sources()
    is_near = (
        np.hypot(sources.beams["x"] - origin[0], sources.beams["y"] - origin[1])
        < EVEN_FROM * length_m
    )
    sums = sums_at(
        sources,
        np.flatnonzero(is_near),
        np.tile(x, ROWS),
        np.tile(y, ROWS),
        np.repeat(level_m, COLUMNS),
    )
    sums += sums_at(sources, np.flatnonzero(~is_near), *(centres[[row], axis] for axis in range(3)))
    over_ground_m, over_roof_m = level_m[:, None] - ground_m, level_m[:, None] - roof_m
    is_on_roof = (over_roof_m >= 0) & (over_roof_m <= PERSON_M)
    is_standing = ((over_ground_m <= PERSON_M) | is_on_roof).ravel()
    sums[:, is_standing] *= town.reflection ** np.where(sources.rooted, 0.5, 1.0)[:, None]
    return Section(
        field.sites["site_id"].iloc[row],
        bool(field.is_planned[rows].any()),
        math.degrees(bearing) % 360,
        distance_m,
        level_m,
        sums.max(axis=0).reshape(ROWS, COLUMNS),
        ground_m,
        underside_m,
        roof_m,
        top_m,
        np.unique(
            np.c_[(centres[rows, :2] - origin) @ to_true.T @ ahead, centres[rows, 2]], axis=0
        ),
        None if point is None else (away_m, point.z),
    )
