"""Which layers the panel assesses. The choice is kept in the project."""

from __future__ import annotations

import time
from itertools import count
from pathlib import Path

from qgis.core import QgsMapLayer, QgsMapLayerProxyModel, QgsProcessingUtils, QgsProject
from qgis.gui import QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QWidget

from ..declared import DECLARED
from ..display import is_result
from ..job import RASTERS, VECTORS
from ..words import say

_Filter = QgsMapLayerProxyModel.Filter
_KINDS = {"sites": _Filter.PointLayer, "places": _Filter.PointLayer | _Filter.PolygonLayer}
_KINDS |= dict.fromkeys(RASTERS, _Filter.RasterLayer)
_EDITS = ("dataChanged", "crsChanged", "layerModified", "afterRollBack", "subsetStringChanged")


class InputsTab(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        # Before the boxes connect, so that we hear of it first.
        QgsProject.instance().layersWillBeRemoved["QStringList"].connect(self._on_removal)
        self.form = QFormLayout(self)
        self.form.setVerticalSpacing(3)
        self.boxes = {}
        self._watched: set[str] = set()
        for role in (*VECTORS[:2], *RASTERS, *VECTORS[2:]):
            box = self.boxes[role] = QgsMapLayerComboBox()
            box.setFilters(_KINDS.get(role, _Filter.PolygonLayer))
            box.setAllowEmptyLayer(True)
            box.setLayer(None)
            box.setToolTip(say(f"options.{role}_help"))
            box.layerChanged.connect(self._on_choice)
            self.form.addRow(say(f"options.{role}"), box)
        self.limits = QComboBox()
        for name, title in DECLARED["rule_sets"].items():
            self.limits.addItem(title, name)
        self.form.addRow(say("options.limits"), self.limits)
        for box in (*self.boxes.values(), self.limits):
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
        self.limits.currentIndexChanged.connect(self.changed)
        self.folder = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(say("panel.temporary"))
        self.form.addRow(say("panel.save_in"), self.folder)
        self._chosen: dict[str, str] = {}
        QgsProject.instance().layersAdded.connect(self._hide_results)
        self.recall()

    def layers(self) -> dict[str, QgsMapLayer]:
        found = {role: box.currentLayer() for role, box in self.boxes.items()}
        return {role: layer for role, layer in found.items() if layer is not None}

    def choose(self, layers: dict[str, QgsMapLayer]) -> None:
        for role, box in self.boxes.items():
            box.setLayer(layers.get(role))

    def new_folder(self) -> Path:
        """Each run gets its own, so none is lost and none is locked by QGIS."""
        home = Path(self.folder.filePath() or QgsProcessingUtils.tempFolder()).absolute()
        stamp = time.strftime("%Y-%m-%d %H.%M.%S")
        folders = (home / (stamp if n == 1 else f"{stamp} ({n})") for n in count(1))
        return next(folder for folder in folders if not folder.exists())

    def remember(self) -> None:
        project, layers = QgsProject.instance(), self.layers()
        for role in self.boxes:
            project.writeEntry("emfgis", role, layers[role].id() if role in layers else "")
        project.writeEntry("emfgis", "limits", self.limits.currentData())

    def recall(self) -> None:
        project = QgsProject.instance()
        self._hide_results()
        ids = {role: project.readEntry("emfgis", role)[0] for role in self.boxes}
        self.choose({role: project.mapLayer(layer_id) for role, layer_id in ids.items()})
        default = DECLARED["options"]["limits"]["default"]
        known = self.limits.findData(project.readEntry("emfgis", "limits", default)[0])
        self.limits.setCurrentIndex(known if known >= 0 else self.limits.findData(default))

    def _hide_results(self) -> None:
        layers = QgsProject.instance().mapLayers()
        chosen = self.layers()
        self._watched &= set(layers)
        for box in self.boxes.values():
            box.blockSignals(True)
            box.setExceptedLayerList([layer for layer in layers.values() if is_result(layer)])
        self.choose(chosen)
        for box in self.boxes.values():
            box.blockSignals(False)

    def _on_choice(self) -> None:
        layers = self.layers()
        for layer in layers.values():
            if layer.id() not in self._watched:
                self._watched.add(layer.id())
                for name in filter(lambda name: hasattr(layer, name), _EDITS):
                    getattr(layer, name).connect(self._on_edit)
        chosen = {role: layer.id() for role, layer in layers.items()}
        if chosen != self._chosen:
            self._chosen = chosen
            self.changed.emit()

    def _on_removal(self, layer_ids: list[str]) -> None:
        """A box whose layer goes would otherwise take the next one by itself."""
        self.choose({k: v for k, v in self.layers().items() if v.id() not in layer_ids})

    def _on_edit(self) -> None:
        if self.sender() in self.layers().values():
            self.changed.emit()
