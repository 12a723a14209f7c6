"""`emfgis:siting`."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingOutputFolder,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
)

from ..result import Result
from ..words import say
from .assess import Assess
from .base import Values


class Siting(Assess):
    files = Assess.files | {
        "ADVICE": (QgsProcessingOutputFolder, "advice"),
        "HEADROOM_RASTER": (QgsProcessingOutputRasterLayer, "headroom.tif"),
    }
    layers = Assess.layers | {"BEST_SPOTS": "best_spots"}

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        super().initAlgorithm(configuration)
        for name in ("HEADROOM_DB", "RAISE_M"):
            self.addOutput(QgsProcessingOutputNumber(name, say(f"toolbox.{name.lower()}")))

    def outputs(self, result: Result) -> Values:
        """Several planned sites have a headroom together, but no common raise."""
        advice = result.summary["siting_together"] or result.summary["siting"][0]
        numbers = {"HEADROOM_DB": advice["headroom_db"], "RAISE_M": advice.get("raise_m")}
        return super().outputs(result) | numbers
