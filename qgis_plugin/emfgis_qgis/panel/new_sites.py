"""An empty layer of antennas, with a form that knows the units and the ranges."""

from __future__ import annotations

import math
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsFieldConstraints,
    QgsMarkerSymbol,
    QgsVectorLayer,
)

from ..declared import DECLARED
from ..layers import new_points
from ..words import say

# These take a range, such as 2-12.
_ANGLES = ("azimuth_deg", "mechanical_tilt_deg", "electrical_tilt_deg")
_TEXTS = ("site_id", "operator", "status", "pattern", "steering", "points_up", *_ANGLES)
_COLUMNS = (
    *("site_id", "operator", "status", "height_m", "height_above_roof_m"),
    *("frequency_mhz", "eirp_w", "azimuth_deg", "mechanical_tilt_deg", "electrical_tilt_deg"),
    *("h_beamwidth_deg", "v_beamwidth_deg", "pattern", "antenna_size_m"),
    *("duty_factor", "power_reduction", "steering", "points_up"),
)
# A frequency, a power or a height that nobody chose must not slip in, so they have no default.
_DEFAULTS = {"status": "'existing'", "duty_factor": "1", "power_reduction": "1"}
_DECIMALS = 3


def new_sites_layer(path: Path, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    """The form is stored in the GeoPackage. Other layers in that file stay."""
    name = "sites"
    while path.exists() and QgsVectorLayer(f"{path}|layername={name}", "", "ogr").isValid():
        name += "_new"
    new_points(path, name, {column: str if column in _TEXTS else float for column in _COLUMNS}, crs)
    layer = QgsVectorLayer(f"{path}|layername={name}", path.stem, "ogr")
    layer.renderer().setSymbol(
        QgsMarkerSymbol.createSimple({"color": "#17212b", "outline_color": "white", "size": "3"})
    )
    _add_form(layer)
    # QGIS 3.44 has a second version, and warns of the first.
    getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)(name, "", True, "")
    return layer


def _add_form(layer: QgsVectorLayer) -> None:
    place = layer.fields().indexOf
    layer.setEditorWidgetSetup(place("fid"), QgsEditorWidgetSetup("Hidden", {}))
    for column in _COLUMNS:
        label = say(f"columns.{column}")
        alias = say("columns.or_range", label=label) if column in _ANGLES else label
        layer.setFieldAlias(place(column), alias)
        layer.setEditorWidgetSetup(place(column), _widget(column))
    for column, value in _DEFAULTS.items():
        layer.setDefaultValueDefinition(place(column), QgsDefaultValue(value))
    for column in ("frequency_mhz", "eirp_w"):
        layer.setFieldConstraint(place(column), QgsFieldConstraints.Constraint.ConstraintNotNull)
    for column in _ANGLES:
        has_digit = f"""regexp_match(coalesce(nullif("{column}", ''), '0'), '[0-9]') > 0"""
        layer.setConstraintExpression(place(column), has_digit, say("columns.angle"))


def _widget(column: str) -> QgsEditorWidgetSetup:
    if column == "status":
        words = [{say(f"columns.{word}"): word} for word in ("existing", "planned")]
        return QgsEditorWidgetSetup("ValueMap", {"map": words})
    if column == "pattern":
        return QgsEditorWidgetSetup(
            "ExternalResource", {"FileWidget": True, "FileWidgetButton": True}
        )
    if column in _TEXTS:
        return QgsEditorWidgetSetup("TextEdit", {})
    if column == "frequency_mhz":
        low, high = (hertz / 1e6 for hertz in DECLARED["ranges"]["frequency_hz"])
    else:
        low, high = DECLARED["ranges"][column]
    low = math.ceil(low * 10**_DECIMALS) / 10**_DECIMALS
    limits = {"Min": low, "Max": float(high), "Step": 0.05 if high == 1 else 1.0}
    return QgsEditorWidgetSetup(
        "Range", limits | {"Precision": _DECIMALS, "AllowNull": True, "Style": "SpinBox"}
    )
