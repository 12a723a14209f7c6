"""The section along the beam."""

from __future__ import annotations

import base64
import math
from itertools import groupby

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ..candidates.layer import COLOUR
from ..candidates.store import Candidates
from ..declared import DECLARED
from ..words import number, say
from .session import Listener, Part, Session
from .tab import LiveTab
from .widgets import narrow

_SCALE = DECLARED["scales"]["quotient"]
_INK, _GROUND, _BUILDING, _UNSURE_TOP = "#17212b", "#b9ab95", "#8d959e", "#808d959e"
_Align = Qt.AlignmentFlag


class SectionTab(LiveTab):
    def __init__(self, candidates: Candidates, session: Session) -> None:
        super().__init__(session)
        self._candidates = candidates
        self.chooser, self.figure = narrow(QComboBox()), _Figure()
        self.chooser.activated.connect(self._on_choice)
        self.column.addWidget(self.chooser)
        self.column.addWidget(self.figure, 1)

    def ask(self) -> None:
        if not (candidate := self._candidates.current):
            self.figure.tell(None, say("panel.needs_candidate"))
            return
        chosen = self.chooser.currentData()
        aims = {one.azimuth_deg: at for at, one in reversed(list(enumerate(candidate.antennas)))}
        self.chooser.clear()
        self.chooser.addItem(say("section.worst"), None)
        for azimuth, at in sorted(aims.items(), key=lambda aim: aim[1]):
            if azimuth is not None:
                self.chooser.addItem(say("section.sector", azimuth=round(azimuth)), at)
        self.chooser.setCurrentIndex(max(self.chooser.findData(chosen), 0))
        self._on_choice()

    def forget(self) -> None:
        self.figure.tell(None)

    def _on_choice(self) -> None:
        self.figure.tell(None)
        if self._session.answer and self._candidates.current:
            listener = Listener(self.figure.tell, lambda text: self.figure.tell(None, text))
            self._session.ask("section", listener, antenna=self.chooser.currentData())


class _Figure(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.section: Part | None = None
        self._text, self._frame = "", QRectF()
        self.setToolTip(say("section.tip"))

    def tell(self, section: Part | None, text: str = "") -> None:
        self.section, self._text = section, text
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if (section := self.section) is None:
                painter.drawText(
                    self.rect(), _Align.AlignCenter | Qt.TextFlag.TextWordWrap, self._text
                )
                return
            font = painter.font()
            font.setPointSizeF(0.8 * font.pointSizeF())
            painter.setFont(font)
            line = painter.fontMetrics().height()
            self._frame = QRectF(self.rect()).adjusted(2.6 * line, 2, -4, -2.5 * line)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.save()
            painter.setClipRect(self._frame)
            self._paint_field(painter, section)
            self._paint_town(painter, section)
            painter.restore()
            self._paint_axes(painter, section, line)
            self._paint_key(painter, line)

    def _at(self, distance_m: float, level_m: float) -> QPointF:
        assert self.section  # nosec B101
        (near, far), (low, high) = self.section["distance_m"], self.section["level_m"]
        return QPointF(
            self._frame.left() + self._frame.width() * (distance_m - near) / (far - near),
            self._frame.bottom() - self._frame.height() * (level_m - low) / (high - low),
        )

    def _paint_field(self, painter: QPainter, section: Part) -> None:
        cells, columns = base64.b64decode(section["classes"]), len(section["ground_m"])
        image = QImage(
            cells, columns, len(cells) // columns, columns, QImage.Format.Format_Indexed8
        )
        image.setColorTable([QColor(colour).rgb() for colour in _SCALE["colours"]])
        painter.drawImage(self._frame, image)

    def _paint_town(self, painter: QPainter, section: Part) -> None:
        floor = [section["level_m"][0]] * len(section["ground_m"])
        painter.setPen(Qt.PenStyle.NoPen)
        for colour, upper, lower in (
            (_UNSURE_TOP, section["top_m"], section["roof_m"]),
            (_BUILDING, section["roof_m"], section["underside_m"]),
            (_GROUND, section["ground_m"], floor),
        ):
            painter.setBrush(QColor(colour))
            near, far = section["distance_m"]
            distances = (near + (far - near) * at / (len(upper) - 1) for at in range(len(upper)))
            for is_gap, cells in groupby(zip(distances, upper, lower), lambda cell: None in cell):
                if not is_gap:
                    run = list(cells)
                    outline = [self._at(x, top) for x, top, _ in run]
                    outline += [self._at(x, bottom) for x, _, bottom in reversed(run)]
                    painter.drawPolygon(QPolygonF(outline))
        painter.setBrush(QColor("white"))
        painter.setPen(QPen(QColor(COLOUR), 2))
        for antenna in section["antennas"]:
            painter.drawEllipse(self._at(*antenna), 4, 4)
        if section["point"]:
            at = self._at(*section["point"])
            painter.setPen(QPen(QColor(_INK), 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            corners = ((-5, 0), (0, 5), (5, 0), (0, -5))
            painter.drawPolygon(QPolygonF([at + QPointF(*corner) for corner in corners]))

    def _paint_axes(self, painter: QPainter, section: Part, line: int) -> None:
        (near, far), (low, high) = section["distance_m"], section["level_m"]
        painter.drawRect(self._frame)
        for metres in _ticks(near, far):
            at = self._at(metres, low)
            painter.drawLine(at, at + QPointF(0, 3))
            box = QRectF(at.x() - 30, at.y() + 2, 60, line)
            if box.center().x() < self.width() - line:
                painter.drawText(box, _Align.AlignCenter, f"{number(metres, 4)} m")
        for metres in _ticks(low, high):
            at = self._at(near, metres)
            painter.drawLine(at, at - QPointF(3, 0))
            box = QRectF(0, max(at.y() - line / 2, 0), at.x() - 4, line)
            painter.drawText(box, _Align.AlignRight, number(metres, 4))
        painter.setPen(QColor(_INK))
        towards = say("section.towards", azimuth=round(section["bearing_deg"]) % 360)
        painter.drawText(self._frame.adjusted(4, 2, -4, 0), _Align.AlignRight, towards)
        painter.setPen(self.palette().windowText().color())

    def _paint_key(self, painter: QPainter, line: int) -> None:
        """The upper classes, each with the share of the reference value at which it begins."""
        classes = list(zip(_SCALE["breaks"], _SCALE["colours"][1:]))[-5:]
        width = self.width() / len(classes)
        for at, (edge, colour) in enumerate(classes):
            box = QRectF(at * width, self.height() - line, width, line)
            painter.setBrush(QColor(colour))
            painter.drawRect(QRectF(box.left() + 1, box.top() + 2, line - 4, line - 4))
            painter.drawText(box.adjusted(line, 0, 0, 0), f">{number(100 * edge)}\u00a0%")


def _ticks(low: float, high: float) -> list[float]:
    """From three to seven round numbers."""
    power = 10 ** math.floor(math.log10((high - low) / 3))
    step = max(power * size for size in (1, 2, 5) if power * size <= (high - low) / 3)
    return [step * at for at in range(math.ceil(low / step), math.floor(high / step) + 1)]
