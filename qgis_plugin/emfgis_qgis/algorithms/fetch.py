"""`emfgis:fetchbuildings`."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
    QgsReferencedRectangle,
)

from ..buildings import fetch, osm_source
from ..engine.process import Watcher
from ..words import say
from .base import Algorithm, Values


class FetchBuildings(Algorithm):
    def initAlgorithm(self, configuration: Values | None = None) -> None:
        for parameter in (
            QgsProcessingParameterExtent("EXTENT", say("buildings.area")),
            QgsProcessingParameterString("URL", say("buildings.url"), optional=True),
            QgsProcessingParameterBoolean("LOAD", say("buildings.load"), True),
            QgsProcessingParameterFileDestination(
                "OUTPUT", say("buildings.out"), "OpenStreetMap (*.osm)"
            ),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputNumber("COUNT", say("toolbox.building_count")))

    def work(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        watcher: Watcher,
    ) -> Values:
        area = QgsReferencedRectangle(
            self.parameterAsExtent(parameters, "EXTENT", context),
            self.parameterAsExtentCrs(parameters, "EXTENT", context),
        )
        path = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        url = self.parameterAsString(parameters, "URL", context)
        feedback.pushInfo(fetch(area, None, watcher, url)["notice"])
        told = fetch(area, path, watcher, url)
        feedback.pushInfo(told["text"])
        if self.parameterAsBool(parameters, "LOAD", context) and context.project():
            name = say("buildings.layer", credit=told["credit"])
            details = QgsProcessingContext.LayerDetails(name, context.project(), "OUTPUT")
            details.forceName = True
            context.addLayerToLoadOnCompletion(osm_source(path), details)
        return {"OUTPUT": str(path), "COUNT": told["buildings"]}
