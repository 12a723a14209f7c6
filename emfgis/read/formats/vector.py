"""Tables from the formats that GDAL reads for us.

GDAL sees only a checked copy, under a name of ours, in a folder that holds nothing else. So
neither a file's name nor its neighbours can choose the driver or lead to another file.
"""

import re
import sqlite3
import tempfile
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.errors import ShapelyError

from emfgis.encoding import code_page
from emfgis.log import InputError
from emfgis.messages import Note
from emfgis.read.crs import check_crs
from emfgis.read.formats.archive import Files
from emfgis.read.formats.geojson_kml import parse_xml
from emfgis.read.formats.multipatch import read_surfaces
from emfgis.read.formats.scratch import room_for
from emfgis.read.sizes import check_size
from emfgis.read.tables.table import Table, choose
from emfgis.read.text import decode, refusal

# Each format's ending, and those of the files that belong to it.
SIDECARS = {
    ".gpkg": (".gpkg-wal",),
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".fgb": (),
    ".gml": (),
    ".tab": (".dat", ".map", ".id"),
}
SIGNATURES = {b"SQLite format 3\0": ".gpkg", b"\0\0\x27\x0a": ".shp", b"fgb\x03fgb": ".fgb"}
_OTHER_DRIVERS = re.compile(r"<OGR\w*DataSource|<GDAL|Capabilities|<VRT|<kml", re.IGNORECASE)
_CRS_CODE = re.compile(
    r"(?:urn:[\w:.,-]+|https?://www\.opengis\.net/[\w/.#]+|EPSG:[0-9+]+|CRS:84)", re.IGNORECASE
)
WINDOW_FEATURES = 20_000
# pyogrio's errors are RuntimeErrors, as are pyproj's.
_FAILURES = (RuntimeError, ShapelyError, ValueError, LookupError)


def read_layer(files: Files, ending: str, file: str, layer: str | None) -> Table:
    """`files` holds the main file and its sidecars, by their endings."""
    import pyogrio

    notes: list[Note] = []
    with room_for(file), tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        # GDAL remarks on what it mends, such as an unclosed ring. We check the result ourselves.
        warnings.simplefilter("ignore")
        path = Path(folder, "layer" + ending)
        for suffix, read in files.items():
            path.with_suffix(suffix).write_bytes(read())
        options = _CHECKS[ending](path, file, notes) or {}
        try:
            if ending in (".gpkg", ".gml"):
                names = [name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]
                options["layer"] = choose(file, names, layer, "layer")
            info = pyogrio.read_info(path, force_feature_count=True, **options)
            check_size(file, info["features"], "rows")
            check_size(file, len(info["fields"]), "columns")
            check_size(file, info["features"] * len(info["fields"]), "cells")
            frame = _read_frame(path, file, info, options)
        except InputError:
            raise
        except _FAILURES as error:
            cause = str(error).replace(str(path), file).split(";")[0].rstrip(".")
            raise refusal(file, Note("files.bad_layer", cause=cause)) from None
    table = from_frame(frame, file)
    table.notes += notes
    if ending == ".tab" and (frame.select_dtypes("number") == 0).any(axis=None):
        table.notes.append(Note("read.mapinfo_zero", file=file))
    return table


def _read_frame(
    path: Path, file: str, info: dict[str, Any], options: dict[str, Any]
) -> pd.DataFrame:
    """A long layer's shapes are read a window of features at a time, so that none is held twice.

    The cells are read whole, as a column must have one type. A window is named by its features'
    ids: their positions would slip where a Shapefile has deleted records.
    """
    import pyogrio

    has_ids = info["capabilities"]["random_read"] and (path.suffix != ".gpkg" or info["fid_column"])
    if info["features"] <= WINDOW_FEATURES or not info["geometry_type"] or not has_ids:
        return _read_features(path, **options)
    cells = pyogrio.read_dataframe(path, read_geometry=False, fid_as_index=True, **options)
    windows, vertices = [], 0
    for ids in np.array_split(cells.index.to_numpy(), len(cells) // WINDOW_FEATURES + 1):
        windows.append(_read_features(path, fids=ids, columns=[], **options).geometry)
        vertices += windows[-1].count_coordinates().sum()
        check_size(file, vertices, "vertices")
    return gpd.GeoDataFrame(cells, geometry=pd.concat(windows).array)


def _read_features(path: Path, columns: list[str] | None = None, **options: Any) -> pd.DataFrame:
    import pyogrio

    frame = pyogrio.read_dataframe(path, columns=columns, on_invalid="fix", **options)
    if isinstance(frame, gpd.GeoDataFrame) and frame.geometry.isna().any():
        # GEOS has no TIN, which is what a multipatch gives.
        frame.geometry = frame.geometry.fillna(read_surfaces(path, **options))
    return frame


def from_frame(frame: pd.DataFrame, name: str) -> Table:
    check_size(name, len(frame), "rows")
    check_size(name, frame.shape[1], "columns")
    frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    shapes = [column for column, kind in frame.dtypes.items() if kind == "geometry"]
    active = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    geometry = gpd.GeoSeries(frame[active if active in shapes else shapes[0]]) if shapes else None
    cells = pd.DataFrame(frame.drop(columns=shapes))
    return Table(name, cells.set_axis(list(map(str, cells.columns)), axis="columns"), geometry)


def _check_geopackage(path: Path, file: str, notes: list[Note]) -> None:
    try:
        with closing(sqlite3.connect(path)) as database:
            database.text_factory = lambda data: data.decode(errors="replace")
            # The copy is ours to change, and GDAL would run a view that no layer needs.
            layers = _drop_views(database, file)
            for name in layers:
                computed = "SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden = 2"
                if database.execute(computed, (name,)).fetchone():
                    raise refusal(file, Note("files.computed_column"))
            for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys").fetchall():
                for cell in row:
                    check_crs(cell.decode("latin-1") if type(cell) is bytes else str(cell), file)
    except (sqlite3.Error, UnicodeError) as error:
        raise refusal(file, Note("files.bad_geopackage", error=str(error))) from None


def _drop_views(database: sqlite3.Connection, file: str) -> list[str]:
    """Leave only plain tables and spatial indexes, and give the tables' names."""
    schema = database.execute("SELECT lower(type), name, sql, rootpage FROM sqlite_master")
    tables, views = [], set()
    for kind, name, sql, page in schema.fetchall():
        if kind == "view":
            views.add(str(name).lower())
            database.execute('DROP VIEW "{}"'.format(str(name).replace('"', '""')))
        elif kind == "table" and page:
            tables.append(name)
        # A virtual table has no page of its own.
        elif kind == "table" and not _is_spatial_index(str(sql)):
            raise refusal(file, Note("files.virtual_table"))
    layers = database.execute("SELECT table_name FROM gpkg_contents")
    if views & {str(name).lower() for (name,) in layers}:
        raise refusal(file, Note("files.view"))
    database.commit()
    return tables


def _is_spatial_index(sql: str) -> bool:
    pattern = r"""CREATE VIRTUAL TABLE (?:"[^"]+"|'[^']+'|\w+) USING rtree ?\([\w, ]+\)"""
    return bool(re.fullmatch(pattern, sql, re.IGNORECASE))


def _check_shapefile(path: Path, file: str, notes: list[Note]) -> dict[str, str]:
    for ending in (".shx", ".dbf"):
        if not path.with_suffix(ending).exists():
            message = Note("files.no_sidecar", ending=ending)
            raise refusal(file, message)
    if path.with_suffix(".prj").exists():
        check_crs(path.with_suffix(".prj").read_text("latin-1"), file)
    table = path.with_suffix(".dbf").read_bytes()
    # GDAL stops at the shorter of the two, and would drop the other features in silence.
    if int.from_bytes(table[4:8], "little") != (path.with_suffix(".shx").stat().st_size - 100) // 8:
        raise refusal(file, Note("files.unmatched_sidecars"))
    return {} if path.with_suffix(".cpg").exists() else _dbf_encoding(table, file, notes)


def _dbf_encoding(table: bytes, file: str, notes: list[Note]) -> dict[str, str]:
    """With no .cpg file, the letters must tell: the .dbf's own mark is often wrong."""
    names = (table[at : at + 11] for at in range(32, table.find(b"\r", 32) - 11, 32))
    text = b" ".join((*names, table[int.from_bytes(table[8:10], "little") :]))
    try:
        text.decode()
    except UnicodeDecodeError:
        page, told = code_page(text, file)
        notes += told
        # GDAL knows Mac Roman by this name.
        return {"encoding": page.replace("mac_roman", "macintosh")}
    return {"encoding": "utf-8"}


def _check_gml(path: Path, file: str, notes: list[Note]) -> dict[str, str]:
    check_size(file, path.stat().st_size, "bytes of text")
    text = decode(path.read_bytes(), file, notes)
    root = parse_xml(text, file)
    if not root.tag.endswith("FeatureCollection") or _OTHER_DRIVERS.search(text[:100_000]):
        raise refusal(file, Note("files.not_gml"))
    for name in {element.get("srsName", "") for element in root.iter()}:
        if name and not _CRS_CODE.fullmatch(name):
            raise refusal(file, Note("files.gml_crs"))
    # GDAL fetches a schema that the file names, or that it knows by namespace, unless one is here.
    path.with_suffix(".xsd").write_text("<schema/>")
    text = re.sub(r"schemaLocation(?=\s*=)", "unused", text, flags=re.IGNORECASE)
    path.write_text(re.sub(r"^\s*<\?xml[^>]*>", "", text).lstrip(), encoding="utf-8")
    return {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO"}


def _check_mapinfo(path: Path, file: str, notes: list[Note]) -> None:
    text = path.read_bytes().decode("latin-1")
    is_plain = text.lower().startswith("!table") and re.search(r"(?i)type\s+native", text)
    if not is_plain or re.search(r"(?i)open\s+table|create\s+view|seamless|<", text):
        raise refusal(file, Note("files.not_mapinfo"))


def _check_flatgeobuf(path: Path, file: str, notes: list[Note]) -> None:
    with path.open("rb") as data:
        size = int.from_bytes(data.read(12)[8:], "little")
        # So small a size ends in a zero byte, past which no other driver looks for its own mark.
        if size >= 1 << 24:
            raise refusal(file, Note("files.bad_flatgeobuf"))
        check_crs(data.read(min(size, path.stat().st_size)).decode("latin-1"), file)


_CHECKS = {
    ".gpkg": _check_geopackage,
    ".shp": _check_shapefile,
    ".fgb": _check_flatgeobuf,
    ".gml": _check_gml,
    ".tab": _check_mapinfo,
}
