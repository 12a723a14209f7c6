"""The invented district that comes with the engine."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

from ..declared import DECLARED
from ..engine.command import call
from ..engine.process import Watcher
from ..result import Result
from ..words import LANG, say

IS_SAMPLE = "emfgis/sample"


def assess_sample(folder: Path, watcher: Watcher) -> Result:
    call(["demo", "--out", folder, "--lang", LANG], watcher)
    return Result.read(folder, [])


def add_sample(result: Result) -> dict[str, QgsMapLayer]:
    """Adds its inputs to the project, switched off, since the result shows them all."""
    project, scenario, layers = QgsProject.instance(), DECLARED["sample"], {}
    if not project.mapLayers():
        project.setCrs(QgsCoordinateReferenceSystem(scenario["crs"]))
    group = project.layerTreeRoot().insertGroup(0, say("panel.sample_group"))
    for role in ("sites", "places", "public", "restricted", "buildings", "terrain"):
        path, name = result.folder / "sample_data" / scenario[role], say(f"options.{role}")
        if role == "sites":
            url = QUrl.fromLocalFile(str(path)).toEncoded().data().decode()
            source = f"{url}?type=csv&xField=x&yField=y&crs={scenario['crs']}"
            layers[role] = QgsVectorLayer(source, name, "delimitedtext")
        elif role == "terrain":
            layers[role] = QgsRasterLayer(str(path), name)
        else:
            layers[role] = QgsVectorLayer(str(path), name)
        layers[role].setCustomProperty(IS_SAMPLE, True)
        group.addLayer(project.addMapLayer(layers[role], False))
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)
    return layers
