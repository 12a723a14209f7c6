"""A button that lets the user point on the map, and the mark that stays there."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsDistanceArea,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QPushButton

from .widgets import transform

WGS84 = QgsCoordinateReferenceSystem("EPSG:4326")
COLOUR = QColor("#e6007e")
_DRAG_PIXELS = 12


def earth() -> QgsDistanceArea:
    measure = QgsDistanceArea()
    measure.setSourceCrs(WGS84, QgsProject.instance().transformContext())
    measure.setEllipsoid("WGS84")
    return measure


class Pointer(QgsMapTool):
    """`at` is in degrees. A drag also gives its bearing from true north, in radians."""

    pointed = pyqtSignal()
    dragged = pyqtSignal(float)

    def __init__(self, canvas: QgsMapCanvas, text: str, icon: QgsVertexMarker.IconType) -> None:
        super().__init__(canvas)
        self.at: QgsPointXY | None = None
        self._pressed = None
        self.button = QPushButton(text)
        self.button.setCheckable(True)
        self.button.clicked.connect(self._switch)
        self.setButton(self.button)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._mark = QgsVertexMarker(canvas)
        self._mark.setIconType(icon)
        self._mark.setColor(COLOUR)
        self._mark.setPenWidth(3)
        self._mark.setIconSize(12)
        self._mark.hide()
        canvas.destinationCrsChanged.connect(self._draw)

    def move_to(self, degrees: QgsPointXY | None) -> None:
        self.at = degrees
        self._draw()
        self.pointed.emit()

    def on_map(self, degrees: QgsPointXY) -> QgsPointXY:
        return transform(WGS84, self.canvas().mapSettings().destinationCrs()).transform(degrees)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (at := self._degrees(event)):
            self._pressed = event.pixelPoint()
            self.move_to(at)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._pressed is None or self.at is None:
            return
        is_drag = (event.pixelPoint() - self._pressed).manhattanLength() > _DRAG_PIXELS
        if is_drag and (to := self._degrees(event)):
            self.dragged.emit(earth().bearing(self.at, to))

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        self._pressed = None

    def put_down(self) -> None:
        self.canvas().unsetMapTool(self)

    def shut(self) -> None:
        self.put_down()
        self.canvas().scene().removeItem(self._mark)
        sip.delete(self)

    def _switch(self, is_on: bool) -> None:
        if is_on:
            self.canvas().setMapTool(self)
        else:
            self.put_down()

    def _degrees(self, event: QgsMapMouseEvent) -> QgsPointXY | None:
        """None off the earth, and on a map that has no CRS."""
        crs = self.canvas().mapSettings().destinationCrs()
        try:
            return transform(crs, WGS84).transform(event.mapPoint()) if crs.isValid() else None
        except QgsCsException:
            return None

    def _draw(self) -> None:
        self._mark.setVisible(self.at is not None)
        try:
            if self.at is not None:
                self._mark.setCenter(self.on_map(self.at))
        except QgsCsException:
            self._mark.hide()
