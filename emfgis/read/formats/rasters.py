"""Elevation: rasters and point clouds, as one file, a zip or a folder of tiles."""

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from emfgis.log import Input, InputError, Log, Problem
from emfgis.messages import Note
from emfgis.read.account import Account
from emfgis.read.crs import parse_crs, usable
from emfgis.read.formats.archive import Files, open_zip
from emfgis.read.formats.cloud_grids import cloud_rasters
from emfgis.read.formats.collar import collar_value
from emfgis.read.formats.hillshade import is_hillshade
from emfgis.read.formats.kinds import FILES
from emfgis.read.formats.members import ELEVATION, account_for_files
from emfgis.read.formats.mosaic import ElevationFile, Mosaic, Scratch, Tile, cell_m
from emfgis.read.formats.point_clouds import SIGNATURE, open_cloud
from emfgis.read.formats.raster_header import NOTES, WORLD_FILES, Header, raster_header
from emfgis.read.formats.unread import first_bytes, refuse_unread
from emfgis.read.text import file_size, fingerprint, refusal

_IN_A_ZIP = (".tif", ".tiff", ".asc", ".las", ".laz")
_ENDINGS = (*_IN_A_ZIP, ".img", ".hgt", ".dem", ".bil", ".flt", ".grd", ".jp2", ".nc")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPANIONS = (".ovr", ".msk", ".aux", ".rrd")


def read_elevation(
    path: Path, role: str, *, crs: str | None, log: Log, confined: bool = False,
    account: Account | None = None,
) -> list[Mosaic] | None:  # fmt: skip
    """The finest mosaic comes first. If `confined`, only self-contained formats are opened.

    `role` is terrain or surface. The log is told the `account` of the files in a zip or a folder.
    """
    account = Account(path.name) if account is None else account
    tiles = _Tiles(role, crs)
    problems: list[Problem] = []
    try:
        paths = _paths(path, confined, account)
    except InputError as error:
        paths, problems = [], error.problems
    for one in paths:
        try:
            for file in _files(one, confined, account):
                tiles.add(file)
        except InputError as error:
            problems += error.problems
    if not (tiles.mosaics or problems):
        problems = [Problem(path.name, Note("elevation.empty_zip"))]
    log.problems += problems
    if problems:
        return None
    digests = [fingerprint(one) for one in paths]
    digest = hashlib.sha256("".join(digests).encode()).hexdigest() if path.is_dir() else digests[0]
    # One point cloud may be both the terrain and the surface.
    if Input("terrain", path.name, digest) not in log.inputs:
        account.tell(log)
        if tiles.has_assumed_crs:
            log.warnings.append(Note("places.raster_crs", file=path.name, crs=crs))
    if tiles.has_cloud:
        log.assumptions.append(Note(f"elevation.{role}_from_cloud", file=path.name))
    log.warnings += [Note("elevation.collar", file=path.name, value=v) for v in tiles.collars]
    log.inputs.append(Input(role, path.name, digest))
    return tiles.finest_first()


def is_elevation(path: Path) -> bool:
    """Whether its name, or the names in it, are those of rasters or point clouds."""
    if path.is_dir():
        return any(file.suffix.lower() in _ENDINGS for file in path.rglob("*"))
    if path.suffix.lower() == ".zip" and path.is_file():
        with open_zip(path) as files:
            return bool(_members(files))
    return path.suffix.lower() in (*_ENDINGS, ".vrt")


class _Tiles:
    """Tiles, sorted into mosaics as they are added."""

    def __init__(self, role: str, crs: str | None) -> None:
        self.role, self.crs = role, crs
        self.mosaics: list[Mosaic] = []
        self.collars: list[float] = []
        self.has_assumed_crs = self.has_cloud = False

    def add(self, file: ElevationFile) -> None:
        if first_bytes(file.located()).startswith(SIGNATURE):
            self.has_cloud = True
            for raster in cloud_rasters(open_cloud(file, self.role, self.crs), self.role):
                self._place(*raster)
            return
        try:
            self._add_raster(file)
        except InputError:
            refuse_unread(file.name, file.located())
            raise

    def _add_raster(self, file: ElevationFile) -> None:
        with file.opened() as dataset:
            header = raster_header(file, dataset)
            mosaic, unit_m = self._place(file, header), header.metres_per_unit(file.name)
            width_m = cell_m(mosaic.crs, mosaic.transform)
            if self.role == "terrain" and is_hillshade(dataset, header, width_m):
                raise refusal(file.name, Note("elevation.hillshade"))
            value = collar_value(
                dataset,
                header,
                unit_m=unit_m,
                cell_m=width_m,
                # In a surface of heights above the ground, zero is the ground.
                may_be_zero=self.role == "terrain",
            )
        if value is not None and value not in self.collars:
            self.collars.append(value)

    def finest_first(self) -> list[Mosaic]:
        """A collar's value is nodata in every tile, as some may be all collar."""
        for mosaic in self.mosaics:
            mosaic.tiles = [replace(t, nodata=(*t.nodata, *self.collars)) for t in mosaic.tiles]
        return sorted(self.mosaics, key=lambda mosaic: cell_m(mosaic.crs, mosaic.transform))

    def _place(self, file: ElevationFile, header: Header) -> Mosaic:
        own = usable(header.crs)
        if own is None and self.crs is None:
            raise refusal(file.name, Note("elevation.no_crs"))
        self.has_assumed_crs |= own is None
        crs, width, height = own or parse_crs(str(self.crs)), header.width, header.height
        for mosaic in self.mosaics:
            shift = ~mosaic.transform @ header.transform
            column, row = round(shift.c), round(shift.f)
            corners = (shift.c, shift.f, *shift @ (width, height))
            expected = (column, row, column + width, row + height)
            if mosaic.crs == crs and np.allclose(corners, expected, 0, 1e-3):
                break
        else:
            mosaic, column, row = Mosaic(crs, header.transform), 0, 0
            self.mosaics.append(mosaic)
        unit_m = header.metres_per_unit(file.name)
        scale, offset = header.scale * unit_m, header.offset * unit_m
        mosaic.tiles.append(Tile(file, column, row, width, height, scale, offset, header.nodata))
        return mosaic


def _paths(path: Path, confined: bool, account: Account) -> list[Path]:
    if not path.is_dir():
        file_size(path)
        return [path]
    found = {
        file.relative_to(path).as_posix(): file
        for file in sorted(path.rglob("*"))
        if not (file.is_dir() or file.name.startswith("._"))
    }
    tiles = {name: file for name, file in found.items() if _is_tile(file, confined)}
    _account_for({name: partial(first_bytes, file) for name, file in found.items()}, tiles, account)
    paths = list(tiles.values())
    if not paths:
        raise refusal(str(path), Note("elevation.empty_folder"))
    return paths


def _is_tile(path: Path, confined: bool) -> bool:
    """A file named like a raster must be one. Any other is a tile only if it opens as one."""
    if path.suffix.lower() in (*_ENDINGS, ".zip") or first_bytes(path).startswith(SIGNATURE):
        return True
    if not path.is_file():
        return False
    try:
        with ElevationFile(path.name, path.resolve(), confined).opened() as dataset:
            is_placed = dataset.count == 1 and not dataset.transform.is_identity
    except InputError:
        return False
    return is_placed and path.suffix.lower() not in _COMPANIONS


def _files(path: Path, confined: bool, account: Account) -> Iterator[ElevationFile]:
    """The file itself, or what it holds if it is a zip. That is always opened as confined."""
    path, name = path.resolve(), path.name
    # SRTM's tiles come zipped, and GDAL reads them so.
    if not first_bytes(path).startswith(_ZIP) or name.lower().endswith(".hgt.zip"):
        yield ElevationFile(name, path, confined)
        return
    with open_zip(path) as files:
        _account_for(files, members := _members(files), account)
    scratch = Scratch(name, partial(_unpack, path))
    for member, ours in members.items():
        yield ElevationFile(f"{name}/{member}", Path(ours), True, scratch)


def _account_for(files: Files, tiles: Collection[str], account: Account) -> None:
    layers = {name for name in files if name.lower().endswith(tuple(FILES["layer"]))}
    account_for_files(files, tiles, account, others=layers)


def _members(files: Files) -> dict[str, str]:
    """A zip's tiles, each with a name of ours. A name in a zip never becomes a path."""
    names = sorted(
        name
        for name, read in files.items()
        if name.lower().endswith(_IN_A_ZIP)
        or (ELEVATION.match(read(20)) and not name.lower().endswith(_COMPANIONS))
    )
    endings = (PurePosixPath(name).suffix.lower() for name in names)
    return {
        name: f"{at}{ending if ending in _IN_A_ZIP else '.tile'}"
        for at, (name, ending) in enumerate(zip(names, endings, strict=True))
    }


def _unpack(path: Path, folder: Path) -> None:
    with open_zip(path) as files:
        members = _members(files)
        by_name = {name.lower(): read for name, read in files.items()}
        for member, ours in members.items():
            (folder / ours).write_bytes(files[member]())
            ending = PurePosixPath(member).suffix.lower()
            for other in (ending + NOTES, ".prj", *WORLD_FILES):
                if read := by_name.get(member.lower().removesuffix(ending) + other):
                    is_notes = other.endswith(NOTES)
                    beside = Path(ours + NOTES) if is_notes else Path(ours).with_suffix(other)
                    (folder / beside).write_bytes(read())
