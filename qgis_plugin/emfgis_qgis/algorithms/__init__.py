"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QIcon

from ..declared import ICON
from .assess import Assess
from .base import Shift
from .fetch import FetchBuildings
from .limits import Limits
from .siting import Siting


class Provider(QgsProcessingProvider):
    # Carries a Result from an algorithm's thread to the window, if there is one.
    finished = pyqtSignal(object)
    # Carries a folder whose result is about to be replaced.
    replacing = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.shift = Shift(self.finished.emit, self.replacing.emit)

    def id(self) -> str:
        return "emfgis"

    def name(self) -> str:
        return "emfgis"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for kind in (Assess, Siting, Limits, FetchBuildings):
            self.addAlgorithm(kind(self.shift))
