"""Buildings, from any vector layer, a city model or an OpenStreetMap extract."""

import json
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.log import InputError, Log, Problem
from emfgis.messages import Note
from emfgis.read.account import Account
from emfgis.read.crs import parse_crs
from emfgis.read.formats.city import City, read_city_model, swapped
from emfgis.read.formats.osm import Extract, is_osm, read_osm
from emfgis.read.formats.source import Source, load, split_source
from emfgis.read.formats.unread import refuse_unread
from emfgis.read.inputs import building_heights as heights
from emfgis.read.inputs.building_decks import decks_of
from emfgis.read.inputs.building_forms import (
    CANOPIES,
    MASTS,
    Forms,
    are_tagged,
    forms_from,
    is_buried,
    is_overture,
    tag,
    tag_places,
)
from emfgis.read.inputs.building_gaps import lost_items, remains_of
from emfgis.read.inputs.building_heights import building_note, read_heights
from emfgis.read.inputs.building_parts import under_roof_parts, with_parts
from emfgis.read.inputs.building_solids import roofless_walls, solids_apart
from emfgis.read.inputs.roof_losses import ROOF_LOSS, read_roof_losses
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
    ROOF_LOSS,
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
    `unusable`: the rows with no footprint, and what else is left out at a known place, as row 0.
    Each has a `building_id`, `height_m` and `storeys`; whether it `is_cut`, so that much of it may
    be missing; whether it `may_be_floor`; and a geometry where its position is known.
    `canopies`: the roofs without walls and the masts, with their `height_m`.
    `open_ground`: where people may be on the ground, though it lies in a footprint.
    `decks`: as `decks_of` gives them.
    `extract`: what else an OpenStreetMap extract holds.
    `may_be_swapped`: the file leaves it open whether east or north comes first.
    """

    name: str
    table: gpd.GeoDataFrame
    forms: Forms
    unusable: gpd.GeoDataFrame
    canopies: gpd.GeoDataFrame
    open_ground: gpd.GeoSeries
    decks: gpd.GeoDataFrame
    extract: Extract | None
    may_be_swapped: bool

    def with_axes_swapped(self) -> Self:
        layers = {
            name: layer.set_geometry(swapped(layer.geometry.to_numpy()), crs=layer.crs)
            for name in ("table", "unusable", "canopies", "decks")
            for layer in [getattr(self, name)]
        }
        return replace(self, forms=replace(self.forms, faces=swapped(self.forms.faces)), **layers)

    @property
    def places(self) -> gpd.GeoDataFrame | None:
        return self.extract.places if self.extract and len(self.extract.places) else None


def read_buildings(source: Source, *, crs: str | None, log: Log) -> BuildingFile | None:
    """None if `log` was given a problem."""
    opened = open_buildings(source, crs, log, Account(""))
    return opened.read() if opened else None


@dataclass(frozen=True)
class OpenedBuildings:
    """A layer whose columns are matched, but not yet read. `faces` are those of its solids."""

    reader: TableReader
    crs: str | None
    faces: pd.Series
    has_levels: pd.Series | bool
    extract: Extract | None
    city: City | None
    account: Account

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
            column = Column(header.lower().replace(" ", "_"), header)
            reader.used.append(Feed(header, cells, place, Match(column)))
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
        drawn = found.assign(**given)[~is_broken & ~buried]
        found, canopies = with_parts(drawn, table)
        found = found.fillna(flags).astype(dict.fromkeys(flags, bool))
        is_open = reader.rows.isin(canopies.index) | (is_broken & forms["use"].isin(CANOPIES))
        lost = is_broken & ~is_open & ~buried
        unusable = self._unusable(columns[lost], found, shapes.crs)
        ids, is_mast = columns["building_id"], forms["use"].isin(MASTS)
        is_floor = is_open & ~is_broken & are_tagged(table, "floor")
        self.account.meet("decks", count=int(is_floor.sum())).use()
        fates = {
            "buried": buried,
            "mast": is_open & is_mast & ~is_floor,
            "canopy": is_open & ~is_mast & ~is_floor & ~buried,
        }
        for key, where in fates.items():
            for name in ids[where]:
                self.account.meet("buildings", name).pass_over(Note(f"geodata.{key}"))
        self.account.meet("buildings", count=int((~lost & ~is_open & ~buried).sum())).use()
        self.account.tell(log)
        is_unsure = (found["sure_height_m"] > 0) & ~found["has_low_parts"]
        if is_unsure.any():
            log.warnings.append(building_note("unmapped", reader, ids[found.index[is_unsure]]))
        has_no_height = columns[["height_m", "storeys"]].isna().all(axis="columns")
        if (has_no_height & self.faces.isna() & self.has_levels).any():
            log.warnings.append(Note("buildings.z_unused", file=table.name))

        own.columns = distinct(own.columns, ["row", *OURS])
        return BuildingFile(
            table.name,
            frame(found[OURS].join(own), found.geometry),
            Forms.of(found[[column.name for column in fields(Forms)]]),
            unusable,
            frame(canopies[["height_m"]], canopies.geometry),
            under_roof_parts(drawn, table),
            decks_of(self.city.decks if self.city else [], self.extract, drawn, table),
            self.extract,
            bool(self.city and self.city.may_be_swapped),
        )

    def _unusable(self, lost: pd.DataFrame, found: pd.DataFrame, crs: CRS) -> gpd.GeoDataFrame:
        """`lost` are the rows with no footprint. They are entered in the account."""
        for name, solid in found[["building_id", "faces"]].dropna().to_numpy():
            if walls := roofless_walls(solid, crs):
                self.account.meet("parts", name).lose(Note("geodata.roofless"), walls)
        others = lost_items(self.account.items, self.faces, crs)
        drawn = gpd.GeoSeries(self.reader.table.geometry).reindex(lost.index)
        rows = gpd.GeoDataFrame(
            lost[["building_id", "height_m", "storeys"]], geometry=remains_of(drawn, crs)
        )
        # Of an outline with missing nodes, an extract gives the points that it has.
        rows["is_cut"] = (drawn.geom_type == "MultiPoint") & bool(self.extract)
        rows["may_be_floor"] = lost["roof_public"]
        for name, place in zip(rows["building_id"], rows.geometry, strict=True):
            # With an empty place, it is the town that asks about it.
            item = self.account.meet("buildings", name)
            item.lose(Note("geodata.unusable"), place or shapely.Point())
        return (pd.concat([rows, others]) if len(others) else rows).rename_axis("row").reset_index()


def open_buildings(
    source: Source, crs: str | None, log: Log, account: Account
) -> OpenedBuildings | None:
    """None if the file cannot be read at all; `log` then says why."""
    try:
        table, extract, city = _load(source, log, account)
        account.file = table.name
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
    if extract or city or faces.notna().any():  # Nobody can rename the columns of these.
        ignored += [header for header in headers if not BUILDINGS.match(header)]
    if is_overture(table) and "id" in headers:
        ignored += ["building_id", "version"]  # A part's `building_id` is that of its building.
    reader = TableReader(table, BUILDINGS, ColumnMap(ignore=tuple(ignored)), log)
    return OpenedBuildings(reader, crs, faces, has_levels, extract, city, account)


def _load(source: Source, log: Log, account: Account) -> tuple[Table, Extract | None, City | None]:
    if not isinstance(source, pd.DataFrame):
        path, layer = split_source(Path(source))
        refuse_unread(path.name, path)
        if is_osm(path):
            extract = read_osm(path, log)
            account.items += extract.account.items
            return extract.buildings, extract, None
        if layer is None and (city := read_city_model(path, log, account)):
            return city.buildings, None, city
    table = load(source, "buildings", lambda header: bool(BUILDINGS.match(header)), log, account)
    return table, None, None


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
            "roof_loss_db": read_roof_losses(reader),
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
