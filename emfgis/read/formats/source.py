"""From a path or a DataFrame to a table: the format is told by content, from a fixed list."""

import hashlib
import os
import re
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TypeAlias

import pandas as pd
import shapely

from emfgis.log import Input, Log
from emfgis.messages import Note
from emfgis.read.account import Account
from emfgis.read.formats.archive import ZIP, Files, open_zip
from emfgis.read.formats.delimited import IsHeader, read_csv
from emfgis.read.formats.geojson_kml import check_counts, read_geojson, read_kml
from emfgis.read.formats.members import account_for_files
from emfgis.read.formats.vector import SIDECARS, SIGNATURES, from_frame, read_layer
from emfgis.read.formats.workbook import read_workbook
from emfgis.read.sizes import check_size
from emfgis.read.tables.table import Table, choose
from emfgis.read.text import decode, file_size, fingerprint, read_bytes, refusal

Source: TypeAlias = Path | pd.DataFrame

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_IN_A_ZIP = (*SIDECARS, ".kml", ".geojson", ".csv", ".tsv")
_FORMATS = Note("files.formats")


def split_source(source: Path) -> tuple[Path, str | None]:
    """The file, and the layer or sheet named after a `#`."""
    text = str(source)
    if not os.path.exists(text):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        for mark in re.finditer("#", text):
            if os.path.isfile(text[: mark.start()]):  # noqa: PTH113
                return Path(text[: mark.start()]), text[mark.end() :] or None
    return source, None


def load(
    source: Source, role: str, is_header: IsHeader, log: Log, account: Account | None = None
) -> Table:
    """Raises InputError if there is no table to be had.

    The files in a zip are entered in the `account`. With none, the log is told of them at once.
    """
    if isinstance(source, pd.DataFrame):
        table = from_frame(source, f"{role} table")
        log.inputs.append(Input(role, table.name, _content_hash(table)))
    else:
        path, part = split_source(Path(source))
        members = Account(path.name) if account is None else account
        try:
            table = _load_file(path, part, role, is_header, log, members)
        except MemoryError:
            raise refusal(path.name, Note("files.no_memory")) from None
        if account is None:
            members.tell(log)
    if table.geometry is not None:
        check_size(table.name, shapely.get_num_coordinates(table.geometry.array).sum(), "vertices")
    return table


def _load_file(
    path: Path, part: str | None, role: str, is_header: IsHeader, log: Log, account: Account
) -> Table:
    if re.match(r"(?i)(https?|ftp|s3):|[/\\]vsi", str(path)):
        raise refusal(str(path), Note("files.remote"))
    head = read_bytes(path, 100)
    ending = _layer_ending(path.name, head)
    if not ending and not head.startswith(ZIP):
        check_size(path.name, file_size(path), "bytes of text")
    paths = {path.name: path}
    for sidecar in SIDECARS.get(ending, ()):
        beside = (path.with_suffix(sidecar), path.with_suffix(sidecar.upper()))
        if found := next(filter(Path.is_file, beside), None):
            paths[found.name] = found
    inputs = (Input(role, name, fingerprint(file)) for name, file in paths.items())
    if not head.startswith(ZIP):
        log.inputs.extend(inputs)
        files: Files = {name: partial(read_bytes, file) for name, file in paths.items()}
        return _read(files, path.name, path.name, part, is_header)
    with open_zip(path) as files:
        log.inputs.extend(inputs)
        if "[Content_Types].xml" in files or "content.xml" in files:
            return read_workbook(read_bytes(path), files, path.name, part, is_header)
        member, part = _member(files, path.name, part)
        unchosen = [name for name in _tables(files) if name != member]
        account_for_files(files, [member], account, others=unchosen)
        return _read(files, member, path.name, part, is_header)


def _tables(files: Files) -> list[str]:
    return [name for name in files if name.lower().endswith(_IN_A_ZIP)]


def _member(files: Files, file: str, part: str | None) -> tuple[str, str | None]:
    """The file to read in a zip, and what is left of the choice for it."""
    if not (names := _tables(files)):
        raise refusal(file, Note("files.no_table", formats=_FORMATS))
    if len(names) == 1:
        return names[0], None if part in (names[0], PurePosixPath(names[0]).stem) else part
    stems = [PurePosixPath(name).stem for name in names]
    labels = stems if len(set(stems)) == len(stems) else names
    chosen, _, inner = (part or "").partition("#")
    return names[labels.index(choose(file, labels, chosen or None, "layer"))], inner or None


def _layer_ending(name: str, head: bytes) -> str:
    for signature, ending in SIGNATURES.items():
        if head.startswith(signature):
            return ending
    # Tab-separated text is called .tab too.
    if head[:6].lower() == b"!table":
        return ".tab"
    return ".gml" if name.lower().endswith(".gml") else ""


def _read(files: Files, name: str, file: str, part: str | None, is_header: IsHeader) -> Table:
    data = files[name]()
    stem, suffix = PurePosixPath(name).with_suffix(""), PurePosixPath(name).suffix.lower()
    if ending := _layer_ending(name, data[:100]):
        by_name = {other.lower(): read for other, read in files.items()}
        wanted = {sidecar: f"{stem}{sidecar}".lower() for sidecar in SIDECARS[ending]}
        sidecars = {sidecar: by_name[key] for sidecar, key in wanted.items() if key in by_name}
        return read_layer({ending: lambda: data, **sidecars}, ending, file, part)
    if data.startswith(_OLD_EXCEL):
        return read_workbook(data, {}, file, part, is_header)
    if suffix in (".dbf", ".shx", ".prj"):
        raise refusal(file, Note("files.shapefile_part"))
    if data and (suffix in (".gpkg", ".shp", ".fgb", ".xlsx", ".zip", ".kmz", ".ods", ".pdf")):
        raise refusal(file, Note("files.wrong_ending", suffix=suffix, formats=_FORMATS))
    check_size(file, len(data), "bytes of text")
    check_counts(data, file)
    notes: list[Note] = []
    table = _read_text(decode(data, file, notes), suffix, file, part, is_header)
    table.notes += notes
    return table


def _read_text(text: str, suffix: str, file: str, part: str | None, is_header: IsHeader) -> Table:
    start = text[:10_000].lstrip()
    if start.startswith("<") and re.search(r"<(\w+:)?kml\b", start):
        return read_kml(text, file, part)
    if re.match(r"<[?!]|<\w+( [^>]*)?>\s*<", start):
        raise refusal(file, Note("files.other_xml", formats=_FORMATS))
    if part is not None:
        raise refusal(file, Note("files.no_parts", part=part))
    if start.startswith("{") or (start and suffix in (".json", ".geojson")):
        return read_geojson(text, file)
    return read_csv(text, file, is_header)


def _content_hash(table: Table) -> str:
    digest = hashlib.sha256(table.cells.to_csv(lineterminator="\n").encode(errors="replace"))
    if table.geometry is not None:
        digest.update(str(table.geometry.crs).encode())
        digest.update(b"".join(shape or b"-" for shape in table.geometry.to_wkb().fillna(b"")))
    return digest.hexdigest()
