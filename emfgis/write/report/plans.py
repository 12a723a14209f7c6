"""The report's maps, as the paths and numbers of their figures. They lie in the working CRS."""

import base64
import io
import math
from typing import Any

import numpy as np
import shapely
from PIL import Image, ImageColor
from rasterio.windows import Window

from emfgis.assessment.picture.raster_names import Raster
from emfgis.assessment.picture.rasters import Rasters
from emfgis.assessment.result import Result
from emfgis.town.frame import true_from_grid
from emfgis.write.page.findings import Finding, Listing
from emfgis.write.page.spots import spots_of
from emfgis.write.page.thinned import thinned
from emfgis.write.report.frame import Frame, round_length
from emfgis.write.report.labels import Mark, labelled
from emfgis.write.report.walls import reading_dots, wall_paths
from emfgis.write.scales import ALARM, BY_RASTER, NO_VALUE

WIDTH, OVERVIEW_HEIGHT, CLOSE_UP_HEIGHT = 700, 500, 340
LEAST_OVERVIEW_M, LEAST_CLOSE_UP_M, LEAST_CLOSE_UP_CELLS = 200, 70, 10
# With more sites than this in view, they are dots without directions or names.
CROWD = 30

Figure = dict[str, Any]


def plans_of(result: Result, findings: Listing) -> tuple[Figure, Figure | None]:
    """The overview; and a close-up of the worst public point, if that would show more."""
    raster = shapely.box(*result.rasters.grid.bounds)
    listed = findings.buildings[: findings.buildings_to_list]
    given = np.array([*result.sites.geometry, *(one.shape for one in findings.places + listed)])
    shapes = [*given[shapely.intersects(given, raster)]] or [raster]
    shapes += [finding.shape for finding in (*findings.zones, findings.heading) if finding]
    whole = _frame_round(shapes, OVERVIEW_HEIGHT, LEAST_OVERVIEW_M)
    overview = _plan(result, findings, whole)
    if findings.heading is None:
        return overview, None
    worst, sites = findings.heading, result.sites
    source = sites.geometry[sites["site_id"] == worst.main_source]
    shapes = [worst.shape, *source.iloc[source.distance(worst.shape).argsort()[:1]]]
    least_m = max(LEAST_CLOSE_UP_M, LEAST_CLOSE_UP_CELLS * result.rasters.grid.cell_m)
    near = _frame_round(shapes, CLOSE_UP_HEIGHT, least_m)
    return overview, _plan(result, findings, near) if near.pixel_m < whole.pixel_m / 2 else None


def typical_plan(result: Result, overview: Figure) -> Figure | None:
    """The overview again, in the colours of the typical field."""
    frame, raster = overview["frame"], Raster.E_FIELD_TYPICAL
    if raster not in result.rasters.paths:
        return None
    field, walls = _field(result.rasters, frame, raster), wall_paths(result.facades, frame, raster)
    return overview | {"field": field, "walls": walls}


def _frame_round(shapes: list[shapely.Geometry], height: int, least_m: float) -> Frame:
    low, high = shapely.total_bounds(shapes).reshape(2, 2)
    size = np.array([WIDTH, height])
    half_m = size / 2 * (np.maximum(1.1 * (high - low) + least_m / 2, least_m) / size).max()
    (left, bottom), (right, top) = (low + high) / 2 + np.array([-half_m, half_m])
    return Frame(left, bottom, right, top, WIDTH, height)


def _plan(result: Result, findings: Listing, frame: Frame) -> Figure:
    areas = {"public": result.public, "restricted": result.restricted}
    east, north = np.linalg.solve(
        true_from_grid(result.crs, *shapely.get_coordinates(frame.box.centroid).T)[0], [0, 1]
    )
    north_deg = round(math.degrees(math.atan2(east, north)), 1)
    return {
        "frame": frame,
        "field": _field(result.rasters, frame, Raster.QUOTIENT),
        "buildings": frame.outline([building.shape for building in findings.buildings]),
        "walls": wall_paths(result.facades, frame, Raster.QUOTIENT),
        **reading_dots(result.measured, frame),
        "areas": {
            name: frame.outline(table.geometry)
            for name, table in areas.items()
            if table is not None
        }
        | {"place": frame.outline([place.shape for place in findings.places])},
        "zones": [(zone.now.state, frame.outline([zone.shape])) for zone in findings.zones[::-1]],
        "marks": labelled(_marks(result, findings, frame), frame),
        "north_deg": north_deg,
        "bar_m": round_length(frame.pixel_m * WIDTH / 5),
    }


def _marks(result: Result, findings: Listing, frame: Frame) -> list[Mark]:
    """Those in view, the most important first."""

    def in_view(marks: list[Mark]) -> list[Mark]:
        return [one for one in marks if 0 <= one.x <= frame.width and 0 <= one.y <= frame.height]

    def mark(kind: str, name: str, at: Any, directions: Any = ()) -> Mark:
        return Mark(kind, name, frame.x(at[0]), frame.y(at[1]), directions)

    def middle(finding: Finding) -> Any:
        return finding.shape.representative_point().coords[0]

    zones = [mark(zone.now.state, zone.name, zone.at) for zone in findings.zones]
    sites = in_view(
        [
            mark("planned" if spot.is_planned else "site", spot.name, spot.at, spot.directions)
            for spot in spots_of(result.sites)
        ]
    )
    if len(sites) > CROWD:
        sites = [
            site._replace(kind="dot", name="", directions=()) if site.kind == "site" else site
            for site in sorted(sites, key=lambda site: site.kind)
        ]
    places = [mark("place", place.name, middle(place)) for place in findings.places]
    attention = [
        mark("level", "", middle(one))
        for one in findings.buildings + findings.places
        if one.attention
    ]
    worst = [mark("worst", "", one.at) for one in findings.unmarked_worst]
    buildings = [
        mark("building", one.building_id, middle(one))
        for one in findings.buildings[: findings.buildings_to_list]
    ]
    readings = result.measured
    above = [] if readings is None else readings.geometry[readings["above_cautious"]]
    attention += [mark("above", "", point.coords[0]) for point in above]
    public = [zone for zone in zones if zone.kind != "closed"]
    return in_view(
        [*public, *worst, *sites, *zones[len(public) :], *attention, *places, *buildings]
    )


def _field(rasters: Rasters, frame: Frame, raster: Raster) -> Figure | None:
    """A raster in view, as a PNG with at most one cell to a pixel."""
    grid = rasters.grid
    corners = [
        ~grid.transform @ at for at in ((frame.left, frame.top), (frame.right, frame.bottom))
    ]
    left, top = np.maximum(np.floor(corners[0]), 0).astype(int).tolist()
    right, bottom = np.minimum(np.ceil(corners[1]), (grid.width, grid.height)).astype(int).tolist()
    if left >= right or top >= bottom:
        return None
    step = math.ceil(frame.pixel_m / grid.cell_m)
    window, scale = Window(left, top, right - left, bottom - top), BY_RASTER[raster]
    values = thinned(rasters.paths[raster], step, window)
    classes = np.where(np.isnan(values), 0, 2 + np.searchsorted(scale.breaks, values))
    classes[thinned(rasters.paths[Raster.QUOTIENT], step, window) > 1] = 1
    image, png = Image.fromarray(classes.astype(np.uint8)), io.BytesIO()
    colours = (NO_VALUE, ALARM, *scale.colours)
    image.putpalette([part for colour in colours for part in ImageColor.getrgb(colour)])
    image.save(png, "PNG")
    west, north = grid.transform @ (left, top)
    height, width = (np.array(values.shape) * step * grid.cell_m / frame.pixel_m).round(1)
    field = {"x": frame.x(west), "y": frame.y(north), "width": width, "height": height}
    field["href"] = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return field
