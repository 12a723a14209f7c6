"""The panel's layers as a job for the engine."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject

from ..engine.process import Failure
from ..job import RASTERS, Input, Job, crs_text
from ..rasters import Raster
from ..sources import refresh
from ..tables import Table
from ..words import LANG, say


def job_of(layers: dict[str, QgsMapLayer], files: dict[str, Path]) -> Job:
    """Raises Failure."""
    project = QgsProject.instance()
    for layer in layers.values():
        refresh(layer)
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
