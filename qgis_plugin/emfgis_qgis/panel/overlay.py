"""What the panel draws over the map: the candidate, its boundary and the places that exceed."""

from __future__ import annotations

import math
from typing import NamedTuple

from qgis.core import QgsCsException, QgsGeometry, QgsPointXY, QgsVector, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtGui import QColor

from ..candidates.candidate import Candidate
from ..candidates.layer import COLOUR
from ..candidates.store import Candidates
from ..declared import DECLARED
from .places import Compass, on_map
from .session import Part, Session
from .widgets import transform

_SECTOR_PIXELS, _HANDLE_PIXELS = 26, 48
_Type = QgsWkbTypes.GeometryType


class _Traced(NamedTuple):
    candidate: Candidate
    boundary: QgsGeometry


class Overlay(QObject):
    def __init__(self, canvas: QgsMapCanvas, candidates: Candidates, session: Session) -> None:
        super().__init__()
        self._canvas, self._candidates, self._session = canvas, candidates, session
        # Where the candidate and the handle that turns it are, on the map.
        self.centre: QgsPointXY | None = None
        self.handle: QgsPointXY | None = None
        self._is_on = False
        # By band, in the engine's CRS.
        self._found: dict[str, QgsGeometry] = {}
        colours = DECLARED["colours"]
        self._traced: _Traced | None = None
        self.bands = {
            # These two stand in, faintly, until the boundary and the zones have been traced.
            "moving": self._band(_Type.PolygonGeometry, "#999999", 2, 0),
            "walls": self._band(_Type.LineGeometry, f"#80{colours['exceeded'][1:]}", 5, 0),
            "boundary": self._band(_Type.PolygonGeometry, COLOUR, 2, 0),
            "uncertain": self._band(_Type.PolygonGeometry, colours["inconclusive"], 5, 110),
            "exceeded": self._band(_Type.PolygonGeometry, colours["exceeded"], 5, 110),
            "worst": self._band(_Type.PointGeometry, "#17212b", 2, 0),
            "sectors": self._band(_Type.PolygonGeometry, COLOUR, 1, 120),
            "arm": self._band(_Type.LineGeometry, COLOUR, 2, 0),
            "handle": self._band(_Type.PointGeometry, COLOUR, 1, 255),
            "centre": self._band(_Type.PointGeometry, COLOUR, 3, 255),
        }
        for name in ("moving", "boundary"):
            self.bands[name].setLineStyle(Qt.PenStyle.DashLine)
        self.bands["worst"].setIcon(QgsRubberBand.IconType.ICON_FULL_DIAMOND)
        for name in ("worst", "centre"):
            self.bands[name].setFillColor(QColor("white"))
        self.bands["handle"].setIconSize(10)
        session.outdated.connect(self._on_outdated)
        session.glimpsed.connect(self._on_glimpse)
        session.told.connect(self._on_part)
        candidates.restated.connect(self._draw_candidate)
        for signal in (canvas.extentsChanged, canvas.destinationCrsChanged):
            signal.connect(self._draw)

    def switch(self, is_on: bool) -> None:
        self._is_on = is_on
        self._draw()

    def shut(self) -> None:
        self._is_on = False
        for band in self.bands.values():
            self._canvas.scene().removeItem(band)
        self.bands = {}

    def _band(self, kind: _Type, colour: str, width: int, alpha: int) -> QgsRubberBand:
        band = QgsRubberBand(self._canvas, kind)
        band.setStrokeColor(QColor(colour))
        band.setFillColor(QColor(*QColor(colour).getRgb()[:3], alpha))
        band.setWidth(width)
        band.setIconSize(12)
        return band

    def _on_outdated(self, is_slight: bool) -> None:
        walls = self._found.get("walls", QgsGeometry())
        self._found = {"walls": walls} if is_slight else {}
        self._traced = self._traced if is_slight else None
        self._found["moving"] = self._moved_boundary()
        self._draw_found()

    def _moved_boundary(self) -> QgsGeometry:
        """The last boundary goes along with a move, but not with a turn."""
        candidate, traced = self._candidates.current, self._traced
        if not (candidate and traced and candidate.azimuth_deg == traced.candidate.azimuth_deg):
            return QgsGeometry()
        to_engine = transform(candidate.crs, self._session.crs)
        try:
            old, new = (to_engine.transform(one.centre) for one in (traced.candidate, candidate))
        except QgsCsException:
            return QgsGeometry()
        moved = QgsGeometry(traced.boundary)
        moved.translate(new.x() - old.x(), new.y() - old.y())
        return moved

    def _on_glimpse(self, part: Part) -> None:
        self._found["walls"] = QgsGeometry.fromWkt(part["walls"])
        self._draw_found()

    def _on_part(self, part: Part) -> None:
        if part["kind"] == "verdict":
            self._found["walls"] = QgsGeometry.fromWkt(part["walls"])
            if worst := part["worst"]:
                self._found["worst"] = QgsGeometry.fromPointXY(QgsPointXY(worst["x"], worst["y"]))
        elif part["kind"] == "boundary":
            boundary, candidate = QgsGeometry.fromWkt(part["shape"] or ""), self._candidates.current
            self._found |= {"boundary": boundary, "moving": QgsGeometry()}
            self._traced = candidate and _Traced(candidate, boundary)
        elif part["kind"] == "zones":
            self._found.pop("walls", None)
            for name, is_sure in (("exceeded", True), ("uncertain", False)):
                zones = (one for one in part["zones"] if (one["status"] == "exceeded") == is_sure)
                shapes = [QgsGeometry.fromWkt(zone["shape"]) for zone in zones]
                self._found[name] = QgsGeometry.collectGeometry(shapes)
        self._draw_found()

    def _draw(self) -> None:
        self._draw_found()
        self._draw_candidate()

    def _draw_found(self) -> None:
        for name in ("moving", "walls", "boundary", "uncertain", "exceeded", "worst"):
            shape = self._found.get(name, QgsGeometry())
            self._show(name, on_map(self._canvas, shape, self._session.crs))

    def _draw_candidate(self) -> None:
        candidate, self.centre, self.handle = self._candidates.current, None, None
        shapes = dict.fromkeys(("sectors", "arm", "handle", "centre"), QgsGeometry())
        if candidate and (centre := self._on_map(candidate, candidate.centre)):
            self.centre, compass = centre, Compass.at(self._canvas, centre)
            shapes["sectors"] = self._sectors(candidate, compass)
            if candidate.azimuth_deg is not None:
                self.handle = self._ahead(
                    centre, _HANDLE_PIXELS, compass.towards(candidate.azimuth_deg)
                )
                shapes["arm"] = QgsGeometry.fromPolylineXY([centre, self.handle])
                shapes["handle"] = QgsGeometry.fromPointXY(self.handle)
            shapes["centre"] = QgsGeometry.fromPointXY(centre)
        for name, shape in shapes.items():
            self._show(name, shape)

    def _sectors(self, candidate: Candidate, compass: Compass) -> QgsGeometry:
        """A wedge of one size for each direction. It shows the aim, and nothing of the field."""
        aims = {(*one[:2], one.azimuth_deg) for one in candidate.shifted().antennas}
        wedges = []
        for x, y, azimuth in aims:
            if azimuth is not None and (tip := self._on_map(candidate, QgsPointXY(x, y))):
                ways = (compass.towards(azimuth + turn) for turn in range(-24, 25, 8))
                arc = (self._ahead(tip, _SECTOR_PIXELS, way) for way in ways)
                wedges.append([[tip, *arc, tip]])
        return QgsGeometry.fromMultiPolygonXY(wedges)

    def _on_map(self, candidate: Candidate, point: QgsPointXY) -> QgsPointXY | None:
        if math.isnan(point.x()):
            return None
        shown = on_map(self._canvas, QgsGeometry.fromPointXY(point), candidate.crs)
        return None if shown.isEmpty() else shown.asPoint()

    def _ahead(self, start: QgsPointXY, pixels: float, way: QgsVector) -> QgsPointXY:
        return start + way * (pixels * self._canvas.mapUnitsPerPixel())

    def _show(self, name: str, shape: QgsGeometry) -> None:
        if band := self.bands.get(name):
            if self._is_on and not shape.isEmpty():
                band.setToGeometry(shape, None)
            else:
                band.reset()
