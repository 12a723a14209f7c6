"""The candidates as a layer: a site table with one feature for each antenna and band."""

from __future__ import annotations

import math
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from ..engine.process import Failure
from ..fields import fields_of, kind_of, plain
from ..layers import label_with, new_points
from ..words import say
from .candidate import HEIGHTS, Antenna, Candidate

COLOUR = "#e6007e"
ANGLES = ("azimuth", "mechanical_tilt", "electrical_tilt")
# The columns of an antenna that hold text.
WORDS = ("operator", "pattern", "steering", "points_up")
_MARK = "emfgis/candidates"
# These belong to the candidate, and not to an antenna.
_OWN = ("site_id", "status", "replaces")
_TEXTS = (*_OWN, *WORDS)
_COLUMNS = (
    *("site_id", "operator", "status", *HEIGHTS, "frequency_mhz", "eirp_w"),
    *(f"{angle}{end}_deg" for end in ("", "_min", "_max") for angle in ANGLES),
    *("h_beamwidth_deg", "v_beamwidth_deg", "pattern", "antenna_size_m", "duty_factor"),
    *("power_reduction", "power_w", "gain_dbi", "pulse_width_s", "pulse_rate_hz", "replaces"),
    *("steering", "points_up"),
)


def is_candidates(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(_MARK))


def add_layer(path: Path, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    """If the file is there already, its candidates come back."""
    if not path.exists():
        new_points(path, "candidates", {c: str if c in _TEXTS else float for c in _COLUMNS}, crs)
    layer = QgsVectorLayer(f"{path}|layername=candidates", say("panel.candidates"), "ogr")
    if not layer.isValid():
        raise Failure(say("panel.unavailable", layer=path))
    layer.setCustomProperty(_MARK, True)
    look = {"color": "white", "outline_color": COLOUR, "outline_width": "0.7", "size": "3"}
    layer.renderer().setSymbol(QgsMarkerSymbol.createSimple(look))
    # Clear of the sectors that the panel draws.
    label_with(layer, "site_id", COLOUR, below_mm=9.5)
    project = QgsProject.instance()
    project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
    return layer


def hold_open(layer: QgsVectorLayer) -> None:
    """Or else QGIS switches the file's journal at each write, and can crash while drawing it."""
    if layer.isValid():
        layer.dataProvider().enterUpdateMode()


def read(layer: QgsVectorLayer) -> dict[str, Candidate]:
    """Fields that the user has added go along. A feature with no point lies at NaN."""
    found = {}
    for name, features in _by_name(layer).items():
        antennas = tuple(_antenna(layer, feature) for feature in features)
        replaces = next(filter(None, (_text(feature, "replaces") for feature in features)), "")
        found[name] = Candidate(name, layer.crs(), antennas, replaces)
    return found


def write(layer: QgsVectorLayer, candidates: dict[str, Candidate]) -> None:
    """Changes only what differs. While the user edits the layer, saving it is left to them."""
    was_editable, stored = layer.isEditable(), read(layer)
    if stored == candidates:
        return
    if not (was_editable or layer.startEditing()):
        raise Failure(say("run.not_written", cause=layer.source()))
    layer.beginEditCommand(say("panel.candidates"))
    # A layer from an earlier version lacks some columns.
    for field in fields_of({name: str for name in WORDS if name not in _fields(layer)}):
        layer.addAttribute(field)
    features = _by_name(layer)
    for name in {**stored, **candidates}:
        if stored.get(name) != candidates.get(name):
            _write_one(layer, features.get(name, []), candidates.get(name))
    layer.endEditCommand()
    if not (was_editable or layer.commitChanges()):
        cause = " ".join(layer.commitErrors())
        layer.rollBack()
        raise Failure(say("run.not_written", cause=cause))
    layer.triggerRepaint()


def _write_one(layer: QgsVectorLayer, old: list[QgsFeature], new: Candidate | None) -> None:
    antennas = new.antennas if new else ()
    layer.deleteFeatures([feature.id() for feature in old[len(antennas) :]])
    for number, (x, y, values) in enumerate(antennas):
        assert new  # nosec B101
        is_old = number < len(old)
        feature = old[number] if is_old else QgsVectorLayerUtils.createFeature(layer)
        cells = values | {
            "site_id": new.name,
            "status": "planned",
            "replaces": new.replaces or None,
        }
        for name in _fields(layer):
            feature[name] = cells.get(name)
        if not math.isnan(x):
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        (layer.updateFeature if is_old else layer.addFeature)(feature)


def _by_name(layer: QgsVectorLayer) -> dict[str, list[QgsFeature]]:
    """In the order in which they were added. Unsaved features count down from -1."""
    features: dict[str, list[QgsFeature]] = {}
    for feature in sorted(layer.getFeatures(), key=lambda one: (one.id() < 0, abs(one.id()))):
        features.setdefault(_text(feature, "site_id") or say("panel.candidate"), []).append(feature)
    return features


def _fields(layer: QgsVectorLayer) -> dict[str, type]:
    keys = layer.primaryKeyAttributes()
    return {one.name(): kind_of(one) for at, one in enumerate(layer.fields()) if at not in keys}


def _antenna(layer: QgsVectorLayer, feature: QgsFeature) -> Antenna:
    kinds = {name: kind for name, kind in _fields(layer).items() if name not in _OWN}
    shape = feature.geometry()
    x, y = (math.nan, math.nan) if shape.isEmpty() else shape.centroid().asPoint()
    return Antenna.of(x, y, {name: plain(feature[name], kind) for name, kind in kinds.items()})


def _text(feature: QgsFeature, name: str) -> str:
    return str(plain(feature[name], str) or "").strip() if feature.fieldNameIndex(name) >= 0 else ""
