"""The button that fetches buildings for what the map shows."""

from __future__ import annotations

import secrets
import shutil
import time
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProcessingUtils, QgsProject, QgsReferencedRectangle
from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QMessageBox

from ..buildings import fetch, osm_layer
from ..engine.process import Failure
from ..home import Home
from ..words import paragraphs, say
from .inputs import InputsTab
from .runner import Runner
from .widgets import escaped


def fetch_for_map(iface: QgisInterface, home: Home, inputs: InputsTab, runner: Runner) -> None:
    """Nothing is sent until the user has read what would be, and has agreed."""
    canvas = iface.mapCanvas()
    area = QgsReferencedRectangle(canvas.extent(), canvas.mapSettings().destinationCrs())
    # The project's folder may move while we wait.
    scratch = Path(QgsProcessingUtils.tempFolder(), f"{secrets.token_hex(4)}.osm")

    def ask(told: dict[str, Any]) -> None:
        question = paragraphs([told["notice"], say("buildings.question")])
        answer = QMessageBox.question(iface.mainWindow(), say("buildings.button"), question)
        if answer == QMessageBox.StandardButton.Yes:
            runner.start(lambda watcher: fetch(area, scratch, watcher), use)

    def use(told: dict[str, Any]) -> None:
        path = home.folder() / time.strftime("buildings %Y-%m-%d %H.%M.%S.osm")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(scratch, path)
        except OSError as error:
            runner.failed.emit(Failure(say("run.not_written", cause=error)))
            return
        layer = QgsProject.instance().addMapLayer(osm_layer(path, told["credit"]))
        inputs.choose(inputs.choices() | {"buildings": layer})
        text = told["text"].replace(str(scratch), path.name).replace(scratch.name, path.name)
        iface.messageBar().pushMessage("emfgis", escaped(text), Qgis.MessageLevel.Info, 15)

    runner.start(lambda watcher: fetch(area, None, watcher), ask)
