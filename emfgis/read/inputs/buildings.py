"""Buildings, from any vector layer, a city model or an OpenStreetMap extract."""

import json
from dataclasses import dataclass, fields, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.log import InputError, Log, Problem
from emfgis.messages import Note
from emfgis.read.crs import misplaced, parse_crs
from emfgis.read.formats.city import read_city_model
from emfgis.read.formats.osm import Extract, is_osm, read_osm
from emfgis.read.formats.source import Source, load, split_source
from emfgis.read.formats.unread import refuse_unread
from emfgis.read.inputs import building_heights as heights
from emfgis.read.inputs.building_forms import (
    CANOPIES,
    Forms,
    forms_from,
    is_buried,
    is_overture,
    tag,
    tag_places,
)
from emfgis.read.inputs.building_heights import building_note, read_heights
from emfgis.read.inputs.building_parts import with_parts
from emfgis.read.inputs.building_solids import solids_apart
from emfgis.read.tables import units
from emfgis.read.tables.cells import YES_NO, text_of
from emfgis.read.tables.column_map import ColumnMap
from emfgis.read.tables.columns import Column, Match, Vocabulary, distinct
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.position import POLYGONS, WKT, flat, frame, read_shapes
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.table import Table
from emfgis.read.tables.units import squash

BUILDINGS = Vocabulary(
    Column(
        "building_id",
        "building id, byggnadsid, id, osm id, objektidentitet, objektiden, gml id, object id",
    ),
    Column("name", "name, namn, building name, byggnadsnamn, byggnadsnamn 1, byggnadsna"),
    Column("address", "address, adress, street address, gatuadress, belägenhetsadress"),
    Column("street", "street, addr street, gata, gatunamn, adressområde"),
    Column("house_number", "house number, addr housenumber, husnummer, gatunummer, adressplats"),
    WKT,
    heights.HEIGHT,
    heights.STOREYS,
    heights.MIN_HEIGHT,
    *heights.DETAILS,
    Column(
        "roof_loss_db",
        "roof loss, roof attenuation, takdämpning",
        units.LOSS,
        possible=(0, 60),
        likely=(0, 40),
        hints="loss dampning",
    ),
    Column("public", "public, allmän, publik", choices=YES_NO),
    Column("roof_public", "roof public, public roof, allmänt tak, takterrass", choices=YES_NO),
    results=("worst_", "top_height_m", "inside_quotient", "height_source", "height_conflict"),
)
OURS = ["building_id", "name", "height_m", "storeys", "min_height_m", "roof_loss_db"]
OURS += ["public", "roof_public", "address"]


@dataclass(frozen=True)
class BuildingFile:
    """Each table is in the input's CRS, and has the input's `row`.

    `table`: valid polygons with the columns `OURS`, and the input's other columns.
    `unusable`: the rows with no footprint, with `building_id`, `height_m`, `storeys`, whether
    one `is_cut` by an extract's edge, and a geometry where their position is known.
    `canopies`: the roofs without walls, with their `height_m`.
    `extract`: what else an OpenStreetMap extract holds.
    """

    name: str
    table: gpd.GeoDataFrame
    forms: Forms
    unusable: gpd.GeoDataFrame
    canopies: gpd.GeoDataFrame
    extract: Extract | None

    @property
    def places(self) -> gpd.GeoDataFrame | None:
        return self.extract.places if self.extract and len(self.extract.places) else None


def read_buildings(source: Source, *, crs: str | None, log: Log) -> BuildingFile | None:
    """None if `log` was given a problem."""
    opened = open_buildings(source, crs, log)
    return opened.read() if opened else None


@dataclass(frozen=True)
class OpenedBuildings:
    """A layer whose columns are matched, but not yet read. `faces` are those of its solids."""

    reader: TableReader
    crs: str | None
    faces: pd.Series
    has_levels: pd.Series | bool
    extract: Extract | None

    def read(self) -> BuildingFile | None:
        reader, table, log = self.reader, self.reader.table, self.reader.log
        if not reader.has_rows("buildings"):
            return None
        own = _own_columns(reader)
        shapes = read_shapes(reader, self.crs, POLYGONS)
        faults: list[Problem] = []
        # A few broken footprints must not stop a town's assessment. A wholly wrong layer must.
        if reader.is_sound and shapes.notna().any():
            faults, reader.problems = reader.problems, []
        columns = _our_columns(reader)
        for place in tag_places(table):
            header, cells = table.cells.columns[place], table.cells.iloc[:, place]
            reader.used.append(Feed(header, cells, place, Match(Column(header.lower(), header))))
        if not reader.close():
            return None
        forms, buried = forms_from(table, columns, self.faces), is_buried(table, columns)
        is_broken = shapes.isna() | reader.rows.isin([fault.row for fault in faults])
        found = gpd.GeoDataFrame(columns[OURS].join(forms), geometry=flat(shapes))
        flags = {"public": True, "roof_public": False}
        # A part takes from its outline the flags that it does not give itself.
        given = {name: found[name].astype(object).where(reader.filled(name)) for name in flags}
        has_deck = (tag(table, "parking") == "rooftop") & given["roof_public"].isna()
        given["roof_public"] = given["roof_public"].mask(has_deck, True)
        found, canopies = with_parts(found.assign(**given)[~is_broken & ~buried], table)
        found = found.fillna(flags).astype(dict.fromkeys(flags, bool))
        left_open = buried | reader.rows.isin(canopies.index)
        left_open |= is_broken & forms["use"].isin(CANOPIES)
        lost = is_broken & ~left_open
        is_unsure = (found["sure_height_m"] > 0) & ~found["has_low_parts"]
        unmapped = pd.Series(reader.rows.isin(found.index[is_unsure]), reader.rows)
        for key, where in (("open", left_open), ("unusable", lost), ("unmapped", unmapped)):
            if where.any():
                log.warnings.append(building_note(key, reader, columns["building_id"][where]))
        has_no_height = columns[["height_m", "storeys"]].isna().all(axis="columns")
        if (has_no_height & self.faces.isna() & self.has_levels).any():
            log.warnings.append(Note("buildings.z_unused", file=table.name))

        own.columns = distinct(own.columns, ["row", *OURS])
        known = columns.loc[lost, ["building_id", "height_m", "storeys"]]
        # Of an outline with missing nodes, an extract gives the points that it has.
        drawn = table.geometry if self.extract else None
        known["is_cut"] = drawn is not None and (drawn.geom_type == "MultiPoint")[lost]
        return BuildingFile(
            table.name,
            frame(found[OURS].join(own), found.geometry),
            Forms.of(found[[column.name for column in fields(Forms)]]),
            frame(known, _remains(table, shapes, lost)),
            frame(canopies[["height_m"]], canopies.geometry),
            self.extract,
        )


def open_buildings(source: Source, crs: str | None, log: Log) -> OpenedBuildings | None:
    """None if the file cannot be read at all; `log` then says why."""
    try:
        table, extract = _load(source, log)
        faces = pd.Series([None] * len(table.cells), table.cells.index, dtype=object)
        has_levels = table.geometry is not None and _has_levels(table.geometry)
        if (shapes := table.geometry) is not None:
            shapes, faces = solids_apart(shapes, shapes.crs or (parse_crs(crs) if crs else None))
            table = replace(table, geometry=_as_areas(shapes))
    except InputError as error:
        log.problems.extend(error.problems)
        return None
    headers = table.cells.columns
    ignored = [h for h in headers if heights.NO_HEIGHT.search(squash(h))]
    if extract or faces.notna().any():  # Nobody can rename the columns of these.
        ignored += [header for header in headers if not BUILDINGS.match(header)]
    if is_overture(table) and "id" in headers:
        ignored += ["building_id", "version"]  # A part's `building_id` is that of its building.
    reader = TableReader(table, BUILDINGS, ColumnMap(ignore=tuple(ignored)), log)
    return OpenedBuildings(reader, crs, faces, has_levels, extract)


def _load(source: Source, log: Log) -> tuple[Table, Extract | None]:
    if not isinstance(source, pd.DataFrame):
        path, layer = split_source(Path(source))
        refuse_unread(path.name, path)
        if is_osm(path):
            extract = read_osm(path, log)
            return extract.buildings, extract
        if layer is None and (model := read_city_model(path, log)):
            return model, None
    return load(source, "buildings", lambda header: bool(BUILDINGS.match(header)), log), None


def _has_levels(shapes: gpd.GeoSeries) -> pd.Series:
    at, shape = shapely.get_coordinates(shapes.array, include_z=True, return_index=True)
    return pd.Series(np.isin(np.arange(len(shapes)), shape[at[:, 2] > 0]), shapes.index)


def _as_areas(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """Drawings give a footprint as a closed line, or as a collection with its polygons in it."""
    odd = shapes.geom_type.isin(("LineString", "MultiLineString", "GeometryCollection"))
    shapes = shapes.copy()
    for row, shape in shapes[odd].items():
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            continue
        parts = shapely.get_parts(shapely.get_parts(shape))
        if polygons := [part for part in parts if part.geom_type == "Polygon"]:
            shapes[row] = shapely.MultiPolygon(polygons)
        elif shapely.is_closed(parts).all() and (area := shapely.build_area(shape)):
            shapes[row] = area
    return shapes


def _own_columns(reader: TableReader) -> pd.DataFrame:
    """The input's columns, but for those that ours of the same name replace."""
    own = reader.others(())
    replaced = {
        feed.place
        for feed in reader.feeds
        if feed.match.column is WKT or feed.header.lower() == feed.match.column.name in OURS
    }
    return own.iloc[:, [place for place in range(own.shape[1]) if place not in replaced]]


def _our_columns(reader: TableReader) -> pd.DataFrame:
    ids, rows = reader.texts("building_id"), reader.rows.to_series().astype(str)
    # Among ids, a bare row number could be taken for another building's.
    ids = ids.mask(ids == "", "row " + rows if (ids != "").any() else rows)
    names, address = reader.texts("name"), reader.texts("address")
    in_parts = reader.texts("street") + " " + reader.texts("house_number")
    return pd.DataFrame(
        {
            "building_id": ids,
            "name": names.mask(names == "", _overture_names(reader.table)),
            **read_heights(reader, ids),
            "roof_loss_db": reader.numbers("roof_loss_db"),
            "public": reader.flags("public", default=True),
            "roof_public": reader.flags("roof_public", default=False),
            "address": address.mask(address == "", in_parts.str.strip()),
        }
    )


def _overture_names(table: Table) -> pd.Series | str:
    def primary(cell: object) -> str:
        try:
            return text_of((cell if isinstance(cell, dict) else json.loads(str(cell)))["primary"])
        except (ValueError, TypeError, LookupError, RecursionError):
            return ""

    return table.cells["names"].map(primary) if list(table.cells).count("names") == 1 else ""


def _remains(table: Table, shapes: gpd.GeoSeries, lost: pd.Series) -> gpd.GeoSeries:
    """What the believable points of each lost footprint span."""
    rows = shapes.index[lost]
    points = np.full(len(rows), None)
    if table.geometry is not None and len(rows):
        xy, owner = shapely.get_coordinates(table.geometry[rows].array, return_index=True)
        sound = np.isfinite(xy).all(axis=1)
        sound[sound] = misplaced(xy[sound, 0], xy[sound, 1], shapes.crs) == ""
        shapely.multipoints(xy[sound], indices=owner[sound], out=points)
    return gpd.GeoSeries(shapely.convex_hull(points), index=rows, crs=shapes.crs)
