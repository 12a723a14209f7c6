"""A vector layer as the user sees it, written to a file that the engine reads."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QTransform

from .declared import DECLARED
from .elevation import ZScale
from .engine.process import Failure, Watcher
from .fields import column_for, fields_of, kind_of, plain
from .patterns import located
from .sources import discarded_rows, file_of
from .words import say

# Three digits after a comma could as well be thousands.
_DECIMAL_COMMA = re.compile(r"\s*[+-]?\d+,(\d{1,2}|\d{4,})\s*")
# The signals by which a layer tells that it may hold something else. A raster has only some.
EDITS = (
    *("dataChanged", "dataSourceChanged", "crsChanged", "subsetStringChanged"),
    *("layerModified", "afterRollBack", "afterCommitChanges", "updatedFields"),
    # Undo and redo give only these.
    *("attributeValueChanged", "geometryChanged", "featureAdded", "featureDeleted"),
)


class Row(NamedTuple):
    geometry: QgsGeometry
    values: dict[str, Any]


@dataclass
class Table:
    """Is made in the main thread, and may then be written in any.

    `is_part` tells that a selection or a filter leaves features out. Relative pattern paths start
    from `folder`. `keys` are the fields that number the features. `added` are rows with our own
    columns that go last, and the planned rows of the site `without` are left out. `positions` are
    the points, by row number, of a table that has none.
    """

    name: str
    crs: QgsCoordinateReferenceSystem
    folder: Path
    kinds: dict[str, type] = field(default_factory=dict)
    features: Callable[[], Iterable[QgsFeature]] = list
    is_part: bool = False
    is_edited: bool = False
    file: Path | None = None
    keys: list[str] = field(default_factory=list)
    # Left unknown, it takes any mix of shapes, but drops their Z.
    shape_type: QgsWkbTypes.Type = QgsWkbTypes.Type.Unknown
    z: ZScale = field(default_factory=ZScale)
    has_shapes: bool = True
    discarded: int = 0
    positions: dict[int, QgsGeometry] = field(default_factory=dict)
    added: list[Row] = field(default_factory=list)
    added_crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    context: QgsCoordinateTransformContext = field(default_factory=QgsCoordinateTransformContext)
    without: str = ""
    # Known once it is written: each row's feature id, whether any is planned, how many rows were
    # left out, the cells that name pattern files, and a hash of all that the layer holds.
    ids: list[int | None] = field(default_factory=list)
    has_planned: bool = False
    left_out: int = 0
    patterns: list[str] = field(default_factory=list)
    digest: str = ""

    @classmethod
    def of(cls, layer: QgsVectorLayer, home: str) -> Table:
        """With the layer's filter and its unsaved edits. `home` is the project's folder."""
        file, fields = file_of(layer), layer.fields()
        keys = map(fields.at, layer.primaryKeyAttributes())
        table = cls(
            layer.name(),
            layer.crs(),
            file.parent if file else Path(home).absolute(),
            kinds={one.name(): kind_of(one) for one in fields},
            features=QgsVectorLayerFeatureSource(layer).getFeatures,
            is_part=bool(layer.subsetString()),
            is_edited=layer.isModified(),
            file=file,
            keys=[key.name() for key in keys if key.isNumeric()],
            has_shapes=layer.isSpatial(),
            discarded=discarded_rows(layer),
            context=layer.transformContext(),
        )
        if QgsWkbTypes.hasZ(layer.wkbType()):
            table.shape_type, table.z = layer.wkbType(), ZScale.of(layer)
        return table

    @property
    def notes(self) -> list[str]:
        """What the engine cannot know of the layer."""
        notes = [say("run.part", layer=self.name)] * self.is_part + self.z.notes(self.name)
        key = "run.left_out" if self.left_out else "run.none_left_out"
        return notes + [say(key, site=self.without, count=self.left_out)] * bool(self.without)

    def write(self, path: Path, watcher: Watcher) -> None:
        if self.discarded:
            raise Failure(say("run.discarded", layer=self.name, count=self.discarded))
        kinds = self.kinds | self._added_kinds()
        fields = fields_of(kinds)
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = "GPKG", "features"
        # With a key of our own, the rows keep their order, and a field `fid` may hold anything.
        options.layerOptions = ["FID=emfgis_row", "GEOMETRY_NAME=emfgis_shape", "SPATIAL_INDEX=NO"]
        is_spatial = self.has_shapes or self.positions
        shape_type = self.shape_type if is_spatial else QgsWkbTypes.Type.NoGeometry
        writer = QgsVectorFileWriter.create(
            str(path), fields, shape_type, self.crs, QgsCoordinateTransformContext(), options
        )
        try:
            features = (_feature(row, fields, kinds) for row in self._rows(watcher))
            is_sound = writer.hasError() == QgsVectorFileWriter.WriterError.NoError
            if not (is_sound and all(map(writer.addFeature, features))):
                raise Failure(say("run.not_copied", layer=self.name, cause=writer.errorMessage()))
        finally:
            del writer  # This closes the file.

    def _field_for(self, column: str) -> str:
        """Where a value of an added row goes."""
        is_known = column in DECLARED["headers"]
        own = column_for(column, list(self.kinds)) if is_known else None
        return own or next((name for name in self.kinds if name.lower() == column), column)

    def _added_kinds(self) -> dict[str, type]:
        """A whole-number field would cut an added value, or refuse a name."""
        kinds = {
            self._field_for(column): str if isinstance(value, str) else float
            for row in self.added
            for column, value in row.values.items()
        }
        return {name: kind for name, kind in kinds.items() if self.kinds.get(name) is not str}

    def _rows(self, watcher: Watcher) -> Iterator[Row]:
        site, pattern, status = (
            column_for(name, list(self.kinds)) for name in ("site_id", "pattern", "status")
        )
        self.ids, self.has_planned, self.left_out = [], bool(self.added), 0
        has_decimal_commas, patterns = False, set()
        digest = hashlib.sha256(f"{self.crs.toWkt()}{self.kinds}{self.z}".encode())
        for feature in self.features():
            watcher.check()
            values = dict(zip(self.kinds, feature.attributes()))
            is_planned = bool(status) and str(values[status]).strip().lower() in DECLARED["planned"]
            name = site and str(plain(values[site], str)).strip()
            if is_planned and self.without and name == self.without:
                self.left_out += 1
                continue
            # An unsaved feature holds a word such as "Autogenerate" in place of its number.
            values |= {key: None for key in self.keys if not isinstance(values[key], (int, float))}
            geometry = self.positions.get(len(self.ids) + 1) or feature.geometry()
            cells = [plain(value, str) for value in values.values()]
            digest.update(repr(cells).encode() + bytes(geometry.asWkb()))
            if pattern and (cell := plain(values[pattern], str)):
                patterns.add(str(cell))
                values[pattern] = located(str(cell), self.folder)
            self.has_planned |= is_planned
            if self.added and not has_decimal_commas:
                has_decimal_commas = any(map(_DECIMAL_COMMA.fullmatch, map(str, values.values())))
            if self.z != ZScale():
                geometry.transform(QTransform(), self.z.offset, self.z.scale)
            self.ids.append(feature.id())
            yield Row(geometry, values)
        self.digest, self.patterns = digest.hexdigest(), sorted(patterns)
        for row in self.added:
            self.ids.append(None)
            yield self._added_row(row, "," if has_decimal_commas else ".")

    def _added_row(self, added: Row, decimal_mark: str) -> Row:
        """In a text field, a number is written as the table's own are."""
        values = {self._field_for(column): value for column, value in added.values.items()}
        for name, value in values.items():
            if self.kinds.get(name) is str and isinstance(value, float):
                values[name] = str(plain(value, str)).replace(".", decimal_mark)
        point = added.geometry.asPoint()
        try:
            point = QgsCoordinateTransform(self.added_crs, self.crs, self.context).transform(point)
        except QgsCsException:
            raise Failure(say("panel.far_away")) from None
        return Row(QgsGeometry.fromPointXY(point), values)


def _feature(row: Row, fields: QgsFields, kinds: dict[str, type]) -> QgsFeature:
    feature = QgsFeature(fields)
    feature.setGeometry(row.geometry)
    feature.setAttributes([plain(row.values.get(name), kind) for name, kind in kinds.items()])
    return feature
