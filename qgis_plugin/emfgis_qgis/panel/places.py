"""Between the map and the earth."""

from __future__ import annotations

import math
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVector,
)
from qgis.gui import QgsMapCanvas

from ..layers import WGS84
from .widgets import transform

_AROUND_M = 30


def on_map(
    canvas: QgsMapCanvas, shape: QgsGeometry, crs: QgsCoordinateReferenceSystem
) -> QgsGeometry:
    """Empty if the map's CRS has no place for it."""
    moved = QgsGeometry(shape)
    try:
        moved.transform(transform(crs, canvas.mapSettings().destinationCrs()))
    except QgsCsException:
        return QgsGeometry()
    return moved


def from_map(
    canvas: QgsMapCanvas, point: QgsPointXY, crs: QgsCoordinateReferenceSystem
) -> QgsPointXY | None:
    """None off the earth, and on a map that has no CRS."""
    own = canvas.mapSettings().destinationCrs()
    try:
        return transform(own, crs).transform(point) if own.isValid() else None
    except QgsCsException:
        return None


class Compass(NamedTuple):
    """A step to the true east and one as long to the north, on the map.

    On a map in degrees the two differ in length, so angles on it are not the true ones.
    """

    east: QgsVector
    north: QgsVector

    @classmethod
    def at(cls, canvas: QgsMapCanvas, point: QgsPointXY) -> Compass:
        plain = cls(QgsVector(1, 0), QgsVector(0, 1))
        if (here := from_map(canvas, point, WGS84)) is None:
            return plain
        earth = QgsDistanceArea()
        earth.setSourceCrs(WGS84, QgsProject.instance().transformContext())
        earth.setEllipsoid("WGS84")
        ends = [here, *(earth.computeSpheroidProject(here, 5, to) for to in (math.pi / 2, 0))]
        shown = on_map(canvas, QgsGeometry.fromMultiPointXY(ends), WGS84)
        if shown.isEmpty():
            return plain
        start, east, north = shown.asMultiPoint()
        found = cls(east - start, north - start)
        return found if abs(found.east.crossProduct(found.north)) > 0 else plain

    def towards(self, azimuth_deg: float) -> QgsVector:
        """One map unit long."""
        angle = math.radians(azimuth_deg)
        step = self.east * math.sin(angle) + self.north * math.cos(angle)
        return step / step.length()

    def azimuth_deg(self, step: QgsVector) -> float:
        area = self.east.crossProduct(self.north)
        east, north = step.crossProduct(self.north) / area, self.east.crossProduct(step) / area
        return math.degrees(math.atan2(east, north)) % 360


def zoom_to(canvas: QgsMapCanvas, shape: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> None:
    """`crs` is in metres."""
    around = on_map(canvas, QgsGeometry.fromRect(shape.boundingBox().buffered(_AROUND_M)), crs)
    if not around.isEmpty():
        canvas.setExtent(around.boundingBox())
        canvas.refresh()
        canvas.flashGeometries([shape], crs)


def bring_into_sight(
    canvas: QgsMapCanvas, point: QgsPointXY, crs: QgsCoordinateReferenceSystem
) -> None:
    shown = on_map(canvas, QgsGeometry.fromPointXY(point), crs)
    if not shown.isEmpty() and not canvas.extent().contains(shown.asPoint()):
        canvas.setCenter(shown.asPoint())
        canvas.refresh()
