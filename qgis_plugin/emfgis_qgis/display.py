"""A result in QGIS's window: a group of styled layers, and the verdict in the message bar."""

from __future__ import annotations

import html
import re
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProject,
)
from qgis.gui import QgisInterface, QgsMessageBarItem
from qgis.PyQt.QtCore import QObject, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton

from .result import Result
from .sources import reopen
from .words import say

_FOLDER, _IS_RESULT, _IS_EXTRA = "emfgis/folder", "emfgis/result", "emfgis/extra"
_LEVELS = {
    "within": Qgis.MessageLevel.Success,
    "inconclusive": Qgis.MessageLevel.Warning,
    "exceeded": Qgis.MessageLevel.Critical,
}


def is_result(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(_IS_RESULT))


def group_of(key: str) -> QgsLayerTreeGroup | None:
    groups = _groups(QgsProject.instance().layerTreeRoot())
    return next((group for group in groups if group.customProperty(_FOLDER) == key), None)


def new_group(key: str, name: str, place: int = 0) -> QgsLayerTreeGroup:
    group = QgsProject.instance().layerTreeRoot().insertGroup(place, name)
    group.setCustomProperty(_FOLDER, key)
    return group


def add_extra(group: QgsLayerTreeGroup, layer: QgsMapLayer) -> None:
    """On top in a group of results, where a new result leaves it alone."""
    layer.setCustomProperty(_IS_RESULT, True)
    layer.setCustomProperty(_IS_EXTRA, True)
    group.insertLayer(0, QgsProject.instance().addMapLayer(layer, False))
    group.setExpanded(True)


def open_file(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


class Display(QObject):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._iface = iface
        self._message: QgsMessageBarItem | None = None
        self._waiting: dict[Path, Result] = {}
        QgsApplication.taskManager().statusChanged.connect(
            self._add_waiting, Qt.ConnectionType.QueuedConnection
        )

    def show(self, result: Result) -> None:
        """As the toolbox shows a result: the verdict on top, and a group for its folder."""
        self.tell(result)
        self._waiting[result.folder] = result
        self._add_waiting()

    def _add_waiting(self) -> None:
        """A model reads the project from its own thread, and a change meanwhile can crash QGIS."""
        while self._waiting and not _is_processing():
            folder = next(iter(self._waiting))
            group = group_of(str(folder))
            if group is None:
                group = new_group(str(folder), f"emfgis: {folder.name}")
            self.fill(group, self._waiting.pop(folder))

    def fill(self, group: QgsLayerTreeGroup, result: Result) -> None:
        """Layers that the group has already are read anew, and stay as the user has set them."""
        theirs, ours = QgsProject(), QgsProject.instance()
        is_first, is_new = not ours.mapLayers(), not group.children()
        old = {
            layer.customProperty(_IS_RESULT): layer
            for layer in filter(None, (node.layer() for node in group.findLayers()))
            if is_result(layer) and not layer.customProperty(_IS_EXTRA)
        }
        # Until each has let go of the earlier GeoPackage, QGIS would go on reading that.
        for layer in old.values():
            layer.reload()
        # The folder's own project says which layers there are, in what order and style.
        theirs.read(str(result.folder / "project.qgz"), QgsProject.ReadFlag.FlagDontLoadLayouts)
        place = sum(
            bool(n.layer() and n.layer().customProperty(_IS_EXTRA)) for n in group.findLayers()
        )
        for node in theirs.layerTreeRoot().findLayers():
            if not node.layer() or node.layer().providerType() == "wms":
                continue
            source = node.layer().source()
            key = re.split(r"[/\\]", source)[-1]
            if key in old:
                reopen(layer := old.pop(key), source)
                layer.setCrs(node.layer().crs())
                if (kept := group.findLayer(layer)) in group.children():
                    place = group.children().index(kept) + 1
                continue
            layer = node.layer().clone()
            layer.setCustomProperty(_IS_RESULT, key)
            added = QgsLayerTreeLayer(ours.addMapLayer(layer, False))
            added.setItemVisibilityChecked(node.itemVisibilityChecked())
            added.setExpanded(node.isExpanded())
            group.insertChildNode(min(place, len(group.children())), added)
            place += 1
        ours.removeMapLayers([layer.id() for layer in old.values()])
        if is_new:
            group.setExpanded(True)
        if is_first:
            ours.setCrs(theirs.crs())
            # Left for later, this would zoom to the full extent of a project's first layers.
            self._iface.layerTreeCanvasBridge().setCanvasLayers()
            self._iface.mapCanvas().setReferencedExtent(theirs.viewSettings().defaultViewExtent())

    def remove(self, folder: Path) -> None:
        """Takes a folder's layers out of the project. What the user has put among them stays."""
        self._waiting.pop(folder, None)
        project = QgsProject.instance()
        for group in _groups(project.layerTreeRoot()):
            if group.customProperty(_FOLDER) == str(folder):
                layers = filter(None, (node.layer() for node in group.findLayers()))
                project.removeMapLayers([layer.id() for layer in layers if is_result(layer)])
                if not group.children():
                    group.parent().removeChildNode(group)

    def clear_message(self) -> None:
        bar = self._iface.messageBar()
        if self._message in bar.items():
            bar.popWidget(self._message)
        self._message = None

    def tell(self, result: Result) -> None:
        self.clear_message()
        bar = self._iface.messageBar()
        # The bar shows about one line, and what the verdict leaves out must be on it.
        text = html.escape(" ".join([*result.questions, *result.scope]))
        # A title would get a colon, and what follows would read as the verdict's cause.
        self._message = bar.createMessage(f"<b>{result.headline}</b> {text}")
        for key, name in (("report", "report.html"), ("map", "map.html")):
            button = QPushButton(say(f"run.{key}"))
            button.clicked.connect(lambda _, path=result.folder / name: open_file(path))
            self._message.layout().addWidget(button)
        # The bar logs a message at the level that it comes with, and a verdict is no fault.
        bar.pushWidget(self._message, Qgis.MessageLevel.Info, 0)
        self._message.setLevel(_LEVELS[result.verdict])


def _is_processing() -> bool:
    tasks = QgsApplication.taskManager().activeTasks()
    return any(task.inherits("QgsProcessingAlgRunnerTask") for task in tasks)


def _groups(parent: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
    return [group for child in parent.findGroups() for group in (*_groups(child), child)]
