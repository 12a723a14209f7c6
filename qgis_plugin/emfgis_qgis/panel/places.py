"""Between the map and the earth."""

from __future__ import annotations

import math

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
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


def north_on_map(canvas: QgsMapCanvas, point: QgsPointXY) -> float:
    """The bearing of true north in the map's grid, in degrees."""
    if (here := from_map(canvas, point, WGS84)) is None:
        return 0.0
    earth = QgsDistanceArea()
    earth.setSourceCrs(WGS84, QgsProject.instance().transformContext())
    earth.setEllipsoid("WGS84")
    ahead = on_map(canvas, QgsGeometry.fromPointXY(earth.computeSpheroidProject(here, 5, 0)), WGS84)
    bearing = 0.0 if ahead.isEmpty() else point.azimuth(ahead.asPoint())
    return bearing if math.isfinite(bearing) else 0.0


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
