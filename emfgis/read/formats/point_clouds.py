"""Laser scanning in LAS or LAZ files: where a cloud lies, and its points a window at a time."""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.database import get_units_map
from pyproj.exceptions import ProjError

from emfgis.log import InputError
from emfgis.messages import Note, quoted
from emfgis.read.crs import check_crs, parse_crs, usable
from emfgis.read.formats.kinds import CLASSES
from emfgis.read.formats.mosaic import ElevationFile, Scratch
from emfgis.read.formats.raster_header import Header
from emfgis.read.formats.unread import first_bytes
from emfgis.read.text import file_size, refusal

SIGNATURE = b"LASF"
# With fewer points than this to the square metre, cells of 1 m would often be empty.
DENSE_PER_M2 = 1.5
# In cells: a tile of 2.5 km is one window, and one of 10 km sixteen.
WINDOW_SIDE, MOST_SIDE = 2600, 26_000
# A point that is marked as withheld counts as noise.
_NOISE = 7
_CHUNK = 1_000_000
# GeoTIFF's keys, which LAS has too.
_MODEL, _PROJECTED, _VERTICAL_CRS, _VERTICAL_UNIT = 1024, 3072, 4096, 4099

Points = NDArray[np.void]
POINT = np.dtype([("row", "u2"), ("column", "u2"), ("z", "f4"), ("kind", "u1")])

# One cloud may be both the terrain and the surface, and is then sorted only once.
_sorted: WeakValueDictionary[tuple[Path, int, Affine], Scratch] = WeakValueDictionary()


class Window(NamedTuple):
    rows: range
    columns: range

    def grown(self, cells: int) -> "Window":
        return Window(*(range(span.start - cells, span.stop + cells) for span in self))

    def holds(self, points: Points) -> NDArray[np.bool_]:
        (rows, columns), row, column = self, points["row"], points["column"]
        in_rows = (row >= rows.start) & (row < rows.stop)
        return in_rows & (column >= columns.start) & (column < columns.stop)

    def meets(self, other: "Window") -> bool:
        return all(a.start < b.stop and b.start < a.stop for a, b in zip(self, other, strict=True))


@dataclass(frozen=True)
class Cloud:
    """`header` is that of a grid over all of it. Its scale turns a Z into metres."""

    file: ElevationFile
    header: Header
    cell_m: float
    # If it has several windows: a file of points for each, so that it is unpacked only once.
    by_window: Scratch | None = None

    @property
    def windows(self) -> list[Window]:
        def spans(size: int) -> list[range]:
            edges = np.linspace(0, size, -(-size // WINDOW_SIDE) + 1).astype(int).tolist()
            return [range(*ends) for ends in pairwise(edges)]

        return [Window(*both) for both in product(*map(spans, self.shape))]

    @property
    def shape(self) -> tuple[int, int]:
        return self.header.height, self.header.width

    def points(self, window: Window) -> Iterator[Points]:
        """In batches."""
        if self.by_window is None:
            yield from _all_points(self)
            return
        for number, other in enumerate(self.windows):
            if window.meets(other):
                with (self.by_window.folder() / str(number)).open("rb") as file:
                    while len(points := np.fromfile(file, POINT, _CHUNK)):
                        yield points[window.holds(points)]


def open_cloud(file: ElevationFile, role: str, crs: str | None) -> Cloud:
    """`role` is terrain or surface. `crs` is for a cloud that names none."""
    with _opened(file) as reader:
        head = reader.header
        declared, z_unit_m = _systems(head, file.name)
        if not head.point_count:
            raise refusal(file.name, Note("elevation.no_points"))
        # A tile in the open sea has water, so the first points nearly always settle it.
        if role == "terrain" and not any(
            np.isin(points.classification, CLASSES["ground"]).any()
            for points in reader.chunk_iterator(_CHUNK)
        ):
            raise refusal(file.name, Note("elevation.no_ground"))
    horizontal = declared or (parse_crs(crs) if crs else None)
    if horizontal is None:
        raise refusal(file.name, Note("elevation.no_crs"))
    if horizontal.is_geographic:
        raise refusal(file.name, Note("elevation.cloud_in_degrees"))
    unit_m = horizontal.axis_info[0].unit_conversion_factor
    if not (np.isfinite([head.mins, head.maxs]).all() and (head.maxs >= head.mins).all()):
        raise refusal(file.name, Note("elevation.damaged_cloud"))
    area_m2 = np.prod((head.maxs - head.mins)[:2] * unit_m)
    cell = (1.0 if head.point_count >= DENSE_PER_M2 * area_m2 else 2.0) / unit_m
    left, lower, right, upper = (math.floor(at / cell) for at in (*head.mins[:2], *head.maxs[:2]))
    width, height = right - left + 1, upper - lower + 1
    if max(width, height) > MOST_SIDE:
        raise refusal(file.name, Note("elevation.wide_cloud", most=MOST_SIDE))
    transform = Affine(cell, 0, left * cell, 0, -cell, (upper + 1) * cell)
    # With no vertical unit of its own, a cloud has the same on all three axes.
    header = Header(declared, transform, width, height, scale=z_unit_m or unit_m)
    cloud = Cloud(file, header, cell * unit_m)
    if len(cloud.windows) == 1:
        return cloud
    key = file.located(), file.located().stat().st_mtime_ns, transform
    return replace(
        cloud, by_window=_sorted.setdefault(key, Scratch(file.name, partial(_sort, cloud)))
    )


@contextmanager
def _opened(file: ElevationFile) -> Iterator[Any]:
    import laspy

    path = file.located()
    # laspy would loop over as many records as a damaged header claims.
    records = int.from_bytes(first_bytes(path, 104)[100:], "little")
    try:
        if records * 54 > file_size(path):
            raise ValueError
        with path.open("rb") as data, laspy.open(data, closefd=False) as reader:
            yield reader
    except InputError:
        raise
    except (laspy.LaspyException, RuntimeError, ValueError, OSError, EOFError, struct.error):
        raise refusal(file.name, Note("elevation.damaged_cloud")) from None


def _systems(head: Any, file: str) -> tuple[CRS | None, float | None]:
    """Its CRS in plan, and its vertical unit in metres. Each is None unless it is declared."""
    records = (*head.vlrs, *(head.evlrs or ()))
    for record in records:
        check_crs(getattr(record, "string", ""), file)
    keys = {key.id: key.value_offset for one in records for key in getattr(one, "geo_keys", ())}
    try:
        declared = head.parse_crs()
    except RuntimeError:  # Such as a code that EPSG does not know.
        declared = None
    z_unit_m = _upward_m(declared) or _keyed_unit_m(keys, file)
    # Of a user-defined projection, laspy gives only the degrees that it starts from.
    if declared and declared.is_geographic and (keys.get(_MODEL) == 1 or keys.get(_PROJECTED)):
        declared = None
    return usable(declared), z_unit_m


def _keyed_unit_m(keys: dict[int, int], file: str) -> float | None:
    """The unit's own key goes first: many a file names a system in metres, and is in feet."""
    if code := keys.get(_VERTICAL_UNIT):
        units = {unit.code: unit for unit in get_units_map("EPSG", "linear").values()}
        if str(code) not in units:
            raise refusal(file, Note("elevation.unit", unit=quoted(f"EPSG:{code}")))
        return units[str(code)].conv_factor
    try:
        return _upward_m(CRS.from_epsg(keys[_VERTICAL_CRS]))
    except (KeyError, ProjError):
        return None


def _upward_m(crs: CRS | None) -> float | None:
    axes = crs.axis_info if crs else ()
    return next((axis.unit_conversion_factor for axis in axes if axis.direction == "up"), None)


def _all_points(cloud: Cloud) -> Iterator[Points]:
    size = np.array(cloud.shape)[::-1, None]
    with _opened(cloud.file) as reader:
        count = 0
        for read in reader.chunk_iterator(_CHUNK):
            count += len(read)
            kind = np.where(read.withheld, _NOISE, read.classification)
            at = np.floor(~cloud.header.transform @ (np.asarray(read.x), np.asarray(read.y)))
            # A point on the grid's edge may be rounded to just beyond it.
            is_beyond = ((at < -1) | (at > size)).any(axis=0)
            if not np.isin(kind[is_beyond], CLASSES["nothing"]).all():
                raise refusal(cloud.file.name, Note("elevation.beyond_header"))
            points = np.empty(len(read), POINT)
            points["column"], points["row"] = at.clip(0, size - 1)
            points["z"], points["kind"] = read.z, kind
            yield points
        if count < reader.header.point_count:
            raise refusal(cloud.file.name, Note("elevation.damaged_cloud"))


def _sort(cloud: Cloud, folder: Path) -> None:
    for points in _all_points(cloud):
        for number, window in enumerate(cloud.windows):
            with (folder / str(number)).open("ab") as file:
                file.write(points[window.holds(points)].tobytes())
