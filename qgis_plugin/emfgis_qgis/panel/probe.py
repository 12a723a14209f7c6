"""The field at the pointer."""

from __future__ import annotations

from qgis.core import QgsCsException, QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QHideEvent, QShowEvent
from qgis.PyQt.QtWidgets import QCheckBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ..candidates.layer import COLOUR
from ..declared import DECLARED
from ..layers import WGS84
from ..words import number, percent, say
from .places import from_map, on_map
from .session import Listener, Part, Session
from .widgets import Page, escaped, faint, spin, transform

_MOST_SOURCES = 4


class ProbeTool(QgsMapTool):
    """It follows the pointer until a click pins it, and again after the next."""

    moved = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        # In degrees.
        self.at: QgsPointXY | None = None
        self._is_pinned = False
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._mark = QgsVertexMarker(canvas)
        self._mark.setIconType(QgsVertexMarker.IconType.ICON_X)
        self._mark.setColor(QColor(COLOUR))
        self._mark.setPenWidth(3)
        self._mark.hide()
        canvas.destinationCrsChanged.connect(self._draw)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if not self._is_pinned:
            self._move_to(from_map(self.canvas(), event.mapPoint(), WGS84))

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._is_pinned = not self._is_pinned
            self._move_to(from_map(self.canvas(), event.mapPoint(), WGS84))

    def clear(self) -> None:
        self._is_pinned = False
        self._move_to(None)

    def shut(self) -> None:
        self.canvas().scene().removeItem(self._mark)

    def _move_to(self, degrees: QgsPointXY | None) -> None:
        self.at = degrees
        self._draw()
        self.moved.emit()

    def _draw(self) -> None:
        point = QgsGeometry() if self.at is None else QgsGeometry.fromPointXY(self.at)
        shown = on_map(self.canvas(), point, WGS84)
        self._mark.setVisible(not shown.isEmpty())
        if not shown.isEmpty():
            self._mark.setCenter(shown.asPoint())


class ProbeTab(QWidget):
    def __init__(self, canvas: QgsMapCanvas, session: Session) -> None:
        super().__init__()
        self._canvas, self._session, self.tool = canvas, session, ProbeTool(canvas)
        # The tool that the map had before this tab was opened.
        self._earlier: QgsMapTool | None = None
        height = DECLARED["options"]["height"]
        self.height_box = spin(height["minimum"], height["maximum"], height["default"], 0.5)
        self.height_box.setSuffix(" m")
        self.height_box.setToolTip(say("columns.height_m"))
        self.at_facade = QCheckBox(say("probe.at_facade"))
        self.at_facade.setToolTip(say("probe.at_facade_tip"))
        self.button, self.reading = QPushButton(say("probe.point")), Page()
        self.button.setCheckable(True)
        self.button.clicked.connect(self._switch)
        self.tool.setButton(self.button)
        row, column = QHBoxLayout(), QVBoxLayout(self)
        for widget in (self.button, self.height_box, self.at_facade):
            row.addWidget(widget)
        column.setContentsMargins(3, 3, 3, 3)
        column.addLayout(row)
        column.addWidget(self.reading)
        for signal in (self.tool.moved, self.height_box.valueChanged, self.at_facade.toggled):
            signal.connect(self._read)
        session.outdated.connect(self._read)
        session.told.connect(self._on_part)
        self._read()

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._switch(True)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._switch(False)
            self.tool.clear()

    def _switch(self, is_on: bool) -> None:
        is_ours = self._canvas.mapTool() is self.tool
        if is_on and not is_ours:
            self._earlier = self._canvas.mapTool()
            self._canvas.setMapTool(self.tool)
        elif is_ours and not is_on:
            self._canvas.unsetMapTool(self.tool)
            if self._earlier is not None and not sip.isdeleted(self._earlier):
                self._canvas.setMapTool(self._earlier)

    def _on_part(self, part: Part) -> None:
        if part["kind"] == "verdict":
            self._read()

    def _read(self) -> None:
        if self.tool.at is None or not self._session.answer:
            self._session.withdraw("probe")
            self.reading.tell(faint(say("probe.hint")))
            return
        try:
            at = transform(WGS84, self._session.crs).transform(self.tool.at)
        except QgsCsException:
            self._session.withdraw("probe")
            self.reading.tell(faint(say("probe.far_away")))
            return
        self._session.ask(
            "probe",
            Listener(self._tell, lambda text: self.reading.tell(escaped(text))),
            at=(at.x(), at.y()),
            height_m=self.height_box.value(),
            at_facade=self.at_facade.isChecked(),
        )

    def _tell(self, part: Part) -> None:
        lines = _lines(part["point"]) if part["point"] else []
        self.reading.tell(*lines, *(faint(escaped(text)) for text in part["notes"]))


def _lines(point: Part) -> list[str]:
    sources = (
        f"{source['site_id']} {number(100 * source['share'], 2)}\u00a0%"
        for source in point["sources"][:_MOST_SOURCES]
    )
    return [
        f"<b>{say('probe.share', percent=percent(point['quotient']))}</b>",
        say("probe.e", e=number(point["e_v_m"])),
        say("probe.s", s=number(point["s_w_m2"])),
        escaped(say("probe.sources", sources=", ".join(sources))),
    ]
