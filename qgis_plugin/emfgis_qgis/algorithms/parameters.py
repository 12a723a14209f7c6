"""The engine's options as Processing parameters, which have the same names in capitals."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ..declared import DECLARED
from ..job import FROM_FILES, RASTERS, VECTORS, crs_text
from ..words import LANG, say
from .base import Algorithm, Values

Parameter = QgsProcessingParameterDefinition

# What a chosen field may hold, by the engine's column names. Models store the positions.
UNITS = {
    "height": ("height_m", "height_above_roof_m", "altitude_m"),
    "frequency": ("frequency_mhz", "frequency_ghz", "frequency_khz", "frequency_hz"),
    "power": (
        *(f"{kind}_{unit}" for kind in ("eirp", "erp") for unit in ("w", "kw", "dbm", "dbw")),
        *("power_w", "power_dbm"),
    ),
}
_OPTIONS = {
    name: spec
    for name, spec in DECLARED["options"].items()
    if name not in (*VECTORS, *RASTERS, "limits")
}


def layer_parameters() -> Iterator[Parameter]:
    for role in (*VECTORS, *RASTERS):
        name, label = role.upper(), say(f"options.{role}")
        if role in RASTERS:
            parameter = QgsProcessingParameterRasterLayer(name, label, optional=True)
        else:
            # Any table will do for points, since columns can give the position.
            kind = "TypeVector" if role in ("sites", "places") else "TypeVectorPolygon"
            kinds = [getattr(QgsProcessing.SourceType, kind)]
            parameter = QgsProcessingParameterFeatureSource(
                name, label, kinds, None, role != "sites"
            )
        parameter.setHelp(say(f"options.{role}_help"))
        yield parameter


def file_parameters() -> Iterator[Parameter]:
    for role in FROM_FILES:
        name, label = f"{role.upper()}_FILE", say(f"options.{role}_file")
        yield _advanced(QgsProcessingParameterFile(name, label, optional=True))


def limits_parameters() -> Iterator[Parameter]:
    default = DECLARED["options"]["limits"]["default"]
    names = sorted(DECLARED["rule_sets"], key=lambda name: name != default)
    yield _choice("LIMITS", say("options.limits"), names, default)
    label = say("options.limits_file")
    yield _advanced(
        QgsProcessingParameterFile("LIMITS_FILE", label, extension="toml", optional=True)
    )


def option_parameters(*, with_siting: bool) -> Iterator[Parameter]:
    for what, columns in UNITS.items():
        name, label = f"{what.upper()}_FIELD", say(f"options.{what}_field")
        yield _advanced(QgsProcessingParameterField(name, label, None, "SITES", optional=True))
        name, label = f"{what.upper()}_UNIT", say(f"options.{what}_unit")
        labels = [say(f"columns.{column}") for column in columns]
        yield _advanced(QgsProcessingParameterEnum(name, label, labels, optional=True))
    for option, spec in _OPTIONS.items():
        parameter = _advanced(_parameter(option.upper(), say(f"options.{option}"), spec))
        if option == "siting_map" and not with_siting:
            parameter.setFlags(parameter.flags() | Parameter.Flag.FlagHidden)
        yield parameter
        if option == "measured":
            label, kinds = say("options.measured_layer"), [QgsProcessing.SourceType.TypeVector]
            yield _advanced(
                QgsProcessingParameterFeatureSource("MEASURED_LAYER", label, kinds, None, True)
            )


def files_from(algorithm: Algorithm, values: Values, context: QgsProcessingContext) -> Values:
    files = {}
    for role in FROM_FILES:
        if file := algorithm.parameterAsFile(values, f"{role.upper()}_FILE", context):
            if is_set(values, role.upper()):
                labels = {"layer": say(f"options.{role}"), "file": say(f"options.{role}_file")}
                raise QgsProcessingException(say("toolbox.layer_or_file", **labels))
            files[role] = Path(file).absolute()
    return files


def limits_from(algorithm: Algorithm, values: Values, context: QgsProcessingContext) -> str:
    if file := algorithm.parameterAsFile(values, "LIMITS_FILE", context):
        return str(Path(file).absolute())
    return algorithm.parameterAsEnumString(values, "LIMITS", context)


def options_from(algorithm: Algorithm, values: Values, context: QgsProcessingContext) -> Values:
    """Those that are set, but for the extent, which must be put in the engine's CRS."""
    options: Values = {"limits": limits_from(algorithm, values, context), "lang": LANG}
    for option, spec in _OPTIONS.items():
        name = option.upper()
        if option == "extent" or not is_set(values, name):
            continue
        if option == "crs":
            crs = algorithm.parameterAsCrs(values, name, context)
            if crs.isValid():
                options[option] = crs_text(crs)
        elif option == "roof_loss":
            text = algorithm.parameterAsString(values, name, context)
            options[option] = text.replace(say("page.decimal_mark"), ".")
        elif option in DECLARED["files"]:
            options[option] = Path(algorithm.parameterAsFile(values, name, context)).absolute()
        else:
            readers = {"number": algorithm.parameterAsDouble, "boolean": algorithm.parameterAsBool}
            read = readers.get(spec["type"], algorithm.parameterAsString)
            options[option] = read(values, name, context)
    return options


def columns_from(algorithm: Algorithm, values: Values, context: QgsProcessingContext) -> Values:
    """A unit is never assumed: 60 W and 60 dBm differ by a factor of 17."""
    columns = {}
    for what, choices in UNITS.items():
        field = algorithm.parameterAsString(values, f"{what.upper()}_FIELD", context)
        unit = f"{what.upper()}_UNIT"
        if bool(field) != is_set(values, unit):
            labels = {part: say(f"options.{what}_{part}") for part in ("field", "unit")}
            raise QgsProcessingException(say("toolbox.field_and_unit", **labels))
        if field:
            columns[choices[algorithm.parameterAsEnum(values, unit, context)]] = field
    if columns and is_set(values, "COLUMNS"):
        raise QgsProcessingException(say("toolbox.fields_or_map"))
    return columns


def is_set(values: Values, name: str) -> bool:
    value = values.get(name)
    # Qt 5 has a null of its own.
    return value is not None and str(value) not in ("", "NULL")


def _parameter(name: str, label: str, spec: dict[str, Any]) -> Parameter:
    default = spec["default"]
    if name == "LANG":
        return _choice(name, label, spec["enum"], LANG)
    if name == "CRS":
        return QgsProcessingParameterCrs(name, label, optional=True)
    if name == "EXTENT":
        return QgsProcessingParameterExtent(name, label, optional=True)
    if name.lower() in DECLARED["files"]:
        extension = "toml" if name == "COLUMNS" else ""
        return QgsProcessingParameterFile(name, label, extension=extension, optional=True)
    if "enum" in spec:
        return _choice(name, label, spec["enum"], default)
    if spec["type"] == "boolean":
        return QgsProcessingParameterBoolean(name, label, default)
    # A roof's loss is a number or the name of a material, and the engine tells which.
    if spec["type"] == "string" or name == "ROOF_LOSS":
        return QgsProcessingParameterString(name, label, default, optional=True)
    parameter = QgsProcessingParameterNumber(
        name, label, QgsProcessingParameterNumber.Type.Double, default, default is None
    )
    parameter.setMinimum(spec.get("minimum", spec.get("exclusiveMinimum")))
    parameter.setMaximum(spec.get("maximum", parameter.maximum()))
    parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
    return parameter


def _choice(name: str, label: str, choices: list[str], default: str | None) -> Parameter:
    return QgsProcessingParameterEnum(
        name, label, choices, False, default, optional=default is None, usesStaticStrings=True
    )


def _advanced(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter
