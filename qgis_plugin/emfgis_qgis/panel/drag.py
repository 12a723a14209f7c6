"""The map tool that moves and turns the candidate."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsPointXY, QgsVector
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import Qt

from ..candidates.store import Candidates
from .overlay import Overlay
from .places import Compass, from_map, on_map

_GRIP_PIXELS = 11


class DragTool(QgsMapTool):
    """A press on the handle turns, one on a candidate takes it up, and any other calls it there."""

    def __init__(self, canvas: QgsMapCanvas, candidates: Candidates, overlay: Overlay) -> None:
        super().__init__(canvas)
        self._candidates, self._overlay = candidates, overlay
        self._is_turning = False
        # From the pointer to the candidate's middle, while it is held.
        self._offset: QgsVector | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        at = event.mapPoint()
        self._is_turning = self._is_near(at, self._overlay.handle)
        if not (self._is_turning or self._is_near(at, self._overlay.centre)):
            self._take_other_at(at)
        self._candidates.mark()
        if self._is_turning:
            return
        if self._is_near(at, centre := self._overlay.centre):
            self._offset = centre - at
        else:
            self._offset = QgsVector(0, 0)
            self._move(at)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        at = event.mapPoint()
        if self._is_turning:
            self._turn(at)
        elif self._offset is not None:
            self._move(at + self._offset)
        else:
            is_on_grip = any(
                self._is_near(at, p) for p in (self._overlay.handle, self._overlay.centre)
            )
            shape = Qt.CursorShape.OpenHandCursor if is_on_grip else Qt.CursorShape.CrossCursor
            self.setCursor(shape)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        self._is_turning, self._offset = False, None

    def deactivate(self) -> None:
        self._is_turning, self._offset = False, None
        super().deactivate()

    def _is_near(self, at: QgsPointXY, grip: QgsPointXY | None) -> bool:
        reach = _GRIP_PIXELS * self.canvas().mapUnitsPerPixel()
        return grip is not None and at.distance(grip) <= reach

    def _take_other_at(self, at: QgsPointXY) -> None:
        for name, other in self._candidates.all.items():
            shown = on_map(self.canvas(), QgsGeometry.fromPointXY(other.centre), other.crs)
            if not shown.isEmpty() and self._is_near(at, shown.asPoint()):
                self._candidates.choose(name)
                return

    def _move(self, to: QgsPointXY) -> None:
        candidate = self._candidates.current
        if candidate and (point := from_map(self.canvas(), to, candidate.crs)) is not None:
            self._candidates.change(candidate.moved_to(point))

    def _turn(self, towards: QgsPointXY) -> None:
        candidate, centre = self._candidates.current, self._overlay.centre
        if candidate and centre is not None and not self._is_near(towards, centre):
            bearing = Compass.at(self.canvas(), centre).azimuth_deg(towards - centre)
            self._candidates.change(candidate.turned_to(round(bearing) % 360))
