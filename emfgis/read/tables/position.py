"""Where each row is: from the layer's geometry, a WKT column or coordinate columns."""

import re
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Geod
from shapely.affinity import translate

from emfgis.log import InputError
from emfgis.messages import Note, listing, sentences
from emfgis.read.crs import WGS84, misplaced, parse_crs, to_degrees, usable
from emfgis.read.sizes import check_size
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.column_map import POINT_Z
from emfgis.read.tables.columns import Column
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.units import DEGREES, GRID, LENGTH


def _degrees(name: str, words: str, hemispheres: str) -> Column:
    means = "columns.means_degrees"
    return Column(name, words, DEGREES, hemispheres=hemispheres, tolerance=1e-7, means=means)


def _grid(name: str, words: str) -> Column:
    return Column(name, words, GRID, tolerance=1e-7, means="columns.means_grid")


_OFFSET_M = (-10_000, 10_000)
WKT = Column("wkt", "wkt, geometry, geom, geometri, wkt geom, the geom")
POSITION = (
    _degrees("lon", "lon, longitude, longitud, long, lng", "EW"),
    _degrees("lat", "lat, latitude, latitud", "NS"),
    _grid("x", "x, easting, east, östlig, öst, ost, e, öst västlig"),
    _grid("y", "y, northing, north, nordlig, nord, norr, n, nord sydlig"),
    WKT,
    Column("crs", "crs"),
    Column(
        "east_offset_m", "east offset, offset east, förskjutning öst", LENGTH, possible=_OFFSET_M
    ),
    Column(
        "north_offset_m",
        "north offset, offset north, förskjutning norr",
        LENGTH,
        possible=_OFFSET_M,
    ),
)
POINTS = ("Point",)
POLYGONS = ("Polygon", "MultiPolygon")

# Degrees to four decimals are this far from the same place given in metres.
_SAME_PLACE_M = 15
# A grid whose y axis lies further than this from north is no guide to what north means.
_MOST_CONVERGENCE_DEG = 20
_GEOD = Geod(ellps="WGS84")


def read_shapes(reader: TableReader, crs: str | None, kinds: tuple[str, ...]) -> gpd.GeoSeries:
    """Each row's valid geometry of one of the `kinds`, in the input's CRS and with any Z.

    A row that has none gets a problem, and None.
    """
    shapes = locate(reader, crs)
    if (is_one_point := _is_one_point(shapes)).any():
        shapes = shapes.mask(is_one_point, shapely.get_geometry(shapes.array, 0))
    if "Polygon" in kinds:
        shapes = _repaired(reader, shapes)
    wrong = shapes.notna() & ~shapes.geom_type.isin(kinds)
    if not wrong.any():
        return shapes
    wanted = Note("cells.a_" + "_or_".join(kind.lower() for kind in kinds if "Multi" not in kind))
    notes = shapes.geom_type[wrong].map(
        lambda kind: Note("cells.other_shape", kind=kind, wanted=wanted)
    )
    reader.refuse(wrong, None, notes)
    return shapes.mask(wrong)


def locate(reader: TableReader, crs: str | None) -> gpd.GeoSeries:
    """Each row's geometry as it is, checked only for having a CRS and a place in it."""
    nowhere = gpd.GeoSeries(np.full(len(reader.rows), None), index=reader.rows, crs=WGS84)
    try:
        found = _candidates(reader, parse_crs(crs) if crs else None)
    except InputError as error:
        reader.is_sound = False
        reader.problems.extend(error.problems)
        return nowhere
    if not found or any(shapes.crs is None for shapes in found.values()):
        return nowhere
    shapes, *others = (_placed(reader, shapes, column) for column, shapes in found.items())
    reader.crs = shapes.crs
    for other in others:
        apart = _distance_m(shapes, other) > _SAME_PLACE_M
        columns = ", ".join(filter(None, found))
        reader.refuse(apart, columns, Note("cells.positions_disagree"))
        shapes = shapes.where(shapes.notna(), other.to_crs(shapes.crs))
    return _moved(reader, shapes) if reader.header("east_offset_m", "north_offset_m") else shapes


def check_z(reader: TableReader, shapes: gpd.GeoSeries, has_height: pd.Series) -> None:
    """A point's Z may be its height above ground, above the sea, or the ground's own."""
    z = pd.Series(shapely.get_z(shapes.array), shapes.index).fillna(0)
    unclear = (z != 0) & ~has_height
    key = "cells.z_in_map" if reader.vocabulary.takes_map else "cells.z"
    reader.refuse(unclear, None, z[unclear].map(lambda value: Note(key, z=value)))
    if not any(feed.header == POINT_Z for feed in reader.feeds):
        reader.warn((z != 0) & has_height, "z_unused")


def frame(columns: pd.DataFrame, shapes: gpd.GeoSeries) -> gpd.GeoDataFrame:
    """What a reader returns: `row`, the columns and a flat geometry."""
    table = gpd.GeoDataFrame(columns, geometry=flat(shapes.loc[columns.index]))
    return table.rename_axis("row").reset_index()


def flat(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """Without Z or M. Shapes that are all flat already are not copied: a region has many."""
    is_flat = (shapely.get_coordinate_dimension(shapes.array) <= 2).all()
    return shapes if is_flat else shapes.force_2d()


def _candidates(reader: TableReader, given: CRS | None) -> dict[str | None, gpd.GeoSeries]:
    """The ways in which the table gives positions, by their headers; the first one leads."""
    found: dict[str | None, gpd.GeoSeries] = {}
    filled = pd.Series(False, reader.rows)
    layer = reader.table.geometry
    if layer is not None and (filled := ~layer.isna() & ~layer.is_empty).any():
        found[None] = _with_crs(reader, layer.mask(~filled), given)
        # What the user sees on the map leads. Coordinate columns go stale when a point is moved.
        if filled.all():
            return found
    if reader.filled("wkt").any():
        found[reader.header("wkt")] = _with_crs(
            reader, _from_wkt(reader), _own_crs(reader) or given
        )
    has_degrees = reader.filled("lon") & reader.filled("lat")
    for east, north in (("lon", "lat"), ("x", "y")):
        spare = east == "x" and not given and (filled | has_degrees | reader.filled("wkt")).all()
        if reader.filled(east, north).any() and not spare:
            points = _from_columns(reader, east, north)
            crs = WGS84 if east == "lon" else _own_crs(reader) or given
            points = _with_crs(reader, points, crs)
            found[reader.header(east, north)] = points
    names = ("wkt", "lon", "lat", "x", "y")
    if layer is not None:
        missing = ~filled & ~reader.filled(*names)
        reader.refuse(missing, None, Note("cells.no_geometry"))
    elif reader.header(*names):
        reader.require("position", *names)
    else:
        ours = Note("columns.position_names") if "lon" in reader.vocabulary.columns else "wkt"
        reader.refuse_missing(Note("cells.position"), ours)
    return found


def _own_crs(reader: TableReader) -> CRS | None:
    """What a column `crs` names. If it holds no code or definition, it stays unused."""
    named = sorted({text_of(cell) for feed in reader.feeds_of("crs") for cell in feed.cells} - {""})
    # PROJ would take any word for the name of some CRS that is spelt a little like it.
    if not named or not all(re.search(r"^\d+$|^\w+:|\[|\+proj", text) for text in named):
        return None
    try:
        first, *others = map(parse_crs, named)
    except InputError:
        return None
    reader.texts("crs")
    if any(other != first for other in others):
        reader.refuse_table(
            Note("cells.several_crs", names=listing(named)), column=reader.header("crs")
        )
    return first


def _from_columns(reader: TableReader, east: str, north: str) -> gpd.GeoSeries:
    for name, other in ((east, north), (north, east)):
        if reader.header(name):
            half = reader.filled(other) & ~reader.filled(name)
            reader.refuse(half, reader.header(name), Note("cells.half_position"))
        else:
            reader.refuse_missing(Note("cells.other_half", header=reader.header(other)), name)
    x, y = reader.numbers(east), reader.numbers(north)
    points = shapely.points(x.fillna(0).to_numpy(), y.fillna(0).to_numpy())
    return gpd.GeoSeries(points, index=reader.rows).mask(x.isna() | y.isna())


def _from_wkt(reader: TableReader) -> gpd.GeoSeries:
    texts = reader.texts("wkt")
    check_size(reader.name, int(texts.str.count(",").sum()), "vertices")
    # GEOS overflows its stack on deep nesting, and shapely has no curves.
    plain = texts.str.fullmatch(r"(?is)(multi)?(point|polygon|linestring)[zm\s]*\([-+.,()e\d\s]*")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        shapes = shapely.from_wkt(texts.where(plain, "").to_numpy(object), on_invalid="fix")
    shapes[shapely.is_empty(shapes)] = None
    shapes = gpd.GeoSeries(shapes, index=reader.rows)
    message = Note("cells.no_wkt")
    reader.refuse((texts != "") & shapes.isna(), reader.header("wkt"), message)
    return shapes


def _with_crs(reader: TableReader, shapes: gpd.GeoSeries, given: CRS | None) -> gpd.GeoSeries:
    crs = usable(shapes.crs) or given
    if crs is None:
        reader.refuse_table(Note("cells.no_crs"))
    elif shapes.crs and not usable(shapes.crs):
        reader.log.warnings.append(Note("read.crs_replaced", file=reader.name, crs=crs.name))
    return shapes.set_crs(crs, allow_override=True)


def _placed(reader: TableReader, shapes: gpd.GeoSeries, column: str | None) -> gpd.GeoSeries:
    """The shapes, less those that cannot be where they say."""
    coordinates, owner = shapely.get_coordinates(shapes.array, return_index=True)
    broken = pd.Series(False, shapes.index)
    broken.iloc[owner[~np.isfinite(coordinates).all(axis=1)]] = True
    reader.refuse(broken, column, Note("cells.bad_coordinate"))
    bounds = shapes[shapes.notna() & ~broken].bounds
    low = misplaced(bounds.minx.to_numpy(), bounds.miny.to_numpy(), shapes.crs)
    if (bounds.minx != bounds.maxx).any() or (bounds.miny != bounds.maxy).any():
        high = misplaced(bounds.maxx.to_numpy(), bounds.maxy.to_numpy(), shapes.crs)
        low = np.where(low == "", high, low)
    faults = pd.Series(low, bounds.index, dtype=object).reindex(shapes.index, fill_value="")
    wrong = faults != ""
    if wrong.sum() == len(bounds) > 1:
        row = wrong.idxmax()
        reader.refuse_table(sentences(faults[row], Note("cells.no_row_fits")), int(row), column)
    else:
        reader.refuse(wrong, column, faults)
    return shapes.mask(wrong | broken)


def _moved(reader: TableReader, shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """The shapes, each moved by its offsets: metres on the ground, along the grid's axes."""
    east_m, north_m = (reader.numbers(f"{way}_offset_m").fillna(0) for way in ("east", "north"))
    degrees = to_degrees(shapes.crs)
    step = 1e-6 if shapes.crs.is_geographic else 1.0
    shapes = shapes.copy()
    for row, shape in shapes[shapes.notna() & ((east_m != 0) | (north_m != 0))].items():
        x, y = shapely.get_coordinates(shape)[0]
        start = degrees.transform(x, y)
        grid_north = _GEOD.inv(*start, *degrees.transform(x, y + step))[0]
        bearing = np.degrees(np.arctan2(east_m[row], north_m[row]))
        bearing += grid_north if abs(grid_north) < _MOST_CONVERGENCE_DEG else 0
        lon, lat, _ = _GEOD.fwd(*start, bearing, np.hypot(east_m[row], north_m[row]))
        to_x, to_y = degrees.transform(lon, lat, direction="INVERSE")
        shapes[row] = translate(shape, to_x - x, to_y - y)
    return shapes


def _distance_m(some: gpd.GeoSeries, others: gpd.GeoSeries) -> pd.Series:
    a, b = (shapes.to_crs(WGS84).bounds for shapes in (some, others))
    distance = _GEOD.inv(*(side.tolist() for side in (a.minx, a.miny, b.minx, b.miny)))
    return pd.Series(distance[2], some.index)


def _is_one_point(shapes: gpd.GeoSeries) -> pd.Series:
    return (shapes.geom_type == "MultiPoint") & (shapes.count_geometries() == 1)


def _repaired(reader: TableReader, shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    invalid = shapes.geom_type.isin(POLYGONS) & ~shapes.is_valid
    if not invalid.any():
        return shapes
    shapes = shapes.copy()
    # By structure, parts that overlap stay covered. By linework the overlap would become a hole.
    shapes[invalid] = shapely.make_valid(
        shapes[invalid].force_2d().to_numpy(), method="structure", keep_collapsed=False
    )
    # A ring that doubles back can be repaired into parts that share an edge.
    touching = invalid & ~shapes.is_valid
    shapes[touching] = shapes[touching].buffer(0)
    lost = invalid & shapes.is_empty
    reader.refuse(lost, None, Note("cells.no_area"))
    reader.warn(invalid & ~lost, "repaired")
    return shapes.mask(lost)
