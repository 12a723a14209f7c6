"""Elevation tiles that are read as one raster, a window at a time."""

import mmap
import re
import shutil
import tempfile
import threading
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from emfgis.arrays import Singles
from emfgis.messages import Note
from emfgis.read.crs import check_crs
from emfgis.read.formats.scratch import room_for
from emfgis.read.text import file_size, read_bytes, refusal

# No ground on earth lies outside these levels, so such a value is nodata that was not declared.
POSSIBLE_M = (-500, 9000)
# Formats that hold their own cells and cannot point GDAL to another file or an address.
SELF_CONTAINED = ("GTiff", "AAIGrid")
_MOST_OPEN = 16

_lock = threading.RLock()
_opened: dict[tuple[Path, int], DatasetReader] = {}


class Scratch:
    """A temporary folder that `fill` fills when it is first needed, also in another process."""

    def __init__(self, file: str, fill: Callable[[Path], None]) -> None:
        self._file, self._fill = file, fill
        self._folder: Path | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Scratch, (self._file, self._fill)

    def folder(self) -> Path:
        with _lock, room_for(self._file):
            if self._folder is None:
                folder = Path(tempfile.mkdtemp(prefix="emfgis-")).resolve()
                weakref.finalize(self, _remove, folder)
                self._fill(folder)
                self._folder = folder
            return self._folder


@dataclass(frozen=True)
class ElevationFile:
    """`name` is what the user calls it. With a `scratch`, `path` starts from that folder.

    If `confined`, it is opened only as a format that is self-contained.
    """

    name: str
    path: Path
    confined: bool
    scratch: Scratch | None = None

    def located(self) -> Path:
        return self.scratch.folder() / self.path if self.scratch else self.path

    @contextmanager
    def opened(self) -> Iterator[DatasetReader]:
        with _errors(self), _open(self) as dataset:
            yield dataset


@dataclass(frozen=True)
class Tile:
    """One file, and where its first cell lies in its mosaic.

    `nodata` are stored values that mean unknown, besides any that GDAL finds declared.
    """

    file: ElevationFile
    column: int
    row: int
    width: int
    height: int
    scale: float
    offset: float
    nodata: tuple[float, ...]


@dataclass
class Mosaic:
    """Tiles that share one CRS and one grid, read as if they were one raster."""

    crs: CRS
    transform: Affine
    tiles: list[Tile] = field(default_factory=list)

    def levels(self, column: int, row: int, width: int, height: int) -> Singles:
        """A window in metres, with NaN for nodata and outside the tiles."""
        result = np.full((height, width), np.nan, np.float32)
        for tile in self.tiles:
            left, upper = max(column, tile.column), max(row, tile.row)
            right = min(column + width, tile.column + tile.width)
            lower = min(row + height, tile.row + tile.height)
            if left < right and upper < lower:
                window = Window(left - tile.column, upper - tile.row, right - left, lower - upper)
                part = result[upper - row : lower - row, left - column : right - column]
                np.fmax(part, _read(tile, window), out=part)
        return result


def cell_m(crs: CRS, transform: Affine) -> float:
    """About how wide a cell is."""
    unit = crs.axis_info[0].unit_conversion_factor
    return abs(transform.determinant) ** 0.5 * (unit * 6_371_000 if crs.is_geographic else unit)


def close_rasters() -> None:
    """Let go of the files that were kept open between windows."""
    with _lock:
        while _opened:
            _opened.popitem()[1].close()


def _remove(folder: Path) -> None:
    # Windows does not remove a file that is open.
    with _lock:
        for key in [key for key in _opened if key[0].parent == folder]:
            _opened.pop(key).close()
    shutil.rmtree(folder, ignore_errors=True)


def _read(tile: Tile, window: Window) -> Singles:
    path = tile.file.located()
    key = (path, path.stat().st_mtime_ns)
    with _lock, _errors(tile.file):
        dataset = _opened[key] = _opened.pop(key, None) or _open(tile.file)
        if len(_opened) > _MOST_OPEN:
            _opened.pop(next(iter(_opened))).close()
        stored = dataset.read(1, window=window, masked=True)
    with np.errstate(invalid="ignore", over="ignore"):
        values = stored.data.astype(np.float32)
        levels = values * np.float32(tile.scale) + np.float32(tile.offset)
        is_nodata = np.ma.getmaskarray(stored) | np.isin(values, np.array(tile.nodata, np.float32))
    levels[is_nodata | (levels < POSSIBLE_M[0]) | (levels > POSSIBLE_M[1])] = np.nan
    return levels


def _open(file: ElevationFile) -> DatasetReader:
    path = file.located()
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        if not file.confined:
            return rasterio.open(path)
        _check_definitions(path, file.name)
        return DatasetReader(path, driver=list(SELF_CONTAINED))


def _check_definitions(path: Path, name: str) -> None:
    """A CRS is spelt out in a .prj beside a grid, or in a GeoTIFF as ArcGIS writes it."""
    for ending in (".prj", ".PRJ"):
        if (beside := path.with_suffix(ending)).is_file():
            check_crs(read_bytes(beside).decode("latin-1"), name.rpartition(".")[0] + ending)
    if not file_size(path):
        return
    with path.open("rb") as opened, mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for definition in re.findall(rb"ESRI PE String[^\0]*", data):
            check_crs(definition.decode("latin-1"), name)


@contextmanager
def _errors(file: ElevationFile) -> Iterator[None]:
    # A mask or overview beside a file could be of any format.
    alone = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
    options = alone if file.confined else {}
    try:
        with rasterio.Env(GDAL_CACHEMAX=32_000_000, GTIFF_REPORT_COMPD_CS="YES", **options):
            yield
    except RasterioError:
        raise refusal(file.name, Note("elevation.damaged")) from None
