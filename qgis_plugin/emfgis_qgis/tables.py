"""A vector layer as the user sees it, written to a file that the engine reads."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsMapLayer,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from .declared import DECLARED
from .engine.process import Failure, Watcher
from .words import say


def file_of(layer: QgsMapLayer) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]).absolute() if parts.get("path") else None


def fields_like(**examples: object) -> QgsFields:
    """Text or decimal fields. A memory layer names types alike in Qt 5 and Qt 6."""
    parts = (
        f"field={k}:{'string' if isinstance(v, str) else 'double'}" for k, v in examples.items()
    )
    return QgsVectorLayer(f"None?{'&'.join(parts)}", "", "memory").fields()


def field_for(column: str, fields: QgsFields) -> int | None:
    """The field that the engine reads as one of its text columns."""
    plain = (unicodedata.normalize("NFKD", name).casefold() for name in fields.names())
    names = ["".join(filter(str.isalnum, name)) for name in plain]
    return next((names.index(word) for word in DECLARED["headers"][column] if word in names), None)


@dataclass
class Table:
    """Is made in the main thread, and may then be written in any.

    `is_part` tells that a selection or a filter leaves features out. Relative pattern paths start
    from `folder`. `keys` are the fields that number the features. `added` is a feature with our
    own columns that goes last.
    """

    name: str
    fields: QgsFields
    crs: QgsCoordinateReferenceSystem
    features: Callable[[], Iterable[QgsFeature]]
    folder: Path
    is_part: bool = False
    file: Path | None = None
    keys: list[int] = field(default_factory=list)
    added: QgsFeature | None = None
    # Known once it is written: each row's feature id, and whether any is planned.
    ids: list[int | None] = field(default_factory=list)
    has_planned: bool = False

    @classmethod
    def of(cls, layer: QgsVectorLayer, home: str) -> Table:
        """With the layer's filter and its unsaved edits. `home` is the project's folder."""
        file = file_of(layer)
        return cls(
            layer.name(),
            layer.fields(),
            layer.crs(),
            QgsVectorLayerFeatureSource(layer).getFeatures,
            file.parent if file else Path(home).absolute(),
            bool(layer.subsetString()),
            file,
            [key for key in layer.primaryKeyAttributes() if layer.fields().at(key).isNumeric()],
        )

    def write(self, path: Path, watcher: Watcher) -> None:
        fields, places = self._fields()
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = "GPKG", "features"
        # With a key of our own, the rows keep their order, and a field `fid` may hold anything.
        options.layerOptions = ["FID=emfgis_row", "GEOMETRY_NAME=emfgis_shape", "SPATIAL_INDEX=NO"]
        writer = QgsVectorFileWriter.create(
            str(path),
            fields,
            QgsWkbTypes.Type.Unknown,
            self.crs,
            QgsCoordinateTransformContext(),
            options,
        )
        try:
            is_sound = writer.hasError() == QgsVectorFileWriter.WriterError.NoError
            if not (is_sound and all(map(writer.addFeature, self._rows(fields, places, watcher)))):
                raise Failure(say("run.not_copied", layer=self.name, cause=writer.errorMessage()))
        finally:
            del writer  # This closes the file.

    def _fields(self) -> tuple[QgsFields, list[int]]:
        """The layer's fields and those of the added feature, and where each of the latter went."""
        merged = [QgsField(one) for one in self.fields]
        places = []
        for ours in self.added.fields() if self.added else ():
            names = [one.name().lower() for one in merged]
            place = field_for("site_id", self.fields) if ours.name() == "site_id" else None
            if place is None:
                place = [*names, ours.name()].index(ours.name())
            if place == len(merged):
                merged.append(QgsField(ours))
            elif merged[place].isNumeric():
                # A whole-number field would cut the added value, or refuse a name.
                merged[place] = QgsField(merged[place].name(), ours.type())
            places.append(place)
        fields = QgsFields()
        for one in merged:
            # A set width would cut a pattern's full path.
            fields.append(QgsField(one.name(), one.type(), subType=one.subType()))
        return fields, places

    def _rows(self, fields: QgsFields, places: list[int], watcher: Watcher) -> Iterator[QgsFeature]:
        pattern, status = field_for("pattern", fields), field_for("status", fields)
        self.ids, self.has_planned = [], self.added is not None

        def row(feature: QgsFeature, values: dict[int, Any]) -> QgsFeature:
            copy = QgsFeature(fields)
            copy.setGeometry(feature.geometry())
            copy.setAttributes([values.get(place) for place in range(len(fields))])
            return copy

        for feature in self.features():
            watcher.check()
            values = dict(enumerate(feature.attributes()))
            # An unsaved feature holds a word such as "Autogenerate" in place of its number.
            values |= {key: None for key in self.keys if not isinstance(values[key], (int, float))}
            if pattern in values:
                values[pattern] = self._located(values[pattern])
            if status in values:
                self.has_planned |= str(values[status]).strip().lower() in DECLARED["planned"]
            self.ids.append(feature.id())
            yield row(feature, values)
        if self.added:
            self.ids.append(None)
            yield row(self.added, dict(zip(places, self.added.attributes())))

    def _located(self, name: object) -> object:
        """A name that is no file stays as it is, for the engine to judge."""
        if not isinstance(name, str):
            return name
        path = self.folder / name.strip().strip('"').replace("\\", "/")
        try:
            return str(path) if path.is_file() else name
        except OSError:
            return name
