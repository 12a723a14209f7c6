"""Making layers."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPalLayerSettings,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo

from .engine.process import Failure
from .fields import fields_of
from .words import say

WGS84 = QgsCoordinateReferenceSystem("EPSG:4326")
BUILDINGS_LOOK = {"color": "#d9dcdf", "outline_color": "#66717d", "outline_width": "0.2"}


def new_points(
    path: Path, name: str, columns: dict[str, type], crs: QgsCoordinateReferenceSystem
) -> None:
    """An empty layer in a GeoPackage. Other layers in that file stay."""
    empty = QgsVectorLayer("Point", "", "memory")
    empty.setCrs(crs if crs.isValid() else WGS84)
    empty.dataProvider().addAttributes(fields_of(columns))
    empty.updateFields()
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", name
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Failure(say("run.not_written", cause=error)) from None
    error, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        empty, str(path), QgsProject.instance().transformContext(), options
    )
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise Failure(say("run.not_written", cause=cause))


def label_with(
    layer: QgsVectorLayer, field: str, colour: str, *, below_mm: float = 4, where: str = "true"
) -> None:
    """A site's many rows get one label, since theirs collide.

    An aggregate in the expression would read the layer from the drawing thread, which is unsafe.
    """
    settings = QgsPalLayerSettings()
    settings.fieldName = f'if({where}, "{field}", NULL)'
    settings.isExpression, settings.yOffset = True, below_mm
    settings.placement = QgsPalLayerSettings.Placement.OverPoint
    look = settings.format()
    # QGIS's default font may be missing, and would be downloaded when the project is reopened.
    look.setFont(QFont(QFontInfo(QgsApplication.font()).family()))
    look.setColor(QColor(colour))
    look.setSize(9)
    look.buffer().setEnabled(True)
    settings.setFormat(look)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
