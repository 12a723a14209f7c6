"""An elevation layer as a file that the engine reads."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsRasterBlockFeedback,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterNuller,
    QgsRasterPipe,
)

from .engine.process import Failure, Watcher
from .words import say


class Raster:
    """Is made in the main thread, and may then be written in any.

    `file` is the layer's own, if that says all that QGIS knows. It does not for a layer that is
    no plain file, or whose CRS or nodata the user has set.
    """

    def __init__(self, layer: QgsRasterLayer) -> None:
        provider = layer.dataProvider()
        self.name, self._crs = layer.name(), layer.crs()
        self._nodata = provider.userNoDataValues(1)
        is_file = os.path.isfile(layer.source())  # noqa: PTH113 (Path's raises on a long name)
        is_whole = is_file and not self._nodata and self._crs == provider.crs()
        self.file = Path(layer.source()).absolute() if is_whole else None
        self._provider = None if is_whole else provider.clone()

    def write(self, path: Path, watcher: Watcher) -> None:
        provider = self._provider
        if not (provider and provider.xSize()):
            raise Failure(say("run.no_elevation", layer=self.name))
        size = provider.xSize(), provider.ySize(), provider.extent()
        pipe, nuller, feedback = QgsRasterPipe(), QgsRasterNuller(), QgsRasterBlockFeedback()
        nuller.setNoData(1, self._nodata)
        pipe.set(provider.clone())
        pipe.insert(1, nuller)
        feedback.progressChanged.connect(lambda _: watcher.is_cancelled() and feedback.cancel())
        error = QgsRasterFileWriter(str(path)).writeRaster(
            pipe, *size, self._crs, QgsCoordinateTransformContext(), feedback
        )
        watcher.check()
        if error != QgsRasterFileWriter.WriterError.NoError:
            cause = " ".join(feedback.errors())
            raise Failure(say("run.not_copied", layer=self.name, cause=cause))
