"""For QGIS's own Python: exports each project's layout beside it, and prints what it holds."""

import json
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLegendRenderer,
    QgsProject,
    QgsRenderContext,
)
from qgis.PyQt.QtGui import QImage

DPI = 127
PIXELS_PER_MM = 5


def exported(layout, path):
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = DPI
    assert QgsLayoutExporter(layout).exportToImage(str(path), settings) == 0
    return QImage(str(path))


def printed_height(layout, label):
    """How far down its ink goes, if it has the whole page to itself."""
    for item in layout.items():
        if isinstance(item, QgsLayoutItem) and item.id():
            item.setVisibility(item is label)
    size, position = label.sizeWithUnits(), label.positionWithUnits()
    size.setHeight(200)
    position.setY(0)
    label.attemptResize(size)
    label.attemptMove(position)
    image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=DPI)
    image = image.convertToFormat(QImage.Format.Format_Grayscale8)
    rows = (image.constScanLine(y).asstring(image.width() - 2) for y in range(image.height() - 2))
    return max(y for y, row in enumerate(rows) if min(row) < 128) / PIXELS_PER_MM


def contents(folder):
    project = QgsProject.instance()
    assert project.read(str(folder / "project.qgz"))
    (layout,) = project.layoutManager().printLayouts()
    exported(layout, folder / "layout.png")
    exporter, pdf = QgsLayoutExporter(layout), QgsLayoutExporter.PdfExportSettings()
    assert exporter.exportToPdf(str(folder / "layout.pdf"), pdf) == 0
    items = {one.id(): one for one in layout.items() if isinstance(one, QgsLayoutItem) and one.id()}
    labels = {name: one for name, one in items.items() if isinstance(one, QgsLayoutItemLabel)}
    chart, legend = items["map"], items["legend"]
    model, extent = legend.model(), chart.extent()
    renderer = QgsLegendRenderer(model, legend.legendSettings())
    needed = renderer.minimumSize(
        QgsRenderContext.fromMapSettings(chart.mapSettings(extent, chart.rect().size(), DPI, True))
    )
    found = {
        "name": layout.name(),
        "boxes": {name: one.mapRectToScene(one.rect()).getCoords() for name, one in items.items()},
        "texts": {name: one.currentText() for name, one in labels.items()},
        "scale": chart.scale(),
        "extent": [extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()],
        "linked": [
            name
            for name, one in items.items()
            if hasattr(one, "linkedMap") and one.linkedMap() is chart
        ],
        "legend": [
            node.data(0)
            for layer in model.rootGroup().findLayers()
            for node in model.layerLegendNodes(layer)
        ],
        "legend_size": [needed.width(), needed.height()],
    }
    found["printed_heights"] = {name: printed_height(layout, one) for name, one in labels.items()}
    project.clear()
    return found


application = QgsApplication([], True)
application.initQgis()
print(json.dumps([contents(Path(folder)) for folder in sys.argv[1:]]), flush=True)
