"""The invented district that comes with the plugin."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

from ..declared import DECLARED, FOLDER
from ..engine.process import Failure
from ..layers import BUILDINGS_LOOK, label_with
from ..words import say

IS_SAMPLE = "emfgis/sample"
_INK = "#17212b"
_OUTLINES = {"public": ("#1b6f63", "solid"), "restricted": (_INK, "dash")}


def add_sample(folder: Path) -> dict[str, QgsMapLayer]:
    """A file that is in the folder already may have been edited, and stays."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in (FOLDER / "sample").iterdir():
            if not (folder / file.name).exists():
                shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise Failure(say("run.not_written", cause=error)) from None
    project, layers = QgsProject.instance(), {}
    if not project.mapLayers():
        project.setCrs(QgsCoordinateReferenceSystem(DECLARED["sample"]["crs"]))
    group = project.layerTreeRoot().insertGroup(0, say("panel.sample_group"))
    for role in ("sites", "places", "public", "restricted", "buildings", "terrain"):
        layer = layers[role] = _layer(role, folder / DECLARED["sample"][role])
        layer.setCustomProperty(IS_SAMPLE, True)
        node = group.addLayer(project.addMapLayer(layer, False))
        node.setItemVisibilityChecked(role not in ("places", "terrain"))
        node.setExpanded(False)
    return layers


def _layer(role: str, path: Path) -> QgsMapLayer:
    name = say(f"options.{role}")
    if role == "terrain":
        return QgsRasterLayer(str(path), name)
    if role == "sites":
        url = QUrl.fromLocalFile(str(path)).toEncoded().data().decode()
        source = f"{url}?type=csv&xField=x&yField=y&crs={DECLARED['sample']['crs']}"
        layer = QgsVectorLayer(source, name, "delimitedtext")
        layer.renderer().setSymbol(QgsMarkerSymbol.createSimple({"color": _INK, "size": "2.4"}))
        label_with(layer, "site_id", _INK, where="status <> 'planned'")
        return layer
    layer = QgsVectorLayer(str(path), name)
    if role == "buildings":
        layer.renderer().setSymbol(QgsFillSymbol.createSimple(BUILDINGS_LOOK))
    elif role in _OUTLINES:
        colour, style = _OUTLINES[role]
        look = {"style": "no", "outline_color": colour, "outline_style": style}
        layer.renderer().setSymbol(QgsFillSymbol.createSimple(look))
    return layer
