"""`emfgis:assess`."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
    QgsReferencedRectangle,
)

from ..engine.process import Failure, Watcher
from ..job import RASTERS, VECTORS, Job
from ..rasters import Raster
from ..result import Result
from ..sources import refresh
from ..tables import Table
from ..words import say
from . import parameters as declared
from .base import Algorithm, Values

# The pages are plain files, since an HTML output breaks the batch dialog of QGIS 3.22.
_FILES = {
    "REPORT": (QgsProcessingOutputFile, "report.html"),
    "WEB_MAP": (QgsProcessingOutputFile, "map.html"),
    "PROJECT": (QgsProcessingOutputFile, "project.qgz"),
    "SUMMARY": (QgsProcessingOutputFile, "summary.json"),
    "QUOTIENT_RASTER": (QgsProcessingOutputRasterLayer, "quotient.tif"),
    "E_FIELD_RASTER": (QgsProcessingOutputRasterLayer, "e_field.tif"),
    "TYPICAL_RASTER": (QgsProcessingOutputRasterLayer, "e_field_typical.tif"),
}
_LAYERS = {
    "ZONES": "zones",
    "ASSESSED_BUILDINGS": "buildings",
    "ASSESSED_PLACES": "places",
    "FACADES": "facades",
    "COMPARED_READINGS": "measured",
}


class Assess(Algorithm):
    # The outputs, by their names. One that a run does not make is left out.
    files, layers = _FILES, _LAYERS

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        for parameter in (
            *declared.layer_parameters(),
            *declared.file_parameters(),
            *declared.limits_parameters(),
            *declared.option_parameters(with_siting=self.name() == "siting"),
            QgsProcessingParameterBoolean("OVERWRITE", say("options.overwrite"), False),
            QgsProcessingParameterBoolean("LOAD", say("options.load"), True),
            QgsProcessingParameterFolderDestination("OUTPUT", say("options.out")),
        ):
            self.addParameter(parameter)
        outputs = dict.fromkeys(("VERDICT", "SCOPE"), QgsProcessingOutputString)
        outputs["QUOTIENT"] = QgsProcessingOutputNumber
        outputs |= {name: kind for name, (kind, _) in self.files.items()}
        outputs |= dict.fromkeys(self.layers, QgsProcessingOutputVectorLayer)
        for name, kind in outputs.items():
            self.addOutput(kind(name, say(f"toolbox.{name.lower()}")))

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Layers may be touched only here. It is the main thread, but for a model in QGIS 3.22."""
        self._job = Job(
            {
                role: self._layer(parameters, role, context)
                for role in (*VECTORS, *RASTERS)
                if role == "sites" or declared.is_set(parameters, role.upper())
            }
            | declared.files_from(self, parameters, context),
            declared.options_from(self, parameters, context),
            declared.columns_from(self, parameters, context),
        )
        if declared.is_set(parameters, "MEASURED_LAYER"):
            if "measured" in self._job.options:
                labels = {"layer": say("options.measured_layer"), "file": say("options.measured")}
                raise QgsProcessingException(say("toolbox.layer_or_file", **labels))
            self._job.layers["measured"] = self._layer(parameters, "measured_layer", context)
        if declared.is_set(parameters, "EXTENT"):
            self._job.extent = QgsReferencedRectangle(
                self.parameterAsExtent(parameters, "EXTENT", context),
                self.parameterAsExtentCrs(parameters, "EXTENT", context),
            )
        return True

    def work(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        watcher: Watcher,
    ) -> Values:
        folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        overwrite = self.parameterAsBool(parameters, "OVERWRITE", context)

        def on_stage(stage: str) -> None:
            # The earlier result's layers let go of their files before those are replaced.
            if stage == "writing":
                self.shift.release(folder)

        result = self._job.run(self.name(), folder, watcher, overwrite=overwrite, on_stage=on_stage)
        for text in result.warnings:
            feedback.pushWarning(text)
        for text in (
            *(say("terminal.assumed"), *result.assumptions, ""),
            *(result.headline, *result.meaning, *result.scope, *result.worst, *result.advice),
        ):
            feedback.pushInfo(text)
        if self.parameterAsBool(parameters, "LOAD", context):
            self.shift.show(result)
        return self.outputs(result)

    def outputs(self, result: Result) -> Values:
        worst, present = result.summary["worst"], result.layer_names()
        paths = {name: result.folder / file for name, (_, file) in self.files.items()}
        return {
            "OUTPUT": str(result.folder),
            "VERDICT": result.verdict,
            "SCOPE": " ".join(result.scope),
            "QUOTIENT": worst and worst["quotient"],
            **{name: str(path) for name, path in paths.items() if path.exists()},
            **{name: result.source(one) for name, one in self.layers.items() if one in present},
        }

    def _layer(self, values: Values, role: str, context: QgsProcessingContext) -> Table | Raster:
        name = role.upper()
        if role in RASTERS:
            if (raster := self.parameterAsRasterLayer(values, name, context)) is None:
                raise QgsProcessingException(self.invalidRasterError(values, name))
            return Raster(raster)
        given = values.get(name)
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            given = given.source
        layer = self.parameterAsVectorLayer({name: given}, name, context)
        try:
            refresh(layer)
        except Failure as failure:
            raise QgsProcessingException(str(failure)) from None
        source = self.parameterAsSource(values, name, context)
        if source is None or layer is None:
            raise QgsProcessingException(self.invalidSourceError(values, name))
        table = Table.of(layer, context.project().homePath() if context.project() else "")
        # The engine repairs what it can, and names the rest.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        table.features = lambda: source.getFeatures(QgsFeatureRequest(), unchecked)
        table.is_part |= source.featureCount() != layer.featureCount()
        return table
