"""The file behind a layer, and where QGIS's picture of it differs from what it holds."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QThread, QUrl, QUrlQuery

from .engine.process import Failure
from .words import say

_TEXTS = (".csv", ".tsv", ".txt", ".xlsx", ".ods")


def file_of(layer: QgsMapLayer) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]).absolute() if parts.get("path") else None


def discarded_rows(layer: QgsVectorLayer) -> int:
    """How many rows of a CSV QGIS has dropped, since it could not read their position."""
    if layer.providerType() != "delimitedtext" or not layer.isSpatial():
        return 0
    url = QUrl.fromEncoded(layer.source().encode())

    def count(*without: str, **more: str) -> int:
        query, changed = QUrlQuery(url), QUrl(url)
        for key in ("subset", *without, *more):
            query.removeAllQueryItems(key)
        for key, value in more.items():
            query.addQueryItem(key, value)
        changed.setQuery(query)
        source = changed.toEncoded().data().decode()
        return QgsVectorLayer(source, "", "delimitedtext").featureCount()

    rows = count("xField", "yField", "zField", "mField", "wktField", geomType="none")
    return max(rows - count(), 0)


def reopen(layer: QgsMapLayer, source: str) -> None:
    """The layer keeps its id, its style, its CRS and its place in layouts."""
    crs = layer.crs()
    options = QgsDataProvider.ProviderOptions()
    options.transformContext = QgsProject.instance().transformContext()
    layer.setDataSource(source, layer.name(), layer.providerType(), options)
    layer.setCrs(crs)
    layer.triggerRepaint()


def refresh(layer: QgsMapLayer) -> None:
    """QGIS reads a changed CSV by its old columns and types, even after a reload.

    A value would then come from another column, or be lost where it is no longer a whole number.
    Raises Failure in a model's thread, which must not change a layer of the project.
    """
    if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
        return
    for one in filter(_is_outdated, (layer, *(join.joinLayer() for join in layer.vectorJoins()))):
        if one.thread() != QThread.currentThread():
            raise Failure(say("run.outdated", layer=one.name()))
        encoding = one.dataProvider().encoding()
        one.reload()
        reopen(one, one.source())
        one.setProviderEncoding(encoding)


def _is_outdated(layer: QgsVectorLayer | None) -> bool:
    if layer is None or not layer.isValid() or layer.isEditable() or not (file := file_of(layer)):
        return False
    if layer.providerType() != "delimitedtext" and file.suffix.lower() not in _TEXTS:
        return False
    fresh = QgsVectorLayer(layer.source(), "", layer.providerType())
    fresh.setProviderEncoding(layer.dataProvider().encoding())
    return not fresh.isValid() or _make_up(fresh) != _make_up(layer)


def _make_up(layer: QgsVectorLayer) -> object:
    provider = layer.dataProvider()
    return [(one.name(), one.typeName()) for one in provider.fields()], provider.featureCount()
