"""The box to ask for, from an extent or from a site table."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Geod

from emfgis.log import Log
from emfgis.messages import Note
from emfgis.read.crs import WGS84, misplaced, parse_crs, to_degrees
from emfgis.read.inputs.sites import read_sites
from emfgis.read.text import refusal
from emfgis.scenario import Scenario

# A dense town of this size is some 50 MB. For more, the service's manual points to extracts.
MOST_AREA_KM2 = 25
# The box grows to whole thousandths of a degree, so its middle is not quite the planned site.
_STEPS_PER_DEGREE = 1000
_EARTH = Geod(ellps="WGS84")


class Area(NamedTuple):
    """In degrees."""

    west: float
    south: float
    east: float
    north: float

    @property
    def width_km(self) -> float:
        latitude = math.radians((self.south + self.north) / 2)
        return math.radians(self.east - self.west) * math.cos(latitude) * _EARTH.a / 1000

    @property
    def height_km(self) -> float:
        return _EARTH.inv(self.west, self.south, self.west, self.north)[2] / 1000

    @property
    def km2(self) -> float:
        return self.width_km * self.height_km


def area_of_extent(extent: tuple[float, float, float, float], crs_text: str | None) -> Area:
    """With no CRS, the extent is in degrees. Raises InputError."""
    crs = parse_crs(crs_text) if crs_text else WGS84
    xmin, ymin, xmax, ymax = extent
    if not (np.isfinite(extent).all() and xmin < xmax and ymin < ymax):
        raise refusal("--extent", Note("errors.extent"))
    if not crs_text and (max(abs(xmin), abs(xmax)) > 180 or max(abs(ymin), abs(ymax)) > 90):
        raise refusal("--extent", Note("fetch.not_degrees"))
    for cause in filter(None, misplaced(np.array([xmin, xmax]), np.array([ymin, ymax]), crs)):
        raise refusal("--extent", cause)
    return _checked(Area(*to_degrees(crs).transform_bounds(*extent)), "--extent")


def area_round_sites(scenario: Scenario, radius_m: float) -> Area:
    """The box that holds all within the radius of every site. Raises InputError."""
    if not 0 < radius_m < math.inf:
        raise refusal("--radius", Note("fetch.radius"))
    log = Log()
    sites = read_sites(
        scenario.sites,
        crs=scenario.crs,
        columns=scenario.columns,
        skip_invalid=scenario.skip_invalid,
        log=log,
    )
    log.raise_problems()
    assert sites
    west, south, east, north = shapely.total_bounds(sites.table.geometry.to_crs(WGS84))
    # A degree of latitude is shortest at the equator, and one of longitude nearest the pole.
    north_deg = math.degrees(radius_m * _EARTH.a / _EARTH.b**2)
    east_deg = math.degrees(radius_m / _EARTH.a) / math.cos(math.radians(max(north, -south)))
    area = Area(west - east_deg, south - north_deg, east + east_deg, north + north_deg)
    return _checked(area, Path(scenario.sites).name)


def _checked(area: Area, source: str) -> Area:
    if not (-180 <= area.west < area.east <= 180 and -90 <= area.south < area.north <= 90):
        raise refusal(source, Note("fetch.edge_of_map"))
    steps = [round(side * _STEPS_PER_DEGREE, 6) for side in area]
    outward = (*map(math.floor, steps[:2]), *map(math.ceil, steps[2:]))
    area = Area(*(step / _STEPS_PER_DEGREE for step in outward))
    if area.km2 > MOST_AREA_KM2:
        raise refusal(source, Note("fetch.too_wide", km2=math.ceil(area.km2), most=MOST_AREA_KM2))
    return area
