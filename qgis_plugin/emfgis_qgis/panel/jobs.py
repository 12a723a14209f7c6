"""The panel's layers as a job for the engine."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from ..engine.process import Failure
from ..home import reopen
from ..job import RASTERS, Input, Job, crs_text
from ..rasters import Raster
from ..tables import Table, file_of
from ..words import LANG, say

_TEXTS = (".csv", ".tsv", ".txt", ".xlsx", ".ods")


def job_of(layers: dict[str, QgsMapLayer], files: dict[str, Path]) -> Job:
    """Raises Failure."""
    project = QgsProject.instance()
    for layer in layers.values():
        _refresh_text_tables(layer)
        if not layer.isValid():
            raise Failure(say("panel.unavailable", layer=layer.name()))
        if layer.isSpatial() and not layer.crs().isValid():
            raise Failure(say("panel.no_crs", layer=layer.name()))
    given: dict[str, Input] = {
        role: Raster(layer) if role in RASTERS else Table.of(layer, project.homePath())
        for role, layer in layers.items()
    }
    job = Job(given | files, {"lang": LANG})
    tables = [layer.name() for layer in layers.values() if not layer.isSpatial()]
    if (files or tables) and project.crs().isValid():
        # Laser data often has no CRS either. The engine warns where it takes this one for a file.
        job.options["crs"] = crs_text(project.crs())
        crs = project.crs().userFriendlyIdentifier()
        job.notes += [say("panel.plain_table", layer=name, crs=crs) for name in tables]
    return job


def _refresh_text_tables(layer: QgsMapLayer) -> None:
    """QGIS reads a changed CSV by its old columns and types, even after a reload.

    A value would then come from another column, or be lost where it is no longer a whole number.
    """
    if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
        return
    for one in (layer, *(join.joinLayer() for join in layer.vectorJoins())):
        file = one is not None and one.isValid() and not one.isEditable() and file_of(one)
        if not file or not (one.providerType() == "delimitedtext" or file.suffix.lower() in _TEXTS):
            continue
        encoding = one.dataProvider().encoding()
        fresh = QgsVectorLayer(one.source(), "", one.providerType())
        fresh.setProviderEncoding(encoding)
        if not fresh.isValid() or _make_up(fresh) != _make_up(one):
            one.reload()
            reopen(one, one.source())
            one.setProviderEncoding(encoding)


def _make_up(layer: QgsVectorLayer) -> object:
    provider = layer.dataProvider()
    return [(one.name(), one.typeName()) for one in provider.fields()], provider.featureCount()
