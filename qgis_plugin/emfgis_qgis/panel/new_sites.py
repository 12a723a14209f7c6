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
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..declared import DECLARED
from ..engine.process import Failure
from ..tables import fields_like
from ..words import say
from .pointer import WGS84

_TEXTS = ("site_id", "operator", "status", "pattern")
_COLUMNS = (
    *("site_id", "operator", "status", "height_m", "height_above_roof_m"),
    *("frequency_mhz", "eirp_w", "azimuth_deg", "mechanical_tilt_deg", "electrical_tilt_deg"),
    *("h_beamwidth_deg", "v_beamwidth_deg", "pattern", "antenna_size_m"),
    *("duty_factor", "power_reduction"),
)
# A frequency, a power or a height that nobody chose must not slip in, so they have no default.
_DEFAULTS = {"status": "'existing'", "duty_factor": "1", "power_reduction": "1"}
_DECIMALS = 3


def new_sites_layer(path: Path, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    """The form is stored in the GeoPackage. Other layers in that file stay."""
    project, name = QgsProject.instance(), "sites"
    empty = QgsVectorLayer("Point", "", "memory")
    empty.setCrs(crs if crs.isValid() else WGS84)
    columns = {column: "" if column in _TEXTS else 0.0 for column in _COLUMNS}
    empty.dataProvider().addAttributes(fields_like(**columns))
    empty.updateFields()
    options = QgsVectorFileWriter.SaveVectorOptions()
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
        while QgsVectorLayer(f"{path}|layername={name}", "", "ogr").isValid():
            name += "_new"
    options.driverName, options.layerName = "GPKG", name
    error, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        empty, str(path), project.transformContext(), options
    )
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise Failure(say("run.not_written", cause=cause))
    layer = QgsVectorLayer(f"{path}|layername={name}", path.stem, "ogr")
    layer.renderer().setSymbol(
        QgsMarkerSymbol.createSimple({"color": "#17212b", "outline_color": "white", "size": "3"})
    )
    _add_form(layer)
    layer.saveStyleToDatabase(name, "", True, "")
    return layer


def _add_form(layer: QgsVectorLayer) -> None:
    place = layer.fields().indexOf
    layer.setEditorWidgetSetup(place("fid"), QgsEditorWidgetSetup("Hidden", {}))
    for column in _COLUMNS:
        layer.setFieldAlias(place(column), say(f"columns.{column}"))
        layer.setEditorWidgetSetup(place(column), _widget(column))
    for column, value in _DEFAULTS.items():
        layer.setDefaultValueDefinition(place(column), QgsDefaultValue(value))
    for column in ("frequency_mhz", "eirp_w"):
        layer.setFieldConstraint(place(column), QgsFieldConstraints.Constraint.ConstraintNotNull)
    for column in ("height_m", "height_above_roof_m"):
        either = '"height_m" is null or "height_above_roof_m" is null'
        layer.setConstraintExpression(place(column), either, say("columns.one_height"))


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
